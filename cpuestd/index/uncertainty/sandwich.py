"""The two-way cluster sandwich (Cameron, Gelbach and Miller 2011), taken apart into variance components.

V = V(first) + V(second) - V(crossed), which is V(crossed) plus what each grouping adds to it. A third
grouping adds V(third) - V(third × first) - V(third × second) + V(third × first × second).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpuestd.index.uncertainty.groups import Groups, crossed
from cpuestd.index.uncertainty.influence import ABSORBED, Influence, Totals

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
        return self._repeated_share(self.groups.time)

    @property
    def habitat_share(self) -> float:
        """The same for a spatial pattern. It cancels only as far as the fleet fishes the same places each year."""
        return self._repeated_share(self.groups.place)

    def _repeated_share(self, labels: np.ndarray | None) -> float:
        """The correlation between years of the scores of groups with the same label."""
        years = self.groups.year.max() + 1
        if labels is None or years < _FEWEST_YEARS:
            return 0.0
        scores = np.sqrt(self.totals.correction) * self.totals.scores.sum(axis=1)
        correlation = (np.bincount(labels, scores) ** 2).sum() / max(scores @ scores, 1e-300) - 1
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
        return cls._without_pattern(grouping, *(_sums(grouping, grouping) - _sums(cells, grouping)))

    @classmethod
    def third(cls, grouping: Grouping, first: Groups, second: Groups, influence: Influence) -> "VarianceComponent":
        """What a third grouping adds: the pairs of its records that share no group of `first` or `second`."""
        with_first, with_second = crossed(grouping.groups, first), crossed(grouping.groups, second)
        sums = _sums(grouping, grouping)
        for sign, groups in ((-1, with_first), (-1, with_second), (1, crossed(with_first, second))):
            sums += sign * _sums(Grouping.of(groups, influence), grouping)
        return cls._without_pattern(grouping, *sums)

    @classmethod
    def beyond(cls, grouping: Grouping, independent: np.ndarray) -> "VarianceComponent":
        """With no finer cells, what is beyond the variance that `independent` records would give."""
        totals = grouping.totals
        size = np.bincount(grouping.groups.codes)
        squares = totals.exposure**2
        share = (totals.informative / size) @ squares / (1 / size @ squares).clip(1e-300)
        unit_increment = (totals.informative * (size > 1)) @ squares
        return cls._without_pattern(grouping, grouping.variance - share * independent, unit_increment)

    @classmethod
    def _without_pattern(
        cls, grouping: Grouping, increment: np.ndarray, unit_increment: np.ndarray
    ) -> "VarianceComponent":
        """Less the seasonal or spatial pattern that repeats every year, as far as it is in the increment.

        A place has few records, so it matters that its pattern shows only in the pairs of different records.
        """
        informative, squares = grouping.totals.informative, grouping.totals.exposure**2
        all_pairs = (informative @ squares).clip(1e-300)
        different_pairs = (informative * (1 - 1 / np.bincount(grouping.groups.codes)) @ squares).clip(1e-300)
        season = grouping.seasonal_share * (unit_increment / all_pairs).clip(0, 1)
        habitat = grouping.habitat_share * unit_increment.clip(0, different_pairs) / different_pairs
        return cls(grouping, increment - (season + habitat) * grouping.variance, unit_increment)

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


def _sums(fine: Grouping, coarse: Grouping) -> np.ndarray:
    """The sandwich of `fine`, and its expectation for shocks of variance 1, within the informative `coarse` groups."""
    totals, counted = fine.totals, coarse.totals.informative[fine.groups.parents(coarse.groups)]
    return np.array(
        [(counted * totals.correction) @ totals.scores**2, (counted & totals.informative) @ totals.exposure**2]
    )


def cells_of(first: Groups, second: Groups, influence: Influence) -> Grouping:
    return Grouping.of(crossed(first, second), influence)
