"""An age-structured model as an operating model.

The directed fleets keep the last year's pattern of F at age, which is also that of the reference points, and share the
limit. Other fleets keep their F. Each draw has the reference points of its own parameters.
"""

from collections.abc import Mapping
from typing import Self

import casadi as ca
import numpy as np

from assessment.interface.operating import Estimate, OperatingModel, ProcessError, Year
from assessment.models.age_structured.derivatives import Buffered
from assessment.models.age_structured.dynamics import BevertonHolt, Expression, ageing
from assessment.models.age_structured.equilibrium import Equilibrium, fishing_pattern
from assessment.models.age_structured.outlook import Outlook
from assessment.models.age_structured.stock import Gear

State = Mapping[str, np.ndarray]
"""`survivors`, `parents` and `luck`, with a column for each draw."""
_TINY = 1e-100


class AgeOperatingModel(OperatingModel):
    def __init__(self, outlook: Outlook, values: State, reference: str) -> None:
        """`values` are the outlook's estimate, or some of its draws."""
        self._outlook, self._values, self._reference = outlook, values, reference
        self._count = values["parents"].shape[1]
        self._fixed = {**values, **_Mapped(self._reference_function(), self._count)(values)}
        self._forecast, self._year = (_Mapped(one, self._count) for one in self._year_functions())
        self.start = {name: values[name] for name in ("survivors", "parents", "luck")}
        rho = outlook.noise.autocorrelation
        self.process_error = ProcessError(outlook.noise.sd / np.sqrt(1 - rho**2), rho, np.log(values["luck"][0]))

    def with_productivity(self, factor: float) -> Self:
        curve = self._values["curve"] * [[factor], [1]]
        return type(self)(self._outlook, {**self._values, "curve": curve}, self._reference)

    def estimate(self, state: State) -> Estimate:
        """Where fishing comes before spawning, the biomass ratio is that which the reference rate would leave."""
        given, fixed = self._given(state, None), self._fixed

        def at(rate: np.ndarray) -> dict[str, np.ndarray]:
            return self._forecast(given | {"rate": np.minimum(rate, self._outlook.rules.highest_f)[None]})

        year, rate = at(fixed["reference_rate"][0]), fixed["reference_rate"][0]
        return Estimate(
            year["SSB"][0] / fixed["reference_ssb"][0],
            year["biomass"][0],
            rate,
            catch_at=lambda wanted: at(wanted)["catch"][0],
            rate_at_f=lambda f: f * rate / fixed["reference_f"][0],
        )

    def step(self, state: State, catch: np.ndarray | float, deviation: np.ndarray | None) -> tuple[State, Year]:
        given = self._given(state, deviation)
        year = self._year(given | {"asked": np.broadcast_to(catch, (1, self._count))})
        return {"survivors": year["following"], "parents": year["SSB"], "luck": given["luck"]}, Year(
            year["SSB"][0] / self._fixed["reference_ssb"][0],
            year["apical_F"][0] / self._fixed["reference_rate"][0],
            year["catch"][0],
            dict(zip(self._outlook.index_times, year["indices"], strict=True)),
        )

    def _given(self, state: State, deviation: np.ndarray | None) -> dict[str, np.ndarray]:
        expected = state["luck"] ** self._outlook.noise.autocorrelation
        return {**self._fixed, **state, "luck": expected if deviation is None else np.exp(deviation)[None]}

    def _reference_function(self) -> ca.Function:
        outlook = self._outlook
        given = {name: ca.MX.sym(name, len(self._values[name])) for name in ("curve", "landed", "killed")}
        landed, killed = (ca.reshape(given[name], *outlook.fleet_weight.shape) for name in ("landed", "killed"))
        gear = Gear(ca.DM(outlook.effort), landed, killed, outlook.fleet_weight, outlook.directed, outlook.shares)
        pattern = fishing_pattern(gear, outlook.rules)
        equilibrium = Equilibrium(outlook.biology, outlook.rules, given["curve"], pattern, (self._reference,))
        point = equilibrium.at(equilibrium.exact)
        outputs = {
            "pattern": pattern,
            "landed_weight": (landed * gear.weight) @ gear.directed_effort / ca.mmax(landed @ gear.directed_effort),
            "reference_rate": equilibrium.exact,
            "reference_ssb": ca.fmax(point["SSB"], _TINY),
            "reference_f": point["F"],
        }
        return _function(given, outputs)

    def _year_functions(self) -> tuple[ca.Function, ca.Function]:
        """A year at a given rate, and a year with a given catch."""
        biology, rules, times = self._outlook.biology, self._outlook.rules, self._outlook.index_times
        names = ("survivors", "parents", "luck", "curve", "gauges", "pattern", "landed_weight")
        given = {name: ca.SX.sym(name, len(self._fixed[name])) for name in names}
        bycatch, killed, landed = ca.vertsplit_n(given["pattern"], 3)
        recruits = BevertonHolt(*ca.vertsplit(given["curve"])).recruits(given["parents"] + _TINY)
        numbers = ca.vertcat(recruits * given["luck"], given["survivors"][1:])
        fishing = rules.fishing(bycatch + biology.natural_mortality[:, -1], killed, given["landed_weight"])

        def outcome(effort: Expression) -> dict[str, Expression]:
            spawners = numbers * fishing.survival(effort, biology.spawning_time)
            return {
                "SSB": ca.dot(spawners, ca.DM(biology.fecundity[:, -1])),
                "biomass": ca.dot(numbers, ca.DM(biology.weight[:, -1])),
                "catch": effort * fishing.available(effort, numbers),
            }

        rate, asked = ca.SX.sym("rate"), ca.SX.sym("asked")
        effort, gauges = fishing.effort_for(asked, numbers), ca.reshape(given["gauges"], len(biology.ages), len(times))
        seen = (ca.dot(gauges[:, n], fishing.present(effort, time) * numbers) for n, time in enumerate(times.values()))
        whole = outcome(effort) | {
            "following": ageing(len(biology.ages), biology.plus_group) @ (numbers * fishing.survival(effort)),
            "apical_F": ca.mmax(rules.fishing(0, landed, landed).f_at_age(effort)),
            "indices": ca.vertcat(ca.SX(0, 1), *seen),
        }
        forecast = _function(given | {"rate": rate}, outcome(fishing.effort_at(rate)))
        return forecast, _function(given | {"asked": asked}, whole)


def _function(inputs: Mapping[str, Expression], outputs: Mapping[str, Expression]) -> ca.Function:
    dense = [ca.densify(output) for output in outputs.values()]
    return ca.Function("year", [*inputs.values()], dense, [*inputs], [*outputs], {"cse": True})


class _Mapped:
    """A function called for every draw. Inputs and outputs have a column for each."""

    def __init__(self, function: ca.Function, count: int) -> None:
        self._function, self._count, self._call = function, count, Buffered(function.map(count))

    def __call__(self, values: State) -> dict[str, np.ndarray]:
        outputs = self._call(*(values[name].ravel("F") for name in self._function.name_in()))
        return {
            name: flat.reshape(self._count, -1).T for name, flat in zip(self._function.name_out(), outputs, strict=True)
        }
