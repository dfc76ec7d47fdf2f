"""Smoothing parameters and variance components by REML on the working linear model (Wood, Goude and Shaw 2015).

With penalty S(θ), information H, working response z and r = X'Wz, and with the dispersion profiled out, it minimizes

    ν log(z'Wz - r'(H + S)⁻¹r) / 2 + log|H + S| / 2 - log|S|₊ / 2

by Newton's method. Where the exact Hessian would need the whole inverse, the average information (Gilmour, Thompson
and Cullis 1995) takes its place.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.design.penalties import Penalties
from cpuestd.methods.regression.matrices.bordered import Bordered, diagonal_matrix
from cpuestd.methods.regression.matrices.cholesky import Cholesky

_MOST_STEPS = 60
_LONGEST_STEP = 4.0
_RANGE = 22.0
"""How far ρ may go from the value at which penalty and data weigh alike."""
_TAIL = 8.0
"""Beyond this the criterion is too flat for Newton's method to come back, so a ρ that should fall restarts here."""
_FLAT = 1e-5
_NEGLIGIBLE_GAIN = 1e-9


@dataclass(frozen=True, eq=False)
class Criterion:
    information: Bordered
    right: np.ndarray
    kept: np.ndarray
    penalties: Penalties
    ridge: np.ndarray
    squares: float
    """z'Wz."""
    df: float | None
    """ν; None if the dispersion is known to be 1."""

    def reduced(self) -> "Criterion":
        """On the penalized columns alone, if they are all in the core. The others are then eliminated only once."""
        penalized = np.flatnonzero(self.penalties.penalized)
        if self.information.partition.is_outer[penalized].any():
            return self
        solver = Cholesky(self.information, np.setdiff1d(self.kept, penalized), diagonal_matrix(self.ridge))
        cross, fitted = self.information.columns(penalized), solver.solve(self.right)
        return replace(
            self,
            information=Bordered.dense(cross[penalized] - cross.T @ solver.solve(cross)),
            right=self.right[penalized] - cross.T @ fitted,
            kept=np.arange(len(penalized)),
            penalties=self.penalties.only(penalized),
            ridge=self.ridge[penalized],
            squares=self.squares - self.right @ fitted,
        )

    def at(self, theta: np.ndarray) -> "_Point":
        solver = Cholesky(self.information, self.kept, self.penalties.at(theta, self.ridge))
        beta = solver.solve(self.right)
        residual = self.squares - self.right @ beta
        if self.df is None:
            fit, scale = residual, 1.0
        else:
            scale = max(residual / self.df, 1e-14)
            fit = self.df * np.log(scale)
        value = (fit + solver.log_determinant - self.penalties.log_determinant(theta)) / 2
        return _Point(theta, value, scale, beta, solver)

    def derivatives(self, point: "_Point") -> tuple[np.ndarray, np.ndarray]:
        """The gradient and the Hessian."""
        theta, beta, solver, (rows, columns) = point.theta, point.beta, point.solver, self.penalties.pattern
        entries, shares = self.penalties.derivatives(theta), self.penalties.shares(theta)
        gather = sparse.csr_array((beta[columns], rows, np.arange(len(rows) + 1)), (len(rows), len(beta)))
        products = entries @ gather
        fit = products @ beta / point.scale
        gradient = (fit + entries @ solver.inverse_at(rows, columns) - shares.sum(axis=1)) / 2
        coupled = products @ solver.solve(products.T) / point.scale
        whitened = self.penalties.whitened(theta, products)
        hessian = (whitened @ whitened.T / point.scale - coupled) / 2
        plain = (solver.within[rows] >= 0) & ~np.isin(rows, rows[rows != columns])
        exact = np.flatnonzero(
            ~entries[:, ~plain].any(axis=1) & (np.arange(len(theta)) < len(self.penalties.diagonals))
        )
        each, places = entries[np.ix_(exact, plain)], solver.within[rows[plain]]
        traces = shares[exact] @ shares[exact].T - each @ solver.core_inverse[np.ix_(places, places)] ** 2 @ each.T
        hessian[np.ix_(exact, exact)] = traces / 2 - coupled[np.ix_(exact, exact)] + np.diag(gradient[exact])
        return gradient, hessian - (np.outer(fit, fit) / (2 * self.df) if self.df else 0)


@dataclass(frozen=True, eq=False)
class _Point:
    theta: np.ndarray
    value: float
    scale: float
    beta: np.ndarray
    solver: Cholesky


def balanced_theta(information: Bordered, penalties: Penalties) -> np.ndarray:
    """The θ at which each penalty weighs as much as the data on its typical column, with no correlations."""
    data = information.diagonal()
    data = np.maximum(data, 1e-6 * np.median(data[data > 0]))
    rho = [np.median(np.log(data[row > 0] / row[row > 0])) for row in penalties.diagonals]
    return np.array([*rho, *[0.0] * len(penalties.links)])


def optimal_theta(criterion: Criterion, theta: np.ndarray) -> np.ndarray:
    """Starting from `theta`."""
    middle = balanced_theta(criterion.information, criterion.penalties)
    half_width = np.where(np.arange(len(theta)) < len(criterion.penalties.diagonals), _RANGE, np.inf)
    low, high, criterion = middle - half_width, middle + half_width, criterion.reduced()
    point, restarted = criterion.at(theta.clip(low, high)), np.isinf(high)
    for _ in range(_MOST_STEPS):
        gradient, hessian = criterion.derivatives(point)
        stranded = ~restarted & (point.theta > middle + _TAIL) & (gradient > hessian.diagonal().clip(0))
        if stranded.any():
            point, restarted = criterion.at(np.where(stranded, middle + _TAIL, point.theta)), restarted | stranded
            continue
        free = (np.abs(gradient) > _FLAT) & np.where(gradient > 0, point.theta > low, point.theta < high)
        if not free.any():
            break
        values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros(len(theta))
        step[free] = -vectors @ (vectors.T @ gradient[free] / np.maximum(np.abs(values), _FLAT / _LONGEST_STEP))
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        if -step @ gradient < _NEGLIGIBLE_GAIN:
            break
        trials = (criterion.at((point.theta + fraction * step).clip(low, high)) for fraction in 0.5 ** np.arange(8))
        if (lower := next((trial for trial in trials if trial.value < point.value), None)) is None:
            break
        point = lower
    return point.theta
