"""From a density to draws: find the modes, learn their shapes from pilot runs, then sample."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from assessment.model import Progress
from assessment.production.density import Density
from assessment.production.gradient import at_each, gradient_of
from assessment.production.modes import MOST_MODES, find_modes
from assessment.production.nuts import arviz, run_nuts
from assessment.production.spec import SamplerSpec
from assessment.production.warp import Component, Warp

_PILOTS = (100, 250)
"""Draws in each of a pilot's two chains."""
_PILOT_WARMUP = 60
_ATTEMPTS = 3
_LEAST_SHARE = 0.005
"""A component with less of the draws is not worth its cost. Dropping it changes the speed, not the posterior."""
_MOST_REFITTED = 4000


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows run through the first chain, then the second."""

    logs: np.ndarray
    log_depletion: np.ndarray
    catch_errors: np.ndarray
    statistics: dict[str, np.ndarray]
    """By chain and draw."""
    seconds: float
    """All the time that sampling has taken so far, with the search, the pilots and the warm-up."""


def samples(
    density: Density, settings: SamplerSpec, draws: int, rng: np.random.Generator, progress: Progress
) -> Iterator[Sample]:
    """A sample, and then better ones for as long as they are asked for: longer, with smaller steps and a new warp."""
    began, spent = time.perf_counter(), 0.0
    gradient, done = gradient_of(density.log_posterior), 0
    total = sum(2 * (_PILOT_WARMUP + pilot) for pilot in _PILOTS)

    def run(components: list[Component], chains: int, warmup: int, draws: int, accept: float) -> _Run:
        nonlocal done
        warp = Warp(density.log_posterior, components)
        result = run_nuts(warp, rng, chains, warmup, draws, accept, lambda made: progress(done + made, total))
        done += chains * (warmup + draws)
        points, chosen = warp.unwarp(result.points.reshape(-1, warp.size), rng)
        return _Run(warp.components, points, chosen, result.statistics)

    def refitted(last: _Run) -> list[Component]:
        step = max(len(last.points) // _MOST_REFITTED, 1)
        points, chosen = last.points[::step], last.chosen[::step]
        slopes = np.array([gradient(point)[1] for point in points])
        return [
            component.refitted(own.mean(), points[own], slopes[own])
            for place, component in enumerate(last.components)
            if (own := chosen == place).mean() >= _LEAST_SHARE
        ]

    total += settings.chains * (settings.warmup + draws)
    components = find_modes(density, gradient)
    for pilot in _PILOTS:
        components = refitted(run(components, 2, _PILOT_WARMUP, pilot, 0.8))
    for attempt in range(_ATTEMPTS):
        accept = 1 - (1 - settings.target_accept) / 3**attempt
        last = run(components, settings.chains, settings.warmup * 2**attempt, draws * 2**attempt, accept)
        expanded = at_each(density.expand, last.points)
        spent += time.perf_counter() - began
        yield Sample(expanded[0], expanded[1], expanded[2], last.statistics, spent)
        began, total = time.perf_counter(), total + settings.chains * (settings.warmup + draws) * 2 ** (attempt + 1)
        components = refitted(last.split(settings.chains))


@dataclass(frozen=True, eq=False)
class _Run:
    components: list[Component]
    points: np.ndarray
    chosen: np.ndarray
    statistics: dict[str, np.ndarray]

    def split(self, chains: int) -> "_Run":
        """The largest component cut in two across the slowest coordinate: a mode that was missed, or a bend."""
        if len(self.components) == MOST_MODES:
            return self
        slowest = min(self.points.T, key=lambda values: arviz.ess(values.reshape(chains, -1)))
        largest = np.bincount(self.chosen).argmax()
        own = self.chosen == largest
        cut = np.quantile(slowest[own], [0.02, 0.98]).mean()
        chosen = np.where(own & (slowest > cut), len(self.components), self.chosen)
        return replace(self, components=[*self.components, self.components[largest]], chosen=chosen)
