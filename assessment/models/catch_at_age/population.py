"""The population and what would be observed of it, as expressions in the parameters."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import BevertonHolt, Expression, ageing, largest_by_year, mean_survival
from assessment.models.age_structured.estimation import Parameter, Parameters
from assessment.models.age_structured.steepness import LOWEST, steepness_parameter
from assessment.models.age_structured.stock import Gauge, Gear, Stock
from assessment.models.catch_at_age.inputs import CatchAtAge, Fleet, Selectivity, Survey

_CURVE_NAMES = ("age at 50%", "rise", "age at 50% falling", "fall")
_WIDEST_DEVIATION = 15.0


@dataclass(frozen=True, eq=False)
class Curve:
    given: Selectivity
    parameters: Expression
    at_age: Expression


@dataclass(frozen=True, eq=False)
class Fishing:
    log_first_f: Expression
    deviations: Expression
    multiplier: Expression
    selectivity: Expression
    f: Expression
    """At age, before any fish are released."""
    landed: Expression
    discarded: Expression


@dataclass(frozen=True, eq=False)
class Sampling:
    log_first_q: Expression
    deviations: Expression
    curve: Curve | None
    q: Expression
    """In every year: the value at the latest observation."""
    selectivity: Expression
    selected: Expression
    """Numbers at age that the index sees."""


class Population:
    """The equations of ASAP, as in the appendix of NPFC-2020-SSC PS06-WP09, with F and q as random walks."""

    def __init__(self, model: CatchAtAge) -> None:
        self.model = model
        self.parameters = Parameters()
        used = np.unique([fleet.blocks for fleet in model.fleets])
        self.blocks = [self._curve(block, place in used) for place, block in enumerate(model.blocks)]
        self.fleets = [self._fishing(fleet) for fleet in model.fleets]
        self.f: Expression = sum(fishing.landed + fishing.discarded for fishing in self.fleets)
        self.z = self.f + ca.DM(model.biology.natural_mortality)
        self._stock_recruit()
        self._project()
        self.mean_numbers = self.numbers * mean_survival(self.z)
        self.surveys = [self._sampling(survey) for survey in model.surveys]

    def stock(self) -> Stock:
        model, pairs = self.model, list(zip(self.model.fleets, self.fleets, strict=True))
        apical = sum(fishing.landed for fleet, fishing in pairs if fleet.directed)
        if model.rules.asap_conventions:
            apical += sum(fishing.discarded for fleet, fishing in pairs if not fleet.directed)
        return Stock(
            years=model.years,
            biology=model.biology,
            rules=model.rules,
            catch=model.catch.sum(axis=0),
            r0=self.r0,
            ssb0=self.ssb0,
            steepness=self.steepness,
            numbers=self.numbers,
            survivors=self.survivors,
            ssb=self.ssb,
            expected_recruits=self.expected_recruits,
            f=self.f,
            apical_f=largest_by_year(apical),
            gear=self._gear(),
            gauges=tuple(map(_gauge, model.surveys, self.surveys)),
        )

    def _gear(self) -> Gear:
        fleets = self.model.fleets
        directed = np.array([fleet.directed for fleet in fleets])
        year = int(np.flatnonzero(self.model.catch[directed].any(axis=0))[-1])
        selectivity = ca.horzcat(*(fishing.selectivity[:, year] for fishing in self.fleets))
        released = np.column_stack([fleet.released[:, year] for fleet in fleets])
        return Gear(
            effort=ca.vertcat(*(fishing.multiplier[year] for fishing in self.fleets)),
            landed=selectivity * (1 - released),
            killed=selectivity * (1 - released * [1 - fleet.release_mortality for fleet in fleets]),
            weight=np.column_stack([fleet.landings.weight[:, -1] * fleet.landings.counted for fleet in fleets]),
            directed=directed,
            catch=self.model.catch[:, year],
        )

    def _curve(self, given: Selectivity, used: bool) -> Curve:
        """A curve that nothing uses still counts in the objective, through its priors."""
        ages = self.model.biology.ages
        if given.form == "by-age":
            limits = [(f"age {age}", 0, 1) for age in ages]
        else:
            ranges = [(ages[0] - 1, ages[-1]), (0, len(ages))] * 2
            limits = [(name, *ends) for name, ends in zip(_CURVE_NAMES, ranges, strict=True)]
        spread = 0.3 if given.form == "by-age" else 1.0
        phases = [guess.phase if used or guess.penalty.weight else 0 for guess in given.guesses]
        values = self.parameters.add(
            *(
                Parameter(f"selectivity, {given.name}, {name}", guess.value, lower, upper, phase, spread)
                for guess, phase, (name, lower, upper) in zip(given.guesses, phases, limits, strict=False)
            )
        )
        if given.form == "by-age":
            return Curve(given, values, values)
        at_age = _logistic((ca.DM(ages) - values[0]) / (values[1] + 1e-12))
        if given.form == "double-logistic":
            at_age *= _logistic((values[2] - ca.DM(ages)) / (values[3] + 1e-12))
        return Curve(given, values, at_age / ca.mmax(at_age))

    def _deviations(self, name: str, labels: np.ndarray, phase: int, spread: float) -> Expression:
        limit = _WIDEST_DEVIATION
        return self.parameters.add(*(Parameter(f"{name} {each}", 0, -limit, limit, phase, spread) for each in labels))

    def _fishing(self, fleet: Fleet) -> Fishing:
        """ASAP estimates an F even in a year without catch; otherwise it is 0 there."""
        guess, years = fleet.first_f, self.model.years
        fished = (fleet.landings.total + fleet.discards.total > 0) | self.model.rules.asap_conventions
        phase = guess.phase if fished.any() else 0
        first = self.parameters.add(Parameter(f"log F, {fleet.name}", np.log(guess.value), -15, 2, phase))
        steps = self._deviations(f"F deviation, {fleet.name},", years[fished][1:], fleet.f_deviations.phase, 0.2)
        multiplier = _random_walk(first, steps, fished) * ca.DM(fished * 1.0).T
        selectivity = ca.horzcat(*(self.blocks[place].at_age for place in fleet.blocks))
        f = selectivity * ca.repmat(multiplier, selectivity.shape[0], 1)
        landed, discarded = (ca.DM(share) for share in (1 - fleet.released, fleet.released * fleet.release_mortality))
        return Fishing(first, steps, multiplier, selectivity, f, f * landed, f * discarded)

    def _stock_recruit(self) -> None:
        given = self.model.recruitment
        name = "log R0" if given.scaler_is_r0 else "log SSB0"
        self.log_scaler = self.parameters.add(Parameter(name, np.log(given.scaler.value), -1, 200, given.scaler.phase))
        guess, prior = given.steepness, given.steepness_prior
        self.steepness = self.parameters.add(
            steepness_parameter(prior, guess.phase)
            if prior
            else Parameter("steepness", guess.value, LOWEST, 1, guess.phase, 0.2)
        )
        per_recruit = self.model.biology.unfished_spawning_per_recruit()
        self.r0 = ca.exp(self.log_scaler) / (1 if given.scaler_is_r0 else per_recruit)
        self.ssb0 = self.r0 * per_recruit
        self.curve = BevertonHolt.of(self.r0, self.ssb0, self.steepness)
        free: Expression = self._deviations("recruitment deviation,", self.model.years, given.phase, 1.0)
        self.deviation_mean = free.T @ np.full(len(self.model.years), 1 / len(self.model.years))
        self.recruitment_deviations = free - self.deviation_mean

    def _project(self) -> None:
        biology, first = self.model.biology, self.model.first_year
        deviations = self._deviations("first-year deviation, age", biology.ages[1:], first.deviations.phase, 1.0)
        older = ca.vertcat(0, ca.DM(first.numbers[1:]) * ca.exp(deviations))
        output = ca.DM(biology.fecundity) * ca.exp(-biology.spawning_time * self.z)
        years = self._year().mapaccum("years", len(self.model.years), 2, {"base": -1})
        parents, luck = self._first_parents(older, output[:, 0]), ca.exp(self.recruitment_deviations).T
        following, self.ssb, self.numbers, self.expected_recruits = years(
            older, parents, luck, ca.exp(-self.z), output, self.curve.alpha, self.curve.beta
        )
        self.survivors = following[:, -1]

    def _first_parents(self, older: Expression, output: Expression) -> Expression:
        """The first year's recruits are expected from that year's own spawners, of which ASAP omits the first age.

        Otherwise the expected recruits count among their own parents, as in equilibrium: S = adults + output × R(S).
        """
        adults = ca.dot(older, output)
        if self.model.rules.asap_conventions:
            return adults
        half = (adults + output[0] * self.curve.alpha - self.curve.beta) / 2
        return half + ca.sqrt(half**2 + adults * self.curve.beta)

    def _year(self) -> ca.Function:
        ages = len(self.model.biology.ages)
        older, survival, output = (ca.SX.sym(name, ages) for name in ("older", "survival", "output"))
        parents, luck, alpha, beta = (ca.SX.sym(name) for name in ("parents", "luck", "alpha", "beta"))
        expected = BevertonHolt(alpha, beta).recruits(parents)
        numbers = ca.vertcat(expected * luck, older[1:])
        following = ca.densify(ageing(ages, self.model.biology.plus_group) @ (numbers * survival))
        inputs = [older, parents, luck, survival, output, alpha, beta]
        return ca.Function("year", inputs, [following, ca.dot(numbers, output), numbers, expected])

    def _sampling(self, survey: Survey) -> Sampling:
        guess, years, observed = survey.first_q, self.model.years, survey.observed
        first = self.parameters.add(Parameter(f"log q, {survey.name}", np.log(guess.value), -30, 5, guess.phase))
        steps = self._deviations(f"q deviation, {survey.name},", years[observed[1:]], survey.q_deviations.phase, 0.2)
        q = _random_walk(first, steps, survey.observations.total > 0)
        numbers = self.mean_numbers if survey.time is None else self.numbers * ca.exp(-survey.time * self.z)
        curve = self._curve(survey.selectivity, survey.fleet is None) if survey.selectivity else None
        if curve and survey.fleet is None:
            selectivity = ca.repmat(curve.at_age, 1, len(years))
        else:
            selectivity = self.fleets[survey.fleet or 0].selectivity
        return Sampling(first, steps, curve, q, selectivity, numbers * selectivity)


def _gauge(survey: Survey, sampling: Sampling) -> Gauge:
    seen = survey.observations
    units = seen.counted * (seen.weight[:, -1] if survey.in_biomass else 1)
    return Gauge(survey.name, sampling.q[-1] * sampling.selectivity[:, -1] * units, survey.time)


def _random_walk(log_first: Expression, steps: Expression, stepped: np.ndarray) -> Expression:
    """A value for every year. It moves only from one of the `stepped` years to the next."""
    latest = np.maximum(np.cumsum(stepped) - 1, 0)
    return ca.exp(ca.cumsum(ca.vertcat(log_first, steps)))[latest.tolist(), 0].T


def _logistic(x: Expression) -> Expression:
    """Held where it is flat, so that neither it nor its derivatives overflow."""
    return 1 / (1 + ca.exp(ca.fmin(-x, 100)))
