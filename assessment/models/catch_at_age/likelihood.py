"""ASAP's objective function, term by term and under its own names."""

from collections.abc import Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.special import gammaln

from assessment.models.age_structured.dynamics import Expression, largest_by_year, stable_numbers
from assessment.models.age_structured.estimation import Objective
from assessment.models.age_structured.result import Term
from assessment.models.catch_at_age.inputs import Deviations, Guess, Observations
from assessment.models.catch_at_age.population import Curve, Population

_HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
_CATCH_OFFSET = 1e-5
_LEAST_PROPORTION = 1e-15
_TOTALS = {"catch": "catch.total", "discards": "discard.total", "index": "index.fit.total"}


@dataclass(frozen=True, eq=False)
class Prediction:
    """Of one fleet's landings or discards, or of one index."""

    kind: str
    """catch, discards or index."""
    name: str
    observations: Observations
    total: Expression
    at_age: Expression
    counted: np.ndarray | bool = True
    """The cells of the composition that enter the likelihood."""

    @property
    def proportions(self) -> Expression:
        return self.shares(list(range(self.at_age.shape[1])))

    def shares(self, years: list[int]) -> Expression:
        at_age = self.at_age[:, years]
        return ca.fmax(at_age / ca.repmat(ca.sum1(at_age) + 1e-100, at_age.shape[0], 1), _LEAST_PROPORTION)


def predictions(population: Population) -> list[Prediction]:
    model, made = population.model, []
    for fleet, fishing in zip(model.fleets, population.fleets, strict=True):
        for kind, seen, f in (
            ("catch", fleet.landings, fishing.landed),
            ("discards", fleet.discards, fishing.discarded),
        ):
            at_age = (f * population.mean_numbers)[seen.ages, :]
            counted = fleet.released[seen.ages] > 0 if kind == "discards" else True
            total = ca.sum1(at_age * ca.DM(seen.weight[seen.ages]))
            made.append(Prediction(kind, fleet.name, seen, total, at_age, counted))
    for survey, sampling in zip(model.surveys, population.surveys, strict=True):
        seen = survey.observations
        numbers = sampling.selected[seen.ages, :]
        biomass = numbers * ca.DM(seen.weight[seen.ages])
        total = sampling.q * ca.sum1(biomass if survey.in_biomass else numbers)
        made.append(
            Prediction("index", survey.name, seen, total, biomass if survey.composition_in_biomass else numbers)
        )
    return made


class Likelihood:
    def __init__(self, population: Population) -> None:
        self._population, self._model = population, population.model
        self._constants = float(self._model.likelihood_constants)
        self.predictions = predictions(population)
        self.terms = [
            *(term for each in self.predictions for term in (*self._total(each), *self._composition(each))),
            *self._fleets(),
            *self._surveys(),
            *self._recruitment(),
            *self._first_year(),
        ]

    def objective(self) -> Objective:
        """Early phases keep F near M. `centring` settles a mean on which nothing depends, and is 0 at the minimum."""
        population = self._population
        centring = 1e4 * population.deviation_mean**2
        mean_f = ca.sum1(ca.sum2(population.f)) / population.f.numel()
        guide = ca.log(mean_f / self._model.biology.natural_mortality.mean()) ** 2
        return Objective(population.parameters, sum(term.value for term in self.terms) + centring, guide)

    def _total(self, predicted: Prediction) -> Iterator[Term]:
        seen = predicted.observations
        years = np.flatnonzero(~np.isnan(seen.total))
        if not seen.emphasis:
            return
        offset = 0 if predicted.kind == "index" else _CATCH_OFFSET
        residuals = ca.DM(np.log(seen.total[years] + offset)) - ca.log(predicted.total[0, years.tolist()].T + offset)
        residuals /= ca.DM(seen.sd[years])
        positive = seen.total[seen.total > 1e-15]
        constant = np.sum(_HALF_LOG_2PI + np.log(positive[-1:] if predicted.kind == "discards" else positive))
        value = ca.sumsqr(residuals) / 2 + np.log(seen.sd[years]).sum() + self._constants * constant
        seen_residuals = residuals[np.flatnonzero(seen.total[years] > 0).tolist(), 0]
        yield Term(_TOTALS[predicted.kind], predicted.name, seen.emphasis * value, seen_residuals)

    def _composition(self, predicted: Prediction) -> Iterator[Term]:
        seen = predicted.observations
        sizes = np.where(np.isnan(seen.total), 0, seen.sample_size)
        counts = sizes * seen.proportions
        constant = self._constants * (
            gammaln(np.floor(counts.clip(0) + 0.5) + 1).sum() - gammaln(np.floor(sizes) + 1).sum()
        )
        value = constant
        if years := np.flatnonzero(seen.sampled).tolist():
            value = constant - ca.dot(ca.DM((counts * predicted.counted)[:, years]), ca.log(predicted.shares(years)))
        if years or constant:
            yield Term(f"{predicted.kind}.age.comp", predicted.name, value)

    def _prior(self, component: str, source: str, guess: Guess, log_value: Expression) -> Iterator[Term]:
        if guess.phase > 0 and guess.penalty.weight:
            residual = (log_value - np.log(guess.value)) / guess.penalty.sd
            constant = np.log(guess.penalty.sd) + self._constants * (_HALF_LOG_2PI + np.log(guess.value))
            yield Term(component, source, guess.penalty.weight * (residual**2 / 2 + constant), residual)

    def _walk(
        self, component: str, source: str, given: Deviations, steps: Expression, extra: Expression = 0
    ) -> Iterator[Term]:
        """As in ASAP, the normalizing constant counts once, and not once for each step."""
        if given.phase > 0 and given.penalty.weight:
            residuals = steps / given.penalty.sd
            value = ca.sumsqr(residuals) / 2 + np.log(given.penalty.sd) + self._constants * _HALF_LOG_2PI + extra
            yield Term(component, source, given.penalty.weight * value, residuals)

    def _selectivity(self, component: str, curve: Curve) -> Iterator[Term]:
        for place, guess in enumerate(curve.given.guesses):
            yield from self._prior(component, curve.given.name, guess, ca.log(curve.parameters[place]))

    def _fleets(self) -> Iterator[Term]:
        for curve in self._population.blocks:
            yield from self._selectivity("sel.param.total", curve)
        for fleet, fishing in zip(self._model.fleets, self._population.fleets, strict=True):
            yield from self._prior("Fmult.year1.total", fleet.name, fleet.first_f, fishing.log_first_f)
            yield from self._walk("Fmult.devs.total", fleet.name, fleet.f_deviations, fishing.deviations)
            excess = ca.fmax(largest_by_year(fishing.f) - self._model.rules.maximum_f, 0)
            yield Term("Fmult.Max.penalty", fleet.name, 1000 * ca.sumsqr(excess))

    def _surveys(self) -> Iterator[Term]:
        for survey, sampling in zip(self._model.surveys, self._population.surveys, strict=True):
            if sampling.curve:
                yield from self._selectivity("index.sel.param.total", sampling.curve)
            yield from self._prior("q.year1", survey.name, survey.first_q, sampling.log_first_q)
            yield from self._walk("q.devs", survey.name, survey.q_deviations, sampling.deviations)

    def _recruitment(self) -> Iterator[Term]:
        given, population = self._model.recruitment, self._population
        if given.steepness_prior is None:
            yield from self._prior("SR.steepness", "", given.steepness, ca.log(population.steepness))
        elif not given.steepness_prior.fixed:
            yield Term("SR.steepness", "", -given.steepness_prior.log_density(population.steepness))
        yield from self._prior("SR.scaler", "", given.scaler, population.log_scaler)
        if given.phase > 0 and given.emphasis:
            residuals = population.recruitment_deviations / ca.DM(given.sd)
            value = ca.sumsqr(residuals) / 2 + np.log(given.sd).sum()
            if self._constants:
                value += ca.sum2(_HALF_LOG_2PI + ca.log(population.expected_recruits))
            yield Term("Recruit.devs", "", given.emphasis * value, residuals)

    def _first_year(self) -> Iterator[Term]:
        given, population = self._model.first_year, self._population
        expected = ca.DM(given.numbers)
        if given.toward_equilibrium:
            per_recruit = stable_numbers(ca.exp(-population.z[:, 0]), self._model.biology.plus_group)
            expected = population.expected_recruits[0] * per_recruit
        steps = ca.log(population.numbers[:, 0] / expected)
        pull = ca.sum1(ca.log(expected)) if self._model.rules.asap_conventions else 0  # ASAP's, even without constants
        yield from self._walk("N.year1", "", given.deviations, steps, pull)
