"""Which combinations of coefficients the records cannot tell apart, and the rule that resolves them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, solve_triangular

_RANK_TOLERANCE = 1e-10
_SINGULAR = 1e-6


@dataclass(frozen=True, eq=False)
class Aliasing:
    """The fit uses the columns in `kept`. Adding any combination of `null` changes no fitted value."""

    kept: np.ndarray
    null: np.ndarray
    fills: tuple[tuple[np.ndarray, np.ndarray], ...] = ()

    @classmethod
    def find(cls, gram: np.ndarray) -> "Aliasing":
        """By a pivoted Cholesky factorization of X'WX, scaled to a unit diagonal."""
        scale = np.sqrt(gram.diagonal())
        empty = scale <= 1e-12 * scale.max()
        scale = np.where(empty, 1.0, scale)
        scaled = gram / scale / scale[:, None]
        scaled[empty] = scaled[:, empty] = 0
        factor, pivots, rank, _ = lapack.dpstrf(scaled, tol=_RANK_TOLERANCE, overwrite_a=True)
        kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
        null = np.zeros((len(gram), len(dropped)))
        null[kept] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        null[dropped] = np.eye(len(dropped))
        return cls(np.sort(kept), np.linalg.qr(null / scale[:, None])[0])

    def minimizing(self, stages: Sequence[np.ndarray]) -> "Aliasing":
        """Spend the freedom on making each stage's coefficients as small as the fit allows, in turn.

        With interactions as the stages, the main effects take all they can, and an empty cell is predicted
        from them in a way that does not depend on the order of levels.
        """
        null, fills = self.null, list(self.fills)
        for columns in stages:
            if not null.shape[1]:
                break
            u, singular, vt = np.linalg.svd(null[columns], full_matrices=len(columns) < null.shape[1])
            rank = int((singular > _SINGULAR).sum())
            fills.append((columns, null @ (vt[:rank].T / singular[:rank]) @ u[:, :rank].T))
            null = null @ vt[rank:].T
        return Aliasing(self.kept, null, tuple(fills))

    def resolve(self, coefficients: np.ndarray) -> np.ndarray:
        """Apply the rule to a vector, or to each column of a matrix."""
        for columns, fill in self.fills:
            coefficients = coefficients - fill @ coefficients[columns]
        return coefficients

    def null_vector(self) -> np.ndarray:
        """An arbitrary null vector. A prediction is estimable if this leaves it unchanged."""
        return self.null @ np.random.default_rng(0).uniform(1, 2, self.null.shape[1])
