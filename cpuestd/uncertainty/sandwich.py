"""The two-way cluster sandwich (Cameron, Gelbach and Miller 2011), taken apart into variance components.

V = V(first) + V(second) - V(crossed), which is V(crossed) plus what each grouping adds to it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpuestd.uncertainty.groups import Groups, crossed
from cpuestd.uncertainty.influence import ABSORBED, Influence, Totals

_FEWEST_YEARS = 3
"""Two years cannot tell a pattern that repeats from chance."""
_FEWEST_DF = 2.0
"""Over all years, for a grouping to be used. With fewer, Student's t has no variance."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """A grouping of the records, with its part in the index."""

    groups: Groups
    totals: Totals

    @classmethod
    def of(cls, groups: Groups, influence: Influence) -> "Grouping":
        return cls(groups, influence(groups.codes, len(groups)))

    @cached_property
    def variance(self) -> np.ndarray:
        """The one-way sandwich of each row, corrected for leverage."""
        return self.totals.correction @ self.totals.scores**2

    @property
    def seasonal_share(self) -> float:
        """The share of the sandwich that is a seasonal pattern common to all years, and cancels from the index."""
        years = self.groups.year.max() + 1
        if self.groups.time is None or years < _FEWEST_YEARS:
            return 0.0
        scores = np.sqrt(self.totals.correction) * self.totals.scores.sum(axis=1)
        correlation = (np.bincount(self.groups.time, scores) ** 2).sum() / max(scores @ scores, 1e-300) - 1
        return float(np.clip(correlation / (years - 1), 0, 0.98))

    @cached_property
    def unit_covariance(self) -> np.ndarray:
        """The covariance of the index if each group had an independent shock of variance 1."""
        return self.totals.exposure.T @ self.totals.exposure

    @cached_property
    def df(self) -> np.ndarray:
        """Satterthwaite's degrees of freedom for each row: G - 1 for G equal groups in a year."""
        squares, informative = self.totals.exposure**2, self.totals.informative
        left = informative * (1 - self.totals.leverage.clip(0, 1))
        return (left @ squares) * (informative @ squares) / (squares**2).sum(axis=0).clip(1e-300)

    @property
    def pooled_df(self) -> float:
        """Over all rows. Rows that rest on the same groups, as a year's sub-areas do, count once."""
        unit_covariance = self.unit_covariance
        spread = np.sqrt(unit_covariance.diagonal()).clip(1e-150)
        overlap = ((unit_covariance / spread / spread[:, None]) ** 2).sum(axis=1)
        return float(self.df @ (1 / overlap.clip(1))) + 1e-9

    @property
    def is_usable(self) -> bool:
        return bool(self.df.sum() >= _FEWEST_DF and self.leverage < ABSORBED)

    @property
    def leverage(self) -> float:
        """Of the typical group."""
        return float(np.average(self.totals.leverage, weights=np.abs(self.totals.exposure).sum(axis=1) + 1e-300))


@dataclass(frozen=True, eq=False)
class VarianceComponent:
    """The cluster effects that the records of a group share, beyond what the finer `cells` within it account for."""

    grouping: Grouping
    increment: np.ndarray
    """What the groups add to each row's sandwich."""
    unit_increment: np.ndarray
    """What they would be expected to add if their shocks had variance 1."""

    @classmethod
    def of(cls, grouping: Grouping, cells: Grouping) -> "VarianceComponent":
        coarse, fine = grouping.totals, cells.totals
        counted = coarse.informative[cells.groups.parents(grouping.groups)]
        increment = grouping.variance - (counted * fine.correction) @ fine.scores**2
        unit_increment = coarse.informative @ coarse.exposure**2 - (counted & fine.informative) @ fine.exposure**2
        return cls._without_season(grouping, increment, unit_increment)

    @classmethod
    def beyond(cls, grouping: Grouping, independent: np.ndarray) -> "VarianceComponent":
        """With no finer cells, what is beyond the variance that `independent` records would give."""
        totals = grouping.totals
        size = np.bincount(grouping.groups.codes)
        squares = totals.exposure**2
        share = (totals.informative / size) @ squares / (1 / size @ squares).clip(1e-300)
        unit_increment = (totals.informative * (size > 1)) @ squares
        return cls._without_season(grouping, grouping.variance - share * independent, unit_increment)

    @classmethod
    def _without_season(
        cls, grouping: Grouping, increment: np.ndarray, unit_increment: np.ndarray
    ) -> "VarianceComponent":
        whole = (grouping.totals.informative @ grouping.totals.exposure**2).clip(1e-300)
        return cls(
            grouping,
            increment - grouping.seasonal_share * grouping.variance * (unit_increment / whole).clip(0, 1),
            unit_increment,
        )

    @cached_property
    def weights(self) -> np.ndarray:
        """Each row's say in what is pooled over rows."""
        return self.grouping.df / (self.grouping.totals.exposure**2).sum(axis=0).clip(1e-300)

    @cached_property
    def variance(self) -> float:
        """Of a group's shock, pooled over rows. It is 0 if groups are hardly more than their cells."""
        unit_increment = self.weights @ self.unit_increment
        return (
            max(self.weights @ self.increment / unit_increment, 0.0)
            if unit_increment > 0.02 * self.grouping.df.sum()
            else 0.0
        )


def cells_of(first: Groups, second: Groups, influence: Influence) -> Grouping:
    return Grouping.of(crossed(first, second), influence)
