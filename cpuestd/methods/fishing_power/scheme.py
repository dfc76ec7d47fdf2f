"""What the two ways from local to global power factors have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpuestd.methods.fishing_power.comparisons import Fleet, Meetings, Pairs
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Advice, Message

UNREACHED = -1


@dataclass(frozen=True, eq=False)
class Scheme(ABC):
    """Which vessels are related to which. It depends on counts alone, so replicates share it."""

    fleet: Fleet
    standard: int
    level: np.ndarray
    """Each node's number of steps from the standard vessel."""
    used: np.ndarray
    """Marks the pairs whose LPFs count. The methods take and give values for those pairs alone."""
    assumption: str

    @abstractmethod
    def gpf(self, lpf: np.ndarray) -> np.ndarray:
        """Each node's GPF; NaN if it is unreached."""

    @abstractmethod
    def jacobian(self, lpf: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        """For each column of `loadings`, the derivative of Σ load × log GPF in each pair's log LPF."""

    @abstractmethod
    def warnings(self) -> Iterator[Message]: ...


def paired(fleet: Fleet, pairs: Pairs) -> np.ndarray:
    """Marks the nodes that are in any pair."""
    return np.bincount(np.r_[pairs.first, pairs.second], minlength=len(fleet)) > 0


def steps_from(roots: np.ndarray, pairs: Pairs, most: int) -> np.ndarray:
    source, target = np.r_[pairs.first, pairs.second], np.r_[pairs.second, pairs.first]
    level = np.where(roots, 0, UNREACHED)
    for depth in range(1, most + 1):
        new = source[(level[source] == UNREACHED) & (level[target] == depth - 1)]
        if not len(new):
            break
        level[new] = depth
    return level


def choose_standard(meetings: Meetings, chosen: str | None, eligible: np.ndarray | bool = True) -> int:
    """The `eligible` vessel with the most comparisons, among those that fished in every period if any did."""
    fleet = meetings.fleet
    if chosen is not None:
        return fleet.position(chosen)
    throughout = (np.bincount(fleet.vessel) == len(fleet.periods)) & eligible
    total = np.bincount(fleet.vessel, meetings.per_node)
    return int(np.argmax(np.where(throughout if throughout.any() else eligible, total, -1)))


def lonely_standard(meetings: Meetings, standard: int, has_lpf: np.ndarray) -> ModelError:
    fleet = meetings.fleet
    busiest = fleet.vessels[fleet.vessel[np.argmax(meetings.per_node * has_lpf)]]
    return ModelError(
        f"The standard vessel, {fleet.vessels[standard]}, met no other vessel often enough.",
        Advice("Lower ", {"min_comparisons": ...}, ", or choose another, such as ", {"standard_vessel": busiest}, "."),
    )


def unlinked(fleet: Fleet, apart: Sequence[int], scaled: Sequence[int]) -> ModelError:
    return ModelError(
        f"No vessel with a power factor links {listing(fleet.periods[apart])} to "
        f"{listing(fleet.periods[scaled])}, so their catch rates cannot be compared.",
        Advice(
            "Lower ",
            {"min_comparisons": ...},
            ", lengthen ",
            {"period": ...},
            ", or standardize them separately with ",
            {"where": ...},
            ".",
        ),
    )
