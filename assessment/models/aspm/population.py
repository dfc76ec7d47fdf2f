"""The population under the reported catch, as expressions in the parameters. Equations are Nishida's (2008)."""

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import (
    BevertonHolt,
    Expression,
    MeanF,
    ageing,
    largest_by_year,
    stable_numbers,
)
from assessment.models.age_structured.estimation import Parameter, Parameters
from assessment.models.age_structured.steepness import steepness_parameter
from assessment.models.age_structured.stock import Gauge, Gear, Rules, Stock
from assessment.models.aspm.inputs import Aspm

LOG_R0 = "log R0"
_R0_RANGE = (-3, 9)
"""In logs, about the recruitment whose unfished biomass equals the mean catch."""


class Population:
    def __init__(self, model: Aspm) -> None:
        self.model, spec, biology = model, model.spec, model.biology
        self.rules = Rules(
            MeanF(), pulse=spec.fishing == "pulse", maximum_f=spec.maximum_f, maximum_fmsy=spec.maximum_fmsy
        )
        self.parameters = Parameters()
        self._unfished = stable_numbers(ca.exp(-ca.DM(biology.natural_mortality[:, 0])), biology.plus_group)
        centre = np.log(model.catch.sum(axis=0).mean() / float(ca.dot(self._unfished, biology.catch_weight[:, 0])))
        self.r0 = ca.exp(self.parameters.add(Parameter(LOG_R0, centre + 3, *(centre + _R0_RANGE))))
        self.ssb0 = self.r0 * biology.unfished_spawning_per_recruit(0)
        self.steepness = self.parameters.add(steepness_parameter(model.steepness, 3))
        self.curve = BevertonHolt.of(self.r0, self.ssb0, self.steepness)
        self._project(self._first_numbers())

    @property
    def shortfall(self) -> Expression:
        """The log of each reported catch over the catch taken."""
        reported = self.model.catch.T.ravel()
        caught = np.flatnonzero(reported)
        return -ca.log(ca.vec(self.taken)[caught.tolist()] / reported[caught] + 1e-30)

    def stock(self, catchabilities: list[Expression]) -> Stock:
        model = self.model
        year = int(np.flatnonzero(model.catch.any(axis=0))[-1])
        selectivity, fleets = ca.DM(model.selectivity[:, :, year].T), len(model.catch)
        weight = np.tile(model.biology.catch_weight[:, -1:], fleets)
        pairs = zip(model.indices, catchabilities, strict=True)
        return Stock(
            years=model.years,
            biology=model.biology,
            rules=self.rules,
            catch=model.catch.sum(axis=0),
            r0=self.r0,
            ssb0=self.ssb0,
            steepness=self.steepness,
            numbers=self.numbers,
            survivors=self._survivors,
            ssb=self.ssb,
            expected_recruits=self._expected,
            f=self._f,
            apical_f=largest_by_year(self._f),
            gear=Gear(
                self.effort[:, year], selectivity, selectivity, weight, np.full(fleets, True), model.catch[:, year]
            ),
            gauges=tuple(Gauge(each.spec.name, q * ca.DM(each.weights[:, -1]), each.spec.time) for each, q in pairs),
        )

    def _first_numbers(self) -> Expression:
        """Unfished (equation 12), a fraction of that (equation 21), or in equilibrium with the first catches' gear."""
        initial = self.model.spec.initial
        if initial.state == "equilibrium":
            highest = min(self.rules.maximum_f, self.rules.highest_f)
            start = self.model.biology.natural_mortality[:, 0].mean() / 4 if initial.f is None else initial.f
            return self._equilibrium(
                self.parameters.add(Parameter("initial F", start, 0, highest, 2 * (initial.f is None), 0.1))
            )
        phase = 2 * (initial.state == "scaled" and initial.fraction is None)
        log_fraction = self.parameters.add(
            Parameter("log initial fraction", np.log(initial.fraction or 1), -5, 2, phase, 0.5)
        )
        return self.r0 * ca.exp(log_fraction) * self._unfished

    def _equilibrium(self, f: Expression) -> Expression:
        """Each F gives one equilibrium recruitment, so this estimates that, and also works at steepness 1."""
        model, biology = self.model, self.model.biology
        year = np.flatnonzero(model.catch.any(axis=0))[0]
        selectivity = model.selectivity[:, :, year]
        exploitable = selectivity @ (self._unfished.full().ravel() * biology.catch_weight[:, 0])
        pattern = (model.catch[:, year] / exploitable) @ selectivity
        fishing = self.rules.fishing(ca.DM(biology.natural_mortality[:, 0]), ca.DM(pattern / pattern.max()), None)
        effort = fishing.effort_at(f)
        numbers = stable_numbers(fishing.survival(effort), biology.plus_group)
        spawning = ca.dot(numbers * fishing.survival(effort, biology.spawning_time), biology.fecundity[:, 0])
        return numbers * ca.fmax(self.curve.equilibrium_recruits(spawning), 1e-6 * self.r0)

    def _project(self, first: Expression) -> None:
        model, biology = self.model, self.model.biology
        phase = 2 * (model.spec.recruitment is not None)
        self.deviations = self.parameters.add(
            *(Parameter(f"recruitment deviation, {year}", 0, -15, 15, phase, 0.5) for year in model.years)
        )
        years = self._year().mapaccum("years", len(model.years), 1, {"base": -1})
        following, self.numbers, self._expected, self.ssb, self.effort, self._f, self.taken, self.seen = years(
            first,
            self.deviations.T,
            ca.vertcat(self.curve.alpha, self.curve.beta),
            np.vstack([biology.natural_mortality, biology.fecundity, biology.catch_weight]),
            np.vstack(list(model.selectivity)),
            np.vstack([index.weights for index in model.indices]),
            model.catch,
        )
        self._survivors = ca.vertcat(0, following[1:, -1])

    def _year(self) -> ca.Function:
        """Equations 1 to 3 and 15. The first of the `expected` numbers is the recruitment on the curve."""
        model, biology = self.model, self.model.biology
        ages, fleets = len(biology.ages), len(model.catch)
        sizes = (ages, 1, 2, 3 * ages, ages * fleets, ages * len(model.indices), fleets)
        inputs = expected, deviation, curve, life, gear, gauges, catch = [ca.SX.sym("given", size) for size in sizes]
        mortality, fecundity, weight = ca.vertsplit(life, ages)
        selectivity = ca.reshape(gear, ages, fleets)
        numbers = ca.vertcat(expected[0] * ca.exp(deviation), expected[1:])
        fishing = self.rules.fishing(mortality, selectivity, ca.diag(weight) @ selectivity)
        effort = fishing.effort_for(catch, numbers)
        ssb = ca.dot(numbers * fishing.survival(effort, biology.spawning_time), fecundity)
        following = ca.densify(ageing(ages, biology.plus_group) @ (numbers * fishing.survival(effort)))
        following[0] = BevertonHolt(*ca.vertsplit(curve)).recruits(ssb)
        pairs = zip(model.indices, ca.vertsplit(gauges, ages), strict=True)
        seen = ca.vertcat(*(ca.dot(numbers * fishing.present(effort, each.spec.time), gauge) for each, gauge in pairs))
        taken = effort * fishing.available(effort, numbers)
        outputs = [following, numbers, expected[0], ssb, effort, fishing.f_at_age(effort), taken, seen]
        return ca.Function("year", inputs, outputs, {"cse": True})
