"""Families for catch rates above zero."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpuestd.methods.regression.families.family import Family

_NEWTON_STEPS = 5
"""For the gamma's dispersion. Three come within 2e-9 of the root at every mean deviance from 1e-4 to 1e6."""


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
        phi = mean_deviance
        for _ in range(_NEWTON_STEPS):
            excess = np.log(phi) + special.digamma(1 / phi) + mean_deviance / 2
            phi -= excess / (1 / phi - special.polygamma(1, 1 / phi) / phi**2)
        return float(phi)


@dataclass(frozen=True)
class Weibull(_OfLogs):
    """η is the log of the mean, and k is `shape`. The scale parameter is exp(η) / Γ(1 + 1/k)."""

    name = "weibull"
    constant_information = False
    known_dispersion = observed_information = True
    shape_name = "shape"
    shape_range = (0.05, 500.0)
    shape: float = 1.0

    def _standardized(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return self.shape * (y - eta + special.gammaln(1 + 1 / self.shape))

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        z = self._standardized(y, eta)
        return 2 * float(weights @ (np.expm1(z) - z)), weights * self.shape * np.expm1(z)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.full(len(eta), self.shape**2)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return self.shape**2 * np.exp(self._standardized(y, eta))

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return float(weights @ (np.log(self.shape) - 1 - y))

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (chance := -np.expm1(-np.exp(self._standardized(y, eta)))), chance


@dataclass(frozen=True)
class StudentT(_OfLogs):
    """Student's t on the log, with scale σ as `shape` (Lange, Little and Taylor 1989). exp(η) is the median."""

    name = "student-t"
    constant_information = False
    known_dispersion = True
    shape_name = "σ"
    shape_range = (1e-4, 100.0)
    shape: float = 1.0
    df: float = 4.0
    """The value that those authors advise where it is not estimated."""

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        residual, spread = y - eta, self.df * self.shape**2
        deviance = (self.df + 1) * float(weights @ np.log1p(residual**2 / spread))
        return deviance, weights * (self.df + 1) * residual / (spread + residual**2)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.full(len(eta), (self.df + 1) / (self.df + 3) / self.shape**2)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        squares, spread = (y - eta) ** 2, self.df * self.shape**2
        return (self.df + 1) * (spread - squares) / (spread + squares) ** 2

    def newton_weights(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """The curvature of an outlier is negative, so a share of the EM algorithm's weight is the floor."""
        return np.maximum(self.curvature(y, eta), (self.df + 1) / (self.df * self.shape**2 + (y - eta) ** 2) / 4)

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return float(-weights @ (special.betaln(self.df / 2, 0.5) + np.log(np.sqrt(self.df) * self.shape) + y))

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (chance := special.stdtr(self.df, (y - eta) / self.shape)), chance
