"""A model matrix with its response, prior weights and offset."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpuestd.methods.regression.families import Family
from cpuestd.methods.regression.matrices.blocks import Design
from cpuestd.methods.regression.matrices.bordered import Bordered
from cpuestd.methods.regression.matrices.cholesky import Cholesky


@dataclass(frozen=True, eq=False)
class GlmData:
    design: Design
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray | float = 0.0

    @cached_property
    def gram(self) -> Bordered:
        """X'WX with the prior weights alone."""
        return self.design.gram(self.weights)

    def shifted(self, shift: np.ndarray | None) -> "GlmData":
        """With `shift` added to the offset."""
        return self if shift is None else replace(self, offset=self.offset + shift)

    def working_weights(self, family: Family, eta: np.ndarray) -> np.ndarray:
        """Newton's, unless the expected information comes free."""
        return self.weights if family.constant_information else self.weights * family.newton_weights(self.y, eta)

    def information(self, weights: np.ndarray) -> Bordered:
        return self.gram if weights is self.weights else self.design.gram(weights)

    def evaluate(self, family: Family, coefficients: np.ndarray, eta: np.ndarray | None = None) -> "Estimate":
        eta = self.design.dot(coefficients) + self.offset if eta is None else eta
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return Estimate(coefficients, eta, *family.deviance_and_score(self.y, eta, self.weights))

    def start(self, family: Family, solver: Cholesky) -> "Estimate":
        """Least squares on a rough η."""
        rough = self.weights * (family.start(self.y) - self.offset)
        return self.evaluate(family, solver.solve(self.design.transposed_dot(rough)))


@dataclass(frozen=True, eq=False)
class Estimate:
    coefficients: np.ndarray
    eta: np.ndarray
    """With any offset."""
    deviance: float
    score: np.ndarray
