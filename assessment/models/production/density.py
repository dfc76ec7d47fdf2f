"""The log posterior of NPFC (2017, Annex D, section 5), in coordinates that suit a gradient sampler.

    ln P(t + 1) ~ Normal(ln max(P(t) + production - C(t) / K, FLOOR), process variance)
    ln I(i, t)  ~ Normal(ln q(i, t) + b(i) ln(K P(t + timing)), known variance(i, t) + observation variance(i))

Catch is measured in its largest value and each index in its own. These pure numbers are rounded, so the same data in
other units give the very same draws. Years after the last index inform nothing, and are simulated afterwards.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import casadi
import numpy as np
import pandas as pd
from casadi import SX

from assessment.interface.priors import Prior
from assessment.models.production.curve import FLOOR, Production
from assessment.models.production.inputs import Inputs
from assessment.models.production.observation import IndexModel, of_index, within_year
from assessment.models.production.spec import ProductionSpec

_EASING = 0.6
"""The span of log depletion over which a state's coordinate is stretched, below the overshoot."""
_BOUND_WEIGHT = 500
"""JABBA's weight on the squared log distance beyond a soft bound."""
_USUAL = {
    "K": (2.0, 200.0),
    "r": (0.02, 3.0),
    "shape": (0.2, 5.0),
    "initial_depletion": (0.1, 1.0),
    "process_variance": (0.004, 0.05),
    "observation_variance": (0.01, 0.15),
    "hyperstability": (0.3, 2.0),
    "catchability_variance": (0.0005, 0.02),
    "catchability_trend": (0.9, 1.1),
    "catchability_step": (0.2, 5.0),
}
"""A search starts at the prior's median, or at the nearer end of these ranges."""


@dataclass(frozen=True, eq=False)
class Density:
    log_posterior: casadi.Function
    expand: casadi.Function
    """To the logs of the parameters in `names`, of depletion by year, and of true over reported catch by year."""
    names: tuple[str, ...]
    start: np.ndarray
    place: dict[str, int]
    """The coordinate of each parameter that is estimated."""
    states: np.ndarray
    """The coordinates that are log depletions, in order of years; none if the process errors are sampled instead."""
    eased: bool


@dataclass
class _Coordinates:
    """The unbounded coordinates made so far, and their log density."""

    symbols: list[SX] = field(default_factory=list)
    start: list[float] = field(default_factory=list)
    place: dict[str, int] = field(default_factory=dict)
    logs: dict[str, Any] = field(default_factory=dict)
    log_density: Any = 0

    def add(self, count: int, start: float = 0.0) -> SX:
        self.symbols.append(SX.sym("u", count))
        self.start += [start] * count
        return self.symbols[-1]

    def standard_normal(self, count: int) -> SX:
        errors = self.add(count)
        self.log_density -= casadi.sumsqr(errors) / 2
        return errors

    def normal(self, errors: SX, variances: Any) -> None:
        log_variances = casadi.log(variances)
        if SX(variances).is_scalar():
            self.log_density -= (casadi.sumsqr(errors) / variances + errors.numel() * log_variances) / 2
        else:
            self.log_density -= casadi.sum1(errors**2 / variances + log_variances) / 2

    def below(self, free: SX, edge: SX) -> SX:
        """`free` where it is well under `edge`, and ever nearer to `edge` above."""
        stretch = casadi.log1p(casadi.exp((free - edge) * (1 / _EASING)))
        self.log_density -= casadi.sum1(stretch)
        return free - _EASING * stretch

    def log_of(self, name: str, prior: Prior, shift: Any = None, *, flatten: bool = False, edge: Any = None) -> Any:
        """A positive parameter's log. Far from the prior's bounds it is the new coordinate plus `shift`.

        With `flatten`, large values grow in step with the coordinate instead of with its exponential.
        An `edge` takes the place of the upper bound that the prior lacks.
        """
        if prior.fixed:
            self.logs[name] = math.log(prior.median) if prior.median else -math.inf
            return self.logs[name]
        self.place[name] = len(self.start)
        free = self.add(1, _start(name, prior)) + (0 if shift is None else shift)
        if flatten and prior.upper == math.inf:
            softened = casadi.log1p(casadi.exp(free))
            self.log_density += free - softened - casadi.log(softened)
            free = casadi.log(softened)
        if edge is not None and prior.upper == math.inf:
            free = self.below(free, edge)
        log_value = casadi.log(prior.lower + casadi.exp(free)) if prior.lower else free
        log_slope = free
        if prior.upper < math.inf:
            squeeze = casadi.log1p(casadi.exp(free) / prior.upper)
            log_value, log_slope = log_value - squeeze, log_slope - 2 * squeeze
        self.log_density += prior.log_density(casadi.exp(log_value), log_value) + log_slope
        self.logs[name] = log_value
        return log_value

    def value_of(self, name: str, prior: Prior, shift: Any = None, *, flatten: bool = False) -> Any:
        log_value = self.log_of(name, prior, shift, flatten=flatten)
        return prior.median if prior.fixed else casadi.exp(log_value)


def units(inputs: Inputs) -> dict[str, float]:
    """What a parameter of the density is multiplied by, to have it in the user's units."""
    largest = inputs.observations.groupby("series")["observed"].max()
    return {"K": inputs.catch.max()} | {
        of_index("q", str(name)): top / inputs.catch.max() for name, top in largest.items()
    }


def build_density(spec: ProductionSpec, inputs: Inputs, *, centred: bool) -> Density:
    """`centred` samples the states, which suits a process error that the indices can see; otherwise its errors."""
    unit = units(inputs)
    priors = {name: _rounded_prior(prior.times(1 / unit.get(name, 1))) for name, prior in inputs.priors.items()}
    years = inputs.last_state - inputs.catch.index[0] + 1
    made = _Coordinates()
    shape = made.value_of("shape", priors["shape"], flatten=True)
    # The data fix Bmsy and Hmsy far better than K and r, whose ridges with the shape are curved.
    per_r = Production.of(spec.curve, 1.0, shape)
    log_k = made.log_of("K", priors["K"], -casadi.log(2 * per_r.bmsy_share))
    r = made.value_of("r", priors["r"], -casadi.log(per_r.hmsy))
    production = Production.of(spec.curve, r, shape)
    variance = made.value_of("process_variance", priors["process_variance"])
    catch_errors = spec.catch_se_log * made.standard_normal(years - 1) if spec.catch_se_log else SX.zeros(years - 1)
    catch = _rounded(inputs.catch.iloc[: years - 1] / unit["K"]) * casadi.exp(catch_errors) * casadi.exp(-log_k)
    eased = centred and (spec.curve != "jabba" or priors["shape"].lower >= 1)
    edge = production.overshoot(catch[0]) if eased and not spec.initial_process_error else None
    first = made.log_of("initial_depletion", priors["initial_depletion"], edge=edge)
    before = len(made.start)
    if centred:
        states = _sampled_states(made, production, first, catch, variance, spec.initial_process_error, eased)
    else:
        states = _propagated_states(made, production, first, catch, variance, spec.initial_process_error)
    places = np.arange(before, len(made.start) if centred else before)
    if spec.depletion_bounds:
        low, high = np.log(spec.depletion_bounds)
        made.log_density -= _BOUND_WEIGHT * casadi.sumsqr(states - casadi.fmin(casadi.fmax(states, low), high))
    for series, rows in inputs.observations.groupby("series", sort=False):
        index, at = inputs.indices[str(series)], rows["year"] - inputs.catch.index[0]
        seen = states[at.tolist()]
        if index.timing:
            seen = casadi.log(within_year(casadi.exp(seen), casadi.exp(states[(at + 1).tolist()]), index.timing))
        _observe(made, index, rows, seen, log_k, priors, math.log(unit["K"]))
    point = casadi.vertcat(*made.symbols)
    expanded = [casadi.vertcat(*map(SX, made.logs.values())), states, catch_errors]
    return Density(
        casadi.Function("log_posterior", [point], [made.log_density]),
        casadi.Function("expand", [point], expanded),
        tuple(made.logs),
        np.array(made.start),
        made.place,
        places,
        eased,
    )


def _sampled_states(
    made: _Coordinates, production: Production, first: Any, catch: SX, variance: Any, first_errs: bool, eased: bool
) -> SX:
    """Just under the overshoot, next year's depletion falls without limit, so each coordinate is stretched there.

    That leaves out only the stocks that overshoot K so far as to fall to the floor while an index goes on.
    """
    inner = made.add(catch.numel() - (not first_errs), -0.5)
    if eased:
        inner = made.below(inner, production.overshoot(catch if first_errs else catch[1:]))
    states = casadi.vertcat(*([] if first_errs else [first]), inner, made.add(1, -0.5))
    errors = states[1:] - casadi.log(casadi.fmax(production.grown(states[:-1]) - catch, FLOOR))
    made.normal(casadi.vertcat(states[0] - first, errors) if first_errs else errors, variance)
    return states


def _propagated_states(
    made: _Coordinates, production: Production, first: Any, catch: SX, variance: Any, first_errs: bool
) -> SX:
    count = catch.numel() + first_errs
    errors = SX.zeros(count) if SX(variance).is_zero() else casadi.sqrt(variance) * made.standard_normal(count)
    states = [SX(first) + (errors[0] if first_errs else 0)]
    for year in range(catch.numel()):
        predicted = casadi.fmax(production.grown(states[-1]) - catch[year], FLOOR)
        states.append(casadi.log(predicted) + errors[year + first_errs])
    return casadi.vertcat(*states)


def _observe(
    made: _Coordinates,
    index: IndexModel,
    rows: pd.DataFrame,
    states: SX,
    log_k: Any,
    priors: dict[str, Prior],
    log_unit: float,
) -> None:
    """The coordinate of q is the index's mean residual, which hardly depends on any other."""
    q, variance, exponent = (of_index(name, index.name) for name in ("q", "observation_variance", "hyperstability"))
    shared = of_index("hyperstability", index.exponent_of or index.name)
    if shared not in made.logs:
        made.log_of(shared, priors[shared])
    made.logs[exponent] = made.logs[shared]
    b = priors[shared].median if priors[shared].fixed else casadi.exp(made.logs[shared])
    gaps = np.log(_rounded(rows["observed"] / rows["observed"].max())) - b * states
    gaps -= _catchability_changes(made, index, rows["year"].to_numpy(), priors)
    mean_gap, level = casadi.sum1(gaps) / len(rows), (b - 1) * log_unit + b * log_k
    if priors[q].proper or priors[q].lower or priors[q].upper < math.inf:
        intercept = made.log_of(q, priors[q], mean_gap - level) + level
    else:
        made.place[q] = len(made.start)
        intercept = made.add(1) + mean_gap
        made.logs[q] = intercept - level
    known = _rounded(rows["known_variance"])
    made.normal(gaps - intercept, made.value_of(variance, priors[variance]) + (known if np.ptp(known) else known[0]))


def _catchability_changes(made: _Coordinates, index: IndexModel, years: np.ndarray, priors: dict[str, Prior]) -> Any:
    """ln q(t) - ln q. The walk's steps are sampled in units of their standard deviation."""
    if index.walk:
        variance = of_index("catchability_variance", index.name)
        steps = casadi.sqrt(made.value_of(variance, priors[variance])) * made.standard_normal(len(index.walk))
        made.logs |= dict(zip(index.walk, casadi.vertsplit(steps), strict=True))
    design = index.design(years)
    for name in design:
        if name not in made.logs:
            made.log_of(name, priors[name])
    return sum(SX(casadi.DM(column)) * made.logs[name] for name, column in design.items())


def _start(name: str, prior: Prior) -> float:
    kind = name.partition("[")[0]
    if kind == "q":
        return 0.0
    median = prior.median
    value = np.clip(_USUAL[kind][0] if math.isnan(median) else median, *_USUAL[kind])
    if not prior.lower < value < prior.upper:
        value = median
    coordinate = math.log((value - prior.lower) / (1 - value / prior.upper))
    return coordinate - (math.log(2) if kind == "r" else 0)


def _rounded(values: Any) -> np.ndarray:
    return np.array([float(f"{value:.9g}") for value in values])


def _rounded_prior(prior: Prior) -> Prior:
    scale, location, lower, upper = _rounded([prior.scale, prior.location, prior.lower, prior.upper]).tolist()
    if prior.family in ("fixed", "uniform", "log_uniform"):
        scale = 1.0
    return replace(prior, scale=scale, location=location, lower=lower, upper=upper)
