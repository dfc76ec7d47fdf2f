"""The Tweedie family."""

from dataclasses import dataclass

import numpy as np

from cpuestd.methods.regression.families import tweedie_series as tweedie
from cpuestd.methods.regression.families.family import Family


@dataclass(frozen=True)
class Tweedie(Family):
    """Variance φμ^p, where the power p is `shape`."""

    name = "tweedie"
    takes_zeros = True
    shape_name = "power"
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
