"""A covariate's columns: a polynomial, a regression spline, or random slopes. Each is scaled to about 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy
from numpy.polynomial.legendre import legvander

from cpuestd.methods.regression.formula.predictors import Covariate, RegressionSpline, Slopes
from cpuestd.methods.regression.matrices.blocks import Block, combined
from data_schemas.errors import ModelError

_NEARLY_COLLINEAR = (1e-13, 1e-3)
"""What other columns leave of one, as a share of its size: above rounding, but too little for the normal equations."""


@dataclass(frozen=True, eq=False)
class Curve:
    inputs: tuple[Covariate, ...]
    basis: Callable[[np.ndarray], np.ndarray]
    """From rows of the inputs' values."""
    centre: np.ndarray
    scale: np.ndarray
    """Of each input."""

    def block(self, records: pd.DataFrame) -> Block:
        codes, points = _distinct(self.inputs, records)
        return Block(codes, self.basis(points))


def learn_curve(covariate: Covariate, records: pd.DataFrame, *, centred: bool) -> tuple[Curve, Block]:
    """As in R, poly() is centred, and any other covariate keeps its zero, unless `centred` says that it is free."""
    inputs = covariate.covariates if isinstance(covariate, Slopes) else (covariate,)
    codes, points = _distinct(inputs, records)
    intercept = isinstance(covariate, Slopes) and covariate.intercept
    centred |= covariate.label.startswith("poly(") and "raw=" not in covariate.label
    centre = (points.min(axis=0) + points.max(axis=0)) / 2 * (centred or intercept)
    scale = np.where(size := np.abs(points - centre).max(axis=0), size, 1.0)
    raw: Callable[[np.ndarray], np.ndarray]
    if isinstance(covariate, RegressionSpline):
        raw = _regression_spline(covariate, points[codes, 0])
    else:
        raw = partial(_polynomials, centre=centre, scale=scale, degree=covariate.degree, intercept=intercept)
    basis = raw(points)
    if not isinstance(covariate, Slopes) and basis.shape[1] >= max(len(points), 2):
        remedy = f"Use a degree below {len(points)}."
        raise ModelError(f"{covariate.label} has only {len(points)} distinct values.", remedy)
    origin = np.bincount(codes) @ basis / len(codes) if centred else 0.0
    if not centred and covariate.degree > 1 and not isinstance(covariate, RegressionSpline):
        origin = raw(np.zeros((1, 1)))
    return Curve(inputs, lambda at: raw(at) - origin, centre, scale), Block(codes, basis - origin)


def orthogonalized(curve: Curve, earlier: Sequence[Curve], records: pd.DataFrame) -> Curve | None:
    """The residual of `curve` on the earlier curves, if that is tiny but real: I(x^2) beside x, far from zero."""
    curves = (*earlier, curve)
    inputs = tuple(x for each in curves for x in each.inputs)
    cuts = np.cumsum([len(each.inputs) for each in earlier])

    def columns(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        *others, own = (each.basis(part) for each, part in zip(curves, np.split(points, cuts, axis=1), strict=True))
        return np.column_stack([np.ones(len(points)), *others]), own

    others, own = columns(_distinct(inputs, records)[1])
    coefficients = np.linalg.lstsq(others, own)[0]
    left = np.abs(own - others @ coefficients).max(axis=0)
    rounding = max(float(np.max(1 + np.abs(each.centre) / each.scale)) for each in curves) * 1e-15
    if not max(_NEARLY_COLLINEAR[0], 10 * rounding) < left.min() < _NEARLY_COLLINEAR[1]:
        return None

    def residual(points: np.ndarray) -> np.ndarray:
        others, own = columns(points)
        return (own - others @ coefficients) / left

    return Curve(inputs, residual, curve.centre, curve.scale)


def _distinct(inputs: Sequence[Covariate], records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    coded = [pd.factorize(x.values(records).to_numpy()) for x in inputs]
    codes, parts = combined([(own, len(x)) for own, x in coded])
    return codes, np.column_stack([x[part] for (_, x), part in zip(coded, parts, strict=True)])


def _polynomials(points: np.ndarray, centre: np.ndarray, scale: np.ndarray, degree: int, intercept: bool) -> np.ndarray:
    basis = legvander((points - centre) / scale, degree)[:, :, 1:].reshape(len(points), -1)
    return np.column_stack([np.ones(len(points)), basis]) if intercept else basis


def _regression_spline(spline: RegressionSpline, x: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """It spans what R's does, and is 0 at the lower boundary. Past a boundary, a natural spline is a line."""
    low, high = spline.boundary or (x.min(), x.max())
    inside = x[(low <= x) & (x <= high)] if low < high else x[:0]
    shares = np.linspace(0, 1, spline.interior + 2)[1:-1]
    knots = np.array([low, *(spline.knots or (np.quantile(inside, shares) if len(inside) else ())), high])
    if not (np.diff(knots) > 0).all():
        raise ModelError(
            f"The knots of {spline.label} do not rise from one boundary to the other: {knots.round(6).tolist()}.",
            "Use a smaller df, or give the knots, or use s().",
        )
    if not spline.natural:
        every = np.r_[[low] * spline.degree, knots, [high] * spline.degree]
        pieces = scipy.interpolate.BSpline(every, np.eye(len(knots) + spline.degree - 1)[:, 1:], spline.degree)
        return lambda at: pieces(at[:, 0])
    curve = scipy.interpolate.CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    return lambda at: curve(edge := at[:, 0].clip(low, high)) + (at - edge[:, None]) * curve(edge, 1)
