"""Smoothing parameters by REML on the working linear model (Wood, Goude and Shaw 2015), by Newton's method.

With diagonal penalties S = Σ λⱼ Dⱼ, information H and right-hand side r, the criterion in ρ = log λ is

    -r'(H + S)⁻¹r / 2φ + log|H + S| / 2 - log|S|₊ / 2.
"""

from dataclasses import dataclass

import numpy as np

from cpuestd.regression.matrices.cholesky import Cholesky

_MOST_STEPS = 60
_LONGEST_STEP = 4.0
_RANGE = 22.0
"""How far ρ may go from the value at which penalty and data weigh alike."""
_FLAT = 1e-5


@dataclass(frozen=True, eq=False)
class _Criterion:
    """On the penalized columns alone; the others have been eliminated."""

    information: np.ndarray
    right: np.ndarray
    penalties: np.ndarray
    scale: float

    def at(self, rho: np.ndarray) -> tuple[float, Cholesky]:
        total = np.exp(rho) @ self.penalties
        solver = Cholesky(self.information, np.arange(len(total)), total)
        fit = self.right @ solver.solve(self.right) / self.scale
        return (solver.log_determinant - np.log(total).sum() - fit) / 2, solver

    def derivatives(self, rho: np.ndarray, solver: Cholesky) -> tuple[np.ndarray, np.ndarray]:
        each = np.exp(rho)[:, None] * self.penalties
        shares, inverse, beta = each / each.sum(axis=0), solver.inverse(), solver.solve(self.right)
        gradient = (each @ (beta**2 / self.scale + inverse.diagonal()) - shares.sum(axis=1)) / 2
        penalty_gradients = each * beta
        hessian = (
            shares @ shares.T - each @ inverse**2 @ each.T
        ) / 2 - penalty_gradients @ inverse @ penalty_gradients.T / self.scale
        return gradient, hessian + np.diag(gradient)


def balanced_rho(information: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """The ρ at which each penalty weighs as much as the data on its typical column."""
    data = information.diagonal()
    data = np.maximum(data, 1e-6 * np.median(data[data > 0]))
    return np.array([np.median(np.log(data[row > 0] / row[row > 0])) for row in penalties])


def optimal_rho(
    information: np.ndarray, right: np.ndarray, kept: np.ndarray, penalties: np.ndarray, scale: float, rho: np.ndarray
) -> np.ndarray:
    """The best ρ, starting from `rho`."""
    penalized = penalties.any(axis=0)
    cross = information[:, penalized]
    absorbed = Cholesky(information, kept[~penalties[:, kept].any(axis=0)]).solve(cross)
    criterion = _Criterion(
        cross[penalized] - cross.T @ absorbed, right[penalized] - absorbed.T @ right, penalties[:, penalized], scale
    )
    middle = balanced_rho(information, penalties)
    low, high = middle - _RANGE, middle + _RANGE
    rho = rho.clip(low, high)
    value, solver = criterion.at(rho)
    for _ in range(_MOST_STEPS):
        gradient, hessian = criterion.derivatives(rho, solver)
        free = (np.abs(gradient) > _FLAT) & np.where(gradient > 0, rho > low, rho < high)
        if not free.any():
            break
        values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros(len(rho))
        step[free] = -vectors @ (vectors.T @ gradient[free] / np.maximum(np.abs(values), _FLAT / _LONGEST_STEP))
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        for fraction in 0.5 ** np.arange(8):
            trial = (rho + fraction * step).clip(low, high)
            lower, trial_solver = criterion.at(trial)
            if lower < value:
                break
        else:
            break
        rho, value, solver = trial, lower, trial_solver
    return rho
