"""A symmetric matrix that is block tridiagonal with a dense border, and its Cholesky factorization.

    [ own₁   next₁          border₁ ]
    [        own₂   next₂   border₂ ]
    [               own₃    border₃ ]
    [                       core    ]

Each diagonal block is a time step. All blocks are dense, and lie in one flat array of which the upper triangle counts.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import LinAlgError, blas, lapack


@dataclass(frozen=True, eq=False)
class BlockPattern:
    sizes: np.ndarray
    """Of each time step."""
    core: int
    linked: bool
    """If not, the `next` blocks are zero and are not stored."""

    @cached_property
    def spans(self) -> list[slice]:
        return [slice(start, end) for start, end in pairwise(np.r_[0, np.cumsum(self.sizes)].tolist())]

    @cached_property
    def outer(self) -> int:
        return int(self.sizes.sum())

    @property
    def width(self) -> int:
        return self.outer + self.core

    @cached_property
    def _starts(self) -> np.ndarray:
        """Where the own blocks, the next blocks, and the border with the core begin; and the end."""
        following = self.sizes * np.r_[self.sizes[1:], 0][: len(self.sizes)] * self.linked
        return np.cumsum(np.r_[0, self.sizes**2, following, self.width * self.core])

    @property
    def entries(self) -> int:
        return int(self._starts[-1])

    @cached_property
    def _row_starts(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row, where its column 0 would be in its own block, next block and border; and its step's end."""
        steps, rows = len(self.sizes), np.arange(self.width)
        step, first = np.repeat(np.arange(steps), self.sizes), np.r_[0, np.cumsum(self.sizes)]
        starts, within = np.zeros((self.width, 3), np.intp), rows[: self.outer] - first[step]
        starts[: self.outer, 0] = self._starts[step] + within * self.sizes[step] - first[step]
        starts[: self.outer, 1] = self._starts[steps + step] + within * np.r_[self.sizes, 0][step + 1] - first[step + 1]
        starts[:, 2] = self._starts[-2] + rows * self.core - self.outer
        return starts.ravel(), np.r_[first[step + 1], np.full(self.core, self.outer)]

    def positions(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """In the flat array, of entries on either side of the diagonal."""
        rows, columns, (starts, ends) = np.minimum(rows, columns), np.maximum(rows, columns), self._row_starts
        return starts.take(3 * rows + (columns >= ends.take(rows)) + (columns >= self.outer)) + columns

    def blocks(self, flat: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray], np.ndarray, np.ndarray]:
        """Views of the own blocks, the next blocks, the border and the core."""
        pieces, steps = np.split(flat, self._starts[1:-1]), len(self.sizes)
        own = [piece.reshape(size, size) for piece, size in zip(pieces, self.sizes, strict=False)]
        following = [pieces[steps + t].reshape(self.sizes[t], -1) for t in range((steps - 1) * self.linked)]
        right = pieces[-1].reshape(self.width, self.core)
        return own, following, right[: self.outer], right[self.outer :]


class BlockCholesky:
    """H = U'U, in the memory of H. The diagonal blocks hold the inverses of U's, so that all else is products."""

    def __init__(self, pattern: BlockPattern, flat: np.ndarray) -> None:
        self.pattern, self.log_determinant = pattern, 0.0
        self.roots, self.following, self.border, self.core_root = pattern.blocks(flat)
        for t, (own, span) in enumerate(zip(self.roots, pattern.spans, strict=True)):
            self._invert_root(own)
            _multiply(own, self.border[span], transposed=True)
            if t < len(self.following):
                link = _multiply(own, self.following[t], transposed=True)
                blas.dsyrk(-1.0, link.T, 1.0, self.roots[t + 1].T, lower=True, overwrite_c=True)
                self.border[pattern.spans[t + 1]] -= link.T @ self.border[span]
        if pattern.outer:
            blas.dsyrk(-1.0, self.border.T, 1.0, self.core_root.T, lower=True, overwrite_c=True)
        self._invert_root(self.core_root)

    def _invert_root(self, block: np.ndarray) -> None:
        failed = lapack.dpotrf(block.T, lower=True, clean=True, overwrite_a=True)[1]
        if failed or not np.isfinite(block.diagonal()).all():
            raise LinAlgError("not positive definite")
        self.log_determinant += 2 * float(np.log(block.diagonal()).sum())
        lapack.dtrtri(block.T, lower=True, overwrite_c=True)

    def solve(self, right: np.ndarray) -> np.ndarray:
        whitened, spans, outer = np.array(right, float, order="C"), self.pattern.spans, self.pattern.outer
        for t, (root, span) in enumerate(zip(self.roots, spans, strict=True)):
            whitened[span] = root.T @ whitened[span]
            if t < len(self.following):
                whitened[spans[t + 1]] -= self.following[t].T @ whitened[span]
        whitened[outer:] = self.core_root.T @ (whitened[outer:] - self.border.T @ whitened[:outer])
        return self.back_substituted(whitened)

    def back_substituted(self, values: np.ndarray) -> np.ndarray:
        """U⁻¹ times `values`, in their place."""
        spans, outer = self.pattern.spans, self.pattern.outer
        values[outer:] = self.core_root @ values[outer:]
        values[:outer] -= self.border @ values[outer:]
        for t in reversed(range(len(spans))):
            if t < len(self.following):
                values[spans[t]] -= self.following[t] @ values[spans[t + 1]]
            values[spans[t]] = self.roots[t] @ values[spans[t]]
        return values

    @cached_property
    def inverse(self) -> np.ndarray:
        """The entries of H⁻¹ that are in the pattern, by the recursion of Takahashi, Fagan and Chen (1973)."""
        flat, spans = np.empty(self.pattern.entries), self.pattern.spans
        own, following, border, core = self.pattern.blocks(flat)
        np.matmul(self.core_root, self.core_root.T, out=core)
        for t in reversed(range(len(spans))):
            root, span = self.roots[t], spans[t]
            on_core = _multiply(root, -self.border[span], transposed=False)
            np.matmul(on_core, core, out=border[span])
            np.matmul(root, root.T, out=own[t])
            if t < len(following):
                on_next, later = _multiply(root, -self.following[t], transposed=False), border[spans[t + 1]]
                border[span] += on_next @ later
                np.add(on_next @ own[t + 1], on_core @ later.T, out=following[t])
                own[t] += following[t] @ on_next.T
            own[t] += border[span] @ on_core.T
        return flat


def _multiply(upper: np.ndarray, block: np.ndarray, *, transposed: bool) -> np.ndarray:
    """A triangular matrix, or its transpose, times `block`, in the block's memory."""
    blas.dtrmm(1.0, upper.T, block.T, side=1, lower=True, trans_a=transposed, overwrite_b=True)
    return block
