"""What is estimated along with the coefficients: smoothness, variance components, and a family's shape."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from cpuestd.methods.regression.design.glm_data import Estimate, GlmData
from cpuestd.methods.regression.design.penalties import Penalties
from cpuestd.methods.regression.families import Family
from cpuestd.methods.regression.fitting.pirls import line_search
from cpuestd.methods.regression.fitting.reml import Criterion, balanced_theta, optimal_theta
from cpuestd.methods.regression.fitting.uncertain_effects import UncertainEffects
from cpuestd.methods.regression.matrices.bordered import diagonal_matrix, times
from cpuestd.methods.regression.matrices.cholesky import Cholesky

_MOST_ROUNDS = 60
_TOLERANCE = 1e-5
"""The squared length of a round's step, in standard errors."""


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    family: Family
    smoothing: sparse.coo_array
    """The penalty S of the smooths and random effects."""
    ridge: np.ndarray
    scale: float
    """The dispersion that the likelihood favours."""
    estimate: Estimate | None = None
    converged: bool = True
    theta: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The parameters of `smoothing`."""
    shift: np.ndarray | None = None
    """What the uncertainty of the random effects adds to each record's η."""

    @cached_property
    def penalty(self) -> sparse.coo_array:
        return (self.smoothing + diagonal_matrix(self.ridge)).tocoo() if self.ridge.any() else self.smoothing

    def only(self, columns: np.ndarray) -> "Hyperparameters":
        return replace(self, smoothing=self.smoothing.tocsr()[columns][:, columns].tocoo(), ridge=self.ridge[columns])


def estimate_hyperparameters(
    data: GlmData,
    family: Family,
    kept: np.ndarray,
    penalties: Penalties,
    ridge: np.ndarray,
    effects: UncertainEffects | None = None,
) -> Hyperparameters:
    """Each round estimates them for the current fit, then takes one step in the coefficients."""
    if not len(penalties) and not family.estimates_shape:
        return Hyperparameters(family, diagonal_matrix(0 * ridge), ridge, np.nan)
    theta = balanced_theta(data.gram, penalties)
    current = data.start(family, Cholesky(data.gram, kept, penalties.at(theta, ridge)))
    fixed = int((~penalties.penalized[kept]).sum())
    residual_df, edf, scale, converged = max(len(data.y) - fixed, 1), float(fixed), np.nan, False
    shift = None
    for round_ in range(_MOST_ROUNDS):
        previous, beta = family.shape, current.coefficients
        if effects and round_ > 1:
            shift = effects.shift(family, current.eta, penalties.at(theta))
            data = effects.data.shifted(shift)
            current = data.evaluate(family, beta)
        roughness = beta @ times(penalties.at(theta), beta)
        if family.estimates_shape and round_ > 1:
            restricted = len(penalties) or not family.known_dispersion
            family, scale = _shape_and_scale(data, family, current, edf if restricted else 0, scale)
            current = data.evaluate(family, beta, current.eta)
        else:
            scale = max(family.ml_dispersion((current.deviance + roughness) / residual_df), 1e-14)
        weights = data.working_weights(family, current.eta)
        information, score = data.information(weights), data.design.transposed_dot(current.score)
        if len(penalties):
            pearson, right = current.score**2 @ (1 / weights.clip(1e-300)), information @ beta + score
            df = None if family.known_dispersion else max(pearson + roughness, 1e-14) / scale
            squares = beta @ (right + score) + (pearson if df else 0)
            theta = optimal_theta(Criterion(information, right, kept, penalties, ridge, squares, df), theta)
        penalty = penalties.at(theta, ridge)
        solver = Cholesky(information, kept, penalty)
        if family.estimates_shape:
            edf = len(kept) - float(shrinkage(solver.inverse_at, penalties.at(theta)).sum())
        gradient = score - times(penalty, beta)
        step = solver.solve(gradient)
        shaped = not family.estimates_shape or (round_ > 1 and abs(family.shape / previous - 1) < 1e-4)
        if converged := bool(step @ gradient < _TOLERANCE * scale and shaped and (round_ > 1 or not effects)):
            break
        current = line_search(data, family, penalty, current, step)
    return Hyperparameters(family, penalties.at(theta), ridge, scale, current, converged, theta, shift)


def shrinkage(inverse_at: Callable[[np.ndarray, np.ndarray], np.ndarray], smoothing: sparse.coo_array) -> np.ndarray:
    """The diagonal of ΣS: what each coefficient's effective degrees of freedom lack of 1."""
    if not smoothing.nnz:
        return np.zeros(smoothing.shape[0])
    products = smoothing.data * inverse_at(smoothing.row, smoothing.col)
    return np.bincount(smoothing.row, products, smoothing.shape[0])


def _shape_and_scale(
    data: GlmData, family: Family, current: Estimate, edf: float, scale: float
) -> tuple[Family, float]:
    """Maximize the exact likelihood at the fitted means, allowing for `edf` coefficients as REML does."""
    y, weights, eta = data.y, data.weights, current.eta
    typical = eta[y > 0] if family.takes_zeros else eta

    def unit(trial: Family) -> float:
        """The log of the typical information. The scale is searched in this unit, so the catch's unit drops out."""
        return float(np.log(trial.information(typical)).mean())

    def unpack(point: np.ndarray) -> tuple[Family, float]:
        trial = family.with_shape(float(np.exp(point[0])))
        return trial, 1.0 if family.known_dispersion else float(np.exp(point[1] + unit(trial)))

    def loss(point: np.ndarray) -> float:
        trial, phi = unpack(point)
        shifted = eta + point[1] if family.shape_moves_intercept else eta
        with np.errstate(over="ignore"):
            deviance = min(trial.deviance_and_score(y, shifted, weights)[0], 1e30)
        likelihood = trial.saturated(y, weights, phi) - deviance / (2 * phi)
        return -(likelihood + edf / 2 * (np.log(phi) - unit(trial))) / len(y)

    start, bounds = [np.log(family.shape)], [np.log(family.shape_range or ())]
    if not family.known_dispersion:
        start.append(np.log(scale) - unit(family))
        bounds.append(start[1] + np.array([-4, 4]))
    elif family.shape_moves_intercept:
        start.append(0.0)
        bounds.append(np.array([-2.0, 2.0]))
    options = {"ftol": 1e-13, "gtol": 1e-6, "eps": 1e-7}
    return unpack(scipy.optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)
