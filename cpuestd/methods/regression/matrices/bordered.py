"""An information matrix in three pieces, so that factors with many levels cost little.

    [ outer    border ]
    [ border'  core   ]

The outer columns are those of large nested factors and random effects, and their block is sparse. The core is dense.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

_SPARSE_SHARE = 0.1
"""Dense products are about 100 times as fast for each entry, and a Gram matrix costs the square of the share filled."""
_LARGEST_DENSE = 20_000_000
"""Entries: 160 MB."""


@dataclass(frozen=True, eq=False)
class Partition:
    width: int
    stages: tuple[np.ndarray, ...] = ()
    """The outer columns. Each stage's block is diagonal once the earlier stages have been eliminated."""

    @cached_property
    def outer(self) -> np.ndarray:
        return np.concatenate([np.empty(0, np.intp), *self.stages])

    @cached_property
    def is_outer(self) -> np.ndarray:
        return np.bincount(self.outer, minlength=self.width) > 0

    @cached_property
    def core(self) -> np.ndarray:
        return np.flatnonzero(~self.is_outer)

    @cached_property
    def position(self) -> np.ndarray:
        """Each column's place among the outer columns, or among those of the core."""
        position = np.empty(self.width, np.intp)
        position[self.outer], position[self.core] = np.arange(len(self.outer)), np.arange(len(self.core))
        return position


@dataclass(frozen=True, eq=False)
class Bordered:
    partition: Partition
    core: np.ndarray
    outer: Any = None
    border: Any = None
    """Sparse or dense. Like `outer`, it is None if there are no outer columns."""

    @classmethod
    def dense(cls, matrix: np.ndarray) -> "Bordered":
        return cls(Partition(len(matrix)), matrix)

    def diagonal(self) -> np.ndarray:
        result = np.empty(self.partition.width)
        result[self.partition.core] = self.core.diagonal()
        if self.outer is not None:
            result[self.partition.outer] = self.outer.diagonal()
        return result

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        outer, core, result = self.partition.outer, self.partition.core, np.empty(vector.shape)
        result[core] = self.core @ vector[core]
        if self.outer is not None:
            result[core] += self.border.T @ vector[outer]
            result[outer] = self.outer @ vector[outer] + self.border @ vector[core]
        return result

    def columns(self, chosen: np.ndarray) -> np.ndarray:
        """Whole columns of the core."""
        places, result = self.partition.position[chosen], np.empty((self.partition.width, len(chosen)))
        result[self.partition.core] = self.core[:, places]
        if self.outer is not None:
            result[self.partition.outer] = as_dense(self.border[:, places])
        return result


def as_dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def compact(matrix: Any) -> Any:
    """In the storage whose products are faster."""
    size = matrix.shape[0] * matrix.shape[1]
    if sparse.issparse(matrix) and _SPARSE_SHARE * size < matrix.nnz and size <= _LARGEST_DENSE:
        return matrix.toarray()
    return matrix


def diagonal_matrix(values: np.ndarray) -> sparse.coo_array:
    places = np.flatnonzero(values)
    return sparse.coo_array((values[places], (places, places)), (len(values),) * 2)


def row_products(left: Any, right: Any) -> np.ndarray:
    """The diagonal of left × right'."""
    if sparse.issparse(right):
        left, right = right, left
    return left.multiply(right).sum(axis=1) if sparse.issparse(left) else np.einsum("ij,ij->i", left, right)


def times(penalty: sparse.coo_array, vector: np.ndarray) -> np.ndarray:
    """Sβ. scipy's own product returns a scalar for a matrix of one row."""
    return np.bincount(penalty.row, penalty.data * vector[penalty.col], len(vector))
