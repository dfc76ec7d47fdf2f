"""Maximum likelihood with exact derivatives, bounds and phases, and standard errors by the delta method.

A bounded parameter is the sine of a free angle, so a minimum on a bound is an ordinary minimum, at which the
parameter has no variance. The search is L-BFGS in coordinates that the exact Hessian makes spherical.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from assessment.models.age_structured.derivatives import Buffered, Jacobian
from assessment.models.age_structured.dynamics import Expression
from data_schemas.errors import ModelError

_ROUNDS = 12
_ITERATIONS = 150
_GAIN = 1e-8
"""The search goes on until a Newton step would lower the objective by less than this, or until it makes no headway."""
_ACCEPTED_GAIN = 1e-5
"""A search that ends with less to gain is within 0.005 standard errors of the minimum."""
_FLAT = 1e-10
"""An eigenvalue of the Hessian, scaled to a unit diagonal, below which the data do not settle a direction."""
_DOUBTFUL = 1e-5
_NEAR_BOUND = 1e-4


@dataclass(frozen=True)
class Parameter:
    """Estimated from its `phase` on; with phase 0 or less, it keeps its starting value."""

    name: str
    start: float
    lower: float
    upper: float
    phase: int = 1
    spread: float = 1.0
    """A change that is large for this parameter."""


class Parameters:
    """Collects parameters as a model asks for them."""

    def __init__(self) -> None:
        self.estimated: list[Parameter] = []
        self._symbols: list[Expression] = []

    def add(self, *parameters: Parameter) -> Expression:
        """A column with a symbol for each estimated parameter, and the value of each fixed one."""
        free = [place for place, parameter in enumerate(parameters) if parameter.phase > 0]
        column = ca.MX(ca.DM([parameter.start for parameter in parameters]))
        if free:
            self.estimated += [parameters[place] for place in free]
            self._symbols.append(ca.MX.sym("parameter", len(free)))
            column[free] = self._symbols[-1]
        return column

    @property
    def symbol(self) -> Expression:
        return ca.vertcat(*self._symbols)


class Objective:
    """A negative log-likelihood as a function of the angles. `guide` is added, less each phase, until the last."""

    def __init__(self, parameters: Parameters, objective: Expression, guide: Expression = 0) -> None:
        if not parameters.estimated:
            raise ModelError("No parameter is estimated.", "Give at least one a phase above 0.")
        self.parameters = tuple(parameters.estimated)
        self._symbol = parameters.symbol
        self.lower, self.upper, self.start, self.phases, self.spread = (
            np.array([getattr(parameter, name) for parameter in self.parameters], dtype=float)
            for name in ("lower", "upper", "start", "phase", "spread")
        )
        self._half = (self.upper - self.lower) / 2
        weight = ca.MX.sym("weight")
        total = objective + weight * guide
        self.value = ca.Function("value", [self._symbol, weight], [total])
        gradient = ca.densify(ca.gradient(total, self._symbol))
        self._gradient = Buffered(ca.Function("gradient", [self._symbol, weight], [ca.densify(total), gradient]))
        self._hessian = Jacobian(gradient, self._symbol, weight)

    def values(self, angles: np.ndarray) -> np.ndarray:
        return self.lower + self._half * (1 + np.sin(angles))

    def slopes(self, angles: np.ndarray) -> np.ndarray:
        return self._half * np.cos(angles)

    def angles(self, values: np.ndarray) -> np.ndarray:
        """Just inside the bounds, from where a search can leave them."""
        return np.arcsin(np.clip((values - self.lower) / self._half - 1, -0.9999, 0.9999))

    def derivatives(self, values: np.ndarray, weight: float) -> tuple[float, np.ndarray]:
        value, gradient = self._gradient(values, weight)
        return float(value[0]), gradient

    def second_derivatives(self, values: np.ndarray) -> np.ndarray:
        return self._hessian(values, 0)

    def hessian(self, angles: np.ndarray) -> np.ndarray:
        values, slopes = self.values(angles), self.slopes(angles)
        bending = self.derivatives(values, 0)[1] * -self._half * np.sin(angles)
        hessian = self.second_derivatives(values) * np.outer(slopes, slopes) + np.diag(bending)
        return (hessian + hessian.T) / 2

    def function(self, outputs: Mapping[str, Expression]) -> Callable[[np.ndarray], dict[str, np.ndarray]]:
        """From parameter values to `outputs`. With a column of values for each draw, results stand side by side."""
        function = ca.Function("outputs", [self._symbol], [ca.MX(output) for output in outputs.values()])
        return lambda values: dict(zip(outputs, (each.full() for each in function.call([values])), strict=True))

    def jacobian(self, output: Expression, values: np.ndarray) -> np.ndarray:
        return Jacobian(output, self._symbol)(values)


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended. It holds only numbers, so it can pass between processes."""

    angles: np.ndarray
    values: np.ndarray
    objective: float
    gradient: np.ndarray
    """With respect to the angles, as is the Hessian."""
    hessian: np.ndarray
    inert: np.ndarray
    """Marks the parameters on which the objective does not depend. They are treated as fixed."""

    @cached_property
    def _shape(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The scale of each angle, and the eigenvalues and eigenvectors of the Hessian on that scale."""
        hessian = np.nan_to_num(self.hessian, posinf=0, neginf=0) + np.diag(self.inert)
        scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-6))
        return scale, *np.linalg.eigh(hessian * np.outer(scale, scale))

    @property
    def least_curvature(self) -> float:
        return float(self._shape[1][0])

    @property
    def positive_definite(self) -> bool:
        return self.least_curvature > _FLAT

    @property
    def unsettled(self) -> np.ndarray:
        """The parameters that take the largest part in directions without upward curvature."""
        _, curvatures, directions = self._shape
        parts = (directions[:, curvatures <= _FLAT] ** 2).sum(axis=1)
        return np.flatnonzero(parts > 0.3 * parts.max())

    def root(self, least: float = _FLAT) -> np.ndarray:
        """A square root of the angles' covariance, with no curvature taken as less than `least`."""
        scale, curvatures, directions = self._shape
        return (scale * ~self.inert)[:, None] * directions / np.sqrt(np.maximum(np.abs(curvatures), least))

    @property
    def gain(self) -> float:
        return float(np.sum((self.gradient @ self.root(1e-8)) ** 2) / 2)

    @property
    def stationary(self) -> bool:
        return bool(np.isfinite(self.objective) and self.gain < _ACCEPTED_GAIN)

    @property
    def converged(self) -> bool:
        return self.stationary and self.positive_definite


def minimize_by_phase(objective: Objective, start: np.ndarray | None = None, *, phased: bool = True) -> Optimum:
    """Bring the parameters in phase by phase. A start near the minimum needs no phases."""
    angles = objective.angles(objective.start if start is None else start)
    if not np.isfinite(objective.derivatives(objective.values(angles), 0)[0]):
        raise ModelError(
            "The model cannot be computed at its starting values.",
            "Look for a catch or an index whose selectivity or weight is zero at every age, and check the starts.",
        )
    for phase in np.unique(objective.phases)[:-1] if phased else ():
        active = np.flatnonzero(objective.phases <= phase)
        angles = _descend(objective, angles, _plain_basis(objective, active), 100 * 10**-phase)
    everything = np.arange(len(angles))
    if phased:
        angles = _descend(objective, angles, _plain_basis(objective, everything), 0)
    optimum = _examine(objective, angles)
    for _ in range(_ROUNDS):
        if optimum.converged and optimum.gain < _GAIN:
            break
        previous = optimum.objective
        optimum = _examine(objective, _descend(objective, optimum.angles, optimum.root(1e-6), 0))
        if not previous - optimum.objective > _GAIN / 100:
            break
    return _polished(objective, optimum) if optimum.converged and optimum.least_curvature < _DOUBTFUL else optimum


def covariance_root(objective: Objective, optimum: Optimum) -> np.ndarray:
    """Times its transpose, the parameters' covariance. All NaN unless the Hessian is positive definite."""
    return objective.slopes(optimum.angles)[:, None] * optimum.root() * (1 if optimum.positive_definite else np.nan)


def parameter_table(objective: Objective, optimum: Optimum) -> pd.DataFrame:
    margin = np.minimum(optimum.values - objective.lower, objective.upper - optimum.values)
    return pd.DataFrame(
        {
            "parameter": [parameter.name for parameter in objective.parameters],
            "estimate": optimum.values,
            "se": np.linalg.norm(covariance_root(objective, optimum), axis=1),
            "start": objective.start,
            "lower_bound": objective.lower,
            "upper_bound": objective.upper,
            "phase": objective.phases.astype(int),
            "on_bound": margin < _NEAR_BOUND * (objective.upper - objective.lower),
        }
    )


def _plain_basis(objective: Objective, active: np.ndarray) -> np.ndarray:
    return np.diag(objective.spread / objective.slopes(np.zeros(1)))[:, active]


def _descend(objective: Objective, angles: np.ndarray, basis: np.ndarray, weight: float) -> np.ndarray:
    """Search from `angles` along the columns of `basis`."""
    first = objective.derivatives(objective.values(angles), weight)[0]

    def along(steps: np.ndarray) -> tuple[float, np.ndarray]:
        moved = angles + basis @ steps
        value, gradient = objective.derivatives(objective.values(moved), weight)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return abs(first) + 1e6, np.zeros(len(steps))
        return value - first, (gradient * objective.slopes(moved)) @ basis

    options = {"maxiter": _ITERATIONS, "maxcor": 20, "ftol": 1e-13, "gtol": 1e-6, "maxls": 40}
    return angles + basis @ minimize(along, np.zeros(basis.shape[1]), jac=True, method="L-BFGS-B", options=options).x


def _polished(objective: Objective, optimum: Optimum) -> Optimum:
    """Beside a flat, curved valley the Hessian can look positive. Newton steps reach its floor, where it does not."""
    angles, root = optimum.angles, optimum.root(_DOUBTFUL)
    for _ in range(5):
        gradient = objective.derivatives(objective.values(angles), 0)[1] * objective.slopes(angles)
        angles = angles - root @ (gradient @ root)
    polished = _examine(objective, angles)
    return polished if polished.stationary else optimum


def _examine(objective: Objective, angles: np.ndarray) -> Optimum:
    values = objective.values(angles)
    value, gradient = objective.derivatives(values, 0)
    hessian = objective.hessian(angles)
    return Optimum(
        angles, values, value, gradient * objective.slopes(angles), hessian, np.abs(hessian).sum(axis=0) == 0
    )
