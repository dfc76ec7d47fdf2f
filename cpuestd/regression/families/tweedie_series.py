"""The Tweedie distribution as a Poisson sum of gamma variables, by the series of Dunn and Smyth (2005).

With power p and dispersion φ, the count has mean λ = μ^(2-p) / φ(2-p), and each part has shape α = (2-p) / (p-1).
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammainc, gammaln, logsumexp

_TERMS = 96
_NODES = 600


def saturated(log_count: np.ndarray, shape: float) -> np.ndarray:
    """log(y f(y)) at μ = y, which depends on λ alone. For many records it is interpolated between exact values."""
    if len(log_count) > _NODES and np.ptp(log_count) > 0:
        nodes = np.linspace(log_count.min(), log_count.max(), _NODES)
        return CubicSpline(nodes, saturated(nodes, shape))(log_count)
    count = np.exp(log_count)[:, None]
    j, log_chance = _counts(count, 1 / np.sqrt(1 + shape))
    return logsumexp(log_chance + j * shape * np.log(count * shape) - count * shape - gammaln(j * shape), axis=1)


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
    j = np.maximum(np.floor(count - half_width), 1) + stride * np.arange(_TERMS)
    return j, j * np.log(count) - count - gammaln(j + 1) + np.log(stride)
