"""Global power factors by levels out from a standard vessel (Huang et al. 2019, equations 2 and 3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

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
from data_schemas.errors import listing
from data_schemas.messages import Advice, Message, warning

DEEPEST_LEVEL = 3


@dataclass(frozen=True, eq=False)
class Link:
    """Vessels that a chained period shares with the periods already on the standard vessel's scale."""

    period: int
    own: np.ndarray
    known: np.ndarray
    """Their nodes in this period, and in the nearest period that is on the scale."""


@dataclass(frozen=True, eq=False)
class Levels(Scheme):
    """The published scheme. Its `used` pairs join a level to the next."""

    source: np.ndarray
    target: np.ndarray
    """The nodes i and k of each used LPF of i to k: every pair forward, then every pair backward."""
    links: tuple[Link, ...]

    def gpf(self, lpf: np.ndarray) -> np.ndarray:
        """A node's GPF is the mean of LPF × GPF over its partners one level nearer the standard vessel."""
        gpf = np.where(self.level == 0, 1.0, np.nan)
        for level in range(1, DEEPEST_LEVEL + 1):
            edges, reached = self._edges(level), self.level == level
            nodes = self.source[edges]
            total = np.bincount(nodes, lpf.ravel()[edges] * gpf[self.target[edges]], len(gpf))
            gpf[reached] = total[reached] / np.bincount(nodes, minlength=len(gpf))[reached]
        for link in self.links:
            gpf[self.fleet.period == link.period] *= np.exp(np.log(gpf[link.known] / gpf[link.own]).mean())
        return gpf

    def jacobian(self, lpf: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        """The steps of `gpf`, differentiated from last to first."""
        gpf, loadings = self.gpf(lpf), loadings.copy()
        for link in reversed(self.links):
            each = loadings[self.fleet.period == link.period].sum(axis=0) / len(link.own)
            loadings[link.known] += each
            loadings[link.own] -= each
        jacobian = np.zeros((2, lpf.shape[1], loadings.shape[1]))
        for level in range(DEEPEST_LEVEL, 0, -1):
            edges = self._edges(level)
            source, target = self.source[edges], self.target[edges]
            part = (lpf.ravel()[edges] * gpf[target] / (gpf[source] * np.bincount(source)[source]))[:, None]
            jacobian[edges.reshape(2, -1)] = carried = part * loadings[source]
            np.add.at(loadings, target, carried)
        return jacobian[0] - jacobian[1]

    def warnings(self) -> Iterator[Message]:
        periods = self.fleet.periods
        if self.links:
            chained = listing(periods[sorted(link.period for link in self.links)])
            yield warning(
                "periods-chained",
                f"The standard vessel has no power factors in {chained}. Periods are chained through shared vessels, "
                "whose mean power is taken not to change.",
            )
        alone = np.bincount(self.fleet.period[self.level != UNREACHED], minlength=len(periods)) == 1
        if alone.any():
            finding = (
                f"In {listing(periods[alone])} the index is the standard vessel's catch rate alone: it met no "
                "other vessel often enough."
            )
            advice = Advice("Lower ", {"min_comparisons": ...}, " or choose another ", {"standard_vessel": ...}, ".")
            yield warning("standard-alone", finding, advice)

    def _edges(self, level: int) -> np.ndarray:
        return (self.level[self.source] == level) & (self.level[self.target] == level - 1)


def find_levels(meetings: Meetings, pairs: Pairs, standard_vessel: str | None) -> Levels:
    fleet, has_lpf = meetings.fleet, paired(meetings.fleet, pairs)
    standard = choose_standard(meetings, standard_vessel)
    roots = fleet.vessel == standard
    if not (roots & has_lpf).any():
        raise lonely_standard(meetings, standard, has_lpf)
    if roots.sum() < len(fleet.periods):
        roots &= has_lpf
    anchored = set(fleet.period[roots].tolist())
    chained = sorted(set(fleet.period[has_lpf].tolist()) - anchored)
    for period in chained:
        roots[np.argmax(meetings.per_node * (has_lpf & (fleet.period == period)))] = True
    return levels_from(fleet, pairs, roots, standard, lambda level: _chain(fleet, level, anchored, chained))


def levels_from(
    fleet: Fleet,
    pairs: Pairs,
    roots: np.ndarray,
    standard: int,
    chain: Callable[[np.ndarray], tuple[Link, ...]] = lambda _: (),
) -> Levels:
    """The levels out from the nodes marked as `roots`."""
    level = steps_from(roots, pairs, DEEPEST_LEVEL)
    ends = level[pairs.first], level[pairs.second]
    used = (ends[0] != ends[1]) & (np.minimum(*ends) != UNREACHED)
    first, second = pairs.first[used], pairs.second[used]
    assumption = "The standard vessel's power is taken not to change over the years."
    return Levels(fleet, standard, level, used, assumption, np.r_[first, second], np.r_[second, first], chain(level))


def _chain(fleet: Fleet, level: np.ndarray, anchored: set[int], chained: list[int]) -> tuple[Link, ...]:
    """Link each period that lacks the standard vessel to the nearest one that it shares vessels with."""
    reached = np.flatnonzero(level != UNREACHED)
    nodes = np.full((len(fleet.periods), len(fleet.vessels)), UNREACHED)
    nodes[fleet.period[reached], fleet.vessel[reached]] = reached
    present = nodes != UNREACHED
    scaled, waiting, links = set(anchored), set(chained), []
    while waiting:
        options = [(abs(new - old), new, old) for new in waiting for old in scaled]
        options = [option for option in options if (present[option[1]] & present[option[2]]).any()]
        if not options:
            raise unlinked(fleet, sorted(waiting), sorted(scaled))
        _, new, old = min(options)
        shared = present[new] & present[old]
        links.append(Link(new, nodes[new, shared], nodes[old, shared]))
        scaled.add(new)
        waiting.remove(new)
    return tuple(links)
