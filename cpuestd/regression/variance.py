"""The error of a regression index: the model's own, and what the clustered CVs need to know of the model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.regression.fitting.component import ComponentFit, Solver
from cpuestd.regression.fitting.laplace_fit import LaplaceFit, joined_gradients, sharing_a_mode
from cpuestd.regression.fitting.parts import solve_parts
from cpuestd.regression.formula.terms import Term
from cpuestd.regression.matrices.blocks import Block
from cpuestd.regression.matrices.bordered import row_products
from cpuestd.regression.model import Model
from cpuestd.standardization import Uncertainty, satterthwaite
from cpuestd.uncertainty import Totals, index_uncertainty
from cpuestd.uncertainty.groups import year_codes

_MODEL_CV = (
    "From the model's covariance of its coefficients, carried to the index by the delta method. Records are "
    "taken as independent, which understates the error when vessels share weather or schools."
)
_MOST_EXACT = 1_000_000
"""Groups times coefficients. Beyond it, leverages come from random projections."""
_PROJECTIONS = 16
_STRADDLING = 1.2
"""A factor lies within years if its levels have no more years than this on average. Some trips span New Year."""
_MANY_A_YEAR = 12
"""As many levels as a year has blocks of time."""


def regression_uncertainty(model: Model, headers: Mapping[str, str]) -> Uncertainty:
    """No resampling sees the bias of smoothing and shrinkage, so the model's allowance for it is kept.

    A random effect that is small and lies within a year, as a trip's does, is part of the error. It is put back into
    the residuals, where the clusters see it together with the weather that it may have absorbed.
    """
    spec, records, rows = model.model_spec.spec, model.sample.records, model.prediction_grid.rows
    jacobians = model.prediction.jacobian
    parts = [
        _LinearizedPart(part, response, _error_terms(model, part))
        for part, response in zip(model.parts, solve_parts(model.parts, [j.T for j in jacobians]), strict=True)
    ]
    of_theta = _of_hyperparameters(model.parts, jacobians)
    total = sum((each.part.scale * own @ each.response for each, own in zip(parts, jacobians, strict=True)), of_theta)
    priors = [(each, term, each.prior_covariance(term)) for each in parts for term in each.penalized_terms]

    def df(covariance: np.ndarray, shares: list[tuple[_LinearizedPart, Term, np.ndarray]]) -> np.ndarray:
        """Satterthwaite's: a random effect's variance is estimated from its effective degrees of freedom."""
        components = [(rows.centred(own).diagonal(), each.edf(term)) for each, term, own in shares if term.shrunk]
        return satterthwaite(rows.centred(covariance).diagonal(), model.parts[-1].residual_df, components)

    own = Uncertainty(total, _MODEL_CV, df(total, priors))
    if spec.cv == "model":
        return own
    as_error = [prior for prior in priors if prior[1] in prior[0].error_terms]
    as_bias = [prior for prior in priors if prior[1] not in prior[0].error_terms]
    error, bias = (sum((prior[2] for prior in each), 0 * total) for each in (as_error, as_bias))
    bias = bias + of_theta
    sampling = Uncertainty(total - bias - error, _MODEL_CV, model.parts[-1].residual_df)
    floor = Uncertainty(total - bias, _MODEL_CV, df(total - bias, as_error))
    influence = _Influence(parts, model.positions)
    result = index_uncertainty(spec, records, headers, sampling, influence, model.reweighted_cpue, rows, floor)
    if spec.cluster is not None:
        return replace(result, model=own)
    components = [(rows.centred(each[2]).diagonal(), each[0].edf(each[1])) for each in as_bias if each[1].catchability]
    whole = rows.centred(result.covariance + bias).diagonal()
    degrees = satterthwaite(whole, result.df, components)
    return Uncertainty(result.covariance + bias, result.method, degrees, result.model and own)


def model_covariance(parts: Sequence[ComponentFit], jacobians: Sequence[np.ndarray]) -> np.ndarray:
    """Of any functions of the coefficients, by the delta method."""
    triples = zip(parts, jacobians, solve_parts(parts, [own.T for own in jacobians]), strict=True)
    return sum((part.scale * own @ solved for part, own, solved in triples), _of_hyperparameters(parts, jacobians))


def _of_hyperparameters(parts: Sequence[ComponentFit], jacobians: Sequence[np.ndarray]) -> np.ndarray:
    """What the error of θ adds through the mode (Kass and Steffey 1989), where the fit is by Laplace's method."""
    total = np.zeros((len(jacobians[0]),) * 2)
    for group in sharing_a_mode(parts):
        if optimum := group[0].optimum:
            slopes = joined_gradients(group, [jacobians[parts.index(p)].T for p in group]).T @ optimum.point.mode_slopes
            total += slopes @ optimum.covariance @ slopes.T
    return total


def _error_terms(model: Model, part: ComponentFit) -> list[Term]:
    matrix, found = part.model_matrix, []
    varying, years = model.prediction_grid.varying(matrix.terms), year_codes(matrix.records)
    for encoder in matrix.encoders:
        if (term := encoder.term).is_random_effect and term not in varying and encoder.levels:
            codes, count = encoder.levels.block(matrix.records).codes, len(encoder.levels.keys)
            within_years = len(pd.unique(years * count + codes)) <= _STRADDLING * count
            is_small = "vessel" in term.columns or count >= _MANY_A_YEAR * (years.max() + 1)
            if within_years and (is_small or model.model_spec.spec.cluster is not None):
                found.append(term)
    return found


@dataclass(frozen=True, eq=False)
class _LinearizedPart:
    part: ComponentFit
    response: np.ndarray
    """The change in each row's log CPUE for a unit change in the score of each coefficient."""
    error_terms: list[Term]

    @property
    def penalized_terms(self) -> list[Term]:
        return [term for term in self.part.model_matrix.terms if term.is_penalized]

    def edf(self, term: Term) -> float:
        return float(self.part.edf[self.part.model_matrix.columns([term])].sum())

    def prior_covariance(self, term: Term) -> np.ndarray:
        """The part of the index's covariance that comes from the term's true coefficients, not from the records."""
        columns = self.part.model_matrix.columns([term])
        penalty, response = self.part.hyperparameters.smoothing.tocsr()[columns][:, columns], self.response[columns]
        return self.part.scale * response.T @ (penalty @ response)

    @cached_property
    def scores(self) -> np.ndarray:
        """Each record's, with the error terms put back."""
        part, matrix = self.part, self.part.model_matrix
        if not self.error_terms:
            return part.estimate.score
        return part.estimate.score + part.weights * matrix.design(matrix.records, self.error_terms).dot(
            part.coefficients
        )

    @cached_property
    def solver(self) -> Solver:
        """Of the model without the error terms, since what they absorb is put back."""
        return self.part.solver_without(self.part.model_matrix.columns(self.error_terms))

    @cached_property
    def by_response(self) -> Callable[..., np.ndarray]:
        return self.part.model_matrix.data.design.grouped(self.response)

    @cached_property
    def by_projections(self) -> Callable[..., np.ndarray]:
        return self.part.model_matrix.data.design.grouped(self.solver.draws(np.random.default_rng(0), _PROJECTIONS))


@dataclass(frozen=True, eq=False)
class _Influence:
    parts: list[_LinearizedPart]
    positions: tuple[np.ndarray | slice, ...]

    def __call__(self, codes: np.ndarray, count: int) -> Totals:
        scores = [
            each.by_response(codes[own], count, each.scores)
            for each, own in zip(self.parts, self.positions, strict=True)
        ]
        main, every, codes = self.parts[-1], codes, codes[self.positions[-1]]
        design, weights = main.part.model_matrix.data.design, main.part.weights
        if count * design.width <= _MOST_EXACT:
            sums = design.cross(Block.indicators(codes, count), weights)
            exposure, absorbed = sums.T @ main.response, (main.solver.solve(sums) * sums).sum(axis=0)
        else:
            exposure, projected = (sums(codes, count, weights) for sums in (main.by_response, main.by_projections))
            absorbed = row_products(projected, projected) / _PROJECTIONS
        if isinstance(first := self.parts[0].part, LaplaceFit) and first.cross_weights is not None:
            exposure += self.parts[0].by_response(every, count, first.cross_weights)
        return Totals(np.sum(scores, axis=0), exposure, absorbed / np.bincount(codes, weights, count).clip(1e-300))
