"""The one fitting engine: penalized iteratively reweighted least squares on the normal equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack

from cpuestd.regression.families import Family
from cpuestd.regression.matrix import Design
from data_schemas.errors import ModelError

_MOST_ITERATIONS = 200
_SCORING_ITERATIONS = 12
"""Fisher scoring is cheaper than Newton's method, which takes over if it has not converged by then."""
_TOLERANCE = 1e-12
_LARGEST_RISE = 5.0
"""In η, in one step. Under a log link the deviance is nearly flat above the optimum, so overshooting is costly."""


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: np.ndarray
    weights: np.ndarray

    @cached_property
    def gram(self) -> np.ndarray:
        """X'WX with the prior weights alone."""
        return self.design.gram(self.weights)

    def information(self, family: Family, eta: np.ndarray) -> np.ndarray:
        if family.constant_information:
            return self.gram
        return self.design.gram(self.weights * family.information(eta))


@dataclass(frozen=True, eq=False)
class Estimate:
    coefficients: np.ndarray
    eta: np.ndarray
    deviance: float
    score: np.ndarray


class Cholesky:
    """Solves with a symmetric matrix on the kept columns; the others get zero."""

    def __init__(self, matrix: np.ndarray, kept: np.ndarray) -> None:
        self.kept = kept
        self.width = len(matrix)
        try:
            self.factor = cho_factor(matrix[np.ix_(kept, kept)], overwrite_a=True)
        except (LinAlgError, ValueError):
            raise _failure() from None

    def solve(self, right: np.ndarray) -> np.ndarray:
        result = np.zeros(right.shape)
        result[self.kept] = cho_solve(self.factor, right[self.kept], check_finite=False)
        return result

    def inverse(self) -> np.ndarray:
        upper = np.triu(lapack.dpotri(self.factor[0])[0])
        result = np.zeros((self.width, self.width))
        result[np.ix_(self.kept, self.kept)] = upper + np.triu(upper, 1).T
        return result


def minimize(
    problem: Problem, family: Family, kept: np.ndarray, penalty: np.ndarray, start: np.ndarray | None = None
) -> Estimate:
    """The coefficients that minimize the deviance plus β'Sβ, where S is `penalty`."""
    design = problem.design
    solver = Cholesky(problem.gram + penalty, kept)
    if start is None:
        start = solver.solve(design.transposed_dot(problem.weights * family.start(problem.y)))
    current = _evaluate(problem, family, start, design.dot(start))
    for iteration in range(_MOST_ITERATIONS):
        if iteration >= _SCORING_ITERATIONS:
            observed = problem.weights * family.curvature(problem.y, current.eta)
            solver = Cholesky(design.gram(observed) + penalty, kept)
        elif not family.constant_information:
            solver = Cholesky(problem.information(family, current.eta) + penalty, kept)
        gradient = design.transposed_dot(current.score) - penalty @ current.coefficients
        step = solver.solve(gradient)
        if step @ gradient <= _TOLERANCE * (current.deviance / design.length + 1e-8):
            return current
        current = _descend(problem, family, penalty, current, step)
    raise _failure()


def _evaluate(problem: Problem, family: Family, coefficients: np.ndarray, eta: np.ndarray) -> Estimate:
    with np.errstate(over="ignore", invalid="ignore"):
        return Estimate(coefficients, eta, *family.evaluate(problem.y, eta, problem.weights))


def _descend(problem: Problem, family: Family, penalty: np.ndarray, current: Estimate, step: np.ndarray) -> Estimate:
    """Take the step, halved until the objective does not rise."""

    def objective(estimate: Estimate) -> float:
        return estimate.deviance + estimate.coefficients @ penalty @ estimate.coefficients

    highest = objective(current) * (1 + 1e-11) + 1e-12
    change = problem.design.dot(step)
    length = _LARGEST_RISE / max(change.max(), _LARGEST_RISE)
    for fraction in length / 2.0 ** np.arange(60):
        trial = _evaluate(problem, family, current.coefficients + fraction * step, current.eta + fraction * change)
        if objective(trial) <= highest:
            return trial
    raise _failure()


def _failure() -> ModelError:
    return ModelError(
        "The model did not converge.",
        "Look for extreme catch rates or covariates among the findings, or use fewer terms or another family.",
    )
