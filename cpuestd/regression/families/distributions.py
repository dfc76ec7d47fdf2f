"""Error distributions, each with its link, written in terms of the linear predictor η.

A record with prior weight w has dispersion φ / w. In the count families, w multiplies its log likelihood.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy import optimize, special

from cpuestd.regression.families import tweedie_series as tweedie


@dataclass(frozen=True)
class Family(ABC):
    name: ClassVar[str]
    constant_information: ClassVar[bool] = False
    """If so, X'WX is the same at every iteration and is formed once."""
    known_dispersion: ClassVar[bool] = False
    takes_zeros: ClassVar[bool] = False
    counts: ClassVar[bool] = False
    """If so, the response is the catch, with log effort as an offset."""
    shape_range: ClassVar[tuple[float, float] | None] = None
    """Of the parameter, beside the scale, that is estimated with the coefficients."""

    shape: float = np.nan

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

    def ml_dispersion(self, mean_deviance: float) -> float:
        """The scale that the likelihood favours."""
        return 1.0 if self.known_dispersion else mean_deviance


class _OfLogs(Family):
    """The response is kept as its log."""

    constant_information = True

    def response(self, rate: np.ndarray) -> np.ndarray:
        return np.log(rate)

    def start(self, y: np.ndarray) -> np.ndarray:
        return y


class Lognormal(_OfLogs):
    name = "lognormal"

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        residual = y - eta
        score = weights * residual
        return float(score @ residual), score

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return float(-np.log(2 * np.pi * scale / weights).sum() / 2 - y.sum())

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (chance := special.ndtr((y - eta) / np.sqrt(scale))), chance


class Gamma(_OfLogs):
    name = "gamma"

    def start(self, y: np.ndarray) -> np.ndarray:
        return y + min(y.var() / 3, 1.0)

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        log_ratio = y - eta
        score = np.exp(log_ratio)
        score -= 1
        score *= weights
        return 2 * float(score.sum() - weights @ log_ratio), score

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.exp(y - eta)

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        shape = (weights if np.ptp(weights) else weights[:1]) / scale
        return float(np.mean(shape * np.log(shape) - shape - special.gammaln(shape)) * len(y) - y.sum())

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (chance := special.gammainc(1 / scale, np.exp(y - eta) / scale)), chance

    def ml_dispersion(self, mean_deviance: float) -> float:
        """The shape ν = 1 / φ solves log ν - ψ(ν) = mean deviance / 2, and lies within a factor 2 of its inverse."""
        if mean_deviance < 1e-4:
            return mean_deviance
        return optimize.brentq(
            lambda phi: 2 * (np.log(phi) + special.digamma(1 / phi)) + mean_deviance, mean_deviance / 2, mean_deviance
        )


class Binomial(Family):
    """Whether anything was caught, with a logit link."""

    name = "binomial"
    known_dispersion = takes_zeros = True

    def response(self, rate: np.ndarray) -> np.ndarray:
        return (rate > 0).astype(float)

    def start(self, y: np.ndarray) -> np.ndarray:
        return 3 * y - 1.5

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        sign = 2 * y - 1
        return -2 * float(weights @ special.log_expit(sign * eta)), weights * sign * special.expit(-sign * eta)

    def information(self, eta: np.ndarray) -> np.ndarray:
        odds = np.exp(-np.abs(eta))
        return odds / (1 + odds) ** 2

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return 0.0

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return y * special.expit(-eta), np.maximum(y, special.expit(-eta))


@dataclass(frozen=True)
class Tweedie(Family):
    """Variance φμ^p, where the power p is `shape`."""

    name = "tweedie"
    takes_zeros = True
    shape_range = (1.01, 1.99)
    shape: float = 1.5

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        a, b = 1 - self.shape, 2 - self.shape
        observed, expected = y * np.exp(a * eta), np.exp(b * eta)
        return 2 * float(weights @ (y**b / (a * b) - observed / a + expected / b)), weights * (observed - expected)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.exp((2 - self.shape) * eta)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return self.information(eta) * (2 - self.shape + (self.shape - 1) * y * np.exp(-eta))

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        b, logs = 2 - self.shape, np.log(y[y > 0])
        log_count = b * logs + np.log(weights[y > 0] / (scale * b))
        return float(tweedie.saturated(log_count, b / (self.shape - 1)).sum() - logs.sum())

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        b = 2 - self.shape
        chance = tweedie.cumulative(y * np.exp(-eta), self.information(eta) / (scale * b), b / (self.shape - 1))
        return chance * (y > 0), chance


class Poisson(Family):
    name = "poisson"
    known_dispersion = takes_zeros = counts = True

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        residual = y - np.exp(eta)
        return 2 * float(weights @ (special.xlogy(y, y) - y * eta - residual)), weights * residual

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return float(weights @ (special.xlogy(y, y) - y - special.gammaln(y + 1)))

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(y > 0, special.pdtr(y - 1, np.exp(eta)), 0), special.pdtr(y, np.exp(eta))


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """Variance μ + μ²/θ, where θ is `shape`."""

    name = "negbin"
    known_dispersion = takes_zeros = counts = True
    shape_range = (1e-3, 1e5)
    shape: float = 1.0

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        mean, theta = np.exp(eta), self.shape
        excess = (y - mean) / (mean + theta)
        unit = special.xlogy(y, y) - y * eta - (y + theta) * np.log((y + theta) / (mean + theta))
        return 2 * float(weights @ unit), weights * theta * excess

    def information(self, eta: np.ndarray) -> np.ndarray:
        return 1 / (np.exp(-eta) + 1 / self.shape)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return self.information(eta) * (y + self.shape) / (np.exp(eta) + self.shape)

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        (codes, y), theta = pd.factorize(y), self.shape
        ways = -special.betaln(y + 1, theta) - np.log(y + theta)
        each = ways - theta * np.log1p(y / theta) + special.xlogy(y, y / (y + theta))
        return float(np.bincount(codes, weights) @ each)

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chance = self.shape / (self.shape + np.exp(eta))
        return np.where(y > 0, special.betainc(self.shape, y, chance), 0), special.betainc(self.shape, y + 1, chance)


FAMILIES: dict[str, Family] = {
    family.name: family for family in (Lognormal(), Gamma(), Tweedie(), Poisson(), NegativeBinomial())
}
