"""Which combinations of coefficients the records cannot tell apart, and the rule that resolves them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, solve_triangular

from cpuestd.methods.regression.matrices.bordered import Bordered, diagonal_matrix
from cpuestd.methods.regression.matrices.cholesky import Elimination

_RANK_TOLERANCE = 1e-10
"""A column is aliased if the others leave less than this share of its sum of squares: a million times the rounding."""
_SINGULAR = 1e-6
NEGLIGIBLE = 1e-6
"""What a null vector may change an estimable prediction by, through rounding."""


@dataclass(frozen=True, eq=False)
class Aliasing:
    """The fit uses the columns in `kept`. Adding any combination of `null` changes no fitted value."""

    kept: np.ndarray
    null: np.ndarray
    moves: np.ndarray
    amounts: np.ndarray
    """The rule: coefficients β become β - moves × amounts × β."""

    @classmethod
    def find(cls, gram: Bordered, penalized: np.ndarray) -> "Aliasing":
        """By a pivoted Cholesky factorization of X'WX, scaled to a unit diagonal. No penalized column is aliased."""
        width, squares = gram.partition.width, gram.diagonal()
        reduced = Elimination(gram, np.arange(width), diagonal_matrix(penalized * squares[0]))
        scale = np.sqrt(squares + penalized * squares[0])[reduced.core]
        empty = (scale <= 1e-12 * scale.max()) | (reduced.schur.diagonal() <= _RANK_TOLERANCE * scale**2)
        scale, scaled = np.where(scale <= 1e-12 * scale.max(), 1.0, scale), reduced.schur
        scaled /= scale
        scaled /= scale[:, None]
        scaled[empty] = scaled[:, empty] = 0
        factor, pivots, rank, _ = lapack.dpstrf(scaled.T, tol=_RANK_TOLERANCE, overwrite_a=True)
        kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
        null = np.zeros((len(scale), len(dropped)))
        null[kept] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        null[dropped] = np.eye(len(dropped))
        null = np.linalg.qr(reduced.extended(null / scale[:, None]))[0]
        return cls(np.union1d(reduced.outer, reduced.core[kept]), null, np.zeros((width, 0)), np.zeros((0, width)))

    def widened(self, width: int) -> "Aliasing":
        """With more columns at the end, all of them penalized."""
        rows = ((0, width - len(self.null)), (0, 0))
        kept = np.r_[self.kept, len(self.null) : width]
        return Aliasing(kept, np.pad(self.null, rows), np.pad(self.moves, rows), np.pad(self.amounts, rows[::-1]))

    def minimizing(self, stages: Sequence[np.ndarray]) -> "Aliasing":
        """Of the solutions that fit equally, choose the one with the smallest coefficients in each stage, in turn.

        With interactions as the stages, the main effects take all they can, and an empty cell is predicted
        from them in a way that does not depend on the order of levels.
        """
        null, moves, amounts = self.null, self.moves, self.amounts
        for columns in stages:
            if not null.shape[1]:
                break
            u, singular, vt = np.linalg.svd(null[columns], full_matrices=len(columns) < null.shape[1])
            rank = int((singular > _SINGULAR).sum())
            own = -(u[:, :rank].T @ moves[columns]) @ amounts
            own[:, columns] += u[:, :rank].T
            moves, amounts = np.hstack([moves, null @ (vt[:rank].T / singular[:rank])]), np.vstack([amounts, own])
            null = null @ vt[rank:].T
        return Aliasing(self.kept, null, moves, amounts)

    def resolve(self, coefficients: np.ndarray) -> np.ndarray:
        """Apply the rule to a vector, or to each column of a matrix."""
        return coefficients - self.moves @ (self.amounts @ coefficients)

    def carried_back(self, gradients: np.ndarray) -> np.ndarray:
        """Derivatives in the resolved coefficients, as derivatives in the fitted ones."""
        return gradients - self.amounts.T @ (self.moves.T @ gradients)

    def null_vector(self) -> np.ndarray:
        """An arbitrary one. A prediction is estimable if this leaves it unchanged."""
        return self.null @ np.random.default_rng(0).uniform(1, 2, self.null.shape[1])
