"""From a density to draws: find the modes, learn their shapes from pilot runs, then sample."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from assessment.interface.model import Progress
from assessment.models.production.density import Density
from assessment.models.production.gradient import Gradient, at_each, gradient_of
from assessment.models.production.modes import MOST_MODES, all_modes, first_modes
from assessment.models.production.nuts import arviz, run_nuts
from assessment.models.production.spec import SamplerSpec
from assessment.models.production.warp import Component, Warp

MOST_DIVERGENT = 0.005

_PILOTS = (60, 100, 250)
"""Draws in each of each pilot's two chains."""
_PILOT_WARMUP = 40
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
    """A sample, and then better ones for as long as they are asked for: with smaller steps, then longer.

    A length that the user set is kept.
    """
    began, spent = time.perf_counter(), 0.0
    sampler = _Sampler(density, gradient_of(density.log_posterior), rng, progress)
    sampler.planned = sum(2 * (_PILOT_WARMUP + pilot) for pilot in _PILOTS) + settings.chains * (
        settings.warmup + draws
    )
    last, accept = sampler.pilots(), settings.target_accept
    for attempt in range(_ATTEMPTS):
        if diverged := last.divergent_share >= MOST_DIVERGENT:
            accept = 1 - (1 - accept) / 3
        elif attempt and settings.draws:
            return
        if not settings.draws and attempt >= (2 if diverged else 1):
            last, draws = last.split(settings.chains), 2 * draws
        sampler.planned = max(sampler.planned, sampler.done + settings.chains * (settings.warmup + draws))
        last = sampler.run(sampler.refitted(last), settings.chains, settings.warmup, draws, accept)
        logs, log_depletion, catch_errors = at_each(density.expand, last.points)
        spent += time.perf_counter() - began
        yield Sample(logs, log_depletion, catch_errors, last.statistics, spent)
        began = time.perf_counter()


@dataclass
class _Sampler:
    density: Density
    gradient: Gradient
    rng: np.random.Generator
    progress: Progress
    planned: int = 0
    done: int = 0

    def pilots(self) -> "_Run":
        first = self.run(first_modes(self.density, self.gradient), 2, _PILOT_WARMUP, _PILOTS[0])
        second = self.run(all_modes(self.density, self.gradient, self.refitted(first)), 2, _PILOT_WARMUP, _PILOTS[1])
        return self.run(self.refitted(second), 2, _PILOT_WARMUP, _PILOTS[2])

    def run(self, components: list[Component], chains: int, warmup: int, draws: int, accept: float = 0.8) -> "_Run":
        variance = self.density.place.get("process_variance") if len(self.density.states) else None
        warp = Warp(self.density.log_posterior, components, self.gradient, variance)
        result = run_nuts(warp, self.rng, chains, warmup, draws, accept, self._report)
        self.done += chains * (warmup + draws)
        points, chosen = warp.unwarp(result.points.reshape(-1, warp.size), self.rng)
        return _Run(warp.components, points, chosen, result.statistics)

    def refitted(self, run: "_Run") -> list[Component]:
        step = max(len(run.points) // _MOST_REFITTED, 1)
        points, chosen = run.points[::step], run.chosen[::step]
        slopes = np.array([self.gradient(point)[1] for point in points])
        return [
            component.refitted(own.mean(), points[own], slopes[own])
            for place, component in enumerate(run.components)
            if (own := chosen == place).mean() >= _LEAST_SHARE
        ]

    def _report(self, made: int) -> None:
        self.progress(self.done + made, self.planned)


@dataclass(frozen=True, eq=False)
class _Run:
    components: list[Component]
    points: np.ndarray
    chosen: np.ndarray
    statistics: dict[str, np.ndarray]

    @property
    def divergent_share(self) -> float:
        return float(self.statistics["diverging"].mean())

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
