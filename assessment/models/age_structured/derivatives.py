"""CasADi functions and their Jacobians, evaluated quickly on NumPy arrays."""

from typing import Any

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import Expression

_DIRECTIONS = 8
"""Directional derivatives in one sweep: they share the cost of the function's own value."""


class Buffered:
    """Calls a CasADi function on NumPy's own memory; the usual conversions cost more than a small model."""

    def __init__(self, function: ca.Function) -> None:
        self._inputs = [np.zeros(function.nnz_in(place)) for place in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(place)) for place in range(function.n_out())]
        self._buffer: Any
        self._buffer, self._evaluate = function.buffer()
        for place, array in enumerate(self._inputs):
            self._buffer.set_arg(place, array.data)
        for place, array in enumerate(self._outputs):
            self._buffer.set_res(place, array.data)

    def __call__(self, *arguments: np.ndarray | float) -> list[np.ndarray]:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        return [array.copy() for array in self._outputs]


class Jacobian:
    """Columns of a dense Jacobian, a few at a time. All at once would take longer to build than to use."""

    def __init__(self, output: Expression, symbol: Expression, *others: Expression) -> None:
        self._width = min(_DIRECTIONS, symbol.shape[0])
        seeds = ca.MX.sym("seeds", symbol.shape[0], self._width)
        columns = ca.densify(ca.jtimes(output, symbol, seeds))
        self._columns = Buffered(ca.Function("columns", [symbol, seeds, *others], [columns]))

    def __call__(self, values: np.ndarray, *others: float) -> np.ndarray:
        seeds = np.eye(len(values) + -len(values) % self._width, len(values))
        sweeps = [self._columns(values, seed, *others)[0] for seed in seeds.reshape(-1, self._width * len(values))]
        return np.concatenate(sweeps).reshape(len(seeds), -1)[: len(values)].T
