"""One fitted regression. A model has one such part, or two if it is a delta model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpuestd.regression.aliasing import Aliasing
from cpuestd.regression.engine import Cholesky, Estimate, minimize
from cpuestd.regression.families import Family, Lognormal
from cpuestd.regression.layout import Layout
from cpuestd.regression.matrix import Block, Design
from cpuestd.regression.tuning import Tuning, tune
from data_schemas.errors import ModelError

_RIDGE = 1e-7
"""Stops the η of a level with no catch at about -20, where R's glm stops too, and moves no other coefficient."""
_SEPARATED_SD = 2.5


@dataclass(frozen=True, eq=False)
class Part:
    layout: Layout
    aliasing: Aliasing
    """The layout's, with the rule that fills empty cells."""
    tuning: Tuning
    estimate: Estimate

    @property
    def family(self) -> Family:
        """With its estimated shape."""
        return self.tuning.family

    @cached_property
    def coefficients(self) -> np.ndarray:
        return self.aliasing.settle(self.estimate.coefficients)

    @cached_property
    def solver(self) -> Cholesky:
        information = self.layout.problem.information(self.family, self.estimate.eta) + _separation_prior(self.layout)
        return Cholesky(information, self.aliasing.kept, self.tuning.penalty)

    @cached_property
    def inverse_information(self) -> np.ndarray:
        return self.aliasing.settle(self.aliasing.settle(self.solver.inverse()).T)

    @cached_property
    def smoothing(self) -> np.ndarray:
        """The penalty on each coefficient of a smooth or random term."""
        return self.tuning.penalty * self.layout.penalties.any(axis=0)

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
        variance = self.layout.problem.weights * self.family.information(self.estimate.eta)
        return float((self.estimate.score**2 / variance).sum()) / self.residual_df

    @property
    def scale(self) -> float:
        if self.family.known_scale:
            return 1.0
        return self.tuning.scale if self.family.shape_range else self.pearson

    @cached_property
    def log_bias(self) -> float:
        """The log of the mean catch rate, less η."""
        if not isinstance(self.family, Lognormal):
            return 0.0
        return self.scale * float(np.mean(1 / self.layout.problem.weights)) / 2

    @property
    def likely_scale(self) -> float:
        """The scale that the likelihood favours; `scale` is the one for standard errors."""
        likely = self.family.likely_scale(self.estimate.deviance / len(self.estimate.eta))
        return max(self.scale if self.family.shape_range else likely, 1e-30)

    @cached_property
    def log_likelihood(self) -> float:
        problem, scale = self.layout.problem, self.likely_scale
        return self.family.saturated(problem.y, problem.weights, scale) - self.estimate.deviance / (2 * scale)

    @property
    def parameters(self) -> float:
        return float(self.edf.sum()) + (not self.family.known_scale) + bool(self.family.shape_range)

    @cached_property
    def null_deviance(self) -> float:
        problem = self.layout.problem
        null = replace(problem, design=Design.of([Block.constant(len(problem.y))]))
        return minimize(null, self.family, np.arange(1), np.zeros(1)).deviance

    @property
    def deviance_explained(self) -> float:
        return 1 - self.estimate.deviance / max(self.null_deviance, 1e-300)

    def within(self, layout: Layout, aliasing: Aliasing) -> "Part":
        """The fit of a layout with fewer terms, at the same smoothness and shape."""
        tuning = replace(self.tuning, penalty=self.tuning.penalty[self.layout.columns(layout.terms)])
        return Part(layout, aliasing, tuning, minimize(layout.problem, self.family, aliasing.kept, tuning.penalty))

    def reweighted(self, weights: np.ndarray) -> "Part":
        """The fit with the prior weights multiplied by `weights`, at the same smoothness, shape and scale."""
        problem = replace(self.layout.problem, weights=self.layout.problem.weights * weights)
        start = problem.evaluate(self.family, self.estimate.coefficients, self.estimate.eta)
        part = replace(self, estimate=minimize(problem, self.family, self.aliasing.kept, self.tuning.penalty, start))
        vars(part)["log_bias"] = self.log_bias
        return part


def fit_part(layout: Layout, aliasing: Aliasing) -> Part:
    problem, family, kept = layout.problem, layout.family, aliasing.kept
    if len(problem.y) <= (~layout.penalties[:, kept].any(axis=0)).sum():
        raise ModelError(
            f"The {family.name} model has as many coefficients as its {len(problem.y):,} records.",
            "Use fewer terms.",
        )
    ridge = np.zeros(problem.design.width)
    if family.takes_zeros:
        unit = 1.0 if family.known_scale else family.information(np.log([problem.y.mean()]))[0]
        ridge += _RIDGE * unit * problem.weights.mean()
    tuning = tune(problem, family, kept, layout.penalties, ridge)
    estimate = minimize(problem, tuning.family, kept, tuning.penalty, tuning.estimate)
    return Part(layout, aliasing, replace(tuning, estimate=None), estimate)


def _separation_prior(layout: Layout) -> np.ndarray | float:
    """A finite variance for the mean logit of each separated level.

    It changes no estimate. It matters only where a level with no zeros is predicted together with a level
    that has no catch, whose variance would otherwise be arbitrary.
    """
    prior: np.ndarray | float = 0.0
    for _, block, levels in layout.separated():
        if len(levels) and layout.is_presence:
            ones = np.ones(len(layout.records))
            means = layout.problem.design.cross(block, ones)[:, levels] / block.totals(ones)[levels]
            prior = prior + means @ means.T / _SEPARATED_SD**2
    return prior
