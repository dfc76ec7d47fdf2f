"""The one fitting engine: penalized iteratively reweighted least squares on the normal equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack, solve_triangular

from cpuestd.regression.families import Family
from cpuestd.regression.matrix import Design
from data_schemas.errors import ModelError

_MOST_ITERATIONS = 200
_SCORING_ITERATIONS = 12
"""Where X'WX is constant, Fisher scoring is cheaper than Newton's method, which takes over after this many."""
_TOLERANCE = 1e-12
_LARGEST_RISE = 5.0
"""In η, in one step. Under a log link the deviance is nearly flat above the optimum, so overshooting is costly."""


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray | float = 0.0

    @cached_property
    def gram(self) -> np.ndarray:
        """X'WX with the prior weights alone."""
        return self.design.gram(self.weights)

    def information(self, family: Family, eta: np.ndarray) -> np.ndarray:
        if family.constant_information:
            return self.gram
        return self.design.gram(self.weights * family.information(eta))

    def curvature(self, family: Family, eta: np.ndarray) -> np.ndarray:
        """The observed information, unless the expected one comes free."""
        if family.constant_information:
            return self.gram
        return self.design.gram(self.weights * family.curvature(self.y, eta))

    def evaluate(self, family: Family, coefficients: np.ndarray, eta: np.ndarray | None = None) -> "Estimate":
        eta = self.design.dot(coefficients) + self.offset if eta is None else eta
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return Estimate(coefficients, eta, *family.evaluate(self.y, eta, self.weights))

    def start(self, family: Family, solver: "Cholesky") -> "Estimate":
        """Least squares on a rough η."""
        rough = self.weights * (family.start(self.y) - self.offset)
        return self.evaluate(family, solver.solve(self.design.transposed_dot(rough)))


@dataclass(frozen=True, eq=False)
class Estimate:
    coefficients: np.ndarray
    eta: np.ndarray
    """With any offset."""
    deviance: float
    score: np.ndarray


class Cholesky:
    """Solves with a symmetric matrix plus a diagonal, on the kept columns; the others get zero."""

    def __init__(self, matrix: np.ndarray, kept: np.ndarray, diagonal: np.ndarray | None = None) -> None:
        self.kept = kept
        self.width = len(matrix)
        own = matrix[np.ix_(kept, kept)]
        if diagonal is not None:
            own[np.diag_indices(len(kept))] += diagonal[kept]
        try:
            self.factor = cho_factor(own.T, overwrite_a=True)
        except (LinAlgError, ValueError):
            raise failure() from None

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.factor[0].diagonal()).sum())

    def solve(self, right: np.ndarray) -> np.ndarray:
        result = np.zeros(right.shape)
        result[self.kept] = cho_solve(self.factor, right[self.kept], check_finite=False)
        return result

    def root(self, columns: np.ndarray) -> np.ndarray:
        """Multiply by a square root of the inverse."""
        result = np.zeros((self.width, columns.shape[1]))
        result[self.kept] = solve_triangular(self.factor[0], columns, check_finite=False)
        return result

    def inverse(self) -> np.ndarray:
        upper = np.triu(lapack.dpotri(self.factor[0])[0])
        result = np.zeros((self.width, self.width))
        result[np.ix_(self.kept, self.kept)] = upper + np.triu(upper, 1).T
        return result


def minimize(
    problem: Problem, family: Family, kept: np.ndarray, penalty: np.ndarray, start: Estimate | None = None
) -> Estimate:
    """The coefficients that minimize the deviance plus Σ penalty β²."""
    design = problem.design
    solver = Cholesky(problem.gram, kept, penalty)
    current = start or problem.start(family, solver)
    for iteration in range(_MOST_ITERATIONS):
        if not family.constant_information or iteration >= _SCORING_ITERATIONS:
            observed = problem.weights * family.curvature(problem.y, current.eta)
            solver = Cholesky(design.gram(observed), kept, penalty)
        gradient = design.transposed_dot(current.score) - penalty * current.coefficients
        step = solver.solve(gradient)
        if step @ gradient <= _TOLERANCE * max(design.length / 100, 1) * (current.deviance / design.length + 1e-8):
            return current
        current = descend(problem, family, penalty, current, step)
    raise failure()


def descend(problem: Problem, family: Family, penalty: np.ndarray, current: Estimate, step: np.ndarray) -> Estimate:
    """Take the step, halved until the objective does not rise."""

    def objective(estimate: Estimate) -> float:
        return estimate.deviance + penalty @ estimate.coefficients**2

    highest = objective(current) * (1 + 1e-11) + 1e-12
    change = problem.design.dot(step)
    length = _LARGEST_RISE / max(change.max(), _LARGEST_RISE)
    for fraction in length / 2.0 ** np.arange(60):
        eta = current.eta + (change if fraction == 1 else fraction * change)
        trial = problem.evaluate(family, current.coefficients + fraction * step, eta)
        if objective(trial) <= highest:
            return trial
    raise failure()


def failure() -> ModelError:
    return ModelError(
        "The model did not converge.",
        "Look for extreme catch rates or covariates among the findings, or use fewer terms or another family.",
    )
