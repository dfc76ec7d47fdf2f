"""Global power factors from the whole graph of comparisons at once.

Within a period, log GPFs are fitted to all the log LPFs by least squares, weighted by numbers of comparisons.
That leaves each circle of vessels that met free to shift. A second fit shifts the circles so that vessels differ
as little as they can from their own power in other periods.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

from cpuestd.methods.fishing_power.comparisons import Fleet, Meetings, Pairs
from cpuestd.methods.fishing_power.scheme import (
    UNREACHED,
    Scheme,
    choose_standard,
    lonely_standard,
    paired,
    steps_from,
    unlinked,
)
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Advice, Message, warning

_HALF_WEIGHT_VISITS = 25
"""A vessel's year counts half in the linking when it has this many visits. More do not remove its yearly effect."""
_FEW_LINKS = 3
_ASSUMPTION = "The vessels that fish in more than one period are taken to keep, on average, the same power."


@dataclass(frozen=True, eq=False)
class _Graph:
    """Weighted least squares for values at vertices, from their differences along edges."""

    weighted: sparse.csr_array
    """Edges by vertices: the weight at an edge's head, and minus it at the tail."""
    normal: sparse.csr_array

    @classmethod
    def of(cls, head: np.ndarray, tail: np.ndarray, weight: np.ndarray, zero: np.ndarray) -> "_Graph":
        """`zero` marks one vertex of each connected part, whose value is 0."""
        edges, signs = np.tile(np.arange(len(head)), 2), np.repeat([1.0, -1.0], len(head))
        incidence = sparse.csr_array((signs, (edges, np.r_[head, tail])), shape=(len(head), len(zero)))
        weighted = sparse.csr_array(sparse.diags_array(weight.astype("float64")) @ incidence)
        laplacian = incidence.T @ weighted
        return cls(weighted, sparse.csr_array(laplacian + sparse.diags_array(zero * (laplacian.diagonal() + 1))))

    def fit(self, differences: np.ndarray) -> np.ndarray:
        return self._solve(differences @ self.weighted)

    def jacobian(self, loadings: np.ndarray) -> np.ndarray:
        """For each column of `loadings`, the derivative of Σ load × value in each edge's difference."""
        return self.weighted @ np.column_stack([self._solve(column) for column in loadings.T])

    def _solve(self, right: np.ndarray) -> np.ndarray:
        values, failed = cg(self.normal, right, rtol=1e-11, M=sparse.diags_array(1 / self.normal.diagonal()))
        if failed:
            raise ModelError(
                "The network of comparisons could not be solved.", Advice("Raise ", {"min_comparisons": ...}, ".")
            )
        return values


@dataclass(frozen=True, eq=False)
class Network(Scheme):
    within: _Graph
    """Nodes, joined by their LPFs."""
    between: _Graph
    """Vessels, then circles, joined by the reached nodes."""
    circle: np.ndarray
    """Each reached node's circle, as a vertex of `between`."""

    def gpf(self, lpf: np.ndarray) -> np.ndarray:
        reached = self.level != UNREACHED
        relative = self.within.fit(np.log(lpf[0] / lpf[1]) / 2)[reached]
        gpf = np.full(len(reached), np.nan)
        gpf[reached] = np.exp(relative + self.between.fit(relative)[self.circle])
        return gpf

    def jacobian(self, lpf: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        reached = self.level != UNREACHED
        on_circles, loadings = np.zeros((self.between.normal.shape[0], loadings.shape[1])), loadings.copy()
        np.add.at(on_circles, self.circle, loadings[reached])
        loadings[reached] += self.between.jacobian(on_circles)
        return self.within.jacobian(loadings)

    def warnings(self) -> Iterator[Message]:
        fleet, reached = self.fleet, self.level != UNREACHED
        continuing = reached & (np.bincount(fleet.vessel, reached)[fleet.vessel] > 1)
        links = np.bincount(fleet.period, continuing)
        if (weak := (links > 0) & (links < _FEW_LINKS)).any():
            finding = (
                f"Fewer than {_FEW_LINKS} vessels link {listing(fleet.periods[weak])} to the other periods, so the "
                "index there depends on the year-to-year variation of those vessels."
            )
            advice = Advice("Lower ", {"min_comparisons": ...}, " or lengthen ", {"period": ...}, ".")
            yield warning("few-links", finding, advice)


def find_network(meetings: Meetings, pairs: Pairs, standard_vessel: str | None, years: np.ndarray) -> Network:
    """`years` is each record's year, counted from 0."""
    fleet, has_lpf, vessels = meetings.fleet, paired(meetings.fleet, pairs), len(meetings.fleet.vessels)
    circle = vessels + _parts(pairs.first, pairs.second, len(fleet))
    family = _parts(fleet.vessel[has_lpf], circle[has_lpf], circle.max() + 1)
    largest = np.argmax(np.bincount(family[circle], np.bincount(fleet.node) * has_lpf))
    standard = choose_standard(meetings, standard_vessel, family[:vessels] == largest)
    reached = has_lpf & (family[circle] == family[standard])
    if not reached.any():
        raise lonely_standard(meetings, standard, has_lpf)
    scaled = np.unique(fleet.period[reached])
    if len(apart := np.setdiff1d(fleet.period[has_lpf], scaled)):
        raise unlinked(fleet, apart.tolist(), scaled.tolist())
    roots = _roots(circle, np.where(fleet.vessel == standard, np.inf, meetings.per_node))
    used = reached[pairs.first]
    within = _Graph.of(pairs.first[used], pairs.second[used], pairs.count[used], roots | ~reached)
    zero = (family != family[standard]) | (np.arange(len(family)) == standard)
    between = _Graph.of(fleet.vessel[reached], circle[reached], _say(meetings, fleet, years)[reached], zero)
    level = steps_from(roots & reached, pairs, len(fleet))
    return Network(fleet, standard, level, used, _ASSUMPTION, within, between, circle[reached])


def _parts(head: np.ndarray, tail: np.ndarray, size: int) -> np.ndarray:
    edges = sparse.csr_array((np.ones(len(head)), (head, tail)), shape=(size, size))
    return connected_components(edges, directed=False)[1]


def _roots(circle: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Marks the node of highest rank in each circle."""
    order = np.lexsort((-rank, circle))
    roots = np.zeros(len(circle), bool)
    roots[order[np.unique(circle[order], return_index=True)[1]]] = True
    return roots


def _say(meetings: Meetings, fleet: Fleet, years: np.ndarray) -> np.ndarray:
    """Each node's weight in the linking: its number of years, of which a short one counts for less."""
    shared, width = np.bincount(meetings.unit)[meetings.unit] > 1, years.max() + 1
    visits = np.bincount(meetings.node * width + years[meetings.record], shared, len(fleet) * width)
    return (visits / (visits + _HALF_WEIGHT_VISITS)).reshape(-1, width).sum(axis=1)
