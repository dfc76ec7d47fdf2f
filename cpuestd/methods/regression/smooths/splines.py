"""Spline bases (Wood 2017, chapter 5), each rotated so that its penalty is diagonal and column 0 is the constant.

A tensor product of such bases has diagonal penalties too, so smooths need no other kind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from math import comb

import numpy as np
import scipy
from scipy.linalg import eigh, null_space
from scipy.sparse.linalg import eigsh

_MOST_KNOTS = 2000
_ROWS_AT_ONCE = 250
_MOST_VALUES = 25
"""Interpolation at more even points than this is ill-conditioned."""


@dataclass(frozen=True, eq=False)
class Spline:
    raw: Callable[[np.ndarray], np.ndarray]
    rotation: np.ndarray
    penalty: np.ndarray

    @classmethod
    def of(
        cls, raw: Callable[[np.ndarray], np.ndarray], penalty: np.ndarray, constant: np.ndarray, free: int
    ) -> "Spline":
        """`constant` holds the coefficients of a flat function; `free` counts the functions with no penalty."""
        others = null_space(constant[None, :])
        values, vectors = eigh(others.T @ penalty @ others)
        values = np.abs(values)
        values[: free - 1] = 0
        rotation = np.column_stack([constant / np.linalg.norm(constant), others @ vectors])
        return cls(raw, rotation, np.append(0, values / (values.max() or 1)))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.raw(x) @ self.rotation


def cubic(x: np.ndarray, k: int) -> Spline:
    """A natural cubic spline, by its values at k quantiles of the distinct x."""
    curve = scipy.interpolate.CubicSpline(np.quantile(x, np.linspace(0, 1, k)), np.eye(k), bc_type="natural")
    return Spline.of(lambda at: curve(at[:, 0]), _curvature(curve), np.ones(k), 2)


def cyclic(x: np.ndarray, k: int, period: float | None) -> Spline:
    """A cubic spline whose ends join. Without a period, they join at the ends of the data."""
    if period is not None:
        start = (x.min() + x.max() - period) / 2
        x = np.unique([start, *((x[:, 0] - start) % period + start), start + period])
    values = np.eye(k - 1)[[*range(k - 1), 0]]
    curve = scipy.interpolate.CubicSpline(np.quantile(x, np.linspace(0, 1, k)), values, bc_type="periodic")
    return Spline.of(lambda at: curve(at[:, 0]), _curvature(curve), np.ones(k - 1), 1)


def p_spline(x: np.ndarray, k: int) -> Spline:
    """Cubic B-splines on even knots, with a penalty on second differences (Eilers and Marx 1996).

    As in mgcv, the knots span the data and 0.1% more on each side, and the coefficients are the values at even
    points, which matters in a tensor product.
    """
    low, step = x.min() - np.ptp(x) / 1000, 1.002 * np.ptp(x) / (k - 3)
    curve = scipy.interpolate.BSpline(low + step * np.arange(-3, k + 1), np.eye(k), 3)
    differences = np.diff(np.eye(k), 2, axis=0)
    from_values = np.linalg.inv(curve(np.linspace(x.min(), x.max(), k))) if k <= _MOST_VALUES else np.eye(k)
    differences = differences @ from_values
    return Spline.of(lambda at: curve(at[:, 0]) @ from_values, differences.T @ differences, np.ones(k), 2)


def _curvature(curve: "scipy.interpolate.CubicSpline") -> np.ndarray:
    """The integral of f''², by Simpson's rule, which is exact here."""
    knots, widths = curve.x, np.diff(curve.x)
    bends = curve(np.concatenate([knots[:-1], knots[:-1] + widths / 2, knots[1:]]), 2)
    return bends.T * np.concatenate([widths, 4 * widths, widths]) / 6 @ bends


def unpenalized(dimensions: int) -> int:
    """How many polynomials a thin-plate penalty leaves free."""
    return comb(_order(dimensions) + dimensions - 1, dimensions)


def thin_plate(x: np.ndarray, k: int) -> Spline:
    """The rank k thin-plate regression spline of Wood (2003), on the sorted distinct rows of x."""
    knots = x[np.linspace(0, len(x) - 1, min(len(x), _MOST_KNOTS)).round().astype(int)]
    polynomials = partial(_polynomials, centre=knots.mean(axis=0), scale=np.ptp(knots, axis=0).max())
    kernel = _radial(knots, knots)
    if len(knots) > 4 * k:
        values, vectors = eigsh(kernel, k, v0=np.cos(np.arange(len(knots))), tol=1e-10)
    else:
        values, vectors = eigh(kernel)
        largest = np.argsort(-np.abs(values))[:k]
        values, vectors = values[largest], vectors[:, largest]
    values, size = values / np.abs(values).max(), np.abs(values).max()
    allowed = null_space(polynomials(knots).T @ vectors)
    weights = vectors @ allowed / size
    at_knots = np.column_stack([polynomials(knots), kernel @ weights])
    free = unpenalized(x.shape[1])
    penalty = np.zeros((at_knots.shape[1],) * 2)
    penalty[free:, free:] = allowed.T * values @ allowed
    _, singular, directions = np.linalg.svd(at_knots / np.sqrt(len(knots)), full_matrices=False)
    singular, directions = (item[singular > 1e-13 * singular[0]] for item in (singular, directions))
    whitening = directions.T / singular

    def raw(at: np.ndarray) -> np.ndarray:
        runs = range(0, len(at), _ROWS_AT_ONCE)
        radial = np.vstack([_radial(at[start : start + _ROWS_AT_ONCE], knots) @ weights for start in runs])
        return np.column_stack([polynomials(at), radial]) @ whitening

    flat = np.linalg.matrix_rank(polynomials(knots))
    return Spline.of(raw, whitening.T @ penalty @ whitening, singular * directions[:, 0], flat)


def _order(dimensions: int) -> int:
    return 2 if dimensions < 3 else 3


def _radial(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Up to a positive constant: r² log r in two dimensions, and r³ in one or three."""
    squares = scipy.spatial.distance.cdist(points, knots, "sqeuclidean")
    squares *= np.log(squares + 1e-300) if points.shape[1] == 2 else np.sqrt(squares)
    return squares


def _polynomials(points: np.ndarray, centre: np.ndarray, scale: float) -> np.ndarray:
    x = (points - centre) / scale
    powers = (
        list(columns)
        for degree in range(_order(x.shape[1]))
        for columns in combinations_with_replacement(range(x.shape[1]), degree)
    )
    return np.column_stack([x[:, columns].prod(axis=1) for columns in powers])
