"""Per-recruit and MSY calculations, at the last year's biology and pattern of fishing (Shepherd 1982)."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import BevertonHolt, Biology, Expression, stable_numbers
from assessment.models.age_structured.stock import Gear, Rules

POINTS = ("Fmsy", "F01", "Fmax", "F30", "F40")
_BISECTIONS = 24


def fishing_pattern(gear: Gear, rules: Rules) -> Expression:
    """Three columns of F at age, stacked: of the other fleets, and killed and landed per unit of the multiplier."""
    apex = ca.mmax(gear.landed @ gear.directed_effort)
    bycatch = (gear.landed if rules.asap_conventions else gear.killed) @ (gear.effort - gear.directed_effort)
    return ca.vertcat(bycatch, *(each @ gear.directed_effort / apex for each in (gear.killed, gear.landed)))


class Equilibrium:
    """The stock under a constant multiplier, which is the apical F of the directed fleets' landings."""

    def __init__(
        self, biology: Biology, rules: Rules, curve: Expression, pattern: Expression, points: Sequence[str]
    ) -> None:
        """`curve` is Beverton and Holt's alpha and beta. A point other than `POINTS` is an SPR, such as F35."""
        self._biology, self._rules, self.points = biology, rules, points
        self._given = ca.vertcat(curve, pattern)
        self._state = self._state_function()
        highest = {"Fmsy": rules.maximum_fmsy, "Fmax": 10}
        self.limits = np.minimum([highest.get(point, 5) for point in points], rules.highest_f)
        """Each point is sought from 0 to here, as in ASAP."""
        conditions = self._conditions()
        self.held = self._bisect(conditions)
        """The multiplier of each of the points. It has no derivative, as in ASAP."""
        self.at_edge = ca.fabs(self.held / self.limits - 0.5) > 0.5 - 2 * 0.5**_BISECTIONS
        value, slope = conditions(self.held, self._given)
        self.exact = self.held - ca.if_else(self.at_edge, 0, value / (slope + self.at_edge))
        """The same after one Newton step, which gives it the derivative of an implicit function."""

    def at(self, multipliers: Expression) -> dict[str, Expression]:
        """F as the model reports it, SPR, yield per recruit, SSB and yield: a row of each."""
        return dict(zip(self._state.name_out(), self._state(multipliers.T, self._given), strict=True))

    def _state_function(self) -> ca.Function:
        biology, rules = self._biology, self._rules
        multiplier, given = ca.SX.sym("multiplier"), ca.SX.sym("given", self._given.shape[0])
        bycatch, killed, landed = ca.vertsplit_n(given[2:], 3)
        other = bycatch + biology.natural_mortality[:, -1]
        fishing = rules.fishing(other, killed, landed * biology.catch_weight[:, -1])
        effort = fishing.effort_at(multiplier)
        survival = fishing.survival(effort)
        numbers = stable_numbers(survival, biology.plus_group)
        spawning = ca.dot(numbers * fishing.survival(effort, biology.spawning_time), ca.DM(biology.fecundity[:, -1]))
        catch = effort * fishing.available(effort, numbers)
        recruits = BevertonHolt(given[0], given[1]).equilibrium_recruits(spawning)
        if rules.asap_conventions:  # ASAP weights mean F by one year's survival, not by survival since recruitment
            numbers = ca.vertcat(1, survival[:-1])
            numbers[-1] /= 1 - survival[-1]
        outputs = {
            "F": rules.mean_f.of(fishing.f_at_age(effort) + bycatch, numbers, biology.weight[:, -1]),
            "SPR": spawning / biology.unfished_spawning_per_recruit(),
            "YPR": catch,
            "SSB": recruits * spawning,
            "yield": recruits * catch,
        }
        return ca.Function("state", [multiplier, given], [*outputs.values()], ["multiplier", "given"], [*outputs])

    def _conditions(self) -> ca.Function:
        """For each point, a value that falls through zero there, and its slope."""
        multiplier, given = ca.SX.sym("multiplier"), ca.SX.sym("given", self._given.shape[0])
        state = self._state(multiplier=multiplier, given=given)
        gain = ca.gradient(state["YPR"], multiplier)
        tenth = gain - 0.1 * ca.substitute(gain, multiplier, ca.SX(0))
        named = {"Fmsy": ca.gradient(state["yield"], multiplier), "F01": tenth, "Fmax": gain}
        each = [named[point] if point in named else state["SPR"] - int(point[1:]) / 100 for point in self.points]
        trials = ca.SX.sym("trials", len(each))
        values = ca.vertcat(*(ca.substitute(value, multiplier, trials[place]) for place, value in enumerate(each)))
        return ca.Function("conditions", [trials, given], [values, ca.jtimes(values, trials, ca.SX.ones(len(each)))])

    def _bisect(self, conditions: ca.Function) -> Expression:
        middle, step = (ca.SX.sym(name, len(self.points)) for name in ("middle", "step"))
        given = ca.SX.sym("given", self._given.shape[0])
        moved = middle + step * (2 * (conditions(middle, given)[0] > 0) - 1)
        halve = ca.Function("halve", [middle, step, given], [moved]).mapaccum(_BISECTIONS - 1, {"base": -1})
        steps = np.outer(self.limits, 0.5 ** np.arange(2, _BISECTIONS + 1))
        return halve(self.limits / 2, steps, self._given)[:, -1]
