"""A model matrix Z whose rows have few entries, with Z'WZ and diag(ZΣZ') in the storage of a BlockPattern."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.matrices.bordered import row_products
from cpuestd.methods.regression.matrices.tridiagonal import BlockPattern

_DENSE_SHARE = 0.3
"""A column of the core that fills this share of the rows, as a smooth's does, is faster by BLAS."""
_PAIRS_AT_ONCE = 250_000
"""4 MB, which stays in the processor's cache."""
_MOST_KEPT_PAIRS = 80_000_000
"""1.3 GB. More are listed again at each use."""

_Pairs = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Some rows; for each pair of their entries, its position and its product; and how often each pair counts in z'Σz."""


class Rows:
    def __init__(self, matrix: sparse.csr_array, pattern: BlockPattern) -> None:
        filled = np.bincount(matrix.indices, minlength=pattern.width) > _DENSE_SHARE * matrix.shape[0]
        filled[: pattern.outer] = False
        self.pattern, self.dense_columns = pattern, np.flatnonzero(filled)
        self.dense = matrix[:, self.dense_columns].toarray()
        self.sparse = matrix.copy()
        self.sparse.data[filled[matrix.indices]] = 0
        self.sparse.eliminate_zeros()
        self.dense_positions = pattern.positions(np.arange(pattern.width)[:, None], self.dense_columns)

    def dot(self, coefficients: np.ndarray) -> np.ndarray:
        return self.sparse @ coefficients + self.dense @ coefficients[self.dense_columns]

    def transposed_dot(self, values: np.ndarray) -> np.ndarray:
        result = self.sparse.T @ values
        result[self.dense_columns] = self.dense.T @ values
        return result

    def gram(self, weights: np.ndarray) -> np.ndarray:
        flat, weighted = np.zeros(self.pattern.entries), self.dense * weights[:, None]
        for rows, positions, products, _ in self._kept_pairs or self._pairs():
            np.add.at(flat, positions.ravel(), (products * weights[rows, None]).ravel())
        cross = self.sparse.T @ weighted
        cross[self.dense_columns] = np.triu(self.dense.T @ weighted)
        np.add.at(flat, self.dense_positions.ravel(), cross.ravel())
        return flat

    def variances(self, inverse: np.ndarray) -> np.ndarray:
        columns = inverse[self.dense_positions]
        result = row_products(2 * (self.sparse @ columns) + self.dense @ columns[self.dense_columns], self.dense)
        for rows, positions, products, counts in vars(self).get("_kept_pairs") or self._pairs():
            result[rows] += (inverse.take(positions) * products) @ counts
        return result

    def release(self) -> None:
        """Free the memory that makes repeated products fast."""
        vars(self).pop("_kept_pairs", None)

    @cached_property
    def _kept_pairs(self) -> Iterable[_Pairs]:
        counts = np.diff(self.sparse.indptr).astype(np.intp)
        return list(self._pairs()) if counts @ (counts + 1) // 2 <= _MOST_KEPT_PAIRS else ()

    def _pairs(self) -> Iterator[_Pairs]:
        matrix, counts = self.sparse, np.diff(self.sparse.indptr)
        for count in (np.flatnonzero(np.bincount(counts)[1:]) + 1).tolist():
            (first, second), alike = np.triu_indices(count), np.flatnonzero(counts == count)
            for rows in np.array_split(alike, min(len(alike) * len(first) // _PAIRS_AT_ONCE + 1, len(alike))):
                entries = matrix.indptr[rows, None] + np.arange(count)
                columns, values = matrix.indices[entries], matrix.data[entries]
                positions = self.pattern.positions(columns.take(first, 1), columns.take(second, 1))
                yield rows, positions, values.take(first, 1) * values.take(second, 1), 2.0 - (first == second)
