"""The epsilon method (Thorson and Kristensen 2016): an index's mean, in place of its value at the mode.

With H⁻¹ their covariance and q as in `Mode.skew`, it is I + ½ tr(H⁻¹ ∇²I) - q'∇I. I is a sum over cells, and each cell
depends on one η for each fit, so this needs only the variance and the shift of that η.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpuestd.methods.regression.families import Family
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit, joined_gradients
from cpuestd.methods.regression.fitting.likelihood import STEP
from cpuestd.methods.regression.fitting.mode import placed
from cpuestd.methods.regression.matrices.blocks import Design
from cpuestd.methods.regression.matrices.bordered import row_products
from cpuestd.methods.regression.matrices.rows import Rows


@dataclass(frozen=True, eq=False)
class Moments:
    """Of the η of parts that were fitted together, added up."""

    variance: np.ndarray
    shift: np.ndarray
    """The mean less the mode."""

    @classmethod
    def of(cls, group: Sequence[LaplaceFit], designs: Sequence[Design], held: Sequence[np.ndarray]) -> "Moments":
        """At the rows of `designs`. The terms that no cell changes are at their mean rows, `held`."""
        mode, matrices = group[0].mode, [design.as_sparse() for design in designs]
        pattern, count = mode.design.pattern, designs[0].length
        own = [
            placed(each, mode.design.places[p.place], pattern.width) for p, each in zip(group, matrices, strict=True)
        ]
        rows = Rows(sum(own[1:], own[0]), pattern)
        moved = [each @ part.aliasing.moves for part, each in zip(group, matrices, strict=True)]
        amounts = [mode.design.joined(part.aliasing.amounts.T, part.place) for part in group]
        loadings = np.column_stack([*moved, np.ones(count)])
        common = np.column_stack([*(-each for each in amounts), joined_gradients(group, held)])
        solved = mode.factor.solve(common)
        variance = row_products(loadings @ (common.T @ solved) + 2 * rows.dot(solved), loadings)
        variance += rows.variances(mode.factor.inverse)
        return cls(variance.clip(0), -rows.dot(mode.skew) - loadings @ (mode.skew @ common))


def curvature(family: Family, eta: np.ndarray, elasticity: np.ndarray) -> np.ndarray:
    """The second derivative in η of the mean, over the mean."""
    if not family.nonlinear:
        return elasticity**2
    return elasticity**2 + (family.log_multiplier(eta + STEP)[1] + family.log_link - elasticity) / STEP
