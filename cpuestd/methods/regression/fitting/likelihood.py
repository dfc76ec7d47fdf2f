"""The negative log likelihood of a model's records in η, with the derivatives that Laplace's method needs.

The records of parts that are fitted together are stacked. `values` are the logs of the dispersion and of the shape, as
far as the last part's family has them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpuestd.methods.regression.design.glm_data import GlmData
from cpuestd.methods.regression.families import Family

STEP = 1e-4
"""Of central differences. Their error is then about 1e-9 of the derivative."""


class Derivatives(NamedTuple):
    value: float
    """Without the saturated likelihood."""
    score: np.ndarray
    """Minus its slope in each η."""
    weights: np.ndarray
    """Its Hessian in the coefficients is Z'WZ."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Of one part."""

    data: Sequence[GlmData]
    families: Sequence[Family]
    scale: float
    separated: np.ndarray
    """The precision of a prior on each η of the first part. It keeps the levels with no zeros, or no catch, finite."""

    @property
    def values(self) -> np.ndarray:
        family = self.families[-1]
        return np.log([self.scale] * (not family.known_dispersion) + [family.shape] * family.estimates_shape)

    def at(self, values: np.ndarray) -> "Likelihood":
        *others, family = self.families
        scale = 1.0 if family.known_dispersion else float(np.exp(values[0]))
        family = family.with_shape(float(np.exp(values[-1]))) if family.estimates_shape else family
        return replace(self, families=(*others, family), scale=scale)

    @cached_property
    def saturated(self) -> float:
        return self.families[-1].saturated(self.data[-1].y, self.data[-1].weights, self.scale)

    @property
    def predictors(self) -> list[slice]:
        """Each part's rows."""
        return [slice(0, len(self.data[0].y))]

    def __call__(self, eta: np.ndarray, *, convex: bool = False) -> Derivatives:
        """If `convex`, no weight is below zero, and so they may not be exact."""
        return self._part(0, eta, convex)

    def _part(self, place: int, eta: np.ndarray, convex: bool) -> Derivatives:
        data, family = self.data[place], self.families[place]
        eta, scale = eta + data.offset, 1.0 if family.known_dispersion else self.scale
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            deviance, score = family.deviance_and_score(data.y, eta, data.weights)
            weights = data.weights * (family.newton_weights if convex else family.curvature)(data.y, eta)
        if place or not self.separated.any():
            return Derivatives(deviance / (2 * scale), score / scale, weights / scale)
        pull = self.separated * (eta - self._usual_eta)
        value = deviance / (2 * scale) + pull @ (eta - self._usual_eta) / 2
        return Derivatives(value, score / scale - pull, weights / scale + self.separated)

    @cached_property
    def _usual_eta(self) -> float:
        return float(self.families[0].start(self.data[0].y).mean())

    def weight_slopes(self, eta: np.ndarray, leverages: np.ndarray) -> np.ndarray:
        """The derivative of `leverages` · weights in each η."""
        return leverages * (self(eta + STEP).weights - self(eta - STEP).weights) / (2 * STEP)


@dataclass(frozen=True, eq=False)
class PoissonLink(Likelihood):
    """A positive catch rate has the mean exp(η₁ + η₂) / p, where p depends on η₁.

    The rows are η₁, η₂, and η₁ + η₂ of the positive records. The last only carry the Hessian's cross terms.
    """

    caught: np.ndarray
    log_effort: np.ndarray
    """The places of the positive records, and their log effort."""

    @property
    def predictors(self) -> list[slice]:
        first, second = (len(data.y) for data in self.data)
        return [slice(0, first), slice(first, first + second)]

    def shift(self, first: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What η₁ adds to the log mean of each positive record, with its first and second derivatives."""
        eta = (first + self.data[0].offset)[self.caught]
        multiplier, slope = self.families[0].log_multiplier(eta)
        return -multiplier - self.log_effort, -slope, (slope + 1) * (slope + np.exp(eta.clip(max=6)))

    def __call__(self, eta: np.ndarray, *, convex: bool = False) -> Derivatives:
        first, second = (eta[rows] for rows in self.predictors)
        shift, slope, bend = self.shift(first)
        presence, positive = self._part(0, first, convex), self._part(1, second + shift, convex)
        cross = positive.weights * slope
        presence.score[self.caught] += positive.score * slope
        presence.weights[self.caught] += cross * (slope - 1) - positive.score * bend * (not convex)
        score = np.concatenate([presence.score, positive.score, np.zeros(len(cross))])
        weights = np.concatenate([presence.weights, positive.weights - cross, cross])
        return Derivatives(presence.value + positive.value, score, weights)

    def weight_slopes(self, eta: np.ndarray, leverages: np.ndarray) -> np.ndarray:
        result, (first, second) = np.zeros(len(eta)), self.predictors
        for rows in (first, second):
            step = np.zeros(len(eta))
            step[rows] = STEP
            each = leverages * (self(eta + step).weights - self(eta - step).weights) / (2 * STEP)
            each[self.caught] += each[second] + each[second.stop :]
            result[rows] = each[first] if rows is first else each[self.caught]
        return result
