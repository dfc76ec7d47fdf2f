"""The parts of a model that was fitted by Laplace's method, as the rest of the engine sees any part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.methods.regression.design.aliasing import Aliasing
from cpuestd.methods.regression.design.glm_data import Estimate
from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.fitting.component import ComponentFit, Solver
from cpuestd.methods.regression.fitting.hyperparameters import Hyperparameters
from cpuestd.methods.regression.fitting.laplace import Optimum
from cpuestd.methods.regression.fitting.likelihood import STEP, PoissonLink
from cpuestd.methods.regression.fitting.mode import JointDesign, Mode, factorized, placed
from cpuestd.methods.regression.matrices.bordered import diagonal_matrix
from cpuestd.methods.regression.matrices.rows import Rows
from cpuestd.methods.regression.matrices.tridiagonal import BlockCholesky


@dataclass(frozen=True, eq=False)
class _Marginal:
    """One part's block of the joint inverse, over its dispersion."""

    design: JointDesign
    factor: BlockCholesky
    part: int
    scale: float

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self.design.of_part(self.factor.solve(self.design.joined(right, self.part)), self.part) / self.scale

    def draws(self, rng: np.random.Generator, count: int) -> np.ndarray:
        signs = rng.choice([-1.0, 1.0], (self.design.pattern.width, count))
        return self.design.of_part(self.factor.back_substituted(signs), self.part) / np.sqrt(self.scale)

    def inverse_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        places = self.design.places[self.part]
        return self.factor.inverse[self.design.pattern.positions(places[rows], places[columns])] / self.scale

    def variances(self, matrix: sparse.csr_array) -> np.ndarray:
        """No row may involve two time steps."""
        pattern = self.design.pattern
        rows = Rows(placed(matrix, self.design.places[self.part], pattern.width), pattern)
        return rows.variances(self.factor.inverse) / self.scale


@dataclass(frozen=True, eq=False)
class LaplaceFit(ComponentFit):
    mode: Mode
    place: int
    """Among the parts that share the mode."""
    optimum: Optimum | None = None
    """None if the hyperparameters were held fixed."""
    named: Callable[[np.ndarray], dict[str, float]] | None = None
    """From θ to this part's hyperparameters, on their own scales."""

    @property
    def scale(self) -> float:
        return self.hyperparameters.scale

    @property
    def ml_dispersion(self) -> float:
        return self.scale

    @cached_property
    def weights(self) -> np.ndarray:
        data = self.model_matrix.data
        if self.cross_weights is not None and self.place == 0:
            return self.mode.derivatives.weights[: len(data.y)] + self.cross_weights
        return data.weights * self.family.newton_weights(data.y, self.estimate.eta)

    @cached_property
    def cross_weights(self) -> np.ndarray | None:
        """Under the Poisson link, what each record's score in η₁ gains if the log of its catch rises by 1."""
        if not isinstance(link := self.mode.likelihood, PoissonLink):
            return None
        return np.bincount(link.caught, self.mode.derivatives.weights[link.predictors[1].stop :], len(link.separated))

    @cached_property
    def solver(self) -> Solver:
        return _Marginal(self.mode.design, self.mode.factor, self.place, self.scale)

    def solver_with(self, added: sparse.coo_array) -> Solver:
        """Any other part's coefficients are held fixed."""
        design, weights = self.mode.design, self.mode.factored_weights
        places, others = design.places[self.place], 1 - design.joined(np.ones(len(self.coefficients)), self.place)
        own = sparse.coo_array((added.data / self.scale, (places[added.row], places[added.col])), [len(others)] * 2)
        precision = (self.mode.precision + own + diagonal_matrix(others * 1e9 * np.abs(weights).sum())).tocoo()
        factor = factorized(design, weights, precision)
        design.rows.release()
        return _Marginal(design, factor, self.place, self.scale)

    @cached_property
    def parameter_table(self) -> pd.DataFrame:
        """Standard errors are by the delta method."""
        if self.optimum is None or self.named is None:
            return pd.DataFrame(columns=["parameter", "estimate", "se"])
        theta, named = self.optimum.point.theta, self.named
        shifts = STEP * np.eye(len(theta))
        slopes = pd.DataFrame([named(theta + h) for h in shifts]) - pd.DataFrame([named(theta - h) for h in shifts])
        jacobian = slopes.to_numpy().T / (2 * STEP)
        se = np.sqrt((jacobian @ self.optimum.covariance * jacobian).sum(axis=1).clip(0))
        estimates = named(theta)
        return pd.DataFrame({"parameter": list(estimates), "estimate": estimates.values(), "se": se}).replace(
            {"se": {0.0: np.nan}}
        )


def parts_at(mode: Mode, matrices: Sequence[ModelMatrix], aliasings: Sequence[Aliasing]) -> list[LaplaceFit]:
    design, likelihood, parts = mode.design, mode.likelihood, []
    design.rows.release()
    for place, (matrix, aliasing, rows) in enumerate(zip(matrices, aliasings, likelihood.predictors, strict=True)):
        family, data = likelihood.families[place], matrix.data
        scale = 1.0 if family.known_dispersion else likelihood.scale
        if place and isinstance(likelihood, PoissonLink):
            data = replace(data, offset=data.offset + likelihood.shift(mode.eta[likelihood.predictors[0]])[0])
        coefficients, eta = design.of_part(mode.coefficients, place), mode.eta[rows] + data.offset
        deviance = data.evaluate(family, coefficients, eta).deviance
        estimate = Estimate(coefficients, eta, deviance, scale * mode.derivatives.score[rows])
        column = design.joined(np.arange(1.0, len(coefficients) + 1), place).astype(np.intp) - 1
        own = column[mode.precision.row] >= 0
        entries = scale * mode.precision.data[own], (column[mode.precision.row[own]], column[mode.precision.col[own]])
        smoothing = sparse.coo_array(entries, (len(coefficients),) * 2)
        hyperparameters = Hyperparameters(family, smoothing, np.zeros(len(coefficients)), scale)
        parts.append(LaplaceFit(matrix, aliasing, hyperparameters, estimate, mode, place))
    return parts


def sharing_a_mode(parts: Sequence[ComponentFit]) -> list[list[LaplaceFit]]:
    """The parts that were fitted by Laplace's method, in the groups that were fitted together."""
    groups: dict[Mode, list[LaplaceFit]] = {}
    for part in parts:
        if isinstance(part, LaplaceFit):
            groups.setdefault(part.mode, []).append(part)
    return list(groups.values())


def joined_gradients(group: Sequence[LaplaceFit], gradients: Sequence[np.ndarray]) -> np.ndarray:
    """Derivatives in each part's resolved coefficients, as derivatives in the joint ones."""
    pairs = zip(group, gradients, strict=True)
    return np.sum([part.mode.design.joined(part.aliasing.carried_back(own), part.place) for part, own in pairs], axis=0)
