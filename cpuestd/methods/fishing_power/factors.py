"""The power factors as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.uncertainty.groups import BLOCK_DAYS, codes_of
from cpuestd.methods.fishing_power.comparisons import Comparisons, Meetings
from cpuestd.methods.fishing_power.fit import Fit
from cpuestd.methods.fishing_power.scheme import UNREACHED, Scheme
from cpuestd.parallel import parallel_map
from cpuestd.spec.fishing_power import RfpSpec

_REPLICATES = (30, 200)
_MOST_WORK = 30_000_000
"""Replicates times comparisons."""


def gpf_table(fit: Fit, spec: RfpSpec) -> pd.DataFrame:
    fleet, level = fit.meetings.fleet, fit.scheme.level
    table = pd.DataFrame(
        {
            "period": fleet.periods[fleet.period],
            "vessel": fleet.vessels[fleet.vessel],
            "level": level,
            "gpf": fit.gpf,
            "cv": _gpf_cv(fit, spec.seed),
            "comparisons": fit.meetings.per_node,
            "records": np.bincount(fleet.node),
        }
    )
    return table[level != UNREACHED].sort_values(["period", "level", "vessel"], ignore_index=True)


def lpf_table(meetings: Meetings, minimum: int) -> pd.DataFrame:
    fleet, comparisons = meetings.fleet, meetings.compare(meetings.often(minimum))
    source, target = np.r_[comparisons.first, comparisons.second], np.r_[comparisons.second, comparisons.first]
    order = np.lexsort((target, source))
    periods, vessels = pd.array(fleet.periods, dtype="str"), pd.array(fleet.vessels, dtype="str")
    return pd.DataFrame(
        {
            "period": periods.take(fleet.period[source[order]]),
            "vessel": vessels.take(fleet.vessel[source[order]]),
            "relative_to": vessels.take(fleet.vessel[target[order]]),
            "comparisons": np.tile(comparisons.count, 2)[order],
            "lpf": comparisons.lpf().ravel()[order],
        }
    )


@dataclass(frozen=True, eq=False)
class _Replicate:
    scheme: Scheme
    comparisons: Comparisons
    block: np.ndarray
    """Each comparison's block of days."""

    def __call__(self, seed: np.random.SeedSequence) -> np.ndarray:
        weights = np.random.default_rng(seed).exponential(size=self.block.max() + 1)
        return np.log(self.scheme.gpf(self.comparisons.lpf(weights[self.block])))


def _gpf_cv(fit: Fit, seed: int) -> np.ndarray:
    """From a bootstrap of blocks of days. A factor whose comparisons all fall in one block has no CV."""
    days = fit.named.records["date"].to_numpy()[fit.meetings.record].astype("datetime64[D]").astype("int64")
    replicate = _Replicate(fit.scheme, fit.comparisons, codes_of(days // BLOCK_DAYS)[fit.comparisons.visits[0]])
    replicates = np.clip(_MOST_WORK // len(replicate.block), *_REPLICATES)
    seeds = np.random.SeedSequence(seed).spawn(replicates)
    variance = np.var(parallel_map(replicate, seeds, "CVs of power factors"), axis=0, ddof=1)
    pairs, nodes = fit.comparisons, len(variance)
    starts = np.cumsum(pairs.count) - pairs.count
    earliest, latest = np.full(nodes, np.inf), np.full(nodes, -np.inf)
    for node in (pairs.first, pairs.second):
        np.minimum.at(earliest, node, np.minimum.reduceat(replicate.block, starts))
        np.maximum.at(latest, node, np.maximum.reduceat(replicate.block, starts))
    known = (latest > earliest) | (fit.scheme.level == 0)
    return np.where(known, np.sqrt(np.expm1(variance.round(12))), np.nan)
