"""A year's fishing by several fleets: continuous (Baranov), or as a pulse at mid-year."""

from dataclasses import dataclass

import casadi as ca

from assessment.models.age_structured.dynamics import Expression, mean_survival

MOST_HARVEST = 0.85
"""The largest share of an age class that a pulse can take."""
_NEWTON_STEPS = 6
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Baranov:
    """Fleets fish all year. `effort` has one F multiplier for each fleet, and matrices a column for each."""

    other_mortality: Expression
    """Natural mortality, and any fishing that the multipliers do not scale."""
    killed: Expression
    """F at age for a multiplier of 1, dead discards included."""
    landed_weight: Expression
    """Landed F at age for a multiplier of 1, times the weight of a fish."""
    maximum_f: float

    def f_at_age(self, effort: Expression) -> Expression:
        return self.killed @ effort

    def survival(self, effort: Expression, time: float = 1.0) -> Expression:
        """From the start of the year to a fraction of it."""
        return ca.exp(-time * (self.other_mortality + self.f_at_age(effort)))

    def exposed(self, effort: Expression) -> Expression:
        """The share of each age that the fleets meet."""
        return mean_survival(self.other_mortality + self.f_at_age(effort))

    def present(self, effort: Expression, time: float | None) -> Expression:
        """The share of each age that an index meets: at a time of year, or with None, as the fleets do."""
        return self.exposed(effort) if time is None else self.survival(effort, time)

    def available(self, effort: Expression, numbers: Expression) -> Expression:
        """Each fleet's catch per unit of its multiplier (Nishida 2008, equation 2)."""
        return self.landed_weight.T @ (numbers * self.exposed(effort))

    def effort_at(self, f: Expression) -> Expression:
        """The multiplier of a single fleet that gives this F at full selection."""
        return f

    def effort_for(self, catch: Expression, numbers: Expression) -> Expression:
        """The multipliers that take each fleet's catch, or `maximum_f` where none does.

        Newton's method on F = catch / available(F), which is nearly linear in F. Where the catch is out of reach,
        the slope is held below 1 so that steps still rise.
        """
        trial = ca.SX.sym("effort", catch.shape[0])
        available = self.available(trial, numbers) + _TINY
        wanted = ca.fmin(catch / available, self.maximum_f)
        mortality = self.other_mortality + self.f_at_age(trial)
        thinning = numbers * (mean_survival(mortality) * (1 + mortality) - 1) / mortality
        crowding = self.landed_weight.T @ (ca.diag(thinning) @ self.killed)  # minus the Jacobian of `available`
        damping = (wanted < self.maximum_f) * 0.98 / ca.fmax(crowding @ wanted, 0.98 * available)
        slope = ca.diag(wanted * damping) @ crowding
        step = ca.cse(ca.fmin(trial + _solve(ca.SX.eye(catch.shape[0]) - slope, wanted - trial), self.maximum_f))
        effort = ca.SX.zeros(catch.shape[0])
        for remaining in range(_NEWTON_STEPS, 0, -1):
            if remaining == 2:  # Rounding drops the earlier steps from derivatives; two steps make the second exact.
                effort = ca.floor(effort * 1e12) / 1e12
            effort = ca.substitute(step, trial, effort)
        return effort


class Pulse(Baranov):
    """The catch is taken at once at mid-year, and `effort` is a harvest rate."""

    def f_at_age(self, effort: Expression) -> Expression:
        return -ca.log1p(-self.killed @ effort)

    def survival(self, effort: Expression, time: float = 1.0) -> Expression:
        """At mid-year itself, the catch has not yet been taken."""
        return ca.exp(-time * self.other_mortality) * (1 - (time > 0.5) * (self.killed @ effort))

    def exposed(self, effort: Expression) -> Expression:
        return self.survival(effort, 0.5)

    def effort_at(self, f: Expression) -> Expression:
        return -ca.expm1(-f)

    def effort_for(self, catch: Expression, numbers: Expression) -> Expression:
        wanted = catch / (self.available(0 * catch, numbers) + _TINY)
        return wanted / ca.fmax(ca.mmax(self.killed @ wanted) / MOST_HARVEST, 1)


def _solve(matrix: Expression, right: Expression) -> Expression:
    """Gaussian elimination, which needs no pivoting on this matrix and is a third the size of CasADi's QR."""
    if matrix.shape[0] == 1:
        return right / matrix
    factors = matrix[1:, 0] / matrix[0, 0]
    rest = _solve(matrix[1:, 1:] - factors @ matrix[0, 1:], right[1:] - factors * right[0])
    return ca.vertcat((right[0] - matrix[0, 1:] @ rest) / matrix[0, 0], rest)
