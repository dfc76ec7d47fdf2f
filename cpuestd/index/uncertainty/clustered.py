"""The default CV: a two-way sandwich for each year, shrunk toward the variance pooled over all years.

A year has about a dozen blocks, so its own sandwich is noisy, and a year with one block has none. The shocks'
variances, pooled over years, give the variance to expect from the way that each year was fished. The two are
weighed by their degrees of freedom, as in the moderated t of Smyth (2004).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.uncertainty.groups import BLOCK_DAYS, MONTH_DAYS, Calendar, other_groups
from cpuestd.index.uncertainty.influence import ABSORBED, Influence
from cpuestd.index.uncertainty.persistence import Persistence, find_persistence
from cpuestd.index.uncertainty.sandwich import Grouping, VarianceComponent, cells_of

_PRIOR_DF = (4.0, 60.0)
"""The least and most that the pooled variance counts for against a year's own. See docs/indices/cv-mathematics.md."""
_LEAST_NOISE_SHARE, _MOST_NOISE_SHARE = 0.05, 1.0
"""Of the model's variance. The least only keeps the expected variance above zero."""
_SEASONAL_LEVERAGE = 0.13
"""A 14-day block has a leverage of 14 / 91 = 0.15 or more if the fit absorbs the mean of every quarter."""
_SIGNIFICANT = 2.0
"""Places are a third grouping if their variance is this many standard errors above zero: the usual test."""


@dataclass(frozen=True, eq=False)
class Clustering:
    groupings: tuple[Grouping, ...]
    cells: Grouping | None
    """Where two groupings cross."""
    expected: np.ndarray
    """The covariance of log CPUE from the pooled shocks."""
    yearly: np.ndarray
    yearly_df: np.ndarray
    """Each row's variance by its own sandwich, and its degrees of freedom."""
    pooled_df: float
    persistence: float
    places: Grouping | None
    """A third grouping, if the records of a place share an effect that vessels and blocks of time do not explain."""

    @property
    def name(self) -> str:
        return " and by ".join(grouping.groups.name for grouping in self.groupings)

    def moderated(self, yearly: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The covariance, and each row's degrees of freedom, given each row's `yearly` variance."""
        ratio = yearly / self.expected.diagonal().clip(1e-300)
        level = np.average(ratio, weights=self.yearly_df)
        prior_df = _prior_df(ratio / max(level, 1e-300), self.yearly_df)
        scale = np.sqrt((prior_df * level + self.yearly_df * ratio) / (prior_df + self.yearly_df))
        df = 1 / (1 / (prior_df + self.yearly_df) + 1 / self.pooled_df)
        return self.expected * np.outer(scale, scale), df.clip(1)


def find_clustering(records: pd.DataFrame, model: np.ndarray, influence: Influence) -> Clustering | None:
    """The best clustering that the records allow, if any. `model` is the covariance for independent records."""
    calendar = Calendar.of(records)
    timed = [blocks] if calendar and (blocks := _blocks(calendar, influence)).is_usable else []
    others = other_groups(records, 2 * len(timed[0].groups) if timed else 1_000)
    usable = [grouping for groups in others if (grouping := Grouping.of(groups, influence)).is_usable]
    groupings, spare = [*usable[: 2 - len(timed)], *timed], usable[2 - len(timed) :]
    if not groupings:
        return None
    independent = model.diagonal().clip(1e-300)
    cells = cells_of(groupings[0].groups, groupings[1].groups, influence) if len(groupings) == 2 else None
    if cells is None:
        noise, components = independent, [VarianceComponent.beyond(groupings[0], independent)]
    else:
        noise, components = cells.variance, [VarianceComponent.of(grouping, cells) for grouping in groupings]
    lasting = [Persistence()] * len(components)
    if calendar and timed:
        lasting[-1] = find_persistence(
            calendar, components[-1], noise, groupings[0].groups if cells else None, influence
        )
    places = VarianceComponent.third(spare[0], groupings[0].groups, groupings[1].groups, influence) if spare else None
    return _assembled(model, cells, components, lasting, places if places and _is_significant(places) else None)


def _is_significant(component: VarianceComponent) -> bool:
    """With no such effect, the increment has a mean of 0 and the sampling error of the grouping's own sandwich."""
    added = component.variance * component.weights @ component.unit_increment
    otherwise = component.weights @ component.grouping.variance - added
    return bool(added > _SIGNIFICANT * max(otherwise, 0) * np.sqrt(2 / component.grouping.pooled_df))


def _blocks(calendar: Calendar, influence: Influence) -> Grouping:
    """If the model has an effect for each month or quarter of each year, no block may straddle two of them."""
    if not calendar.dated:
        return Grouping.of(calendar.blocks(MONTH_DAYS), influence)
    fortnights = Grouping.of(calendar.blocks(BLOCK_DAYS), influence)
    if fortnights.leverage < _SEASONAL_LEVERAGE:
        return fortnights
    quarters = Grouping.of(calendar.blocks(3 * MONTH_DAYS), influence)
    return fortnights if quarters.leverage < ABSORBED else Grouping.of(calendar.blocks(MONTH_DAYS / 2), influence)


def _assembled(
    model: np.ndarray,
    cells: Grouping | None,
    components: list[VarianceComponent],
    lasting: list[Persistence],
    places: VarianceComponent | None,
) -> Clustering:
    variances = [
        component.variance * persistence.factor for component, persistence in zip(components, lasting, strict=True)
    ]
    covariances = [
        component.variance * ((exposure := component.grouping.totals.exposure).T * persistence.each) @ exposure
        for component, persistence in zip(components, lasting, strict=True)
    ]
    noise, departure = _within_cells(model, cells, sum(variances)) if cells else (model, np.zeros(len(model)))
    groupings, persistence_factor = tuple(component.grouping for component in components), lasting[-1].factor
    if places:
        components, lasting = [*components, places], [*lasting, Persistence()]
        covariances.append(_added_by(places))
    expected = noise + np.sum(covariances, axis=0)
    variance = expected.diagonal().clip(1e-300)
    spread, pooled_spread = np.full(len(model), 1e-9), 1e-9
    for component, persistence, unit_covariance in zip(components, lasting, covariances, strict=True):
        departure = departure + persistence.factor * (
            component.increment - component.variance * component.unit_increment
        )
        share, df = ((unit_covariance.diagonal() + noise.diagonal()) / variance) ** 2, component.grouping.df + 1e-9
        spread += share / df
        pooled_spread += np.average(share, weights=df) / (component.grouping.pooled_df * persistence.df_share)
    yearly = (variance + departure).clip(0)
    third = places.grouping if places else None
    return Clustering(groupings, cells, expected, yearly, 1 / spread, 1 / pooled_spread, persistence_factor, third)


def _added_by(places: VarianceComponent) -> np.ndarray:
    """The covariance from the places' shocks, less the share that the other groupings have counted."""
    unit_covariance = places.grouping.unit_covariance
    whole = (places.grouping.totals.informative @ places.grouping.totals.exposure**2).clip(1e-300)
    scale = np.sqrt((places.unit_increment / whole).clip(0, 1))
    return places.variance * unit_covariance * np.outer(scale, scale)


def _within_cells(model: np.ndarray, cells: Grouping, variances: float) -> tuple[np.ndarray, np.ndarray]:
    """The covariance that stays within cells, and how far each row's sandwich of cells is above what is expected.

    It is the records' own noise and, if the sandwich shows more than that, an effect of the cell, such as a trip's.
    """
    independent, unit_covariance, weights = model.diagonal().clip(1e-300), cells.unit_covariance, cells.df + 1e-300
    within = cells.variance - variances * unit_covariance.diagonal()
    share = np.clip(np.average(within / independent, weights=weights), _LEAST_NOISE_SHARE, _MOST_NOISE_SHARE)
    beyond = (within - share * independent) / unit_covariance.diagonal().clip(1e-300)
    noise = share * model + max(np.average(beyond, weights=weights), 0) * (share == _MOST_NOISE_SHARE) * unit_covariance
    return noise, within - noise.diagonal()


def _prior_df(ratio: np.ndarray, df: np.ndarray) -> float:
    """From how much more the rows' variances differ than their degrees of freedom explain."""
    between = (df @ (ratio - 1) ** 2 - 2 * ((df > 0.5).sum() - 1)) / df.sum()
    return float(np.clip(2 / max(between, 1e-9), *_PRIOR_DF))
