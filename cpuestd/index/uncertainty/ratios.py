"""The sampling error of indices that are ratios of totals: the nominal and RFP indices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.standardization import THIN_RECORDS, Uncertainty
from cpuestd.index.uncertainty.groups import Calendar, renumbered
from cpuestd.index.uncertainty.influence import Totals
from data_schemas.errors import ModelError

_THIN = "For a year with few records, the variance pooled over all years is used as a lower bound."
_SWEEPS = 12


@dataclass(frozen=True, eq=False)
class Ratio:
    """A yearly ratio of totals, linearized.

    Residuals are taken from a working model with the year and further factors. A seasonal curve that every year
    repeats cancels from the index, so it must not be counted as error.
    """

    factors: tuple[np.ndarray, ...]
    """Each record's level of each factor of the working model, the year first."""
    effects: tuple[np.ndarray, ...]
    share: np.ndarray
    """Each record's expected share of its year's catch."""
    residual: np.ndarray
    """Its share of that catch, less the expected share."""

    @classmethod
    def of(cls, catch: np.ndarray, effort: np.ndarray, years: np.ndarray, *others: np.ndarray) -> "Ratio":
        """Fit the working model by iterative proportional fitting."""
        factors, fitted = (years, *others), effort.astype("float64")
        totals = [np.bincount(factor, catch) for factor in factors]
        effects = [np.ones(len(total)) for total in totals]
        for place in [*range(len(factors))] * (_SWEEPS if others else 0) + [0]:
            change = np.maximum(totals[place], 1e-12 * totals[0].min()) / _sums(factors[place], fitted)
            effects[place] *= change
            fitted *= change[factors[place]]
        return cls(factors, tuple(effects), fitted / totals[0][years], (catch - fitted) / totals[0][years])

    def __call__(self, codes: np.ndarray, count: int) -> Totals:
        years = self.factors[0]
        scores, exposure = (cross_sums(codes, count, years, part).toarray() for part in (self.residual, self.share))
        left = np.ones(count)
        for factor in self.factors:
            absorbed = cross_sums(codes, count, factor, self.share).power(2) @ (1 / _sums(factor, self.share))
            left *= 1 - absorbed / exposure.sum(axis=1).clip(1e-300)
        return Totals(scores, exposure, 1 - left)

    @property
    def season_error(self) -> np.ndarray:
        """A ratio makes no allowance for the months that a year was fished in. What that shifts it by is error."""
        years, months = self.factors[:2]
        shift = -np.log(np.bincount(years, self.share / self.effects[1][months]))
        return np.diag(((shift - np.median(shift)) ** 2).clip(max=1))


def seasons(records: pd.DataFrame) -> np.ndarray:
    """The working model's time of year: the month, unless only one year could tell of it."""
    calendar = Calendar.of(records)
    if calendar is None:
        return np.zeros(len(records), "int64")
    months = np.floor(calendar.month).astype("int64") + 1
    years_fished = (cross_sums(calendar.years, calendar.years.max() + 1, months, np.ones(len(months))) > 0).sum(axis=0)
    return renumbered(np.where(years_fished[months] > 1, months, 0))[0]


def cross_sums(codes: np.ndarray, count: int, levels: np.ndarray, values: np.ndarray) -> sparse.csr_array:
    """The sum of `values` for each group and level."""
    width = int(levels.max()) + 1
    if count * width <= 4 * len(codes):
        return sparse.csr_array(np.bincount(codes * width + levels, values, count * width).reshape(count, width))
    return sparse.csr_array((values, (codes, levels)), shape=(count, width))


def _sums(levels: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(levels, values).clip(1e-300)


def ratio_variance(years: np.ndarray, catch: np.ndarray, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variance of each year's log(total catch / total effort) for independent records.

    The first result uses the year's own scatter; the second, the scatter of all years.
    """
    count, total, fished = (np.bincount(years, values) for values in (None, catch, effort))
    if count.max() < 2:
        raise ModelError(
            "Every year has one record, so no CV can be calculated.", "Give the individual records, not yearly totals."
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
        "error when records are correlated, as when vessels fish in the same weather or on the same schools."
    )
    variance = np.where(thin, np.maximum(own, pooled), own)
    return Uncertainty(np.diag(variance), f"{method} {_THIN}" if thin.any() else method, len(years) - len(own))
