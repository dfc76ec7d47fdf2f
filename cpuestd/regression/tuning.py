"""What is estimated along with the coefficients: smoothness, the Tweedie power, and the negative binomial's θ."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from cpuestd.regression.engine import Cholesky, Estimate, Problem, descend
from cpuestd.regression.families import Family
from cpuestd.regression.reml import balanced, smoothness

_MOST_ROUNDS = 60
_SETTLED = 1e-5
"""The squared length of a round's step, in standard errors."""


@dataclass(frozen=True, eq=False)
class Tuning:
    family: Family
    penalty: np.ndarray
    scale: float
    """The one that the likelihood favours."""
    estimate: Estimate | None = None
    settled: bool = True


def tune(problem: Problem, family: Family, kept: np.ndarray, penalties: np.ndarray, ridge: np.ndarray) -> Tuning:
    """Each round tunes for the current fit, then takes one step in the coefficients."""
    if not len(penalties) and not family.shape_range:
        return Tuning(family, ridge, np.nan)
    rho = balanced(problem.gram, penalties)
    penalty = ridge + np.exp(rho) @ penalties
    current = problem.start(family, Cholesky(problem.gram, kept, penalty))
    records, edf, scale = len(problem.y), float((~penalties[:, kept].any(axis=0)).sum()), np.nan
    for round_ in range(_MOST_ROUNDS):
        previous = family.shape
        if family.shape_range and round_ > 1:
            restricted = len(penalties) or not family.known_scale
            family, scale = _shape_and_scale(problem, family, current, edf if restricted else 0, scale)
            current = problem.evaluate(family, current.coefficients, current.eta)
        else:
            scale = max(family.likely_scale(current.deviance / max(records - edf, 1)), 1e-14)
        information = problem.curvature(family, current.eta)
        slope = problem.design.transposed_dot(current.score)
        if len(penalties):
            right = information @ current.coefficients + slope
            rho = smoothness(information + np.diag(ridge), right, kept, penalties, scale, rho)
            penalty = ridge + np.exp(rho) @ penalties
        solver = Cholesky(information, kept, penalty)
        edf = len(kept) - (float(solver.inverse().diagonal() @ (penalty - ridge)) if len(penalties) else 0)
        gradient = slope - penalty * current.coefficients
        step = solver.solve(gradient)
        shaped = not family.shape_range or (round_ > 1 and abs(family.shape / previous - 1) < 1e-4)
        if step @ gradient < _SETTLED * scale and shaped:
            return Tuning(family, penalty, scale, current)
        current = descend(problem, family, penalty, current, step)
    return Tuning(family, penalty, scale, current, settled=False)


def _shape_and_scale(
    problem: Problem, family: Family, current: Estimate, edf: float, scale: float
) -> tuple[Family, float]:
    """Maximize the exact likelihood at the fitted means, allowing for `edf` coefficients as REML does."""
    y, weights, eta = problem.y, problem.weights, current.eta
    typical = eta[y > 0]

    def unit(trial: Family) -> float:
        """The log of the typical information. The scale is searched in this unit, so the catch's unit drops out."""
        return float(np.log(trial.information(typical)).mean())

    def unpack(point: np.ndarray) -> tuple[Family, float]:
        trial = family.with_shape(float(np.exp(point[0])))
        return trial, 1.0 if family.known_scale else float(np.exp(point[1] + unit(trial)))

    def loss(point: np.ndarray) -> float:
        trial, phi = unpack(point)
        likelihood = trial.saturated(y, weights, phi) - trial.evaluate(y, eta, weights)[0] / (2 * phi)
        return -(likelihood + edf / 2 * (np.log(phi) - unit(trial))) / len(y)

    start, bounds = [np.log(family.shape)], [np.log(family.shape_range or ())]
    if not family.known_scale:
        start.append(np.log(scale) - unit(family))
        bounds.append(start[1] + np.array([-4, 4]))
    options = {"ftol": 1e-13, "gtol": 1e-6, "eps": 1e-7}
    return unpack(optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)
