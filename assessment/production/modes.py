"""The search for the posterior's modes, which give the sampler its first picture of it.

A sharp fall in the indices has two explanations: bad luck, or a stock that overshot K the year before and collapsed.
For saury in 1998 the second holds up to half of the posterior, and a chain seldom finds it unaided.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from assessment.production.density import Density
from assessment.production.gradient import Gradient
from assessment.production.warp import Component
from data_schemas.errors import ModelError

MOST_MODES = 3
_LEAST_MASS = 0.002
_FALLS_TRIED = 3
_OVERSHOT = 1.6
"""A state's coordinate just under the overshoot."""
_VARIANCE_SD = 0.35
"""Of a log variance, until draws say better."""
_SAME_MODE = 3.0
"""Standard deviations."""


@dataclass(frozen=True, eq=False)
class _Mode:
    log_mass: float
    component: Component


def find_modes(density: Density, gradient: Gradient) -> list[Component]:
    """Laplace's approximation at each mode. Variances are held, as the joint mode would put them near zero."""
    held = np.zeros(len(density.start), bool)
    held[[place for name, place in density.place.items() if "variance" in name.partition("[")[0]]] = True
    points = [_climb(gradient, start, held) for start in _starts(density)]
    best = max(points, key=lambda point: np.nan_to_num(gradient(point)[0], nan=-np.inf))
    if not np.isfinite(gradient(best)[0]):
        raise ModelError("The model gives these data no chance at all.", "Check the priors and their units.")
    for start, place in _overshoots(density, best):
        pinned = held | (np.arange(len(held)) == place)
        points.append(_climb(gradient, _climb(gradient, start, pinned), held))
    modes: list[_Mode] = []
    for point in sorted(points, key=lambda point: -np.nan_to_num(gradient(point)[0], nan=-np.inf)):
        if np.isfinite(gradient(point)[0]) and all(_apart(point, mode.component) for mode in modes):
            modes.append(_laplace(gradient, point, held))
    modes = sorted(modes, key=lambda mode: -mode.log_mass)[:MOST_MODES]
    masses = np.exp([mode.log_mass - modes[0].log_mass for mode in modes])
    return [
        replace(mode.component, weight=mass) for mode, mass in zip(modes, masses, strict=True) if mass > _LEAST_MASS
    ]


def _starts(density: Density) -> Iterator[np.ndarray]:
    """A larger stock can always supply the catch, so those starts are clear of the floor."""
    for larger in (0.0, 1.5, 3.5) if "K" in density.place else (0.0,):
        start = density.start.copy()
        start[density.place.get("K", 0)] += larger
        yield start


def _overshoots(density: Density, mode: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """For each of the sharpest falls, a start from which it is a collapse, and the coordinate of the year before."""
    if not density.eased:
        return
    for place in density.states[np.argsort(np.diff(mode[density.states]))[:_FALLS_TRIED]]:
        start = mode.copy()
        start[place] = _OVERSHOT
        if "shape" in density.place:
            start[density.place["shape"]] += 1
        yield start, place


def _climb(gradient: Gradient, start: np.ndarray, held: np.ndarray) -> np.ndarray:
    def downhill(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = gradient(point)
        return (-value, -slope * ~held) if np.isfinite(value + slope.sum()) else (1e12, np.zeros_like(point))

    with np.errstate(all="ignore"):
        return minimize(downhill, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7, "maxiter": 1500}).x


def _laplace(gradient: Gradient, point: np.ndarray, held: np.ndarray) -> _Mode:
    steps = 1e-5 * np.eye(len(point))
    curvature = np.nan_to_num([gradient(point - step)[1] - gradient(point + step)[1] for step in steps]) / 2e-5
    curvature = (curvature + curvature.T) / 2 * np.outer(~held, ~held) + np.diag(held) / _VARIANCE_SD**2
    values, vectors = np.linalg.eigh(curvature)
    sds = np.abs(values).clip(0.25) ** -0.5
    return _Mode(gradient(point)[0] + np.log(sds).sum(), Component(1.0, point, vectors * sds))


def _apart(point: np.ndarray, component: Component) -> bool:
    return bool(np.linalg.norm(np.linalg.solve(component.root, point - component.mean)) > _SAME_MODE)
