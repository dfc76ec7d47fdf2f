"""The error of a regression index: the model's own, and what the clustered CVs need to know of the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpuestd.regression.matrices.blocks import Block
from cpuestd.regression.model import Model
from cpuestd.standardization import Uncertainty
from cpuestd.uncertainty import Totals, index_uncertainty

_MODEL_CV = (
    "From the model's covariance of its coefficients, carried to the index by the delta method. Records are "
    "taken as independent, which understates the error when vessels share weather or schools."
)
_MOST_EXACT = 1_000_000
"""Groups times coefficients. Beyond it, leverages come from random projections."""
_PROJECTIONS = 16


def regression_uncertainty(model: Model, headers: Mapping[str, str]) -> Uncertainty:
    """No resampling sees the bias of smoothing and shrinkage, so the model's allowance for it is kept."""
    spec, jacobian = model.model_spec.spec, model.prediction.jacobian
    responses = [
        part.inverse_information @ derivative.T for part, derivative in zip(model.parts, jacobian, strict=True)
    ]
    triples = list(zip(model.parts, jacobian, responses, strict=True))
    total = np.sum([part.scale * derivative @ response for part, derivative, response in triples], axis=0)
    own = Uncertainty(total, _MODEL_CV, model.parts[-1].residual_df)
    if spec.cv == "model":
        return own
    bias = np.sum([part.scale * response.T * part.smoothing @ response for part, _, response in triples], axis=0)
    sampling = replace(own, covariance=total - bias)
    influence = _Influence(model, responses)
    records, rows = model.sample.records, model.prediction_grid.rows
    result = index_uncertainty(spec, records, headers, sampling, influence, model.reweighted_cpue, rows)
    if result.model is None:
        return replace(result, covariance=total)
    return replace(result, covariance=result.covariance + bias * (spec.cluster is None), model=own)


@dataclass(frozen=True, eq=False)
class _Influence:
    model: Model
    responses: list[np.ndarray]
    """For each part, the change in each row's log CPUE for a unit change in the score of each coefficient."""

    def __call__(self, codes: np.ndarray, count: int) -> Totals:
        triples = zip(self.model.parts, self.model.positions, self.responses, strict=True)
        scores = [
            part.model_matrix.data.design.grouped(codes[own], count, part.estimate.score, response)
            for part, own, response in triples
        ]
        part, codes, response = self.model.parts[-1], codes[self.model.positions[-1]], self.responses[-1]
        design = part.model_matrix.data.design
        if count * design.width <= _MOST_EXACT:
            sums = design.cross(Block.indicators(codes, count), self.weights).T
            exposure, absorbed = sums @ response, (sums @ part.inverse_information * sums).sum(axis=1)
        else:
            both = design.grouped(codes, count, self.weights, np.hstack([response, self.projections]))
            exposure, absorbed = both[:, :-_PROJECTIONS], (both[:, -_PROJECTIONS:] ** 2).mean(axis=1)
        leverage = absorbed / np.bincount(codes, self.weights, count).clip(1e-300)
        return Totals(np.sum(scores, axis=0), exposure, leverage)

    @cached_property
    def weights(self) -> np.ndarray:
        part = self.model.parts[-1]
        return part.model_matrix.data.weights * part.family.information(part.estimate.eta)

    @cached_property
    def projections(self) -> np.ndarray:
        """Columns whose covariance is the inverse information."""
        solver = self.model.parts[-1].solver
        return solver.root(np.random.default_rng(0).choice([-1.0, 1.0], (len(solver.kept), _PROJECTIONS)))
