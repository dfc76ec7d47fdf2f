"""The Cholesky factorization of a penalized information matrix."""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack, solve_triangular

from data_schemas.errors import ModelError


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


def failure() -> ModelError:
    return ModelError(
        "The model did not converge.",
        "Look for extreme catch rates or covariates among the findings, or use fewer terms or another family.",
    )
