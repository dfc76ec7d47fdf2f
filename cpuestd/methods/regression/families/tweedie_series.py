"""The Tweedie distribution as a Poisson sum of gamma variables, by the series of Dunn and Smyth (2005).

With power p and dispersion φ, the count has mean λ = μ^(2-p) / φ(2-p), and each part has shape α = (2-p) / (p-1).
"""

import numpy as np
import scipy
from scipy.special import gammainc, gammaln

_TERMS = 96
_SPACING = 0.03
"""In log λ. A cubic spline's error is then about 1e-8."""
_SPIKY_SHAPE = 5.0
"""Beyond it (p under 1.17), the density has a peak at each count."""


def saturated(log_count: np.ndarray, shape: float) -> np.ndarray:
    """log(y f(y)) at μ = y, which depends on λ alone. For many records it is interpolated between exact values."""
    spacing = _SPACING if shape < _SPIKY_SHAPE else _SPACING / 8
    if len(log_count) and (nodes := np.ptp(log_count) / spacing + 8) < len(log_count) / 2:
        lattice = spacing * (np.floor(log_count.min() / spacing) - 3 + np.arange(nodes))
        return scipy.interpolate.CubicSpline(lattice, _saturated(lattice, shape))(log_count)
    return _saturated(log_count, shape)


def _saturated(log_count: np.ndarray, shape: float) -> np.ndarray:
    count = np.exp(log_count)[:, None]
    j, log_chance = _counts(count, 1 / np.sqrt(1 + shape))
    terms = log_chance + j * shape * np.log(count * shape) - count * shape - _log_gamma(j, shape)
    largest = terms.max(axis=1, initial=-np.inf)
    return largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))


def cumulative(ratio: np.ndarray, count: np.ndarray, shape: float) -> np.ndarray:
    """P(Y ≤ y), where `ratio` is y / μ."""
    j, log_chance = _counts(count[:, None], 1.0)
    limit = np.broadcast_to((ratio * count * shape)[:, None], j.shape)
    matters = (log_chance > -25) & (limit > 0)
    below = np.zeros(j.shape)
    below[matters] = np.exp(log_chance[matters]) * gammainc(j[matters] * shape, limit[matters])
    return np.exp(-count) + below.sum(axis=1)


def _counts(count: np.ndarray, narrowing: float) -> tuple[np.ndarray, np.ndarray]:
    """The counts above zero that matter, and their log probabilities. A wide range is taken in strides."""
    half_width = 12 * narrowing * np.sqrt(count) + 6
    stride = np.ceil(2 * half_width / _TERMS)
    j = np.maximum(np.floor(count - half_width), 1) + stride * np.arange(min(2 * half_width.max(initial=0) + 2, _TERMS))
    return j, j * np.log(count) - count - _log_gamma(j + 1, 1.0) + np.log(stride)


def _log_gamma(j: np.ndarray, factor: float) -> np.ndarray:
    """log Γ(factor j), from a table where the whole numbers j are few."""
    if not j.max(initial=0) < j.size:
        return gammaln(factor * j)
    return gammaln(factor * np.arange(j.max() + 1)).take(j.astype(np.intp))
