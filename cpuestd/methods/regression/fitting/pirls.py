"""The one fitting engine: penalized iteratively reweighted least squares on the normal equations."""

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.design.glm_data import Estimate, GlmData
from cpuestd.methods.regression.families import Family
from cpuestd.methods.regression.matrices.bordered import times
from cpuestd.methods.regression.matrices.cholesky import Cholesky, failure

_MOST_ITERATIONS = 200
_SCORING_ITERATIONS = 12
"""Where X'WX is constant, Fisher scoring is cheaper than Newton's method, which takes over after this many."""
_TOLERANCE = 1e-12
_LARGEST_RISE = 5.0
"""In η, in one step. Under a log link the deviance is nearly flat above the optimum, so overshooting is costly."""


def minimize(
    data: GlmData, family: Family, kept: np.ndarray, penalty: sparse.coo_array, start: Estimate | None = None
) -> Estimate:
    """The coefficients that minimize the deviance plus β'Sβ."""
    design, solver = data.design, None
    if start is None or family.constant_information:
        solver = Cholesky(data.gram, kept, penalty)
        start = start or data.start(family, solver)
    current = start
    for iteration in range(_MOST_ITERATIONS):
        if solver is None or not family.constant_information or iteration >= _SCORING_ITERATIONS:
            solver = Cholesky(design.gram(data.weights * family.newton_weights(data.y, current.eta)), kept, penalty)
        gradient = design.transposed_dot(current.score) - times(penalty, current.coefficients)
        step = solver.solve(gradient)
        if step @ gradient <= _TOLERANCE * max(design.length / 100, 1) * (current.deviance / design.length + 1e-8):
            return current
        current = line_search(data, family, penalty, current, step)
    raise failure()


def line_search(
    data: GlmData, family: Family, penalty: sparse.coo_array, current: Estimate, step: np.ndarray
) -> Estimate:
    """Take the step, halved until the objective does not rise."""

    def objective(estimate: Estimate) -> float:
        return estimate.deviance + estimate.coefficients @ times(penalty, estimate.coefficients)

    highest = objective(current) * (1 + 1e-11) + 1e-12
    change = data.design.dot(step)
    length = _LARGEST_RISE / max(change.max(), _LARGEST_RISE)
    for fraction in length / 2.0 ** np.arange(60):
        eta = current.eta + (change if fraction == 1 else fraction * change)
        trial = data.evaluate(family, current.coefficients + fraction * step, eta)
        if objective(trial) <= highest:
            return trial
    raise failure()
