"""A change of variables that lays every mode of a posterior on the same standard normal.

A Gaussian mixture m(u) = sum of p(k) N(u; mean(k), A(k) A(k)') stands near the posterior f. The sampler draws w from

    g(w) = N(w; 0, I) * sum of p(k) f(u(k)) / m(u(k)),    u(k) = mean(k) + A(k) w,

and a k chosen in proportion to its term makes u(k) an exact draw from f, however rough the mixture is: the Warp-U
transformation of Wang, Jones and Meng (2022). With one component this is a dense mass matrix. With two, a chain passes
between modes without crossing the valley between them.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import casadi
import numpy as np
from scipy.linalg import null_space

from assessment.models.production.gradient import Gradient, at_each, with_gradient

# A divergent trajectory overflows, in a thread that NumPy's error state does not reach. The sampler counts it.
warnings.filterwarnings("ignore", category=RuntimeWarning, module=__name__)

_MEMORY = 10
"""When a component is fitted again, its old shape counts as this many draws."""


@dataclass(frozen=True, eq=False)
class Component:
    weight: float
    mean: np.ndarray
    root: np.ndarray
    """A square root of the covariance."""

    def refitted(self, weight: float, draws: np.ndarray, gradients: np.ndarray) -> "Component":
        """The covariance is the geometric mean of the draws' and the inverse of the gradients', which needs few."""
        spread = _covariance(np.linalg.solve(self.root, draws.T))
        stiffness = _power(_covariance(self.root.T @ gradients.T), 0.5)
        slack = np.linalg.inv(stiffness)
        covariance = slack @ _power(stiffness @ spread @ stiffness, 0.5) @ slack
        return Component(weight, draws.mean(axis=0), self.root @ _power(covariance, 0.5))


class Warp:
    """`variance` is the coordinate of the log process variance, if the states' spread grows with it."""

    def __init__(
        self, log_posterior: casadi.Function, components: Sequence[Component], gradient: Gradient, variance: int | None
    ) -> None:
        self.components = _aligned(components)
        self._widening = np.zeros(len(components[0].mean))
        if variance is not None:
            turn, self._widening = _funnel(self.components[0], gradient, variance)
            self.components = [replace(component, root=component.root @ turn) for component in self.components]
        self.size = len(components[0].mean)
        # NumPy does every product with a matrix in one call; CasADi gets the results, stacked.
        blocks = [np.eye(self.size)] if len(components) > 1 else []
        for own in self.components:
            blocks += [own.root, *(np.linalg.solve(other.root, own.root) for other in self._others(own))]
        self._matrix = np.vstack(blocks)
        stacked = casadi.SX.sym("y", len(self._matrix))
        terms = self._log_terms(log_posterior, casadi.vertsplit(stacked, self.size))
        self._terms = casadi.Function("terms", [stacked], [terms])
        self._function = with_gradient(stacked, casadi.logsumexp(terms) if len(components) > 1 else terms)

    def log_density(self) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
        """A new function of v, which gives its log density and gradient."""
        call, matrix = Gradient(self._function), self._matrix
        stack, point, evaluate, value, unstack = matrix.dot, call.point, call.evaluate, call.value, call.gradient.dot

        widening, total, exp = self._widening, float(self._widening.sum()), np.exp

        def log_density(v: np.ndarray, _owner: Gradient = call) -> tuple[float, np.ndarray]:
            lead = v.item(0)
            scales = exp(widening * lead)
            stack(v * scales, point)
            evaluate()
            slopes = unstack(matrix) * scales
            slopes[0] += (slopes * v).dot(widening) + total
            return value[0] + total * lead, slopes

        return log_density

    def unwarp(self, v: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """For each row of `v`, a draw from the posterior and the component that gave it."""
        w = v * np.exp(self._widening * v[:, :1])
        chosen = np.zeros(len(w), int)
        if len(self.components) > 1:
            (terms,) = at_each(self._terms, w @ self._matrix.T)
            chosen = np.argmax(terms + rng.gumbel(size=terms.shape), axis=1)
        draws = np.empty_like(w)
        for place, component in enumerate(self.components):
            draws[chosen == place] = component.mean + w[chosen == place] @ component.root.T
        return draws, chosen

    def _others(self, own: Component) -> list[Component]:
        return [other for other in self.components if other is not own]

    def _log_terms(self, log_posterior: casadi.Function, blocks: list[casadi.SX]) -> casadi.SX:
        if len(self.components) == 1:
            return log_posterior(blocks[0] + self.components[0].mean)
        parts = iter(blocks)
        log_normal, terms = -casadi.sumsqr(next(parts)) / 2, []
        for own in self.components:
            log_f, heights = log_posterior(next(parts) + own.mean), [_log_peak(own) + log_normal]
            for other in self._others(own):
                apart = np.linalg.solve(other.root, own.mean - other.mean)
                heights.append(_log_peak(other) - casadi.sumsqr(next(parts) + apart) / 2)
            terms.append(np.log(own.weight) + log_normal + log_f - casadi.logsumexp(casadi.vertcat(*heights)))
        return casadi.vertcat(*terms)


def _aligned(components: Sequence[Component]) -> list[Component]:
    """The same Gaussians, with roots turned so that one w means much the same in each."""
    first = _power(components[0].root @ components[0].root.T, 0.5)
    relative = (np.linalg.solve(first, component.root) for component in components)
    return [
        Component(component.weight, component.mean, first @ _power(root @ root.T, 0.5))
        for component, root in zip(components, relative, strict=True)
    ]


def _funnel(component: Component, gradient: Gradient, variance: int) -> tuple[np.ndarray, np.ndarray]:
    """A rotation of w whose first axis is the variance, and how fast the log spread along each axis grows with it."""
    sd = np.linalg.norm(component.root[variance])
    lead = component.root[variance] / sd
    rest = null_space(lead[None])
    axes = component.root @ rest
    low, high = (axes.T @ gradient.curvature(component.mean + side * component.root @ lead) @ axes for side in (-1, 1))
    fall, vectors = np.linalg.eigh(low - high)
    level = np.abs(np.einsum("ij,ik,kj->j", vectors, low + high, vectors)).clip(1e-9)
    return np.column_stack([lead, rest @ vectors]), np.append(0, (fall / level / 2).clip(0, sd / 2))


def _log_peak(component: Component) -> float:
    return np.log(component.weight) - np.linalg.slogdet(component.root)[1]


def _covariance(columns: np.ndarray) -> np.ndarray:
    centred = columns - columns.mean(axis=1, keepdims=True)
    return (centred @ centred.T + _MEMORY * np.eye(len(columns))) / (columns.shape[1] + _MEMORY)


def _power(symmetric: np.ndarray, power: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(symmetric)
    return vectors * values.clip(values[-1] * 1e-14) ** power @ vectors.T
