"""The penalty S(θ) of a model's smooths and random effects, which is φ times their prior precision.

S = R' diag(Σ exp(ρⱼ) Dⱼ) R, where R = I + Σ γₖ Eₖ is triangular. A smooth or a random intercept has only ρ.
Each γ correlates two of a level's random coefficients. θ is the ρ, then the γ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.matrices.bordered import diagonal_matrix


@dataclass(frozen=True, eq=False)
class Penalties:
    diagonals: np.ndarray
    """A row for each D."""
    links: tuple[sparse.csr_array, ...] = ()
    """Each E."""

    def __len__(self) -> int:
        return len(self.diagonals) + len(self.links)

    @cached_property
    def penalized(self) -> np.ndarray:
        return np.asarray(self.diagonals.any(axis=0))

    @cached_property
    def pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the entries of S."""
        if not self.links:
            return (own := np.flatnonzero(self.penalized)), own
        factor = self._factor(np.ones(len(self)))
        return (factor.T @ sparse.diags_array(self.penalized * 1.0) @ factor).nonzero()

    def only(self, columns: np.ndarray) -> "Penalties":
        return Penalties(self.diagonals[:, columns], tuple(link[columns][:, columns] for link in self.links))

    def weighted(self, theta: np.ndarray) -> np.ndarray:
        """Each exp(ρ) D."""
        return np.exp(theta[: len(self.diagonals), None]) * self.diagonals

    def at(self, theta: np.ndarray, ridge: np.ndarray | float = 0.0) -> sparse.coo_array:
        """S, with `ridge` added to its diagonal."""
        total = self.weighted(theta).sum(axis=0)
        if not self.links:
            return diagonal_matrix(total + ridge)
        factor = self._factor(theta)
        return (factor.T @ sparse.diags_array(total) @ factor + diagonal_matrix(0 * total + ridge)).tocoo()

    def values(self, theta: np.ndarray) -> np.ndarray:
        """Of the entries in `pattern`."""
        return self.at(theta).tocsr()[self.pattern] if self.links else self.weighted(theta).sum(axis=0)[self.penalized]

    def log_determinant(self, theta: np.ndarray) -> float:
        return float(np.log(self.weighted(theta).sum(axis=0)[self.penalized]).sum())

    def shares(self, theta: np.ndarray) -> np.ndarray:
        """A row for each parameter, whose sum is the derivative of log|S|."""
        each = self.weighted(theta)[:, self.penalized]
        return np.vstack([each / each.sum(axis=0), np.zeros((len(self.links), each.shape[1]))])

    def derivatives(self, theta: np.ndarray) -> np.ndarray:
        """A row for each parameter: the derivative of each entry in `pattern`."""
        each = self.weighted(theta)
        if not self.links:
            return each[:, self.penalized]
        factor = self._factor(theta)
        halves = [link.T @ sparse.diags_array(each.sum(axis=0)) @ factor for link in self.links]
        matrices = [*(factor.T @ sparse.diags_array(row) @ factor for row in each), *(half + half.T for half in halves)]
        return np.array([matrix.tocsr()[self.pattern] for matrix in matrices])

    def whitened(self, theta: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Rows z with z z' = v S⁻¹ v'. R - I is nilpotent, so the iteration ends exactly."""
        solved = vectors
        for _ in self.links:
            solved = vectors + solved - solved @ self._factor(theta)
        return solved[:, self.penalized] / np.sqrt(self.weighted(theta).sum(axis=0)[self.penalized])

    def _factor(self, theta: np.ndarray) -> sparse.csr_array:
        pairs = zip(theta[len(self.diagonals) :], self.links, strict=True)
        return sum((gamma * link for gamma, link in pairs), sparse.eye_array(self.diagonals.shape[1], format="csr"))
