"""Hyperparameters θ by Laplace's method, with all the coefficients u integrated out.

With f the joint negative log density, H = Z'WZ + Q its Hessian at the mode, and q as in `Mode.skew`,

    L(θ) = f + ½ log|H| - (dim u / 2) log 2π,    dL/dθ = ∂f/∂θ + ½ tr(H⁻¹ ∂H/∂θ) - q' ∂²f/∂u∂θ.

Newton's method minimizes L. The Hessian is the average information (Gilmour, Thompson and Cullis 1995), corrected by
the secants of the last steps.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import Protocol

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.fields.matern import Parameter
from cpuestd.methods.regression.fitting.likelihood import STEP, Likelihood
from cpuestd.methods.regression.fitting.mode import JointDesign, Mode, find_mode
from data_schemas.errors import ModelError

MOST_STEPS = 80
_TOLERANCE = 1e-4
"""The squared length of the step that is left, in standard errors."""
_NEAR_ENOUGH = 0.01
"""The same, where no step lowers L any more, or where the search is still on a flat ridge after `_PATIENCE` steps."""
_PATIENCE = 15
_SMALL_SD = 0.05
"""An SD that is below this and falling fast is tried at its lower bound."""
_GRADIENT_NOISE = 1e-4
"""From the finite differences. A small SD with a smaller slope than this is taken as falling."""
_LONGEST_STEP = 1.2
_STALENESS = 0.01
"""L is corrected to first order for weights that are this far from the factored ones."""
_SECANTS = 3


class Prior(Protocol):
    """The precision of some coefficients, as a function of its own parameters."""

    @property
    def pattern(self) -> tuple[np.ndarray, np.ndarray]: ...
    def values(self, theta: np.ndarray) -> np.ndarray: ...
    def log_determinant(self, theta: np.ndarray) -> float: ...
    def whitened(self, theta: np.ndarray, vectors: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class PlacedPrior:
    prior: Prior
    places: np.ndarray
    """Of its coefficients among all."""
    span: slice
    """Of its parameters in θ."""

    @cached_property
    def pattern(self) -> tuple[np.ndarray, ...]:
        return tuple(self.places[each].astype("int32") for each in self.prior.pattern)


@dataclass(frozen=True, eq=False)
class Point:
    theta: np.ndarray
    value: float
    gradient: np.ndarray
    information: np.ndarray
    mode: Mode
    mode_slopes: np.ndarray
    """dû/dθ."""


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Point
    covariance: np.ndarray
    """Of θ; zero for a parameter at its bound."""
    unsettled: str | None
    """If the search did not converge, the parameter that is furthest from it."""
    steps: int


@dataclass(frozen=True, eq=False)
class Objective:
    """θ is the priors' parameters, then the likelihood's."""

    design: JointDesign
    likelihood: Likelihood
    priors: Sequence[PlacedPrior]

    @cached_property
    def _positions(self) -> list[np.ndarray]:
        return [self.design.pattern.positions(*each.pattern) for each in self.priors]

    @cached_property
    def _pattern(self) -> np.ndarray:
        return np.hstack([np.zeros((2, 0), "int32"), *(each.pattern for each in self.priors)])

    def __call__(self, theta: np.ndarray, starts: Sequence[np.ndarray]) -> Point:
        first, width = len(theta) - len(self.likelihood.values), self.design.pattern.width
        values = np.concatenate([[], *(each.prior.values(theta[each.span]) for each in self.priors)])
        precision = sparse.coo_array((values, tuple(self._pattern)), (width, width))
        mode = find_mode(self.design, self.likelihood.at(theta[first:]), precision, starts, _STALENESS)
        u, (rows, columns) = mode.coefficients, self._pattern
        value = mode.derivatives.value - mode.likelihood.saturated + values @ (u[rows] * u[columns]) / 2
        value += (mode.factor.log_determinant + mode.leverages @ (mode.derivatives.weights - mode.factored_weights)) / 2
        value -= (width - (rows == columns).sum()) * np.log(2 * np.pi) / 2
        gradient, information = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        mixed = np.zeros((len(theta), width))
        for each, positions in zip(self.priors, self._positions, strict=True):
            own, prior, (rows, columns) = theta[each.span], each.prior, each.pattern
            moments = u[rows] * u[columns] + mode.factor.inverse[positions]
            for place, shift in enumerate(STEP * np.eye(len(own)), each.span.start):
                slopes = (prior.values(own + shift) - prior.values(own - shift)) / (2 * STEP)
                volume = (prior.log_determinant(own + shift) - prior.log_determinant(own - shift)) / (2 * STEP)
                gradient[place] = (slopes @ moments - volume) / 2
                mixed[place] = np.bincount(rows, slopes * u[columns], width)
            whitened = prior.whitened(own, mixed[each.span][:, each.places])
            information[each.span, each.span] = whitened @ whitened.T / 2
            value -= prior.log_determinant(own) / 2
        gradient[first:], information[first:, first:], mixed[first:] = self._of_likelihood(theta[first:], mode)
        solved = mode.factor.solve(mixed.T)
        return Point(theta, value, gradient - mixed @ mode.skew, information - mixed @ solved / 2, mode, -solved)

    def _of_likelihood(self, values: np.ndarray, mode: Mode) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For its parameters: ∂f/∂θ + ½ tr(H⁻¹ ∂H/∂θ), ∂²f/∂θ², and ∂²f/∂u∂θ."""

        def shifted(shift: np.ndarray) -> tuple[float, np.ndarray, float]:
            likelihood = self.likelihood.at(values + shift)
            value, score, weights = likelihood(mode.eta)
            return value - likelihood.saturated, score, mode.leverages @ weights / 2

        shifts, middle = STEP * np.eye(len(values)), mode.derivatives.value - mode.likelihood.saturated
        above, below = ([shifted(sign * shift) for shift in shifts] for sign in (1, -1))
        gradient = np.array([a[0] + a[2] - b[0] - b[2] for a, b in zip(above, below, strict=True)]) / (2 * STEP)
        hessian = np.diag([a[0] + b[0] - 2 * middle for a, b in zip(above, below, strict=True)])
        for i, j in combinations(range(len(values)), 2):
            hessian[i, j] = hessian[j, i] = shifted(shifts[i] + shifts[j])[0] - above[i][0] - above[j][0] + middle
        mixed = [self.design.rows.transposed_dot(b[1] - a[1]) for a, b in zip(above, below, strict=True)]
        return gradient, hessian / STEP**2, np.reshape(mixed, (len(values), len(mode.coefficients))) / (2 * STEP)


def minimize(
    objective: Objective, parameters: Sequence[Parameter], coefficients: np.ndarray, show: Callable[[int], None]
) -> Optimum:
    """`show` is told the number of steps taken."""
    start, low, high = np.reshape([(each.start, each.low, each.high) for each in parameters], (-1, 3)).T
    point, steps = objective(start.clip(low, high), [coefficients]), 0
    path, longest = [(point.theta, point.gradient)], _LONGEST_STEP
    is_sd, tried_zero = np.array([each.is_sd for each in parameters], bool), np.zeros(len(start), bool)
    while True:
        noise = is_sd & (point.theta < np.log(_SMALL_SD)) & (np.abs(point.gradient) < _GRADIENT_NOISE)
        gradient = np.where(noise, _GRADIENT_NOISE, point.gradient)
        free = np.where(gradient > 0, point.theta > low, point.theta < high)
        hessian = _with_secants(point.information, path[-_SECANTS - 1 :])
        step = _damped_step(hessian, gradient, free, longest)
        left = -_damped_step(hessian, gradient, free, _LONGEST_STEP) @ gradient
        # Near zero a log SD has almost no slope. Its average information is smaller still, and shows that it must move.
        flat = is_sd & free & (np.abs(gradient) > 2 * np.abs(point.information.diagonal()))
        settled = left < (_TOLERANCE if steps < _PATIENCE else _NEAR_ENOUGH) and not flat.any()
        if settled or steps == MOST_STEPS or longest < 1e-3:
            break
        vanishing = flat & ~tried_zero & (gradient > 0) & (point.theta < np.log(_SMALL_SD))
        step, tried_zero = np.where(vanishing, low - point.theta - 1, step), tried_zero | vanishing
        show(steps := steps + 1)
        theta, u, trial = (point.theta + step).clip(low, high), point.mode.coefficients, None
        with suppress(ModelError):
            trial = objective(theta, [u + point.mode_slopes @ (theta - point.theta), u])
        if trial is not None and trial.value < point.value + _TOLERANCE:
            point, longest = trial, min(2 * longest, _LONGEST_STEP)
            path.append((point.theta, point.gradient))
        else:
            longest = min(np.abs(step).max(), longest) / 4
            if left < _NEAR_ENOUGH and not vanishing.any():
                break
    covariance, inside = np.zeros_like(hessian), np.ix_(*[(low < point.theta) & (point.theta < high)] * 2)
    covariance[inside] = np.linalg.pinv(hessian[inside], 1e-10, hermitian=True)
    unsettled = None if left < _NEAR_ENOUGH else parameters[int(np.argmin(step * gradient))].name
    return Optimum(point, covariance, unsettled, steps)


def _with_secants(information: np.ndarray, path: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """BFGS updates from the steps that were short, since the Hessian changes over a long one."""
    values, vectors = np.linalg.eigh(information)
    hessian = vectors * np.abs(values) @ vectors.T
    for (before, old), (after, new) in pairwise(path):
        step, change = after - before, new - old
        pushed = hessian @ step
        if np.abs(path[-1][0] - before).max() < 0.3 and 0.1 * step @ pushed < step @ change:
            hessian = hessian + np.outer(change, change) / (step @ change) - np.outer(pushed, pushed) / (step @ pushed)
    return hessian


def _damped_step(hessian: np.ndarray, gradient: np.ndarray, free: np.ndarray, longest: float) -> np.ndarray:
    """Newton's step, damped as by Levenberg until no parameter moves by more than `longest`."""
    values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
    step, damping = np.zeros(len(gradient)), 1e-9
    while True:
        step[free] = -vectors @ (vectors.T @ gradient[free] / (np.abs(values) + damping))
        if not np.abs(step).max(initial=0) > longest:
            return step
        damping *= 1.5
