"""The groups of records that may share an effect, chosen from what the logbook records."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpuestd.prepare.grid import cell_of
from data_schemas.seasons import months_elapsed, start_of

BLOCK_DAYS = 14
"""Longer than a weather system lasts, and short enough to give a season about a dozen blocks."""
MONTH_DAYS = 365.25 / 12
_CELL_DEGREES = (10, 5, 2, 1, 0.5, 0.25, 0.1)
_ENOUGH_CELLS = 12
"""In the mean year."""
_MOST_CROSSINGS = 50_000
"""Of vessels with blocks. It bounds the time and memory, and leaves the variance unbiased."""
_FEWEST_TEAMS = 30


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups that each lie within one year."""

    name: str
    codes: np.ndarray
    """Each record's group."""
    year: np.ndarray
    """Each group's year, counted from 0."""
    time: np.ndarray | None = None
    days: float = 0.0
    """For blocks of time: each one's place in its year, and their length."""
    place: np.ndarray | None = None
    """For grid cells and areas: a number for each that is the same in every year."""

    @classmethod
    def within(cls, name: str, years: np.ndarray, labels: np.ndarray) -> "Groups":
        """`labels` are whole numbers from 0."""
        width = int(labels.max()) + 1
        codes, keys = renumbered(years * width + labels)
        return cls(name, codes, keys // width)

    def __len__(self) -> int:
        return len(self.year)

    def parents(self, coarser: "Groups") -> np.ndarray:
        """The coarser group that each of these lies in."""
        parent = np.zeros(len(self), "int64")
        parent[self.codes] = coarser.codes
        return parent

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A weight for each group, with mean 1 in each year.

        These are Dirichlet weights (the Bayesian bootstrap). No weight is zero, so no replicate loses a year
        or a link between vessels. With concentration (n - 2) / n, a weighted mean of n groups has the
        unbiased variance s² / n.
        """
        size = np.bincount(self.year)[self.year]
        weights = rng.gamma(np.maximum(size - 2, 0.5) / size) + 1e-6
        return weights * size / np.bincount(self.year, weights)[self.year]


@dataclass(frozen=True, eq=False)
class Calendar:
    """When each record was made, as finely as the logbook says. A month or quarter stands for its middle."""

    years: np.ndarray
    day: np.ndarray
    month: np.ndarray
    """The days and the months, with their fraction, since the year began; below 0 if unknown."""
    dated: bool
    """Whether most records have a date."""

    @classmethod
    def of(cls, records: pd.DataFrame) -> "Calendar | None":
        day, month = np.full((2, len(records)), np.nan)
        start = start_of(records)
        if "date" in records:
            codes, dates = pd.factorize(records["date"], use_na_sentinel=False)
            elapsed = months_elapsed(np.asarray(dates.month, "float64"), start)
            first = dates.to_numpy().astype("datetime64[M]") - np.nan_to_num(elapsed).astype("int64")
            day = ((dates.to_numpy() - first) / np.timedelta64(1, "D"))[codes]
            month = np.asarray(elapsed + (dates.day - 0.5) / dates.days_in_month, "float64")[codes]
        dated = bool(np.isnan(day).mean() < 0.5)
        if "month" in records:
            middle = months_elapsed(records["month"].to_numpy("float64", na_value=np.nan), start) + 0.5
            vague = np.isnan(day) | (not dated)
            day, month = np.where(vague, middle * MONTH_DAYS, day), np.where(vague, middle, month)
        if "quarter" in records:
            middle, vague = 3 * records["quarter"].to_numpy("float64", na_value=np.nan) - 1.5, np.isnan(day)
            day, month = np.where(vague, middle * MONTH_DAYS, day), np.where(vague, middle, month)
        if np.isnan(day).mean() >= 0.5:
            return None
        return cls(year_codes(records), np.nan_to_num(day, nan=-1), np.nan_to_num(month, nan=-0.01), dated)

    def blocks(self, days: float) -> Groups:
        """Blocks whose length is a simple multiple or part of MONTH_DAYS keep to the calendar's months."""
        months = days / MONTH_DAYS
        position = self.month / months if months * 8 % 1 == 0 else self.day / days
        labels = np.floor(position).astype("int64") + 1
        name = {1: "month", 0.5: "half-month"}.get(months, f"{days:g}-day block")
        blocks = Groups.within(f"{name} within year", self.years, labels)
        time = np.zeros(len(blocks), "int64")
        time[blocks.codes] = labels
        return replace(blocks, time=time, days=days)


def renumbered(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes for whole numbers from 0, in order, and the number behind each code."""
    if keys.max() > 4 * len(keys):
        return pd.factorize(keys, sort=True)
    present = np.bincount(keys) > 0
    return (np.cumsum(present) - 1)[keys], np.flatnonzero(present)


def codes_of(values: pd.Series | np.ndarray) -> np.ndarray:
    """Blanks make one group of their own."""
    return pd.factorize(values, sort=True, use_na_sentinel=False)[0]


def year_codes(records: pd.DataFrame) -> np.ndarray:
    years = records["year"].to_numpy("int64")
    return renumbered(years - years.min())[0]


def crossed(first: Groups, second: Groups) -> Groups:
    codes, keys = renumbered(first.codes * len(second) + second.codes)
    return Groups(f"{first.name} and {second.name}", codes, first.year[keys // len(second)])


def other_groups(records: pd.DataFrame, blocks: int) -> Iterator[Groups]:
    """Groupings to cross with `blocks` blocks of time: the vessels, and then the places."""
    years = year_codes(records)
    most = max(_MOST_CROSSINGS // max(blocks, 1), _FEWEST_TEAMS)
    if "vessel" in records and records["vessel"].isna().mean() < 0.5:
        yield _at_most(most, Groups.within("vessel-year", years, codes_of(records["vessel"])), records)
    if "lat" in records and "lon" in records and records["lat"].isna().mean() < 0.5:
        for size in _CELL_DEGREES:
            labels = codes_of(cell_of(records["lat"], records["lon"], size))
            if len(Groups.within("", years, labels)) >= _ENOUGH_CELLS * (years.max() + 1):
                break
        yield _places(f"{size:g}° cell within year", years, labels, most, records)
    elif "area" in records:
        yield _places("area within year", years, codes_of(records["area"]), most, records)


def _places(name: str, years: np.ndarray, labels: np.ndarray, most: int, records: pd.DataFrame) -> Groups:
    """If a year has over `most` places, they are dealt into teams that are the same in every year."""
    groups = Groups.within(name, years, labels)
    if np.bincount(groups.year).max() > most:
        labels = _at_most(most, Groups.within(name, 0 * years, labels), records).codes
        groups = Groups.within(name, years, labels)
    place = np.zeros(len(groups), "int64")
    place[groups.codes] = labels
    return replace(groups, place=place)


def _at_most(most: int, groups: Groups, records: pd.DataFrame) -> Groups:
    """Deal a year's groups, by size, into `most` teams. Sums of independent groups are independent too."""
    if np.bincount(groups.year).max() <= most:
        return groups
    order = np.lexsort((np.bincount(groups.codes, records["catch"]).round(6), np.bincount(groups.codes), groups.year))
    team = np.argsort(order) % most
    return Groups.within(groups.name, groups.year[groups.codes], team[groups.codes])
