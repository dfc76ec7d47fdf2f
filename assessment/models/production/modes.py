"""The search for the posterior's modes, which give the sampler its first picture of it.

A sharp fall in the indices has two explanations: bad luck, or a stock that overshot K the year before and collapsed.
For saury in 1998 the second holds up to half of the posterior, and a chain seldom finds it unaided.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from assessment.models.production.density import Density
from assessment.models.production.gradient import Gradient
from assessment.models.production.warp import Component
from data_schemas.errors import ModelError

MOST_MODES = 3
_LEAST_MASS = 0.0005
_TRIAL_WEIGHT = 0.1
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


def first_modes(density: Density, gradient: Gradient) -> list[Component]:
    """From the priors. A larger stock can always supply the catch, so the later starts are clear of the floor."""
    larger = np.arange(len(density.start)) == density.place.get("K")
    points = [_climb(gradient, density.start + step * larger, _variances(density)) for step in (0.0, 1.5, 3.5)]
    return _components(gradient, points, _variances(density))


def all_modes(density: Density, gradient: Gradient, known: list[Component]) -> list[Component]:
    """Those that are `known` from draws, and the overshoots, all at the variances that the draws show."""
    held, main = _variances(density), max(known, key=lambda component: component.weight).mean
    points = [_climb(gradient, np.where(held, main, component.mean), held) for component in known]
    for start, place in _overshoots(density, main):
        pinned = held | (np.arange(len(held)) == place)
        points.append(_climb(gradient, _climb(gradient, start, pinned), held))
    found = _components(gradient, points, held)
    return found if len(found) > len(known) else known


def _variances(density: Density) -> np.ndarray:
    """They are held in every search, as the joint mode would put them near zero."""
    places = [place for name, place in density.place.items() if "variance" in name.partition("[")[0]]
    return np.isin(np.arange(len(density.start)), places)


def _components(gradient: Gradient, points: list[np.ndarray], held: np.ndarray) -> list[Component]:
    """Laplace's approximation at each distinct mode. It can understate a mode's mass many times over."""
    modes: list[_Mode] = []
    for point in sorted((p for p in points if np.isfinite(gradient(p)[0])), key=lambda point: -gradient(point)[0]):
        if all(_apart(point, mode.component) for mode in modes):
            modes.append(_laplace(gradient, point, held))
    if not modes:
        raise ModelError("The model gives these data no chance at all.", "Check the priors and their units.")
    modes = sorted(modes, key=lambda mode: -mode.log_mass)[:MOST_MODES]
    masses = np.exp([mode.log_mass - modes[0].log_mass for mode in modes])
    return [
        replace(mode.component, weight=max(mass, _TRIAL_WEIGHT))
        for mode, mass in zip(modes, masses, strict=True)
        if mass > _LEAST_MASS
    ]


def _overshoots(density: Density, mode: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """For each of the sharpest falls, a start from which it is a collapse, and the coordinate of the year before."""
    if not density.eased:
        return
    for place in density.states[np.argsort(np.diff(mode[density.states]))[:_FALLS_TRIED]]:
        start = mode.copy()
        start[place] = _OVERSHOT
        if "shape" in density.place:
            start[density.place["shape"]] += 2
        yield start, place


def _climb(gradient: Gradient, start: np.ndarray, held: np.ndarray) -> np.ndarray:
    def downhill(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = gradient(point)
        return (-value, -slope * ~held) if np.isfinite(value + slope.sum()) else (1e12, np.zeros_like(point))

    with np.errstate(all="ignore"):
        return minimize(downhill, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7, "maxiter": 1500}).x


def _laplace(gradient: Gradient, point: np.ndarray, held: np.ndarray) -> _Mode:
    curvature = gradient.curvature(point) * np.outer(~held, ~held) + np.diag(held) / _VARIANCE_SD**2
    values, vectors = np.linalg.eigh(curvature)
    sds = np.abs(values).clip(0.25) ** -0.5
    return _Mode(gradient(point)[0] + np.log(sds).sum(), Component(1.0, point, vectors * sds))


def _apart(point: np.ndarray, component: Component) -> bool:
    return bool(np.linalg.norm(np.linalg.solve(component.root, point - component.mean)) > _SAME_MODE)
