"""What a standardizer must say about itself for its CVs to be clustered."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

ABSORBED = 0.9
"""A group with more leverage than this leaves too little residual to estimate its effect."""


@dataclass(frozen=True, eq=False)
class Totals:
    """The index, linearized, and summed over groups of records.

    For a regression with working weights W and inverse information V, let L be the derivative of log CPUE in the
    coefficients, and let 1 mark a group's records.
    """

    scores: np.ndarray
    """Groups by rows of the index: the influence of the group's residuals on log CPUE, L V X'W diag(1) r."""
    exposure: np.ndarray
    """Groups by rows: the rise in log CPUE if the log of the group's expected catches rose by one, L V X'W1."""
    leverage: np.ndarray
    """The share of that rise which the fit would absorb, (1'WX) V (X'W1) / (1'W1)."""

    @property
    def informative(self) -> np.ndarray:
        return self.leverage < ABSORBED

    @property
    def correction(self) -> np.ndarray:
        """Restores what the fit absorbed to a group's squared score."""
        return self.informative / (1 - self.leverage.clip(0, ABSORBED))


Influence = Callable[[np.ndarray, int], Totals]
"""From each record's group, and the number of groups."""
Refit = Callable[[np.ndarray], np.ndarray]
"""From a positive weight for each record to the CPUE of each row of the index."""
