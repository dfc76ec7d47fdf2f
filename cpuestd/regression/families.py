"""Error distributions, each with its link, written in terms of the linear predictor η."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit


@dataclass(frozen=True)
class Family(ABC):
    name: ClassVar[str]
    constant_information: ClassVar[bool] = False
    """If so, X'WX is the same at every iteration and is formed once."""
    known_scale: ClassVar[bool] = False

    def response(self, rate: np.ndarray) -> np.ndarray:
        return rate

    @abstractmethod
    def start(self, y: np.ndarray) -> np.ndarray:
        """A rough η for each record."""

    @abstractmethod
    def evaluate(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The deviance, and each record's score: minus half its slope in η."""

    def information(self, eta: np.ndarray) -> np.ndarray:
        """Half the expected curvature of the unit deviance in η: the IRLS weight."""
        return np.ones(len(eta))

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """Half the observed curvature."""
        return self.information(eta)

    def log_bias(self, scale: float) -> float:
        """The log of the mean catch rate, less η."""
        return 0.0


class Lognormal(Family):
    name = "lognormal"
    constant_information = True

    def response(self, rate: np.ndarray) -> np.ndarray:
        return np.log(rate)

    def start(self, y: np.ndarray) -> np.ndarray:
        return y

    def evaluate(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        residual = y - eta
        score = weights * residual
        return float(score @ residual), score

    def log_bias(self, scale: float) -> float:
        return scale / 2


class Gamma(Family):
    """With a log link. The response is kept as its log, which saves a logarithm at every iteration."""

    name = "gamma"
    constant_information = True

    def response(self, rate: np.ndarray) -> np.ndarray:
        return np.log(rate)

    def start(self, y: np.ndarray) -> np.ndarray:
        return y

    def evaluate(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        log_ratio = y - eta
        excess = np.exp(log_ratio) - 1
        return 2 * float(weights @ (excess - log_ratio)), weights * excess

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.exp(y - eta)


class Binomial(Family):
    """Whether anything was caught, with a logit link."""

    name = "binomial"
    known_scale = True

    def response(self, rate: np.ndarray) -> np.ndarray:
        return (rate > 0).astype(float)

    def start(self, y: np.ndarray) -> np.ndarray:
        return 3 * y - 1.5

    def evaluate(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        sign = 2 * y - 1
        return 2 * float(weights @ np.logaddexp(0, -sign * eta)), weights * sign * expit(-sign * eta)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return expit(eta) * expit(-eta)
