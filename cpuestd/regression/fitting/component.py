"""One fitted regression. A model has one such part, or two if it is a delta model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpuestd.regression.design.aliasing import Aliasing
from cpuestd.regression.design.glm_data import Estimate
from cpuestd.regression.design.model_matrix import ModelMatrix
from cpuestd.regression.families.distributions import Family, Lognormal
from cpuestd.regression.fitting.hyperparameters import Hyperparameters, estimate_hyperparameters
from cpuestd.regression.fitting.pirls import minimize
from cpuestd.regression.matrices.blocks import Block, Design
from cpuestd.regression.matrices.cholesky import Cholesky
from data_schemas.errors import ModelError

_RIDGE = 1e-7
"""Stops the η of a level with no catch at about -20, where R's glm stops too, and moves no other coefficient."""
_SEPARATED_SD = 2.5


@dataclass(frozen=True, eq=False)
class ComponentFit:
    model_matrix: ModelMatrix
    aliasing: Aliasing
    """The model matrix's, with the rule that fills empty cells."""
    hyperparameters: Hyperparameters
    estimate: Estimate

    @property
    def family(self) -> Family:
        """With its estimated shape."""
        return self.hyperparameters.family

    @cached_property
    def coefficients(self) -> np.ndarray:
        return self.aliasing.resolve(self.estimate.coefficients)

    @cached_property
    def solver(self) -> Cholesky:
        information = self.model_matrix.data.information(self.family, self.estimate.eta) + _separation_prior(
            self.model_matrix
        )
        return Cholesky(information, self.aliasing.kept, self.hyperparameters.penalty)

    @cached_property
    def inverse_information(self) -> np.ndarray:
        return self.aliasing.resolve(self.aliasing.resolve(self.solver.inverse()).T)

    @cached_property
    def smoothing(self) -> np.ndarray:
        """The penalty on each coefficient of a smooth or random term."""
        return self.hyperparameters.penalty * self.model_matrix.penalties.any(axis=0)

    @cached_property
    def edf(self) -> np.ndarray:
        """Each coefficient's effective degrees of freedom."""
        kept = np.isin(np.arange(len(self.smoothing)), self.aliasing.kept)
        return kept - self.inverse_information.diagonal() * self.smoothing if self.smoothing.any() else kept * 1.0

    @property
    def residual_df(self) -> float:
        return float(len(self.estimate.eta) - self.edf.sum())

    @cached_property
    def pearson(self) -> float:
        """Pearson's estimate of the dispersion."""
        variance = self.model_matrix.data.weights * self.family.information(self.estimate.eta)
        return float((self.estimate.score**2 / variance).sum()) / self.residual_df

    @property
    def scale(self) -> float:
        if self.family.known_dispersion:
            return 1.0
        return self.hyperparameters.scale if self.family.shape_range else self.pearson

    @cached_property
    def log_bias(self) -> float:
        """The log of the mean catch rate, less η."""
        if not isinstance(self.family, Lognormal):
            return 0.0
        return self.scale * float(np.mean(1 / self.model_matrix.data.weights)) / 2

    @property
    def ml_dispersion(self) -> float:
        """The scale that the likelihood favours; `scale` is the one for standard errors."""
        likely = self.family.ml_dispersion(self.estimate.deviance / len(self.estimate.eta))
        return max(self.scale if self.family.shape_range else likely, 1e-30)

    @cached_property
    def log_likelihood(self) -> float:
        data, scale = self.model_matrix.data, self.ml_dispersion
        return self.family.saturated(data.y, data.weights, scale) - self.estimate.deviance / (2 * scale)

    @property
    def parameters(self) -> float:
        return float(self.edf.sum()) + (not self.family.known_dispersion) + bool(self.family.shape_range)

    @cached_property
    def null_deviance(self) -> float:
        data = self.model_matrix.data
        null = replace(data, design=Design.of([Block.constant(len(data.y))]))
        return minimize(null, self.family, np.arange(1), np.zeros(1)).deviance

    @property
    def deviance_explained(self) -> float:
        return 1 - self.estimate.deviance / max(self.null_deviance, 1e-300)

    def within(self, model_matrix: ModelMatrix, aliasing: Aliasing) -> "ComponentFit":
        """The fit of a model matrix with fewer terms, at the same smoothness and shape."""
        hyperparameters = replace(
            self.hyperparameters, penalty=self.hyperparameters.penalty[self.model_matrix.columns(model_matrix.terms)]
        )
        return ComponentFit(
            model_matrix,
            aliasing,
            hyperparameters,
            minimize(model_matrix.data, self.family, aliasing.kept, hyperparameters.penalty),
        )

    def reweighted(self, weights: np.ndarray) -> "ComponentFit":
        """The fit with the prior weights multiplied by `weights`, at the same smoothness, shape and scale."""
        data = replace(self.model_matrix.data, weights=self.model_matrix.data.weights * weights)
        start = data.evaluate(self.family, self.estimate.coefficients, self.estimate.eta)
        part = replace(
            self, estimate=minimize(data, self.family, self.aliasing.kept, self.hyperparameters.penalty, start)
        )
        vars(part)["log_bias"] = self.log_bias
        return part


def fit_component(model_matrix: ModelMatrix, aliasing: Aliasing) -> ComponentFit:
    data, family, kept = model_matrix.data, model_matrix.family, aliasing.kept
    if len(data.y) <= (~model_matrix.penalties[:, kept].any(axis=0)).sum():
        raise ModelError(
            f"The {family.name} model has as many coefficients as its {len(data.y):,} records.",
            "Use fewer terms.",
        )
    ridge = np.zeros(data.design.width)
    if family.takes_zeros:
        unit = 1.0 if family.known_dispersion else family.information(np.log([data.y.mean()]))[0]
        ridge += _RIDGE * unit * data.weights.mean()
    hyperparameters = estimate_hyperparameters(data, family, kept, model_matrix.penalties, ridge)
    estimate = minimize(data, hyperparameters.family, kept, hyperparameters.penalty, hyperparameters.estimate)
    return ComponentFit(model_matrix, aliasing, replace(hyperparameters, estimate=None), estimate)


def _separation_prior(model_matrix: ModelMatrix) -> np.ndarray | float:
    """A finite variance for the mean logit of each separated level.

    It changes no estimate. It matters only where a level with no zeros is predicted together with a level
    that has no catch, whose variance would otherwise be arbitrary.
    """
    prior: np.ndarray | float = 0.0
    for _, block, levels in model_matrix.separated():
        if len(levels) and model_matrix.is_presence:
            ones = np.ones(len(model_matrix.records))
            means = model_matrix.data.design.cross(block, ones)[:, levels] / block.totals(ones)[levels]
            prior = prior + means @ means.T / _SEPARATED_SD**2
    return prior
