"""An error distribution with its link, written in terms of the linear predictor η.

A record with prior weight w has dispersion φ / w. Where the dispersion is known, w multiplies its log likelihood.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np


@dataclass(frozen=True)
class Family(ABC):
    name: ClassVar[str]
    constant_information: ClassVar[bool] = False
    """If so, X'WX is the same at every iteration and is formed once."""
    known_dispersion: ClassVar[bool] = False
    takes_zeros: ClassVar[bool] = False
    counts: ClassVar[bool] = False
    """If so, the response is the catch, with log effort as an offset."""
    log_link: ClassVar[bool] = True
    nonlinear: ClassVar[bool] = False
    """The mean is exp(η) if the link is the log, times a multiplier if the family is nonlinear."""
    observed_information: ClassVar[bool] = False
    """If so, standard errors use it, and not the expected information."""
    shape_moves_intercept: ClassVar[bool] = False
    shape_name: ClassVar[str] = ""
    shape_range: ClassVar[tuple[float, float] | None] = None
    """Of the parameter, beside the scale, that is estimated with the coefficients."""

    shape: float = np.nan
    shape_is_fixed: bool = False

    @property
    def estimates_shape(self) -> bool:
        return self.shape_range is not None and not self.shape_is_fixed

    def with_shape(self, shape: float) -> Self:
        return replace(self, shape=shape)

    def response(self, rate: np.ndarray) -> np.ndarray:
        return rate

    def start(self, y: np.ndarray) -> np.ndarray:
        """A rough η for each record."""
        return np.log((y + y.mean()) / 2)

    @abstractmethod
    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The deviance, and each record's score: minus half its slope in η."""

    @abstractmethod
    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        """The log likelihood of the catch rates, or counts, if each were fitted exactly."""

    @abstractmethod
    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P(Y < y) and P(Y ≤ y)."""

    def information(self, eta: np.ndarray) -> np.ndarray:
        """Half the expected curvature of the unit deviance in η: the IRLS weight."""
        return np.ones(len(eta))

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """Half the observed curvature."""
        return self.information(eta)

    def newton_weights(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """The curvature, kept above zero."""
        return self.curvature(y, eta)

    def log_multiplier(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With its derivative in η."""
        return np.zeros_like(eta), np.zeros_like(eta)

    def ml_dispersion(self, mean_deviance: float) -> float:
        """The scale that the likelihood favours."""
        return 1.0 if self.known_dispersion else mean_deviance
