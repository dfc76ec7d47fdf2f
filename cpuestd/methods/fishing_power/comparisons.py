"""Comparisons between vessels, and their local power factors (Huang et al. 2019, equation 1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.uncertainty.groups import renumbered
from cpuestd.prepare.grid import cell_of
from data_schemas.errors import ModelError, suggestion
from data_schemas.messages import Advice

_CHUNK = 2_000_000
"""Comparisons are listed this many at a time, so that those of pairs that met too seldom never fill the memory."""
_MOST_COMPARISONS = 200_000_000
"""Each that is used keeps two visits and a ratio, so this many take several GB."""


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
        node, keys = renumbered(period * len(names) + vessel)
        ends = np.minimum(starts + period_years - 1, year.max())
        labels = [str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
        return cls(node, keys // len(names), keys % len(names), np.array(labels), np.asarray(names))

    def __len__(self) -> int:
        return len(self.period)

    def position(self, vessel: str) -> int:
        if vessel not in self.vessels:
            raise ModelError(f"The logbook has no vessel '{vessel}'.", suggestion(vessel, self.vessels))
        return int(np.argmax(self.vessels == vessel))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of nodes that met, sorted by `first` and then `second`, which is the larger."""

    first: np.ndarray
    second: np.ndarray
    count: np.ndarray
    """Of their comparisons."""

    def only(self, wanted: np.ndarray) -> "Pairs":
        return Pairs(self.first[wanted], self.second[wanted], self.count[wanted])


@dataclass(frozen=True, eq=False)
class Comparisons(Pairs):
    """Pairs with their CPUE ratios, sorted within the pair."""

    ratio: np.ndarray
    """CPUE(first) / CPUE(second), `count` of them for each pair in turn."""
    visits: np.ndarray
    """The two visits behind each ratio, in two rows."""

    def only(self, wanted: np.ndarray) -> "Comparisons":
        if wanted.all():
            return self
        each = np.repeat(wanted, self.count)
        return Comparisons(**vars(super().only(wanted)), ratio=self.ratio[each], visits=self.visits[:, each])

    def lpf(self, weights: np.ndarray | None = None) -> np.ndarray:
        """Median ratios of first to second and, in a second row, of second to first. They are not quite reciprocal."""
        end = np.cumsum(self.count)
        start = end - self.count
        if weights is None:
            low, high = self.ratio[start + (self.count - 1) // 2], self.ratio[start + self.count // 2]
        else:
            running = np.cumsum(weights)
            half = (running[start] - weights[start] + running[end - 1]) / 2
            low = high = self.ratio[np.searchsorted(running, half).clip(start, end - 1)]
        return np.array([low + high, 1 / low + 1 / high]) / 2


@dataclass(frozen=True, eq=False)
class Meetings:
    """A visit is a vessel's summed records in a unit, one cell on one day, where it caught something.

    Any two visits to a unit make a comparison. Visits are sorted by period, day, cell and node.
    """

    fleet: Fleet
    unit: np.ndarray
    node: np.ndarray
    cpue: np.ndarray
    record: np.ndarray
    """One of each visit's records."""
    pairs: Pairs
    per_node: np.ndarray
    """All of each node's comparisons."""

    @classmethod
    def of(cls, records: pd.DataFrame, fleet: Fleet, cell: float) -> "Meetings":
        unit, node, cpue, record = _visits(records, fleet, cell)
        units = np.bincount(unit)
        if (count := int(units @ (units - 1)) // 2) > _MOST_COMPARISONS:
            raise ModelError(
                f"Up to {units.max():,} vessels fish in one {cell:g}° cell on one day, which makes {count:,} "
                f"comparisons; the limit is {_MOST_COMPARISONS:,}.",
                Advice("Use a smaller ", {"cell": ...}, ", or fewer years or vessels, or ", {"method": "glm"}, "."),
            )
        present = sparse.csr_array((np.ones(len(unit), "int32"), (unit, node)), shape=(len(units), len(fleet)))
        met = sparse.triu(present.T @ present, 1, format="csr").sorted_indices().tocoo()
        pairs = Pairs(met.row.astype("int64"), met.col.astype("int64"), met.data.astype("int64"))
        per_node = np.bincount(node, units[unit] - 1, len(fleet)).astype("int64")
        return cls(fleet, unit, node, cpue, record, pairs, per_node)

    def often(self, minimum: int) -> Pairs:
        return self.pairs.only(self.pairs.count >= minimum)

    def compare(self, pairs: Pairs) -> Comparisons:
        """The ratios of these pairs."""
        period = self.fleet.period[self.node]
        ends = np.r_[0, np.cumsum(pairs.count)]
        ratio, visits = np.empty(ends[-1]), np.empty((2, ends[-1]), "int32")
        keys, done = pd.Index(pairs.first * len(self.fleet) + pairs.second), 0
        for wanted in np.unique(self.fleet.period[pairs.first]):
            span = slice(*np.searchsorted(period, [wanted, wanted + 1]))
            pair, a, b = np.concatenate(list(self._listed(span, keys)), axis=1)
            values = self.cpue[a] / self.cpue[b]
            order = np.argsort(pair.astype("int64") * len(pair) + _ranks(values))
            place = slice(done, done := done + len(order))
            ratio[place], visits[0, place], visits[1, place] = values[order], a[order], b[order]
        return Comparisons(pairs.first, pairs.second, pairs.count, ratio, visits)

    def _listed(self, span: slice, keys: pd.Index) -> Iterator[np.ndarray]:
        """The pair and the two visits of each comparison within a span of visits, for the pairs in `keys`."""
        place = np.arange(span.start, span.stop)
        later = np.searchsorted(self.unit, self.unit[span], side="right") - place - 1
        cuts = np.flatnonzero(np.diff(np.cumsum(later) // _CHUNK)) + 1
        for start, count in zip(np.split(place, cuts), np.split(later, cuts), strict=True):
            a = np.repeat(start, count)
            b = np.arange(len(a)) - np.repeat(np.cumsum(count) - count - start - 1, count)
            pair = keys.get_indexer(self.node[a] * len(self.fleet) + self.node[b])
            yield np.array([pair, a, b], "int32")[:, pair >= 0]


def _ranks(values: np.ndarray) -> np.ndarray:
    ranks = np.empty(len(values), "int64")
    ranks[np.argsort(values)] = np.arange(len(values))
    return ranks


def _visits(records: pd.DataFrame, fleet: Fleet, cell: float) -> tuple[np.ndarray, ...]:
    placed = np.flatnonzero(records[["date", "lat", "lon"]].notna().all(axis=1))
    node = fleet.node[placed]
    days = records["date"].to_numpy()[placed].astype("datetime64[D]").astype("int64")
    day = pd.factorize(fleet.period[node] * 2**32 + days, sort=True)[0]
    where, cells = pd.factorize(cell_of(records["lat"], records["lon"], cell)[placed], sort=True)
    unit = pd.factorize(day * len(cells) + where, sort=True)[0]
    _, first, visit = np.unique(unit * len(fleet) + node, return_index=True, return_inverse=True)
    catch, effort = (np.bincount(visit, records[role].to_numpy()[placed]) for role in ("catch", "effort"))
    caught = first[catch > 0]
    return unit[caught], node[caught], (catch / effort)[catch > 0], placed[caught]
