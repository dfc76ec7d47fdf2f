"""What a fitted model provides to harvest rules: an operating model that runs a year at a time.

Arrays have a value for each draw.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Estimate:
    """The stock at the start of a year, as a rule sees it. A rate is the model's own: H, or apical F."""

    biomass_ratio: np.ndarray
    biomass: np.ndarray
    msy_rate: np.ndarray
    catch_at: Callable[[np.ndarray], np.ndarray]
    rate_at_f: Callable[[float], np.ndarray]


@dataclass(frozen=True, eq=False)
class Year:
    """What happened in a year. `indices` are without observation error."""

    biomass_ratio: np.ndarray
    fishing_ratio: np.ndarray
    catch: np.ndarray
    indices: Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class ProcessError:
    """A first-order autoregression of log deviations. `sd` is its stationary standard deviation."""

    sd: np.ndarray | float
    autocorrelation: float
    last: np.ndarray


class OperatingModel(ABC):
    start: Any
    """The state at the start of the year after the last catch."""
    process_error: ProcessError

    @abstractmethod
    def estimate(self, state: Any) -> Estimate:
        """With no error."""

    @abstractmethod
    def step(self, state: Any, catch: np.ndarray | float, deviation: np.ndarray | None) -> tuple[Any, Year]:
        """The next state, and the year. With no `deviation`, the process error is the one that was expected."""

    @abstractmethod
    def with_productivity(self, factor: float) -> Self:
        """With surplus production or recruitment multiplied by `factor`, and reference points to match."""

    def after(self, state: Any, catches: Sequence[np.ndarray | float]) -> Estimate:
        """A short-term forecast through the years of `catches`."""
        for catch in catches:
            state, _ = self.step(state, catch, None)
        return self.estimate(state)
