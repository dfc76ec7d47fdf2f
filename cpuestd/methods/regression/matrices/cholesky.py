"""The Cholesky factorization of a penalized information matrix H + S, and selected entries of its inverse Σ.

With A the outer block, B the border and C the core, let T A T' = I and F = T B. The Schur complement is C - F'F.
Only that is ever factored or inverted whole.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack, solve_triangular

from cpuestd.methods.regression.matrices.bordered import Bordered, as_dense, compact, row_products
from data_schemas.errors import ModelError

_ENTRIES_AT_ONCE = 2_000_000
"""16 MB."""


class Elimination:
    """The outer columns eliminated from H + S. The core keeps only the columns that are in `kept`."""

    def __init__(self, information: Bordered, kept: np.ndarray, penalty: sparse.coo_array) -> None:
        partition = information.partition
        self.outer, self.core = partition.outer, kept[~partition.is_outer[kept]]
        places, within = partition.position[self.core], np.full(partition.width, -1)
        within[self.core] = np.arange(len(places))
        self.within = within
        """Each column's place in the Schur complement, or -1."""
        self.schur = information.core[np.ix_(places, places)]
        own = (within[penalty.row] >= 0) & (within[penalty.col] >= 0)
        np.add.at(self.schur, (within[penalty.row[own]], within[penalty.col[own]]), penalty.data[own])
        self.root: Any = None
        self.coupling: Any = None
        self.log_determinant = 0.0
        if len(self.outer):
            own = partition.is_outer[penalty.row]
            entries = penalty.data[own], (partition.position[penalty.row[own]], partition.position[penalty.col[own]])
            block = information.outer + sparse.csr_array(entries, information.outer.shape)
            self.root = _inverse_root(block, [len(stage) for stage in partition.stages])
            self.log_determinant = -2 * float(np.log(self.root.diagonal()).sum())
            self.coupling = compact(self.root @ information.border[:, places])
            self.schur -= as_dense(self.coupling.T @ self.coupling)

    def extended(self, core: np.ndarray, whitened: np.ndarray | float = 0.0) -> np.ndarray:
        """Back-substitution: all the coefficients, from those of the core and T times the outer right-hand side."""
        result = np.zeros((len(self.within), *core.shape[1:]))
        result[self.core] = core
        if len(self.outer):
            result[self.outer] = self.root.T @ (whitened - self.coupling @ core)
        return result


def _inverse_root(block: sparse.csr_array, sizes: list[int]) -> sparse.csr_array:
    """T, by Gram-Schmidt on one stage after another. With nested factors it stays sparse."""
    rows: list[sparse.csr_array] = []
    for start, end in pairwise(np.cumsum([0, *sizes])):
        own = sparse.eye_array(end - start, block.shape[0], k=start, format="csr")
        pivots = block.diagonal()[start:end]
        for earlier in rows:
            overlap = block[start:end] @ earlier.T
            own, pivots = own - overlap @ earlier, pivots - row_products(overlap, overlap)
        if not (pivots > 0).all():
            raise failure()
        rows.append(sparse.diags_array(pivots**-0.5, format="csr") @ own)
    return sparse.vstack(rows, "csr") if len(rows) > 1 else rows[0]


class Cholesky(Elimination):
    """Solves on the kept columns; the others get zero. Every outer column is kept."""

    def __init__(self, information: Bordered, kept: np.ndarray, penalty: sparse.coo_array) -> None:
        super().__init__(information, kept, penalty)
        try:
            self.factor = cho_factor(self.schur.T, overwrite_a=True)
        except (LinAlgError, ValueError):
            raise failure() from None
        self.log_determinant += 2 * float(np.log(self.factor[0].diagonal()).sum())

    def solve(self, right: np.ndarray) -> np.ndarray:
        if not len(self.outer):
            return self.extended(cho_solve(self.factor, right[self.core], check_finite=False))
        whitened = self.root @ right[self.outer]
        core = cho_solve(self.factor, right[self.core] - self.coupling.T @ whitened, check_finite=False)
        return self.extended(core, whitened)

    def draws(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random columns whose covariance is Σ."""
        core, outer = (rng.choice([-1.0, 1.0], (len(own), count)) for own in (self.core, self.outer))
        return self.extended(solve_triangular(self.factor[0], core, check_finite=False), outer)

    @cached_property
    def core_inverse(self) -> np.ndarray:
        upper = np.triu(lapack.dpotri(self.factor[0])[0]) if len(self.core) else np.zeros((0, 0))
        return upper + np.triu(upper, 1).T

    def inverse_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Σ at pairs of kept columns that are both in the core or both outer."""
        result, in_core = np.empty(len(rows)), self.within[rows] >= 0
        result[in_core] = self.core_inverse[self.within[rows[in_core]], self.within[columns[in_core]]]
        if not in_core.all():
            position = np.zeros(len(self.within), np.intp)
            position[self.outer] = np.arange(len(self.outer))
            left = self.root.T.tocsr()[position[rows[~in_core]]]
            right = left if (rows == columns).all() else self.root.T.tocsr()[position[columns[~in_core]]]
            result[~in_core] = self._covariances(left, right, None)
        return result

    def variances(self, matrix: sparse.csr_array) -> np.ndarray:
        """The diagonal of M Σ M'."""
        core = matrix[:, self.core]
        if not len(self.outer):
            core = compact(core)
            return row_products(core @ self.core_inverse, core)
        whitened = matrix[:, self.outer] @ self.root.T
        return self._covariances(whitened, whitened, core)

    def _covariances(self, left: Any, right: Any, core: Any) -> np.ndarray:
        """Of pairs of rows, given by their whitened outer entries and by the entries in the core that both have."""
        result, step = row_products(left, right), _ENTRIES_AT_ONCE // max(len(self.core), 1)

        def residual(whitened: Any, run: slice) -> Any:
            carried = whitened[run] @ self.coupling
            return carried if core is None else carried - core[run]

        for run in (slice(start, start + step) for start in range(0, len(result), step)):
            first = residual(left, run)
            result[run] += row_products(first @ self.core_inverse, first if right is left else residual(right, run))
        return result


def failure() -> ModelError:
    return ModelError(
        "The model did not converge.",
        "Look for extreme catch rates or covariates among the findings, or use fewer terms or another family.",
    )
