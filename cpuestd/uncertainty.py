"""Sampling error of indices that are ratios of totals: the nominal and RFP indices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.spec.index import IndexSpec
from cpuestd.standardization import THIN_RECORDS, Uncertainty
from data_schemas.errors import ModelError

BLOCK_DAYS = 14
_FEWEST_BLOCKS = 3
_THIN = "A thin year is given at least the variance that the scatter of all years' records implies."


@dataclass(frozen=True, eq=False)
class Clusters:
    """Groups of records that share their luck, resampled within strata."""

    codes: np.ndarray
    """Each record's cluster."""
    strata: np.ndarray
    """Each cluster's stratum."""

    @classmethod
    def within(cls, strata: np.ndarray, labels: np.ndarray) -> "Clusters":
        label_codes, distinct = pd.factorize(labels, sort=True, use_na_sentinel=False)
        codes, keys = pd.factorize(strata * len(distinct) + label_codes, sort=True)
        return cls(codes, keys // len(distinct))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A weight for each cluster, with mean 1 in each stratum.

        These are Dirichlet weights (the Bayesian bootstrap). No weight is zero, so no replicate loses a year
        or a link between vessels. With concentration (n - 2) / n, a weighted mean of n clusters has the
        unbiased variance s² / n.
        """
        size = np.bincount(self.strata)[self.strata]
        weights = rng.gamma(np.maximum(size - 2, 0.5) / size) + 1e-12
        return weights * size / np.bincount(self.strata, weights)[self.strata]


def year_codes(records: pd.DataFrame) -> np.ndarray:
    return pd.factorize(records["year"].to_numpy("int64"), sort=True)[0]


def time_blocks(records: pd.DataFrame) -> tuple[Clusters, str]:
    """The finest blocks of time within each year that the records allow, and their name."""
    if "date" in records:
        labels, name = (records["date"].dt.day_of_year - 1) // BLOCK_DAYS, f"{BLOCK_DAYS}-day blocks"
    elif "month" in records:
        labels, name = records["month"], "months"
    else:
        labels, name = records.index, "records"
    return Clusters.within(year_codes(records), labels.to_numpy("float64", na_value=np.nan)), name


def ratio_variance(years: np.ndarray, catch: np.ndarray, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variance of each year's log(total catch / total effort) for independent records.

    The first result uses the year's own scatter; the second, the scatter of all years.
    """
    count, total, fished = (np.bincount(years, values) for values in (None, catch, effort))
    if count.max() < 2:
        raise ModelError(
            "Every year has one record, so no CV can be calculated.", "Give the records behind the totals."
        )
    effort_share = effort / fished[years]
    squares = np.bincount(years, (catch / total[years] - effort_share) ** 2)
    own = squares * count / np.maximum(count - 1, 1)
    concentration = np.bincount(years, effort_share**2)
    scatter = np.average(own / concentration, weights=count - 1)
    return own, np.log1p(scatter * concentration)


def independent_records(years: np.ndarray, catch: np.ndarray, effort: np.ndarray) -> Uncertainty:
    own, pooled = ratio_variance(years, catch, effort)
    thin = np.bincount(years) < THIN_RECORDS
    method = (
        "The standard error of a ratio of totals, with records taken as independent. That understates the "
        "error when vessels share weather or schools."
    )
    variance = np.where(thin, np.maximum(own, pooled), own)
    return Uncertainty(np.diag(variance), f"{method} {_THIN}" if thin.any() else method, len(years) - len(own))


def bootstrap(
    spec: IndexSpec,
    replicate: Callable[[np.random.Generator], np.ndarray],
    blocks: Clusters,
    pooled: np.ndarray,
    what: str,
) -> Uncertainty:
    """The covariance of log CPUE over replicates. `pooled` is the floor for years too thin to resample."""
    seeds = np.random.SeedSequence(spec.seed).spawn(spec.replicates)
    draws = np.log([replicate(np.random.default_rng(seed)) for seed in seeds])
    covariance = np.atleast_2d(np.cov(draws, rowvar=False))
    thin = np.bincount(blocks.strata) < _FEWEST_BLOCKS
    thin |= np.bincount(blocks.strata[blocks.codes]) < THIN_RECORDS
    covariance += np.diag(thin * (pooled - covariance.diagonal()).clip(0))
    method = f"Bootstrap with {spec.replicates} replicates (seed {spec.seed}). Each {what}."
    return Uncertainty(covariance, f"{method} {_THIN}" if thin.any() else method)
