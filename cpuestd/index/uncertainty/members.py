"""Members' disagreement, as a variance component of a joint index (DerSimonian and Laird 1986).

A member's whole fleet can have a good or a bad year. Clusters of vessels, cells or days see almost none of that.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.uncertainty.groups import Groups, codes_of, crossed, other_groups, year_codes
from cpuestd.index.uncertainty.influence import Influence

_LEAST_EXPOSURE = 1e-3
"""A member with a smaller share of a year's index says nothing of it."""
_ITERATIONS = 4


@dataclass(frozen=True, eq=False)
class MemberComponent:
    sd: float
    """τ, of a member's log deviation in a year."""
    df: float
    added: np.ndarray
    """The covariance that the clusters miss."""
    estimated: np.ndarray
    """The covariance that rests on the deviations, and so has their degrees of freedom."""


def member_component(records: pd.DataFrame, influence: Influence, row_years: np.ndarray) -> MemberComponent | None:
    """`row_years` has the year of each row of the index, counted from 0. None if members cannot be compared."""
    if "member" not in records or records["member"].nunique() < 2:
        return None
    labels = codes_of(records["member"])
    groups = Groups.within("member-year", year_codes(records), labels)
    within = next(other_groups(records, 10_000), None) or _teams(records)
    clusters = crossed(groups, within)
    totals, parent, member = (
        influence(clusters.codes, len(clusters)),
        clusters.parents(groups),
        np.zeros(len(groups), int),
    )
    member[groups.codes] = labels
    in_year = clusters.year[:, None] == row_years
    score, share = ((each * in_year).sum(axis=1) / in_year.sum(axis=1) for each in (totals.scores, totals.exposure))
    whole = np.bincount(parent, share)
    used = whole > _LEAST_EXPOSURE
    deviation, share = (
        np.bincount(parent, score) / whole.clip(_LEAST_EXPOSURE),
        share / whole.clip(_LEAST_EXPOSURE)[parent],
    )
    concentration = np.bincount(parent, share**2).clip(max=1)
    scatter = np.bincount(parent, (score / whole.clip(_LEAST_EXPOSURE)[parent] - share * deviation[parent]) ** 2)
    expected = np.bincount(parent, share**2 * (1 - 2 * share + concentration[parent]))
    pooled = np.bincount(member, used * scatter) / np.bincount(member, used * expected).clip(1e-9)
    noise = pooled[member] * concentration
    # A ratio's residual has no upper bound. Beyond 1 its log is taken, as the deviations are on the log scale.
    deviation = deviation.clip(-1, 1) + np.sign(deviation) * np.log(np.abs(deviation).clip(1))
    variance, df = _between(deviation[used], noise[used], member[used], groups.year[used])
    if df < 1:
        return None
    exposure = np.zeros((len(groups), len(row_years)))
    np.add.at(exposure, parent, totals.exposure)
    outer = clusters.parents(within)  # a cluster that members share nets out their deviations, and sees none
    unseen = variance * (1 - np.bincount(parent, share**2 * (np.bincount(outer)[outer] == 1)).clip(max=1))
    return MemberComponent(
        np.sqrt(variance),
        df,
        exposure.T * unseen @ exposure,
        exposure.T * (variance + noise) @ exposure * (variance > 0),
    )


def _teams(records: pd.DataFrame) -> Groups:
    """With no vessels or places: the months, or else the catch's last digits, which are as good as random."""
    labels = records["month"] if "month" in records else (records["catch"] / records["catch"].mean() * 1e6).round() % 30
    return Groups.within("team", year_codes(records), codes_of(labels))


def _between(deviation: np.ndarray, noise: np.ndarray, member: np.ndarray, year: np.ndarray) -> tuple[float, int]:
    """τ² from the residuals of deviation ~ member + year, with its degrees of freedom."""
    design = np.hstack([np.eye(codes.max(initial=0) + 1)[codes] for codes in (member, year)])
    rank, variance = np.linalg.matrix_rank(design) if len(design) else 0, float(deviation @ deviation)
    if len(deviation) <= rank:
        return 0.0, 0
    for _ in range(_ITERATIONS):
        weights = 1 / (noise + variance + 1e-12)
        basis = np.linalg.svd(design * np.sqrt(weights)[:, None], full_matrices=False)[0][:, :rank]
        residual = np.sqrt(weights) * deviation - basis @ (basis.T @ (np.sqrt(weights) * deviation))
        left = weights * (1 - (basis**2).sum(axis=1))
        variance = max((residual @ residual - left @ noise) / left.sum(), 0.0)
    return variance, len(deviation) - rank
