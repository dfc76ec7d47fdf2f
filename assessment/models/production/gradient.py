"""A CasADi function with its gradient, called without copying or converting."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

_STEP = 1e-5


class Gradient:
    """Fill `point` and call `evaluate`; `value[0]` and `gradient` then hold the results. For one thread at a time."""

    def __init__(self, function: casadi.Function) -> None:
        self.point, self.gradient, value = np.zeros(function.size1_in(0)), np.zeros(function.size1_in(0)), np.zeros(1)
        self.value = value.data
        self._buffer, self.evaluate = _bound(function, self.point, [value, self.gradient])

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        self.point[:] = point
        self.evaluate()
        return self.value[0], self.gradient.copy()

    def curvature(self, point: np.ndarray) -> np.ndarray:
        """Minus the Hessian, by central differences of the exact gradient."""
        steps = _STEP * np.eye(len(point))
        rows = np.nan_to_num([self(point - step)[1] - self(point + step)[1] for step in steps], posinf=0, neginf=0)
        return (rows + rows.T) / (4 * _STEP)


def with_gradient(point: casadi.SX, value: casadi.SX) -> casadi.Function:
    gradient = casadi.densify(casadi.gradient(value, point))
    return casadi.Function("with_gradient", [point], [value, gradient], {"cse": True})


def gradient_of(function: casadi.Function) -> Gradient:
    point = casadi.SX.sym("u", function.size1_in(0))
    return Gradient(with_gradient(point, function(point)))


def at_each(function: casadi.Function, points: np.ndarray) -> list[np.ndarray]:
    """Each result of `function`, with a row for each row of `points`."""
    point, results = np.zeros(points.shape[1]), [np.zeros(function.nnz_out(place)) for place in range(function.n_out())]
    _buffer, evaluate = _bound(function, point, results)
    tables = [np.empty((len(points), len(result))) for result in results]
    for row, point[:] in enumerate(points):
        evaluate()
        for table, result in zip(tables, results, strict=True):
            table[row] = result
    return tables


def _bound(function: Any, point: np.ndarray, results: list[np.ndarray]) -> tuple[Any, Callable[[], None]]:
    """A buffer, which must be kept alive, and the call that reads `point` and writes `results` in place."""
    buffer, evaluate = function.buffer()
    buffer.set_arg(0, point.data)
    for place, result in enumerate(results):
        buffer.set_res(place, result.data)
    return buffer, evaluate
