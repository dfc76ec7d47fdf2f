"""From a specification's `cv` and `cluster` to the index's covariance, and a sentence on how it was made."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cpuestd.index.standardization import IndexRows, Uncertainty, satterthwaite
from cpuestd.index.uncertainty.bootstrap import resampled_covariance, resampled_variance
from cpuestd.index.uncertainty.clustered import Clustering, find_clustering
from cpuestd.index.uncertainty.groups import Groups, codes_of, year_codes
from cpuestd.index.uncertainty.influence import Influence, Refit
from cpuestd.index.uncertainty.members import MemberComponent, member_component
from cpuestd.index.uncertainty.sandwich import Grouping
from cpuestd.spec.index import IndexSpec
from data_schemas.errors import ModelError, counted
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import Advice

_FLOOR = "The variance for independent records is used as a lower bound. Confidence limits use Student's t."
_WHOLLY_ABSORBED = 0.99
_RESCALED = "Its variance is rescaled by the ratio of the corrected sandwich to the uncorrected one."
_NO_BLOCKS = (
    "The records and the model allow no clustering by blocks of time, so correlation from shared weather is not "
    "counted in the CV."
)
_NO_CLUSTERS = "The records have no dates, months, vessels or places to cluster by, or the model absorbs their effects."


def index_uncertainty(
    spec: IndexSpec,
    records: pd.DataFrame,
    headers: Mapping[str, str],
    model: Uncertainty,
    influence: Influence,
    refit: Refit,
    rows: IndexRows | None = None,
    floor: Uncertainty | None = None,
) -> Uncertainty:
    """Covariances are of log CPUE, not centred. `rows` are years, if None.

    `model` takes the records as independent. `floor` is that and the random effects that `influence` counts as error.
    """
    floor = floor or model
    if spec.cv == "model":
        return model
    if spec.cluster is not None:
        return replace(_by_column(spec, spec.cluster, records, headers, influence, refit), model=model)
    clustering = find_clustering(records, model.covariance, influence)
    result: Uncertainty | None
    if clustering is not None:
        result = _by_clusters(spec, clustering, refit)
    elif spec.cv == "bootstrap":
        single = Groups.within("record", year_codes(records), np.arange(len(records)))
        method = f"{_NO_CLUSTERS} {_bootstrap(spec, 'record within year')}"
        result = Uncertainty(resampled_covariance(spec, (single,), refit), method)
    else:
        result = None
    rows = rows or IndexRows.yearly(records, "")
    members = member_component(records, influence, pd.factorize(rows.keys["year"], sort=True)[0])
    if result is None and members is None:
        return replace(floor, method=f"{_NO_CLUSTERS} {model.method}")
    result = result or replace(floor, method=_NO_CLUSTERS)
    result = _with_members(result, members, rows) if members else result
    covariance = _floored(result.covariance, floor.covariance, rows.averaging)
    estimated = result.covariance.diagonal() / covariance.diagonal().clip(1e-300)
    df = np.minimum(result.df / estimated.clip(1e-3) ** 2, floor.df)
    return Uncertainty(covariance, f"{result.method} {_FLOOR}", df, model)


def _with_members(result: Uncertainty, members: MemberComponent, rows: IndexRows) -> Uncertainty:
    covariance = result.covariance + members.added
    whole, yearly = (rows.centred(each).diagonal() for each in (covariance, members.estimated))
    sentence = (
        "Members' disagreement is added as a variance component. Beyond sampling error, their yearly deviations "
        f"have an SD of {members.sd:.2f}, on {counted(int(members.df), 'degree')} of freedom."
    )
    df = satterthwaite(whole, result.df, [(np.minimum(yearly, whole), members.df)])
    return Uncertainty(covariance, f"{result.method} {sentence}", df)


def _floored(covariance: np.ndarray, floor: np.ndarray, averaging: np.ndarray) -> np.ndarray:
    """Add the least independent variance that lifts every centred variance to the floor's."""
    centring = np.eye(len(covariance)) - averaging
    deficit = (centring @ (floor - covariance) * centring).sum(axis=1)
    added, effect = np.zeros(len(covariance)), centring**2
    for _ in range(60):
        added = (added + deficit - effect @ added).clip(0)
    return covariance + np.diag(added)


def _by_clusters(spec: IndexSpec, clustering: Clustering, refit: Refit) -> Uncertainty:
    if spec.cv == "bootstrap":
        yearly, opening = (
            resampled_variance(spec, clustering, refit),
            f"{_bootstrap(spec, clustering.name)} {_RESCALED}",
        )
    else:
        ways = "Two-way" if clustering.cells else "One-way"
        yearly, opening = clustering.yearly, f"{ways} cluster sandwich, by {clustering.name}."
    if clustering.places:
        opening += f" Records are also clustered by {clustering.places.groups.name}, because they share an effect."
    lasting = f" and for autocorrelation between blocks of time (block variance × {clustering.persistence:.2f})"
    corrections = (
        f"It is corrected for small samples{lasting if clustering.persistence > 1.005 else ''}. Each year's "
        "variance is shrunk toward the variance pooled over all years."
    )
    if not clustering.groupings[-1].groups.days:
        corrections += f" {_NO_BLOCKS}"
    covariance, df = clustering.moderated(yearly)
    return Uncertainty(covariance, f"{opening} {corrections}", df)


def _by_column(
    spec: IndexSpec, name: str, records: pd.DataFrame, headers: Mapping[str, str], influence: Influence, refit: Refit
) -> Uncertainty:
    values = records[column_named(name, records, headers, "Setting cluster")]
    codes = codes_of(values)
    count = int(codes.max()) + 1
    pairs = len(Groups.within(name, year_codes(records), codes))
    if count < 2 or pairs == records["year"].nunique():
        raise ModelError(
            f"Each year has only one value of {name}, so clustering by it leaves no scatter to measure.",
            Advice(
                "Cluster by a column that varies within years, such as vessel, or leave out ", {"cluster": ...}, "."
            ),
        )
    totals, years = influence(codes, count), Groups.within(name, year_codes(records), codes)
    if (leverage := Grouping.of(years, influence).leverage) > _WHOLLY_ABSORBED:
        raise ModelError(
            f"The model absorbs {leverage:.0%} of what each {name} has in each year, so clustering by it leaves no "
            "scatter to measure.",
            Advice("Cluster by a column that has no interaction with year, or leave out ", {"cluster": ...}, "."),
        )
    blanks = int(values.isna().sum())
    tail = f"Confidence limits use Student's t with {counted(count - 1, 'degree')} of freedom."
    if blanks:
        tail += f" One of the clusters is the {counted(blanks, 'record')} with no {name}."
    if spec.cv == "bootstrap":
        covariance = resampled_covariance(spec, (Groups(name, codes, np.zeros(count, "int64")),), refit)
        return Uncertainty(covariance, f"{_bootstrap(spec, f'{name} ({count:,} clusters)')} {tail}", count - 1)
    scores = totals.scores
    method = (
        f"One-way cluster sandwich by {name} ({count:,} clusters), times G / (G - 1) for G clusters. No lower bound "
        f"is applied. {tail}"
    )
    return Uncertainty(scores.T @ scores * count / (count - 1), method, count - 1)


def _bootstrap(spec: IndexSpec, name: str) -> str:
    return f"Bootstrap with {spec.replicates} replicates (seed {spec.seed}), each reweighted by {name} and refitted."
