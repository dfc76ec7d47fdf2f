"""How each record bears on the RFP index: through its year's totals, and through the power factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.uncertainty import Totals
from cpuestd.index.uncertainty.groups import renumbered
from cpuestd.index.uncertainty.ratios import Ratio, cross_sums, seasons
from cpuestd.methods.fishing_power.comparisons import Comparisons
from cpuestd.methods.fishing_power.fit import Fit, Rates
from cpuestd.methods.fishing_power.scheme import Scheme

_SWEEPS = 5
_BUSY_DAY_VISITS = 8


@dataclass(frozen=True, eq=False)
class RfpInfluence:
    """The index, linearized with each LPF taken as a mean of log ratios.

    Residuals are measured from each vessel's power over all years, so the standard vessel's effect in a whole
    period counts as error, as it should: it shifts every year of that period. The error that all the power
    factors share is left out, since it cancels from the index.
    """

    ratio: Ratio
    record: np.ndarray
    residual: np.ndarray
    """Of each visit that is in a comparison: its place among the index's records, and its log residual."""
    shares: sparse.csr_array
    """Those visits by pairs: the derivative of a pair's log LPF in a visit's log CPUE."""
    jacobian: np.ndarray
    """Pairs by years: the derivative of log CPUE in a pair's log LPF."""

    @classmethod
    def of(cls, fit: Fit) -> "RfpInfluence":
        rates, comparisons, fleet = fit.rates, fit.comparisons, fit.meetings.fleet
        above, below = rates.terms(fit.gpf)
        vessel = renumbered(fleet.vessel[rates.node])[0]
        ratio = Ratio.of(above, below / fit.gpf[rates.node], rates.year, seasons(fit.sample.records), vessel)
        loadings = _loadings(fit)
        jacobian = fit.scheme.jacobian(comparisons.lpf(), loadings.mean(axis=1, keepdims=True) - loadings)
        visit, visits = renumbered(comparisons.visits.T.ravel())
        record = np.searchsorted(fit.kept, fit.meetings.record[visits])
        residual = _log_residuals(
            fit.meetings.cpue[visits], [factor[record] for factor in ratio.factors], _days(fit)[record]
        )
        share = np.repeat(1 / comparisons.count, 2 * comparisons.count)
        share[1::2] *= -1
        shares = sparse.csc_array((share, visit, np.r_[0, np.cumsum(2 * comparisons.count)]))
        return cls(ratio, record, residual, shares.tocsr(), jacobian)

    def __call__(self, codes: np.ndarray, count: int) -> Totals:
        direct = self.ratio(codes, count)
        scores, exposure = (self._through_gpf(codes, count, part) for part in (self.residual, 1.0))
        return Totals(direct.scores + scores, direct.exposure + exposure, direct.leverage)

    def _through_gpf(self, codes: np.ndarray, count: int, values: np.ndarray | float) -> np.ndarray:
        visits = len(self.record)
        members = sparse.csc_array(
            (values * np.ones(visits), codes[self.record], np.arange(visits + 1)), (count, visits)
        )
        return (members.tocsr() @ self.shares) @ self.jacobian


@dataclass(frozen=True, eq=False)
class RfpRefit:
    """The index from reweighted records, with every power factor estimated afresh."""

    scheme: Scheme
    comparisons: Comparisons
    rates: Rates
    records: np.ndarray
    """The two records behind each comparison."""
    day: np.ndarray
    season: np.ndarray
    """Each record's day, and the factor of its time of year, which is not error."""
    mean_loading: np.ndarray
    period_effect: np.ndarray
    """Nodes by years: the influence of a vessel's effect in a whole period. No reweighting of its records shows it."""

    @classmethod
    def of(cls, fit: Fit, influence: RfpInfluence) -> "RfpRefit":
        ratio, node, nodes = influence.ratio, fit.rates.node, len(fit.meetings.fleet)
        vessel_effect = np.bincount(node, ratio.residual, nodes) / np.bincount(node, ratio.share, nodes).clip(1e-300)
        return cls(
            fit.scheme,
            fit.comparisons,
            fit.rates,
            np.searchsorted(fit.kept, fit.meetings.record).astype("int32")[fit.comparisons.visits],
            _days(fit),
            ratio.effects[1][ratio.factors[1]],
            _loadings(fit).mean(axis=1),
            influence(node, nodes).exposure * vessel_effect[:, None],
        )

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        """A comparison has both vessels' weights, but the weight that they share with the whole day only once."""
        rates, nodes = self.rates, len(self.period_effect)
        own = weights / np.sqrt(np.bincount(self.day, weights) / np.bincount(self.day))[self.day]
        gpf = self.scheme.gpf(self.comparisons.lpf(own[self.records[0]] * own[self.records[1]]))
        above, below = rates.terms(gpf / np.exp(np.nansum(self.mean_loading * np.log(gpf))))
        cpue = np.bincount(rates.year, weights * above) / np.bincount(rates.year, weights * below * self.season)
        surplus = np.bincount(rates.node, weights - 1, nodes) / np.bincount(rates.node, minlength=nodes).clip(1)
        return cpue * np.exp(surplus @ self.period_effect)


def _loadings(fit: Fit) -> np.ndarray:
    """Nodes by years: the fall in log CPUE for a rise of one in a log GPF."""
    rates = fit.rates
    above, below = rates.terms(fit.gpf)
    loadings = cross_sums(rates.node, len(fit.gpf), rates.year, below if rates.average == "ratio" else above).toarray()
    return loadings / loadings.sum(axis=0)


def _days(fit: Fit) -> np.ndarray:
    return pd.factorize(fit.sample.records["date"].to_numpy().astype("datetime64[D]").view("int64"))[0]


def _log_residuals(cpue: np.ndarray, factors: list[np.ndarray], day: np.ndarray) -> np.ndarray:
    """A day's weather cancels from every ratio. On a busy day, the other visits tell it, and it is taken out."""
    residual = np.log(cpue)
    for factor in factors * _SWEEPS:
        residual -= (np.bincount(factor, residual) / np.bincount(factor).clip(1))[factor]
    visits = np.bincount(day)[day]
    weather = (np.bincount(day, residual)[day] - residual) / (visits - 1).clip(1)
    return residual - weather * (visits >= _BUSY_DAY_VISITS)
