"""The first part of the Poisson-link delta model (Thorson 2018)."""

import numpy as np

from cpuestd.methods.regression.families.discrete import Binomial


class Encounter(Binomial):
    """exp(η) is the number n of groups of fish that a record's effort meets, so a catch has the chance 1 - exp(-n)."""

    name = "encounter"
    log_link = True
    nonlinear = False

    def log_multiplier(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the chance of a catch over n. The index has no such factor, as a positive catch has its inverse."""
        number = np.exp(eta.clip(-30, 6))
        return np.log(-np.expm1(-number)) - eta.clip(-30), number / np.expm1(number) - 1

    def start(self, y: np.ndarray) -> np.ndarray:
        return 2 * y - 1.5

    def deviance_and_score(self, y: np.ndarray, eta: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        number, (multiplier, slope) = np.exp(eta), self.log_multiplier(eta)
        deviance = -2 * float(weights @ np.where(y > 0, multiplier + eta, -number))
        return deviance, weights * np.where(y > 0, slope + 1, -number)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta.clip(max=6)) * (self.log_multiplier(eta)[1] + 1)

    def curvature(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        number, slope = np.exp(eta), self.log_multiplier(eta)[1]
        return np.where(y > 0, (slope + 1) * (slope + number), number)

    def cumulative(self, y: np.ndarray, eta: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        empty = np.exp(-np.exp(eta))
        return y * empty, np.maximum(y, empty)
