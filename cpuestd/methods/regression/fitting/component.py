"""One fitted regression. A model has one such part, or two if it is a delta model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.design.aliasing import Aliasing
from cpuestd.methods.regression.design.glm_data import Estimate
from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.families import Family, Lognormal
from cpuestd.methods.regression.fitting.hyperparameters import Hyperparameters, estimate_hyperparameters, shrinkage
from cpuestd.methods.regression.fitting.pirls import minimize
from cpuestd.methods.regression.fitting.uncertain_effects import UncertainEffects
from cpuestd.methods.regression.matrices.blocks import Block, Design
from cpuestd.methods.regression.matrices.bordered import Bordered, diagonal_matrix, row_products
from cpuestd.methods.regression.matrices.cholesky import Cholesky
from data_schemas.errors import ModelError

_RIDGE = 1e-7
"""Stops the η of a level with no catch at about -20, where R's glm stops too, and moves no other coefficient."""
SEPARATED_SD = 2.5
"""The scale of the weak prior for a logit in Gelman et al. (2008)."""


class Solver(Protocol):
    """What is asked of Σ, the inverse of the penalized information."""

    def solve(self, right: np.ndarray) -> np.ndarray: ...
    def draws(self, rng: np.random.Generator, count: int) -> np.ndarray: ...
    def inverse_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray: ...
    def variances(self, matrix: sparse.csr_array) -> np.ndarray: ...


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
    def weights(self) -> np.ndarray:
        """The working weights behind the covariance."""
        data, family = self.model_matrix.data, self.family
        if family.constant_information:
            return data.weights
        eta = self.estimate.eta
        return data.weights * (
            family.curvature(data.y, eta) if family.observed_information else family.information(eta)
        )

    @cached_property
    def information(self) -> Bordered:
        prior = _separation_prior(self.model_matrix, self.estimate.eta)
        return self.model_matrix.data.information(self.weights if prior is None else self.weights + prior)

    @cached_property
    def solver(self) -> Solver:
        return Cholesky(self.information, self.aliasing.kept, self.hyperparameters.penalty)

    def solver_with(self, added: sparse.coo_array) -> Solver:
        """With more penalty."""
        return Cholesky(self.information, self.aliasing.kept, (self.hyperparameters.penalty + added).tocoo())

    def solve(self, gradients: np.ndarray) -> np.ndarray:
        """Σ times columns, where φΣ is the covariance of `coefficients`."""
        return self.aliasing.resolve(self.solver.solve(self.aliasing.carried_back(gradients)))

    def variances(self, rows: sparse.csr_array, less: np.ndarray) -> np.ndarray:
        """Of the combination of `coefficients` in each row, less the one combination `less`."""
        aliasing = self.aliasing
        loadings = np.column_stack([rows @ aliasing.moves, np.ones(rows.shape[0])])
        common = np.column_stack([aliasing.amounts.T, aliasing.carried_back(less)])
        solved = self.solver.solve(common)
        own = self.solver.variances(rows) + row_products(loadings @ (common.T @ solved) - 2 * (rows @ solved), loadings)
        return self.scale * own.clip(0)

    @cached_property
    def edf(self) -> np.ndarray:
        """Each coefficient's effective degrees of freedom."""
        smoothing = self.hyperparameters.smoothing
        kept = np.bincount(self.aliasing.kept, minlength=smoothing.shape[0]) * 1.0
        return kept - shrinkage(self.solver.inverse_at, smoothing) if smoothing.nnz else kept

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
        return self.hyperparameters.scale if self.family.estimates_shape else self.pearson

    @cached_property
    def log_bias(self) -> float:
        """The log of the mean catch rate, less η."""
        if (shift := self.hyperparameters.shift) is not None:
            return -float(np.log(np.average(np.exp(-shift), weights=np.exp(self.estimate.eta))))
        if not isinstance(self.family, Lognormal):
            return 0.0
        return self.scale * float(np.mean(1 / self.model_matrix.data.weights)) / 2

    @property
    def ml_dispersion(self) -> float:
        """The scale that the likelihood favours; `scale` is the one for standard errors."""
        likely = self.family.ml_dispersion(self.estimate.deviance / len(self.estimate.eta))
        return max(self.scale if self.family.estimates_shape else likely, 1e-30)

    @cached_property
    def log_likelihood(self) -> float:
        data, scale = self.model_matrix.data, self.ml_dispersion
        return self.family.saturated(data.y, data.weights, scale) - self.estimate.deviance / (2 * scale)

    @property
    def parameters(self) -> float:
        return float(self.edf.sum()) + (not self.family.known_dispersion) + self.family.estimates_shape

    @cached_property
    def null_deviance(self) -> float:
        data = self.model_matrix.data
        null = replace(data, design=Design.of([Block.constant(len(data.y))]))
        return minimize(null, self.family, np.arange(1), diagonal_matrix(np.zeros(1))).deviance

    @property
    def deviance_explained(self) -> float:
        return 1 - self.estimate.deviance / max(self.null_deviance, 1e-300)

    def within(self, model_matrix: ModelMatrix, aliasing: Aliasing) -> "ComponentFit":
        """The fit of a model matrix with fewer terms, at the same smoothness and shape."""
        own = self.hyperparameters.only(self.model_matrix.columns(model_matrix.terms))
        effects = UncertainEffects.of(model_matrix)
        own = replace(own, shift=effects.shift(self.family, self.estimate.eta, own.smoothing) if effects else None)
        estimate = minimize(model_matrix.data.shifted(own.shift), self.family, aliasing.kept, own.penalty)
        return ComponentFit(model_matrix, aliasing, own, estimate)

    def reweighted(self, weights: np.ndarray) -> "ComponentFit":
        """The fit with the prior weights multiplied by `weights`, at the same smoothness, shape and scale."""
        data = self.model_matrix.data.shifted(self.hyperparameters.shift)
        data = replace(data, weights=data.weights * weights)
        start = data.evaluate(self.family, self.estimate.coefficients, self.estimate.eta)
        part = replace(
            self, estimate=minimize(data, self.family, self.aliasing.kept, self.hyperparameters.penalty, start)
        )
        vars(part)["log_bias"] = self.log_bias
        return part


def fit_component(model_matrix: ModelMatrix, aliasing: Aliasing) -> ComponentFit:
    data, family, kept = model_matrix.data, model_matrix.family, aliasing.kept
    if len(data.y) <= (~model_matrix.penalties.penalized[kept]).sum():
        raise ModelError(
            f"The {family.name} model has as many coefficients as its {len(data.y):,} records.",
            "Use fewer terms.",
        )
    ridge = np.zeros(data.design.width)
    if family.takes_zeros or family.counts:
        unit = 1.0 if family.known_dispersion else family.information(np.log([data.y.mean()]))[0]
        ridge += _RIDGE * unit * data.weights.mean()
    effects = UncertainEffects.of(model_matrix)
    hyperparameters = estimate_hyperparameters(data, family, kept, model_matrix.penalties, ridge, effects)
    data = data.shifted(hyperparameters.shift)
    estimate = minimize(data, hyperparameters.family, kept, hyperparameters.penalty, hyperparameters.estimate)
    return ComponentFit(model_matrix, aliasing, replace(hyperparameters, estimate=None), estimate)


def _separation_prior(model_matrix: ModelMatrix, eta: np.ndarray) -> np.ndarray | None:
    """Extra weights that give a finite variance to the logit of each separated level, at its median record.

    They change no estimate. They matter only where a level with no zeros is predicted together with a level
    that has no catch, whose variance would otherwise be arbitrary.
    """
    extra = np.zeros(len(eta))
    for _, block, levels in model_matrix.separated() if model_matrix.is_presence else ():
        rows = np.flatnonzero(np.isin(block.codes, levels))
        rows, sizes = rows[np.lexsort([eta[rows], block.codes[rows]])], np.bincount(block.codes)[levels]
        extra[rows[np.cumsum(sizes) - (sizes + 1) // 2]] += SEPARATED_SD**-2
    return extra if extra.any() else None
