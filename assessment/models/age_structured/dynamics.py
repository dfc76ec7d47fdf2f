"""Survival, catch and recruitment, as CasADi expressions. Ages run down a column and years along a row."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal, Self

import casadi as ca
import numpy as np

Expression = Any
"""A CasADi expression, or numbers."""


@dataclass(frozen=True, eq=False)
class Biology:
    """Arrays have a row for each age and a column for each year."""

    ages: np.ndarray
    natural_mortality: np.ndarray
    fecundity: np.ndarray
    """Spawning output of one fish: usually maturity times weight."""
    weight: np.ndarray
    """At the start of the year."""
    catch_weight: np.ndarray
    spawning_time: float = 0.0
    """The fraction of the year that passes before spawning."""
    plus_group: bool = True
    gamma: float | None = None
    """The contribution of age 0 to spawning. It is already in `fecundity`, and is kept to be checked."""

    def first_years(self, count: int) -> Self:
        return replace(
            self,
            natural_mortality=self.natural_mortality[:, :count],
            fecundity=self.fecundity[:, :count],
            weight=self.weight[:, :count],
            catch_weight=self.catch_weight[:, :count],
        )

    def unfished_spawning_per_recruit(self, year: int = -1) -> float:
        mortality = ca.DM(self.natural_mortality[:, year])
        spawners = stable_numbers(ca.exp(-mortality), self.plus_group) * ca.exp(-self.spawning_time * mortality)
        return float(ca.dot(spawners, ca.DM(self.fecundity[:, year])))


@dataclass(frozen=True, eq=False)
class BevertonHolt:
    """R = αS / (β + S)."""

    alpha: Expression
    beta: Expression

    @classmethod
    def of(cls, r0: Expression, ssb0: Expression, steepness: Expression) -> Self:
        """Nishida (2008), equations 5 and 6."""
        return cls(4 * steepness * r0 / (5 * steepness - 1), ssb0 * (1 - steepness) / (5 * steepness - 1))

    def recruits(self, ssb: Expression) -> Expression:
        return self.alpha * ssb / (self.beta + ssb)

    def equilibrium_recruits(self, spawning_per_recruit: Expression) -> Expression:
        """Nishida (2008), equation 13. Negative where the stock cannot replace itself."""
        return self.alpha - self.beta / spawning_per_recruit


@dataclass(frozen=True)
class MeanF:
    """The one number that stands for a year's F at age."""

    weighting: Literal["apical", "none", "numbers", "biomass"] = "apical"
    rows: tuple[int, int] = (0, 0)
    """The first row of the ages that are averaged, and one past the last."""

    def of(self, f: Expression, numbers: Expression, weight: np.ndarray) -> Expression:
        if self.weighting == "apical":
            return largest_by_year(f)
        weights = {"none": ca.DM.ones(f.shape), "numbers": numbers, "biomass": numbers * ca.DM(weight)}[self.weighting]
        ages = slice(*self.rows)
        return ca.sum1((f * weights)[ages, :]) / ca.sum1(weights[ages, :])


def largest_by_year(at_age: Expression) -> Expression:
    larger: Any = ca.fmax
    return reduce(larger, ca.vertsplit(at_age))


def mean_survival(mortality: Expression) -> Expression:
    """The share of a cohort alive, averaged over the year. Baranov's catch is F times numbers times this."""
    return -ca.expm1(-mortality) / mortality


def ageing(ages: int, plus_group: bool) -> ca.DM:
    """The matrix that makes survivors a year older, leaving the first age empty."""
    matrix = np.eye(ages, k=-1)
    matrix[-1, -1] = plus_group
    return ca.sparsify(ca.DM(matrix))


def stable_numbers(survival: Expression, plus_group: bool) -> Expression:
    """Numbers at age per recruit, where each year's survival is the same."""
    numbers = [1.0]
    for age in range(survival.shape[0] - 1):
        numbers.append(numbers[-1] * survival[age])
    if plus_group:
        numbers[-1] = numbers[-1] / (1 - survival[-1])
    return ca.vertcat(*numbers)
