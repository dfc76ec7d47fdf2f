"""Rules tested in closed loop: each year's limit is set from simulated data, and is then taken from the stock.

The assessment is not fitted again each year. Its estimate is the true stock with an autocorrelated error, as in
Wiedenmann et al. (2015). Every rule and trial uses the same random numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assessment.interface.estimates import trajectory_of
from assessment.interface.model import Fit
from assessment.interface.operating import Estimate, OperatingModel, Year
from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec, TrialSpec
from assessment.rules import control
from assessment.rules.advice import observed_indices

_TINY = 1e-300
_TRIMMED = (0.01, 0.99)
"""A collapsed draw's error is huge. Trimming keeps it from being handed to a healthy stock."""


@dataclass(frozen=True, eq=False)
class _Futures:
    """Random numbers, by year and draw."""

    process: np.ndarray
    """Standard normal."""
    indices: dict[str, np.ndarray]
    estimates: np.ndarray
    """By year, then for the biomass ratio and for the catch, then by draw. All errors are of logs."""


def closed_loop_tables(
    fit: Fit, rules: Sequence[RuleSpec], advice: pd.DataFrame, spec: ClosedLoopSpec, seed: int, interval: float
) -> dict[str, pd.DataFrame]:
    """Each rule starts with its `advice`."""
    model = fit.operating_model(np.arange(spec.draws) * len(fit.draws) // spec.draws)
    futures = _futures(fit, model, spec, np.random.default_rng([seed, 2]))
    years, terms = pd.RangeIndex(fit.last_year + 1, fit.last_year + 1 + spec.years), fit.terms
    performance, paths = [], {}
    for trial in spec.trial:
        truth = model if trial.productivity == 1 else model.with_productivity(trial.productivity)
        loop = _Loop(fit, model, truth, trial, futures, _deviations(model, spec, trial, futures))
        for rule, tac in zip(rules, advice["tac"], strict=True):
            run = loop.run(rule, tac)
            biomass, fishing, catch = (
                np.array([getattr(year, name) for year in run]) for name in ("biomass_ratio", "fishing_ratio", "catch")
            )
            performance.append({"trial": trial.name, "rule": rule.name, **_performance(biomass, fishing, catch, spec)})
            named = {terms.biomass_ratio: biomass, terms.fishing_ratio: fishing, "catch": catch}
            draws = {name: pd.DataFrame(values.T, columns=years) for name, values in named.items()}
            paths[trial.name, rule.name] = trajectory_of(draws, interval)
    by_year = pd.concat(paths, names=["trial", "rule"]).reset_index(level=[0, 1]).reset_index(drop=True)
    return {"closed_loop.csv": pd.DataFrame(performance), "closed_loop_years.csv": by_year}


@dataclass(frozen=True, eq=False)
class _Loop:
    fit: Fit
    believed: OperatingModel
    truth: OperatingModel
    trial: TrialSpec
    futures: _Futures
    deviations: np.ndarray

    def run(self, rule: RuleSpec, first_tac: float) -> list[Year]:
        history, states = observed_indices(self.fit), [self.truth.start]
        _, present = self.truth.step(self.truth.start, 0.0, None)
        followed = control.followed_indices(rule, history) if rule.follows_index else ()
        tacs: list[control.Values] = [*rule.interim, first_tac]
        years: list[Year] = []
        for now, deviation in enumerate(self.deviations):
            if now == len(tacs):
                known = now - rule.lag + 1  # the number of simulated years whose data have arrived
                if rule.follows_index:
                    ratio = control.index_ratio(rule, history, self.fit.last_year + known)
                    catch = control.catch_from_index(rule, ratio, tacs[-1])
                else:
                    stock = self.believed.after(states[known], tacs[known:])
                    catch = control.catch_from_estimate(rule, self._estimated(stock, present, known))
                tacs.append(control.constrained(rule, catch, tacs[-1]))
            state, year = self.truth.step(states[-1], tacs[now], deviation)
            for name in followed:
                bias = self._bias(year.indices[name], present.indices[name], now + 1)
                history[name][self.fit.last_year + now + 1] = (
                    year.indices[name] * bias * np.exp(self.futures.indices[name][now])
                )
            states.append(state)
            years.append(year)
        return years

    def _bias(self, level: np.ndarray, present: np.ndarray, years: int) -> np.ndarray:
        """What hyperstability and effort creep multiply an index by, `years` after the last data."""
        change = np.maximum(level, _TINY) / np.maximum(present, _TINY)
        return change ** (self.trial.hyperstability - 1) * (1 + self.trial.effort_creep) ** years

    def _estimated(self, stock: Estimate, present: Year, years: int) -> Estimate:
        status, size = np.exp(self.futures.estimates[years]) * self._bias(
            stock.biomass_ratio, present.biomass_ratio, years
        )
        return replace(
            stock,
            biomass_ratio=stock.biomass_ratio * status,
            biomass=stock.biomass * size,
            catch_at=lambda rate: stock.catch_at(rate) * size,
        )


def _futures(fit: Fit, model: OperatingModel, spec: ClosedLoopSpec, rng: np.random.Generator) -> _Futures:
    shape = (spec.years, spec.draws)
    process = rng.standard_normal(shape)
    errors = fit.indices.groupby("series", sort=False)["se_log"].median()
    indices = {
        str(name): (se_log if spec.index_cv is None else _sd_log(spec.index_cv)) * rng.standard_normal(shape)
        for name, se_log in errors.items()
    }
    if spec.estimate_cv is None:
        first = _present_errors(fit.estimate([]), model.estimate(model.start))
        trimmed = np.clip(first, *np.quantile(first, _TRIMMED, axis=1, keepdims=True))
        trimmed -= trimmed.mean(axis=1, keepdims=True)
        fresh = np.array([rng.permutation(trimmed, axis=1) for _ in range(spec.years)])
    else:
        first, *rest = _sd_log(spec.estimate_cv) * rng.standard_normal((spec.years + 1, 1, spec.draws)).repeat(2, 1)
        fresh = np.array(rest)
    later = _autoregression(first, fresh, spec.estimate_autocorrelation)
    return _Futures(process, indices, np.concatenate([first[None], later]))


def _present_errors(estimate: Estimate, truth: Estimate) -> np.ndarray:
    """How wrong today's estimate is, if a draw is the truth: in the biomass ratio, and in the catch at the MSY rate."""
    ours, theirs = (np.array([one.biomass_ratio, one.catch_at(one.msy_rate)]) for one in (estimate, truth))
    return np.log(np.maximum(ours, _TINY) / np.maximum(theirs, _TINY))


def _deviations(model: OperatingModel, spec: ClosedLoopSpec, trial: TrialSpec, futures: _Futures) -> np.ndarray:
    own = model.process_error
    sd = own.sd if spec.process_cv is None else _sd_log(spec.process_cv)
    rho = own.autocorrelation if trial.process_autocorrelation is None else trial.process_autocorrelation
    return _autoregression(own.last, sd * futures.process, rho)


def _autoregression(first: np.ndarray, fresh: np.ndarray, rho: float) -> np.ndarray:
    """x(t) = rho x(t - 1) + sqrt(1 - rho²) fresh(t), which keeps the variance of `fresh`."""
    path = [first]
    for values in fresh:
        path.append(rho * path[-1] + np.sqrt(1 - rho**2) * values)
    return np.array(path[1:])


def _performance(biomass: np.ndarray, fishing: np.ndarray, catch: np.ndarray, spec: ClosedLoopSpec) -> dict[str, float]:
    """Arrays are by year and draw. Variability is the average annual variation (AAV) of the median draw."""
    green, below = (biomass >= 1) & (fishing <= 1), biomass < spec.risk_limit
    variation = np.abs(np.diff(catch, axis=0)).sum(axis=0) / np.maximum(catch[:-1].sum(axis=0), _TINY)
    return {
        "green": green.mean(),
        "green_last": green[-1].mean(),
        "below_limit": below.mean(),
        "ever_below_limit": below.any(axis=0).mean(),
        "mean_catch": catch.mean(),
        "catch_variability": float(np.median(variation)),
        "closed": (catch == 0).mean(),
    }


def _sd_log(cv: float) -> float:
    return float(np.sqrt(np.log1p(cv**2)))
