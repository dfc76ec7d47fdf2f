"""What the clustered CVs need to know of a regression: how each record bears on the index, and what the fit absorbs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.uncertainty import Totals
from cpuestd.index.uncertainty.groups import year_codes
from cpuestd.methods.regression.fields.matern import stiff_precision
from cpuestd.methods.regression.fitting.component import ComponentFit, Solver
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.matrices.blocks import Block
from cpuestd.methods.regression.matrices.bordered import diagonal_matrix, row_products
from cpuestd.methods.regression.model import Model

_MOST_EXACT = 1_000_000
"""Groups times coefficients. Beyond it, leverages come from random projections."""
_PROJECTIONS = 16
_STRADDLING = 1.2
"""A factor lies within years if its levels have no more years than this on average. Some trips span New Year."""
_MANY_A_YEAR = 12
"""As many levels as a year has blocks of time."""
_RESOLVED_DF = 15
"""For each year, of the pattern in a spatio-temporal field that is not counted as error: a quartic surface's.

In simulated fleets the limits were too wide with none, and too narrow with about 40.
"""


def error_terms(model: Model, part: ComponentFit) -> list[Term]:
    """Those that can absorb the weather: small random effects within a year, and a spatio-temporal field."""
    matrix, found = part.model_matrix, []
    varying, years = model.prediction_grid.varying(matrix.terms), year_codes(matrix.records)
    for encoder in matrix.encoders:
        if (term := encoder.term).is_random_effect and term not in varying and encoder.levels:
            codes, count = encoder.levels.block(matrix.records).codes, len(encoder.levels.keys)
            within_years = len(pd.unique(years * count + codes)) <= _STRADDLING * count
            is_small = "vessel" in term.columns or count >= _MANY_A_YEAR * (years.max() + 1)
            if within_years and (is_small or model.model_spec.spec.cluster is not None):
                found.append(term)
    return [*found, *(term for term in matrix.terms if term.field and "year" in term.columns)]


@dataclass(frozen=True, eq=False)
class LinearizedPart:
    part: ComponentFit
    response: np.ndarray
    """The change in each row's log CPUE for a unit change in the score of each coefficient."""
    error_terms: list[Term]

    @property
    def penalized_terms(self) -> list[Term]:
        matrix = self.part.model_matrix
        return [term for term in matrix.terms if term.is_penalized or term in matrix.shrunk_factors]

    def edf(self, term: Term) -> float:
        return float(self.part.edf[self.part.model_matrix.columns([term])].sum())

    def prior_covariance(self, term: Term) -> np.ndarray:
        """The part of the index's covariance that comes from the term's true coefficients, not from the records."""
        columns = self.part.model_matrix.columns([term])
        penalty, response = self.part.hyperparameters.smoothing.tocsr()[columns][:, columns], self.response[columns]
        return self.part.scale * response.T @ (penalty @ response)

    @cached_property
    def solver(self) -> Solver:
        """Of the model whose error terms are held at zero or, for a field, to its broad pattern."""
        return self.part.solver_with(self._stiffening) if self.error_terms else self.part.solver

    @cached_property
    def put_back(self) -> np.ndarray:
        """What the fit's η has beyond that model's, at each record."""
        part, matrix = self.part, self.part.model_matrix
        if not matrix.fields or not self.error_terms:
            return matrix.design(matrix.records, self.error_terms).dot(part.coefficients)
        return matrix.data.design.dot(self.solver.solve(self._stiffening @ part.estimate.coefficients))

    @cached_property
    def _stiffening(self) -> sparse.coo_array:
        """What is added to the penalty."""
        part, matrix = self.part, self.part.model_matrix
        held = matrix.columns([term for term in self.error_terms if not term.field])
        added = diagonal_matrix(np.bincount(held, minlength=len(part.coefficients)) * 1e9 * part.weights.sum())
        for term, block, span in zip(matrix.terms, matrix.data.design.blocks, matrix.data.design.spans, strict=True):
            df = _RESOLVED_DF * matrix.records["year"].nunique()
            if term.field and term in self.error_terms and self.edf(term) > df:
                stiff = stiff_precision(term.field, block.sparse_cross(block, part.weights), df)
                change = (stiff - part.hyperparameters.smoothing.tocsr()[span, span]).tocoo()
                added += sparse.coo_array(
                    (change.data, (change.row + span.start, change.col + span.start)), added.shape
                )
        return added.tocoo()

    @cached_property
    def by_response(self) -> Callable[..., np.ndarray]:
        return self.part.model_matrix.data.design.grouped(self.response)

    @cached_property
    def by_projections(self) -> Callable[..., np.ndarray]:
        return self.part.model_matrix.data.design.grouped(self.solver.draws(np.random.default_rng(0), _PROJECTIONS))


@dataclass(frozen=True, eq=False)
class RegressionInfluence:
    parts: list[LinearizedPart]
    positions: tuple[np.ndarray | slice, ...]

    @cached_property
    def cross_weights(self) -> np.ndarray | None:
        return first.cross_weights if isinstance(first := self.parts[0].part, LaplaceFit) else None

    @cached_property
    def scores(self) -> list[np.ndarray]:
        """Each part's, with the error terms put back."""
        scores = [e.part.estimate.score + (e.part.weights * e.put_back if e.error_terms else 0) for e in self.parts]
        if self.cross_weights is not None:
            (first, second), caught = self.parts, self.positions[1]
            scores[0][caught] += self.cross_weights[caught] * second.put_back
            scores[1] += second.part.scale * (self.cross_weights * first.put_back)[caught]
        return scores

    def __call__(self, codes: np.ndarray, count: int) -> Totals:
        triples = zip(self.parts, self.positions, self.scores, strict=True)
        scores = [each.by_response(codes[own], count, values) for each, own, values in triples]
        main, every, codes = self.parts[-1], codes, codes[self.positions[-1]]
        design, weights = main.part.model_matrix.data.design, main.part.weights
        if count * design.width <= _MOST_EXACT:
            sums = design.cross(Block.indicators(codes, count), weights)
            exposure, absorbed = sums.T @ main.response, (main.solver.solve(sums) * sums).sum(axis=0)
        else:
            exposure, projected = (sums(codes, count, weights) for sums in (main.by_response, main.by_projections))
            absorbed = row_products(projected, projected) / _PROJECTIONS
        if self.cross_weights is not None:
            exposure += self.parts[0].by_response(every, count, self.cross_weights)
        return Totals(np.sum(scores, axis=0), exposure, absorbed / np.bincount(codes, weights, count).clip(1e-300))
