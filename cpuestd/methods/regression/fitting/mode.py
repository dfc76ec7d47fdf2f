"""The joint mode of all the coefficients of a model with fields, and the Gaussian approximation about it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.fitting.likelihood import Derivatives, Likelihood
from cpuestd.methods.regression.matrices.bordered import times
from cpuestd.methods.regression.matrices.cholesky import failure
from cpuestd.methods.regression.matrices.rows import Rows
from cpuestd.methods.regression.matrices.tridiagonal import BlockCholesky, BlockPattern
from data_schemas.errors import ModelError
from data_schemas.messages import Advice

_MOST_ENTRIES = 250_000_000
"""2 GB. A fit holds about four such arrays."""
_MOST_ITERATIONS = 200
_TOLERANCE = 1e-8
"""The squared length of a step, in standard errors."""
_SLOW = 0.02
"""Where a step with an old factorization leaves more than this share of the squared length, a new one costs less."""
_LARGEST_MOVE = 5.0
"""In η, in one step."""


@dataclass(frozen=True, eq=False)
class JointDesign:
    """The kept columns of parts that are fitted together, ordered by time step."""

    pattern: BlockPattern
    places: list[np.ndarray]
    """For each part, the place of each of its columns, or -1."""
    rows: Rows

    @classmethod
    def of(cls, matrices: Sequence[ModelMatrix], kept: Sequence[np.ndarray]) -> "JointDesign":
        designs = [matrix.data.design.as_sparse() for matrix in matrices]
        steps = np.concatenate([_steps(*each)[own] for *each, own in zip(matrices, designs, kept, strict=True)])
        linked = any(field.process != "iid" for matrix in matrices for field in matrix.fields)
        pattern = BlockPattern(np.bincount(steps[steps >= 0]), int((steps < 0).sum()), linked)
        if pattern.entries > _MOST_ENTRIES:
            raise ModelError(
                f"With {len(pattern.sizes):,} time steps of up to {pattern.sizes.max(initial=0):,} coefficients, and "
                f"{pattern.core:,} that all steps share, the fit would need {32e-9 * pattern.entries:,.0f} GB.",
                Advice(
                    "Give ", {"mesh": ...}, " a larger spacing, or use longer time steps or factors with fewer levels."
                ),
            )
        ranks = np.argsort(np.argsort(np.where(steps < 0, len(pattern.sizes), steps), kind="stable"))
        places = [np.full(design.shape[1], -1) for design in designs]
        for place, own, rank in zip(places, kept, np.split(ranks, np.cumsum([*map(len, kept)])), strict=False):
            place[own] = rank
        stacked = [placed(design, place, pattern.width) for design, place in zip(designs, places, strict=True)]
        if len(stacked) > 1:
            stacked.append(stacked[0][matrices[0].data.y > 0] + stacked[1])
        return cls(pattern, places, Rows(sparse.vstack(stacked, "csr") if len(stacked) > 1 else stacked[0], pattern))

    def joined(self, values: np.ndarray, part: int) -> np.ndarray:
        """A part's vector or columns, among all the coefficients."""
        place, result = self.places[part], np.zeros((self.pattern.width, *values.shape[1:]))
        result[place[place >= 0]] = values[place >= 0]
        return result

    def of_part(self, values: np.ndarray, part: int) -> np.ndarray:
        result = values[self.places[part]]
        result[self.places[part] < 0] = 0
        return result


def placed(matrix: sparse.csr_array, places: np.ndarray, width: int) -> sparse.csr_array:
    """With each column moved to its place, or left out."""
    columns = places[matrix.indices]
    entries = matrix.data * (columns >= 0), columns.clip(0).astype("int32"), matrix.indptr.copy()
    result = sparse.csr_array(entries, (matrix.shape[0], width))
    result.eliminate_zeros()
    return result


def _steps(matrix: ModelMatrix, design: sparse.csr_array) -> np.ndarray:
    """Each column's time step, or -1. A random intercept whose records lie in one step belongs to that step."""
    steps, own = np.full(design.shape[1], -1), matrix.data.design
    for term, block, span in zip(matrix.terms, own.blocks, own.spans, strict=True):
        if term.field and term.field.name == "spatiotemporal":
            steps[span] = np.arange(block.width) // len(term.field.mesh)
            of_entry = steps[span][block.basis.indices[::3]][block.codes].repeat(np.diff(design.indptr))
            first, last = np.full(len(steps), steps.max()), np.full(len(steps), -1)
            np.minimum.at(first, design.indices, of_entry)
            np.maximum.at(last, design.indices, of_entry)
            for other, columns in zip(matrix.terms, own.spans, strict=True):
                if other.is_random_effect and not other.slopes:
                    steps[columns] = np.where(first[columns] == last[columns], first[columns], -1)
    return steps


@dataclass(frozen=True, eq=False)
class Mode:
    design: JointDesign
    likelihood: Likelihood
    precision: sparse.coo_array
    """Q, of the prior."""
    coefficients: np.ndarray
    eta: np.ndarray
    derivatives: Derivatives
    factor: BlockCholesky
    factored_weights: np.ndarray
    """H = Z'WZ + Q was factored with these, which may be from just before the last steps."""

    @cached_property
    def leverages(self) -> np.ndarray:
        """The variance of each η."""
        return self.design.rows.variances(self.factor.inverse)

    @cached_property
    def skew(self) -> np.ndarray:
        """q = ½ H⁻¹ Z'(w′ h): the mode less the mean of the coefficients, to first order."""
        slopes = self.likelihood.weight_slopes(self.eta, self.leverages)
        return self.factor.solve(self.design.rows.transposed_dot(slopes)) / 2


def factorized(design: JointDesign, weights: np.ndarray, precision: sparse.coo_array) -> BlockCholesky:
    flat, upper = design.rows.gram(weights), precision.row <= precision.col
    np.add.at(flat, design.pattern.positions(precision.row[upper], precision.col[upper]), precision.data[upper])
    return BlockCholesky(design.pattern, flat)


def find_mode(
    design: JointDesign,
    likelihood: Likelihood,
    precision: sparse.coo_array,
    starts: Sequence[np.ndarray],
    staleness: float = 1e-4,
) -> Mode:
    """Newton's method from the best of `starts`. A factorization serves while it gives fast progress.

    In the result, the weights differ from the factored ones by at most `staleness`, as a share.
    """
    rows = design.rows

    def objective(coefficients: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, Derivatives]:
        derivatives = likelihood(eta)
        value = derivatives.value + coefficients @ times(precision, coefficients) / 2
        return value if np.isfinite(value) else np.inf, coefficients, eta, derivatives

    value, coefficients, eta, derivatives = min((objective(u, rows.dot(u)) for u in starts), key=lambda each: each[0])
    factor, factored, length = None, derivatives.weights, np.inf
    for _ in range(_MOST_ITERATIONS):
        if factor is None:
            factor, factored = _newton_factor(design, likelihood, precision, eta, derivatives.weights)
        gradient = rows.transposed_dot(derivatives.score) - times(precision, coefficients)
        step, previous = factor.solve(gradient), length
        length, fresh = float(step @ gradient), factored is derivatives.weights
        if length < _TOLERANCE * max(len(eta) / 10_000, 1):
            if np.abs(derivatives.weights - factored).sum() <= staleness * np.abs(factored).sum():
                return Mode(design, likelihood, precision, coefficients, eta, derivatives, factor, factored)
            factor = None
        elif length > _SLOW * previous and not fresh:
            factor, length = None, np.inf
            continue
        change = rows.dot(step)
        fractions = _LARGEST_MOVE / max(change.max(), _LARGEST_MOVE) / 2.0 ** np.arange(40)
        trials = (objective(coefficients + each * step, eta + each * change) for each in fractions)
        if (lower := next((trial for trial in trials if trial[0] <= value + 1e-11 * abs(value)), None)) is None:
            break
        value, coefficients, eta, derivatives = lower
    raise failure()


def _newton_factor(
    design: JointDesign, likelihood: Likelihood, precision: sparse.coo_array, eta: np.ndarray, weights: np.ndarray
) -> tuple[BlockCholesky, np.ndarray]:
    """Far from the mode, the exact Hessian of some families is not positive definite."""
    with suppress(LinAlgError):
        return factorized(design, weights, precision), weights
    try:
        return factorized(design, convex := likelihood(eta, convex=True).weights, precision), convex
    except LinAlgError:
        raise failure() from None
