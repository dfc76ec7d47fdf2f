"""A simulated stock in plain loops, which shares no code with the models. Matrices are years by ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass
class Life:
    mortality: np.ndarray
    fecundity: np.ndarray
    r0: float
    steepness: float
    spawning_time: float = 0.0
    plus_group: bool = True

    def per_recruit(self, f=0.0):
        z = self.mortality + f
        numbers = np.exp(-np.r_[0, np.cumsum(z[:-1])])
        if self.plus_group:
            numbers[-1] /= 1 - np.exp(-z[-1])
        return numbers

    def spawners(self, numbers, f=0.0):
        return np.sum(numbers * self.fecundity * np.exp(-self.spawning_time * (self.mortality + f)))

    @property
    def ssb0(self):
        return self.r0 * self.spawners(self.per_recruit())

    def recruits(self, ssb):
        h = self.steepness
        return 4 * h * self.r0 * ssb / (self.ssb0 * (1 - h) + ssb * (5 * h - 1))

    def equilibrium(self, f):
        """Numbers at age, found by running the curve until it rests."""
        recruits = self.r0
        for _ in range(400):
            recruits = self.recruits(recruits * self.spawners(self.per_recruit(f), f))
        return recruits * self.per_recruit(f)

    def sustainable_yield(self, f, weight):
        z = self.mortality + f
        return np.sum(self.equilibrium(f) * f / z * (1 - np.exp(-z)) * weight)


class History:
    """`f` is the total F at age. `first` is the first year's numbers, before its recruitment deviation."""

    def __init__(self, life, f, deviations=0.0, first=None):
        self.z = life.mortality + f
        luck = np.exp(np.broadcast_to(deviations, len(f)))
        numbers = np.array(life.r0 * life.per_recruit() if first is None else first)
        self.numbers, self.ssb = np.zeros(f.shape), np.zeros(len(f))
        for year in range(len(f)):
            numbers[0] *= luck[year]
            self.numbers[year], self.ssb[year] = numbers, life.spawners(numbers, f[year])
            survivors = numbers * np.exp(-self.z[year])
            numbers = np.r_[life.recruits(self.ssb[year]), survivors[:-1]]
            numbers[-1] += survivors[-1] * life.plus_group

    def present(self, time=None):
        return self.numbers * ((1 - np.exp(-self.z)) / self.z if time is None else np.exp(-time * self.z))


def logistic(ages, middle, width):
    return 1 / (1 + np.exp((middle - ages) / width))


def by_age(years, ages, values):
    return pd.DataFrame(values, pd.Index(years, name="year"), [f"age_{age}" for age in ages])


def written(years, values):
    """A series as a specification writes it out."""
    return {"values": {int(year): float(value) for year, value in zip(years, values, strict=True)}}


def series(fit, quantity, column="estimate"):
    return fit.trajectory.loc[fit.trajectory["quantity"] == quantity, column].to_numpy()


def estimates(fit, column="estimate"):
    return fit.summary.set_index("quantity")[column]
