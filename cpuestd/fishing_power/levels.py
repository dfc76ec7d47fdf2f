"""Global power factors by levels out from a standard vessel (Huang et al. 2019, equations 2 and 3)."""

from dataclasses import dataclass

import numpy as np

from cpuestd.fishing_power.comparisons import Comparisons, Fleet
from data_schemas.errors import ModelError, listing, suggestion

DEEPEST_LEVEL = 3
UNREACHED = -1


@dataclass(frozen=True, eq=False)
class Link:
    """Vessels that a chained period shares with the periods already on the standard vessel's scale."""

    period: int
    own: np.ndarray
    known: np.ndarray
    """Their nodes in this period, and in the nearest period that is on the scale."""


@dataclass(frozen=True, eq=False)
class Levels:
    """Which vessels are related to which. It depends on counts alone, so replicates share it."""

    fleet: Fleet
    standard: int
    level: np.ndarray
    source: np.ndarray
    target: np.ndarray
    """The nodes i and k of each LPF of i to k: every pair forward, then every pair backward."""
    links: tuple[Link, ...]

    def gpf(self, lpf: np.ndarray) -> np.ndarray:
        """A node's GPF is the mean of LPF × GPF over its partners one level nearer the standard vessel."""
        gpf = np.where(self.level == 0, 1.0, np.nan)
        for level in range(1, DEEPEST_LEVEL + 1):
            edges = (self.level[self.source] == level) & (self.level[self.target] == level - 1)
            nodes, reached = self.source[edges], self.level == level
            total = np.bincount(nodes, lpf[edges] * gpf[self.target[edges]], len(gpf))
            gpf[reached] = total[reached] / np.bincount(nodes, minlength=len(gpf))[reached]
        for link in self.links:
            gpf[self.fleet.period == link.period] *= np.exp(np.log(gpf[link.known] / gpf[link.own]).mean())
        return gpf


def find_levels(fleet: Fleet, comparisons: Comparisons, standard_vessel: str | None) -> Levels:
    source = np.r_[comparisons.first, comparisons.second]
    target = np.r_[comparisons.second, comparisons.first]
    has_lpf = np.bincount(source, minlength=len(fleet)) > 0
    standard = _standard_vessel(fleet, comparisons, standard_vessel)
    roots = fleet.vessel == standard
    if not (roots & has_lpf).any():
        busiest = fleet.vessels[fleet.vessel[np.argmax(comparisons.per_node * has_lpf)]]
        raise ModelError(
            f"The standard vessel, {fleet.vessels[standard]}, met no other vessel often enough.",
            f"Lower --min-comparisons, or choose another, such as --standard-vessel {busiest}.",
        )
    if roots.sum() < len(fleet.periods):
        roots &= has_lpf
    anchored = set(fleet.period[roots].tolist())
    chained = sorted(set(fleet.period[has_lpf].tolist()) - anchored)
    for period in chained:
        roots[np.argmax(comparisons.per_node * (has_lpf & (fleet.period == period)))] = True
    level = np.where(roots, 0, UNREACHED)
    for depth in range(1, DEEPEST_LEVEL + 1):
        level[source[(level[source] == UNREACHED) & (level[target] == depth - 1)]] = depth
    return Levels(fleet, standard, level, source, target, _chain(fleet, level, anchored, chained))


def _standard_vessel(fleet: Fleet, comparisons: Comparisons, chosen: str | None) -> int:
    """The vessel with the most comparisons, among those that fished in every period if any did."""
    if chosen is not None:
        if chosen not in fleet.vessels:
            raise ModelError(f"The logbook has no vessel '{chosen}'.", suggestion(chosen, fleet.vessels))
        return int(np.argmax(fleet.vessels == chosen))
    throughout = np.bincount(fleet.vessel) == len(fleet.periods)
    total = np.bincount(fleet.vessel, comparisons.per_node)
    return int(np.argmax(np.where(throughout, total, -1) if throughout.any() else total))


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
            raise ModelError(
                f"No vessel with a power factor links {listing(fleet.periods[sorted(waiting)])} to "
                f"{listing(fleet.periods[sorted(scaled)])}, so their catch rates cannot be compared.",
                "Lower --min-comparisons, lengthen --period, or standardize them apart with --where.",
            )
        _, new, old = min(options)
        shared = present[new] & present[old]
        links.append(Link(new, nodes[new, shared], nodes[old, shared]))
        scaled.add(new)
        waiting.remove(new)
    return tuple(links)
