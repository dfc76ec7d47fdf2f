"""Comparisons between vessels, and their local power factors (Huang et al. 2019, equation 1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.grid import cell_of


@dataclass(frozen=True, eq=False)
class Fleet:
    """The fleet as nodes: a node is one vessel in one period. Nodes are sorted by period, then name."""

    node: np.ndarray
    """Each record's node."""
    period: np.ndarray
    vessel: np.ndarray
    """Each node's period and vessel, as positions in `periods` and `vessels`."""
    periods: np.ndarray
    vessels: np.ndarray

    @classmethod
    def of(cls, records: pd.DataFrame, period_years: int) -> "Fleet":
        year = records["year"].to_numpy("int64")
        period, starts = pd.factorize(year - (year - year.min()) % period_years, sort=True)
        vessel, names = pd.factorize(records["vessel"], sort=True)
        node, keys = pd.factorize(period * len(names) + vessel, sort=True)
        ends = np.minimum(starts + period_years - 1, year.max())
        labels = [str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
        return cls(node, keys // len(names), keys % len(names), np.array(labels), np.asarray(names))

    def __len__(self) -> int:
        return len(self.period)


@dataclass(frozen=True, eq=False)
class Comparisons:
    """The CPUE ratios of each pair of nodes that met often enough, sorted within the pair."""

    first: np.ndarray
    second: np.ndarray
    """Each pair's nodes; first < second."""
    count: np.ndarray
    ratio: np.ndarray
    """CPUE(first) / CPUE(second), `count` of them for each pair in turn."""
    records: tuple[np.ndarray, np.ndarray]
    """For each ratio, a record of either vessel from that day and cell."""
    per_node: np.ndarray
    """All of each node's comparisons, those of pairs that met too seldom included."""
    most: int
    """The most comparisons that any pair has."""

    def lpf(self, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Median ratio of first to second, and of second to first. They are not quite reciprocal."""
        end = np.cumsum(self.count)
        start = end - self.count
        if weights is None:
            low, high = self.ratio[start + (self.count - 1) // 2], self.ratio[start + self.count // 2]
        else:
            running = np.cumsum(weights)
            half = (running[start] - weights[start] + running[end - 1]) / 2
            low = high = self.ratio[np.searchsorted(running, half).clip(start, end - 1)]
        return (low + high) / 2, (1 / low + 1 / high) / 2


def compare_vessels(records: pd.DataFrame, fleet: Fleet, cell: float, minimum: int) -> Comparisons:
    """Two vessels make a comparison when both caught something in one cell on one day."""
    unit, node, cpue, record = _visits(records, fleet, cell)
    a, b = _pairs_within(unit)
    per_node = np.bincount(np.r_[node[a], node[b]], minlength=len(fleet))
    pair, keys = pd.factorize(node[a] * len(fleet) + node[b], sort=True)
    count = np.bincount(pair, minlength=len(keys))
    enough = count >= minimum
    a, b, pair = (values[enough[pair]] for values in (a, b, pair))
    ratio = cpue[a] / cpue[b]
    order = np.lexsort((ratio, pair))
    first, second = np.divmod(keys[enough], len(fleet))
    met = (record[a[order]], record[b[order]])
    return Comparisons(first, second, count[enough], ratio[order], met, per_node, int(count.max(initial=0)))


def _visits(records: pd.DataFrame, fleet: Fleet, cell: float) -> tuple[np.ndarray, ...]:
    """Each vessel's summed records in each unit where it caught something, sorted by unit and node."""
    placed = np.flatnonzero(records[["date", "lat", "lon"]].notna().all(axis=1))
    node = fleet.node[placed]
    days = records["date"].to_numpy()[placed].astype("datetime64[D]").astype("int64")
    where, cells = pd.factorize(cell_of(records["lat"], records["lon"], cell)[placed], sort=True)
    unit = (days * len(cells) + where) * len(fleet.periods) + fleet.period[node]
    unit = pd.factorize(unit, sort=True)[0]
    _, first, visit = np.unique(unit * len(fleet) + node, return_index=True, return_inverse=True)
    catch, effort = (np.bincount(visit, records[role].to_numpy()[placed]) for role in ("catch", "effort"))
    caught = first[catch > 0]
    return unit[caught], node[caught], (catch / effort)[catch > 0], placed[caught]


def _pairs_within(unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positions a < b of every two entries of sorted `unit` that are equal."""
    place = np.arange(len(unit))
    later = np.searchsorted(unit, unit, side="right") - place - 1
    a = np.repeat(place, later)
    return a, np.arange(len(a)) - np.repeat(np.cumsum(later) - later - place - 1, later)
