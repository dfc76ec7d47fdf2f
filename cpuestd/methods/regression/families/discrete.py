"""Families for presence and for counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpuestd.methods.regression.families.family import Family


class Binomial(Family):
    """Whether anything was caught, with a logit link."""

    name = "binomial"
    known_dispersion = takes_zeros = nonlinear = True
    log_link = False

    def log_multiplier(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return special.log_expit(eta), special.expit(-eta)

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
    shape_name = "θ"
    shape_range = (1e-3, 1e5)
    shape: float = 1.0

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        mean, theta = np.exp(eta), self.shape
        relative = (y - mean) / (mean + theta)
        unit = special.xlogy(y, y) - y * eta - (y + theta) * np.log((y + theta) / (mean + theta))
        return 2 * float(weights @ unit), weights * theta * relative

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


class TruncatedNegativeBinomial(NegativeBinomial):
    """Given a catch above zero. exp(η) is the mean μ before truncation, and the mean after it is μ / (1 - P(0))."""

    name = "truncated-negbin"
    takes_zeros = False
    nonlinear = shape_moves_intercept = True

    def log_multiplier(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        log_zero = -self.shape * np.log1p(np.exp(eta) / self.shape)
        chance = -np.expm1(log_zero)
        return -np.log(chance), -super().information(eta) * np.exp(log_zero) / chance

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        deviance, score = super().deviance_and_score(y, eta, weights)
        multiplier, derivative = self.log_multiplier(eta)
        return deviance + 2 * (self._gain(y, weights) - weights @ multiplier), score + weights * derivative

    def information(self, eta: np.ndarray) -> np.ndarray:
        multiplier, derivative = self.log_multiplier(eta)
        return super().information(eta) * np.exp(multiplier) * (1 + derivative).clip(1e-15)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        residual = y - np.exp(eta + self.log_multiplier(eta)[0])
        return self.information(eta) + super().information(eta) * residual / (np.exp(eta) + self.shape)

    def newton_weights(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.maximum(self.curvature(y, eta), self.information(eta) / 20)

    def saturated(self, y: np.ndarray, weights: np.ndarray, scale: float) -> float:
        return super().saturated(y, weights, scale) + self._gain(y, weights)

    def _gain(self, y: np.ndarray, weights: np.ndarray) -> float:
        """What truncation adds to the saturated log likelihood. Bisection finds the η whose mean is each count."""
        codes, counts = pd.factorize(y)
        eta, weights = np.log(counts) - 20, np.bincount(codes, weights)
        for step in 20 / 2.0 ** np.arange(1, 30):
            eta += step * (eta + step + self.log_multiplier(eta + step)[0] < np.log(counts))
        return float(weights @ self.log_multiplier(eta)[0]) - super().deviance_and_score(counts, eta, weights)[0] / 2

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        multiplier = np.exp(self.log_multiplier(eta)[0])
        low, high = (1 - (1 - chance) * multiplier for chance in super().cumulative(y, eta, scale))
        return low, high
