"""What is estimated along with the coefficients: smoothness, the Tweedie power, and the negative binomial's θ."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from cpuestd.regression.design.glm_data import Estimate, GlmData
from cpuestd.regression.families.distributions import Family
from cpuestd.regression.fitting.pirls import line_search
from cpuestd.regression.fitting.reml import balanced_rho, optimal_rho
from cpuestd.regression.matrices.cholesky import Cholesky

_MOST_ROUNDS = 60
_TOLERANCE = 1e-5
"""The squared length of a round's step, in standard errors."""


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    family: Family
    penalty: np.ndarray
    scale: float
    """The one that the likelihood favours."""
    estimate: Estimate | None = None
    converged: bool = True


def estimate_hyperparameters(
    data: GlmData, family: Family, kept: np.ndarray, penalties: np.ndarray, ridge: np.ndarray
) -> Hyperparameters:
    """Each round tunes for the current fit, then takes one step in the coefficients."""
    if not len(penalties) and not family.shape_range:
        return Hyperparameters(family, ridge, np.nan)
    rho = balanced_rho(data.gram, penalties)
    penalty = ridge + np.exp(rho) @ penalties
    current = data.start(family, Cholesky(data.gram, kept, penalty))
    records, edf, scale = len(data.y), float((~penalties[:, kept].any(axis=0)).sum()), np.nan
    for round_ in range(_MOST_ROUNDS):
        previous = family.shape
        if family.shape_range and round_ > 1:
            restricted = len(penalties) or not family.known_dispersion
            family, scale = _shape_and_scale(data, family, current, edf if restricted else 0, scale)
            current = data.evaluate(family, current.coefficients, current.eta)
        else:
            scale = max(family.ml_dispersion(current.deviance / max(records - edf, 1)), 1e-14)
        information = data.curvature(family, current.eta)
        score = data.design.transposed_dot(current.score)
        if len(penalties):
            right = information @ current.coefficients + score
            rho = optimal_rho(information + np.diag(ridge), right, kept, penalties, scale, rho)
            penalty = ridge + np.exp(rho) @ penalties
        solver = Cholesky(information, kept, penalty)
        edf = len(kept) - (float(solver.inverse().diagonal() @ (penalty - ridge)) if len(penalties) else 0)
        gradient = score - penalty * current.coefficients
        step = solver.solve(gradient)
        shaped = not family.shape_range or (round_ > 1 and abs(family.shape / previous - 1) < 1e-4)
        if step @ gradient < _TOLERANCE * scale and shaped:
            return Hyperparameters(family, penalty, scale, current)
        current = line_search(data, family, penalty, current, step)
    return Hyperparameters(family, penalty, scale, current, converged=False)


def _shape_and_scale(
    data: GlmData, family: Family, current: Estimate, edf: float, scale: float
) -> tuple[Family, float]:
    """Maximize the exact likelihood at the fitted means, allowing for `edf` coefficients as REML does."""
    y, weights, eta = data.y, data.weights, current.eta
    typical = eta[y > 0]

    def unit(trial: Family) -> float:
        """The log of the typical information. The scale is searched in this unit, so the catch's unit drops out."""
        return float(np.log(trial.information(typical)).mean())

    def unpack(point: np.ndarray) -> tuple[Family, float]:
        trial = family.with_shape(float(np.exp(point[0])))
        return trial, 1.0 if family.known_dispersion else float(np.exp(point[1] + unit(trial)))

    def loss(point: np.ndarray) -> float:
        trial, phi = unpack(point)
        likelihood = trial.saturated(y, weights, phi) - trial.deviance_and_score(y, eta, weights)[0] / (2 * phi)
        return -(likelihood + edf / 2 * (np.log(phi) - unit(trial))) / len(y)

    start, bounds = [np.log(family.shape)], [np.log(family.shape_range or ())]
    if not family.known_dispersion:
        start.append(np.log(scale) - unit(family))
        bounds.append(start[1] + np.array([-4, 4]))
    options = {"ftol": 1e-13, "gtol": 1e-6, "eps": 1e-7}
    return unpack(optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)
