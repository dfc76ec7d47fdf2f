"""The default CV: a two-way sandwich for each year, steadied by the other years.

A year has about a dozen blocks, so its own sandwich is noisy, and a year with one block has none. The shocks'
variances, pooled over years, give the variance to expect from the way that each year was fished. The two are
weighed by their degrees of freedom, as in the moderated t of Smyth (2004).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from cpuestd.uncertainty.groups import BLOCK_DAYS, MONTH_DAYS, Calendar, other_groups
from cpuestd.uncertainty.influence import ABSORBED, Influence
from cpuestd.uncertainty.persistence import Persistence, find_persistence
from cpuestd.uncertainty.sandwich import Grouping, Source, cells_of

_PRIOR_DF = (4.0, 60.0)
"""The least and most that the pooled variance counts for against a year's own."""
_LEAST_NOISE_SHARE = 0.05
_SEASONAL_LEVERAGE = 0.13
"""A 14-day block has more than this if the fit absorbs the mean of every quarter."""
_FEWEST_DF = 2.0
"""Over all years, for a grouping to be used."""


@dataclass(frozen=True, eq=False)
class Clustering:
    groupings: tuple[Grouping, ...]
    cells: Grouping | None
    """Where two groupings cross."""
    expected: np.ndarray
    """The covariance of log CPUE from the pooled shocks."""
    own: np.ndarray
    own_df: np.ndarray
    """Each row's variance by its own sandwich, and its degrees of freedom."""
    pooled_df: float
    persistence: float

    @property
    def name(self) -> str:
        return " and by ".join(grouping.groups.name for grouping in self.groupings)

    def moderated(self, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The covariance, and each row's degrees of freedom, given each row's `own` variance."""
        ratio = own / self.expected.diagonal().clip(1e-300)
        level = np.average(ratio, weights=self.own_df)
        prior_df = _prior_df(ratio / max(level, 1e-300), self.own_df)
        scale = np.sqrt((prior_df * level + self.own_df * ratio) / (prior_df + self.own_df))
        df = 1 / (1 / (prior_df + self.own_df) + 1 / self.pooled_df)
        return self.expected * np.outer(scale, scale), df.clip(1)


def find_clustering(records: pd.DataFrame, model: np.ndarray, influence: Influence) -> Clustering | None:
    """The best clustering that the records allow, if any. `model` is the covariance for independent records."""
    calendar = Calendar.of(records)
    timed = list(_usable([_blocks(calendar, influence)] if calendar else []))
    others = other_groups(records, 2 * len(timed[0].groups) if timed else 1_000)
    groupings = [*islice(_usable(Grouping.of(groups, influence) for groups in others), 2 - len(timed)), *timed]
    if not groupings:
        return None
    independent = model.diagonal().clip(1e-300)
    cells = cells_of(groupings[0].groups, groupings[1].groups, influence) if len(groupings) == 2 else None
    if cells is None:
        noise, sources = independent, [Source.beyond(groupings[0], independent)]
    else:
        noise, sources = cells.variance, [Source.of(grouping, cells) for grouping in groupings]
    lasting = [Persistence()] * len(sources)
    if calendar and timed:
        lasting[-1] = find_persistence(calendar, sources[-1], noise, groupings[0].groups if cells else None, influence)
    return _assembled(model, cells, sources, lasting)


def _blocks(calendar: Calendar, influence: Influence) -> Grouping:
    """If the model has an effect for each month or quarter of each year, no block may straddle two of them."""
    if not calendar.dated:
        return Grouping.of(calendar.blocks(MONTH_DAYS), influence)
    fortnights = Grouping.of(calendar.blocks(BLOCK_DAYS), influence)
    if fortnights.leverage < _SEASONAL_LEVERAGE:
        return fortnights
    quarters = Grouping.of(calendar.blocks(3 * MONTH_DAYS), influence)
    return fortnights if quarters.leverage < ABSORBED else Grouping.of(calendar.blocks(MONTH_DAYS / 2), influence)


def _usable(candidates: Iterable[Grouping]) -> Iterator[Grouping]:
    return (grouping for grouping in candidates if grouping.df.sum() >= _FEWEST_DF and grouping.leverage < ABSORBED)


def _assembled(
    model: np.ndarray, cells: Grouping | None, sources: list[Source], lasting: list[Persistence]
) -> Clustering:
    shocks = [source.shock * persistence.factor for source, persistence in zip(sources, lasting, strict=True)]
    shapes = [source.covariance(persistence.each) for source, persistence in zip(sources, lasting, strict=True)]
    noise, surprise = _within_cells(model, cells, sum(shocks)) if cells else (model, np.zeros(len(model)))
    expected = noise + np.sum(shapes, axis=0)
    variance = expected.diagonal().clip(1e-300)
    spread, pooled_spread = np.full(len(model), 1e-9), 1e-9
    for source, persistence, shape in zip(sources, lasting, shapes, strict=True):
        surprise = surprise + persistence.factor * (source.excess - source.shock * source.reach)
        share, df = ((shape.diagonal() + noise.diagonal()) / variance) ** 2, source.grouping.df + 1e-9
        spread += share / df
        pooled_spread += np.average(share, weights=df) / (source.grouping.pooled_df * persistence.df_share)
    groupings = tuple(source.grouping for source in sources)
    own = (variance + surprise).clip(0)
    return Clustering(groupings, cells, expected, own, 1 / spread, 1 / pooled_spread, lasting[-1].factor)


def _within_cells(model: np.ndarray, cells: Grouping, shocks: float) -> tuple[np.ndarray, np.ndarray]:
    """The covariance that stays within cells, and how far each row's sandwich of cells is above what is expected.

    It is the records' own noise and, if the sandwich shows more than that, luck that is a cell's alone: a trip's.
    """
    independent, shape, weights = model.diagonal().clip(1e-300), cells.shape, cells.df + 1e-300
    within = cells.variance - shocks * shape.diagonal()
    share = np.clip(np.average(within / independent, weights=weights), _LEAST_NOISE_SHARE, 1)
    trip = max(np.average((within - independent) / shape.diagonal().clip(1e-300), weights=weights), 0.0)
    noise = share * model + trip * shape
    return noise, within - noise.diagonal()


def _prior_df(ratio: np.ndarray, df: np.ndarray) -> float:
    """From how much more the rows' variances differ than their degrees of freedom explain."""
    between = (df @ (ratio - 1) ** 2 - 2 * ((df > 0.5).sum() - 1)) / df.sum()
    return float(np.clip(2 / max(between, 1e-9), *_PRIOR_DF))
