"""From a specification and its records to a fitted model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.index.standardization import without_empty_years
from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.fitting.parts import fit_parts, refit_parts, reweighted_parts
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.definition import IndexDefinition
from cpuestd.methods.regression.index.estimability import check_estimable
from cpuestd.methods.regression.index.prediction import Prediction, predict
from cpuestd.methods.regression.index.prediction_grid import PredictionGrid
from cpuestd.methods.regression.model_spec import ModelSpec
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.spec.regression import SpatiotemporalSpec


@dataclass(frozen=True, eq=False)
class Model:
    model_spec: ModelSpec
    family: str
    sample: Sample
    prediction_grid: PredictionGrid
    parts: tuple[ComponentFit, ...]
    """Presence first, if there is such a part."""

    @cached_property
    def prediction(self) -> Prediction:
        return predict(self.parts, self.prediction_grid, corrected=self.is_bias_corrected)

    @property
    def is_bias_corrected(self) -> bool:
        return isinstance(spec := self.model_spec.spec, SpatiotemporalSpec) and spec.bias_correction

    @property
    def mesh(self) -> Mesh | None:
        return next((field.mesh for field in self.parts[-1].model_matrix.fields), None)

    @property
    def index(self) -> np.ndarray:
        return self.prediction_grid.rows.scaled(self.prediction.cpue)

    @cached_property
    def etas(self) -> list[np.ndarray]:
        """Each part's η for a unit of effort, for all the model's records."""
        return linear_predictors(self.parts, self.sample.records)

    @cached_property
    def positions(self) -> tuple[np.ndarray | slice, ...]:
        """Where each part's records are among the model's."""
        records = self.sample.records
        caught = np.flatnonzero(records["catch"] > 0) if len(self.parts) > 1 else slice(None)
        return tuple(slice(None) if part.model_matrix.records is records else caught for part in self.parts)

    @property
    def log_likelihood(self) -> float:
        return sum(part.log_likelihood for part in self.parts)

    @property
    def parameters(self) -> float:
        return sum(part.parameters for part in self.parts)

    @property
    def deviance_explained(self) -> float:
        """For a delta model, the mean over its parts."""
        return float(np.mean([part.deviance_explained for part in self.parts]))

    @property
    def likelihood_of(self) -> str:
        """What the likelihood is of. Only models that agree in it can be compared by AIC."""
        matrix = self.parts[-1].model_matrix
        if matrix.is_presence or matrix.family.counts:
            return "presence" if matrix.is_presence else "counts"
        zeros = matrix.response.constant and (self.sample.records["catch"] == 0).any()
        return matrix.response.text if zeros else "catches" if matrix.models_catch else "catch rates"

    @cached_property
    def mean_ratio(self) -> float:
        """The mean fitted catch rate over the mean observed one."""
        records, matrix = self.sample.records, self.parts[-1].model_matrix
        fitted = np.exp(log_rate(self.parts, self.etas, records)) - matrix.response.added(records)
        return float(fitted.mean() / observed_rate(self.parts, records).mean())

    @property
    def gamma_family(self) -> str:
        """The one that can take these records."""
        return "delta-gamma" if (self.sample.records["catch"] == 0).any() else "gamma"

    def only(self, terms: Collection[Term]) -> "Model":
        """Refitted with fewer terms, at the same smoothness and shape, for the same reference set."""
        model_matrices = [part.model_matrix.only(terms) for part in self.parts]
        rules = [check_estimable(model_matrix, self.prediction_grid) for model_matrix in model_matrices]
        return replace(
            self,
            model_spec=self.model_spec.only(terms),
            parts=refit_parts(self.parts, model_matrices, rules),
        )

    def on_mesh(self, mesh: Mesh) -> "Model":
        """Fitted afresh, for the same reference set."""
        return _fitted(self.model_spec.on_mesh(mesh), self.family, self.sample, self.prediction_grid)

    def reweighted_cpue(self, weights: np.ndarray) -> np.ndarray:
        parts = reweighted_parts(self.parts, [weights[own] for own in self.positions])
        return predict(parts, self.prediction_grid, jacobian=False).cpue


def fit_model(logbook: Logbook, model_spec: ModelSpec, usable: Sample) -> Model:
    definition = IndexDefinition.of(logbook, model_spec.spec, model_spec.all_terms)
    definition.check()
    family = model_spec.family(usable.records)
    sample = without_empty_years(usable)
    return _fitted(model_spec, family, sample, definition.prediction_grid(sample.records))


def _fitted(model_spec: ModelSpec, family: str, sample: Sample, prediction_grid: PredictionGrid) -> Model:
    model_matrices = model_spec.model_matrices(family, sample.records)
    rules = [check_estimable(model_matrix, prediction_grid) for model_matrix in model_matrices]
    return Model(model_spec, family, sample, prediction_grid, fit_parts(model_matrices, rules))


def linear_predictors(parts: Sequence[ComponentFit], records: pd.DataFrame) -> list[np.ndarray]:
    """Each part's η for a unit of effort, for any records."""
    matrices = [part.model_matrix for part in parts]
    return [
        matrix.design(records, matrix.terms).dot(part.coefficients) + matrix.response.offset(records)
        for part, matrix in zip(parts, matrices, strict=True)
    ]


def log_rate(parts: Sequence[ComponentFit], etas: Sequence[np.ndarray], records: pd.DataFrame) -> np.ndarray:
    """The log of the expected catch per unit effort, with any constant that the formula adds to it."""
    total, log_effort = np.zeros(len(records)), np.log(records["effort"].to_numpy(float))
    for part, eta in zip(parts, etas, strict=True):
        if part.family.log_link:
            total += eta + part.log_bias
        if part.family.nonlinear:
            total += part.family.log_multiplier(eta + log_effort if part.family.counts else eta)[0]
    return total


def expected_rate(parts: Sequence[ComponentFit], records: pd.DataFrame) -> np.ndarray:
    logs = log_rate(parts, linear_predictors(parts, records), records)
    return np.exp(logs) - parts[-1].model_matrix.response.added(records)


def observed_rate(parts: Sequence[ComponentFit], records: pd.DataFrame) -> np.ndarray:
    """What `expected_rate` is the mean of."""
    rate = (records["catch"] / records["effort"]).to_numpy(float)
    return (rate > 0).astype(float) if parts[-1].model_matrix.is_presence else rate
