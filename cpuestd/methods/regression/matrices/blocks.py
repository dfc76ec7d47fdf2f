"""The model matrix, never held whole.

Records repeat the same few values, so each term is stored as its distinct rows and a code for each record.
Products with the matrix then reduce to weighted counts of codes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import iadd
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.methods.regression.matrices.bordered import Bordered, Partition, as_dense, compact

_LARGEST_DENSE_TABLE = 2_000_000
_FEWEST_BUNDLED = 2_000
_LARGEST_BUNDLE = 100_000
_LARGEST_PRODUCT = 5_000_000


def combined(codings: Sequence[tuple[np.ndarray, int]]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Given codes with their counts: a code for each combination that occurs, and the codes that make it up."""
    codes, parts = codings[0][0], [np.arange(codings[0][1])]
    for own, count in codings[1:]:
        codes, keys = pd.factorize(codes * count + own)
        parts = [*(part[keys // count] for part in parts), keys % count]
    return codes, parts


@dataclass(frozen=True, eq=False)
class Block:
    """A term's columns: record i has the row `basis[codes[i]]`."""

    codes: np.ndarray
    basis: Any
    """A dense or sparse matrix."""

    @classmethod
    def indicators(cls, codes: np.ndarray, count: int) -> "Block":
        return cls(codes, sparse.eye_array(count, format="csr"))

    @classmethod
    def constant(cls, length: int) -> "Block":
        return cls(np.broadcast_to(np.intp(0), length), np.ones((1, 1)))

    @property
    def distinct(self) -> int:
        return self.basis.shape[0]

    @property
    def width(self) -> int:
        return self.basis.shape[1]

    def dot(self, coefficients: np.ndarray) -> np.ndarray:
        return (self.basis @ coefficients).take(self.codes, axis=0)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum of `values` at each distinct row."""
        if self.distinct == 1:
            return np.array([values.sum()])
        return np.bincount(self.codes, values, self.distinct)

    def cross(self, other: "Block", weights: np.ndarray) -> np.ndarray:
        """A'WB."""
        return as_dense(self.sparse_cross(other, weights))

    def sparse_cross(self, other: "Block", weights: np.ndarray) -> Any:
        """A'WB, which stays sparse if both are wide."""
        dense, other_dense = (not sparse.issparse(block.basis) for block in (self, other))
        if (dense, self.distinct) > (other_dense, other.distinct):
            return other.sparse_cross(self, weights).T
        if other is self:
            table = sparse.diags_array(self.totals(weights), format="csr")
        elif self.distinct == 1:
            table = other.totals(weights)[None, :]
        elif (size := self.distinct * other.distinct) <= min(
            _LARGEST_DENSE_TABLE, len(weights) * (1 if other_dense else 10)
        ):
            table = np.bincount(self.codes * other.distinct + other.codes, weights, size)
            table = table.reshape(self.distinct, other.distinct)
        else:
            table = sparse.coo_array((weights, (self.codes, other.codes)), (self.distinct, other.distinct))
        return self.basis.T @ (table @ other.basis).reshape(self.distinct, other.width)

    def times(self, other: "Block") -> "Block":
        """The interaction: each record's row is the Kronecker product of its two rows."""
        codes, (keys, other_keys) = combined([(self.codes, self.distinct), (other.codes, other.distinct)])
        left, right = self.basis[keys], other.basis[other_keys]
        if not sparse.issparse(left):
            return Block(codes, (left[:, :, None] * right[:, None, :]).reshape(len(keys), -1))
        entries = left.tocoo()
        values = entries.data[:, None] * right[entries.row]
        columns = entries.col[:, None] * other.width + np.arange(other.width)
        shape = (len(keys), self.width * other.width)
        return Block(codes, sparse.csr_array((values.ravel(), columns.ravel(), left.indptr * other.width), shape))


@dataclass(frozen=True, eq=False)
class Design:
    """Blocks side by side. `spans` gives each one's columns among `width`; any others are zero."""

    blocks: tuple[Block, ...]
    spans: tuple[slice, ...]
    width: int
    length: int
    absorbed: Mapping[int, int] = field(default_factory=dict)
    """The places of the outer blocks in their order of elimination, each with its number of columns for a level."""

    @classmethod
    def of(cls, blocks: Sequence[Block], absorbed: Mapping[int, int] | None = None) -> "Design":
        ends = np.cumsum([block.width for block in blocks]).tolist()
        return cls(tuple(blocks), tuple(map(slice, [0, *ends], ends)), ends[-1], len(blocks[0].codes), absorbed or {})

    @cached_property
    def partition(self) -> Partition:
        stages = (np.r_[self.spans[place]][k::each] for place, each in self.absorbed.items() for k in range(each))
        return Partition(self.width, tuple(stages))

    @cached_property
    def bundles(self) -> list[tuple[Block, np.ndarray]]:
        """The blocks with their columns. Factors with few combinations become one block, and so cost one pass."""
        pairs = [(block, np.r_[span]) for block, span in zip(self.blocks, self.spans, strict=True)]
        size, room = 1, min(self.length // 6, _LARGEST_BUNDLE) * (self.length >= _FEWEST_BUNDLED)
        small, others = [], []
        for block, columns in sorted(pairs, key=lambda pair: pair[0].distinct):
            is_factor = sparse.issparse(block.basis) or block.distinct == 1
            if size * block.distinct <= room and is_factor and not self.partition.is_outer[columns[0]]:
                size *= block.distinct
                small.append((block, columns))
            else:
                others.append((block, columns))
        if len(small) < 2:
            return pairs
        return [(_side_by_side([block for block, _ in small]), np.concatenate([own for _, own in small])), *others]

    def as_sparse(self) -> sparse.csr_array:
        pieces, end = [], 0
        for block, span in zip(self.blocks, self.spans, strict=True):
            pieces += [sparse.csr_array((self.length, span.start - end)), sparse.csr_array(block.basis)[block.codes]]
            end = span.stop
        pieces.append(sparse.csr_array((self.length, self.width - end)))
        return sparse.hstack([piece for piece in pieces if piece.shape[1]], "csr")

    def dot(self, coefficients: np.ndarray) -> np.ndarray:
        """Xβ."""
        parts = (block.dot(coefficients[columns]) for block, columns in self.bundles)
        result = next(parts) if self.blocks else np.zeros(self.length)
        for part in parts:
            result += part
        return result

    def transposed_dot(self, values: np.ndarray) -> np.ndarray:
        """X'v."""
        result = np.zeros(self.width)
        for block, columns in self.bundles:
            result[columns] = block.basis.T @ block.totals(values)
        return result

    def cross(self, other: Block, weights: np.ndarray) -> np.ndarray:
        """X'WB."""
        result = np.zeros((self.width, other.width))
        for block, span in zip(self.blocks, self.spans, strict=True):
            result[span] = block.cross(other, weights)
        return result

    def grouped(self, matrix: np.ndarray) -> Callable[[np.ndarray, int, np.ndarray], np.ndarray]:
        """A function of records' groups, their number and weights: the sum over each group of w x'M."""
        products = [(block.codes, block.basis @ matrix[columns]) for block, columns in self.bundles]
        if len(products) > 1 and self.length * matrix.shape[1] <= _LARGEST_PRODUCT:
            products = [(np.arange(self.length), reduce(iadd, (rows.take(codes, axis=0) for codes, rows in products)))]

        def sums(groups: np.ndarray, count: int, weights: np.ndarray) -> np.ndarray:
            tables = (
                (sparse.coo_array((weights, (groups, codes)), (count, len(rows))), rows) for codes, rows in products
            )
            return reduce(iadd, ((table @ rows).reshape(count, -1) for table, rows in tables))

        return sums

    def gram(self, weights: np.ndarray) -> Bordered:
        """X'WX."""
        partition = self.partition
        inner, outer = (
            [(block, partition.position[own]) for block, own in self.bundles if partition.is_outer[own[0]] == wanted]
            for wanted in (False, True)
        )
        core = np.zeros((len(partition.core),) * 2)
        for place, (block, rows) in enumerate(inner):
            for other, columns in inner[place:]:
                core[np.ix_(rows, columns)] = product = block.cross(other, weights)
                core[np.ix_(columns, rows)] = product.T
        if not outer:
            return Bordered(partition, core)
        return Bordered(partition, core, _crossed(outer, outer, weights), compact(_crossed(outer, inner, weights)))


def _crossed(
    left: list[tuple[Block, np.ndarray]], right: list[tuple[Block, np.ndarray]], weights: np.ndarray
) -> sparse.csr_array:
    """A'WB for blocks that come with the places of their columns."""
    values, rows, columns = [], [], []
    for block, own in left:
        for other, theirs in right:
            product = sparse.coo_array(block.sparse_cross(other, weights))
            values.append(product.data)
            rows.append(own[product.row])
            columns.append(theirs[product.col])
    shape = tuple(sum(len(places) for _, places in side) for side in (left, right))
    return sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape)


def _side_by_side(blocks: list[Block]) -> Block:
    """One block with a row for every combination of theirs."""
    codes = np.zeros(len(blocks[0].codes), np.intp)
    for block in blocks:
        if block.distinct > 1:
            codes *= block.distinct
            codes += block.codes
    rows = np.indices([block.distinct for block in blocks]).reshape(len(blocks), -1)
    return Block(
        codes, sparse.hstack([sparse.csr_array(b.basis)[own] for b, own in zip(blocks, rows, strict=True)], "csr")
    )
