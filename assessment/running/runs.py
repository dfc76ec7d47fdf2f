"""Running scenarios. Every fit and peel is a task of its own, and one that fails takes no other with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, cast

import numpy as np
import pandas as pd

from assessment.interface.model import Fit, Map, Problem, Progress, serial
from assessment.interface.spec import AssessmentSpec
from assessment.rules.advice import ADVICE, advice_table, unit_warnings
from assessment.rules.closed_loop import closed_loop_tables
from assessment.running.doubts import residual_doubts, retrospective_doubt, rho_adjusted
from assessment.running.projection import Projection, project, projection_table, strategy_matrix
from assessment.running.registry import problem_type
from assessment.running.residuals import residual_tests, with_residuals
from assessment.running.retrospective import (
    Peel,
    fit_peel,
    hindcast_skill,
    hindcast_table,
    mohn_rho,
    retrospective_table,
)
from assessment.running.scenarios import Scenario
from assessment.running.status import QUADRANTS, kobe_shares
from data_schemas.errors import ModelError, Refusal, SpecError, listing, suggestion
from data_schemas.files.source import Source
from data_schemas.index_file import Index
from data_schemas.messages import UNUSABLE, Message, warning

Outcome = Literal["converged", "not converged", "implausible"]


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    fit: Fit
    outcome: Outcome
    tables: Mapping[str, pd.DataFrame]
    """The checks and advice that every model shares, by file name."""
    projections: Sequence[Projection] = ()
    warnings: tuple[Message, ...] = ()
    sources: tuple[Source, ...] = ()
    retrospective_doubt: str = ""
    """Stands beside the status, but does not keep the run out of the average."""

    @property
    def standing(self) -> str:
        """The outcome, unless a converged run has no Fmsy."""
        return "no Fmsy" if self.outcome == "converged" and not self.fit.has_fmsy else self.outcome

    @property
    def caution(self) -> str:
        """What must stand beside every figure of status."""
        cautions = {
            "not converged": "Not converged: do not use these figures for advice.",
            "implausible": "Outside the plausible bounds: do not use these figures for advice.",
            "no Fmsy": "Fmsy was not found: do not use status against MSY for advice.",
        }
        return cautions.get(self.standing, "")

    @property
    def status(self) -> pd.Series:
        """The Kobe shares of the last year of catch."""
        return self.tables["kobe.csv"].set_index("year").reindex([self.fit.last_year]).iloc[0]


@dataclass(frozen=True, eq=False)
class Failure:
    scenario: Scenario
    refusal: Refusal


@dataclass(frozen=True, eq=False)
class _Task:
    scenario: Scenario
    problem: Problem
    peel: int


_Fitted = tuple[Fit, list[Projection], dict[str, pd.DataFrame]]
_UNCERTAINTY = (
    "lower",
    "upper",
    "cv",
    "se",
    "se_multiplier_held",
    *QUADRANTS,
    "overfished",
    "overfishing",
    "shortfall",
)


def run_scenarios(
    scenarios: Sequence[Scenario], supplied: Mapping[str, Index], map: Map = serial, progress: Progress | None = None
) -> list[Run | Failure]:
    """`progress` follows a lone fit; `map` reports on several."""
    read = {scenario.name: _read(scenario, supplied) for scenario in scenarios}
    tasks = [
        _Task(scenario, problem, peel)
        for scenario in scenarios
        if isinstance(problem := read[scenario.name], Problem)
        for peel in range(_peels(scenario.spec) + 1)
    ]
    alone = len(tasks) == 1
    done = [_perform(tasks[0], map, progress)] if alone else map(partial(_survive, map=map), tasks, "Fitting")
    results: list[Run | Failure] = []
    for scenario in scenarios:
        own = [result for task, result in zip(tasks, done, strict=True) if task.scenario is scenario]
        if isinstance(problem := read[scenario.name], Refusal):
            results.append(Failure(scenario, problem))
        elif isinstance(own[0], Refusal):
            results.append(Failure(scenario, own[0]))
        else:
            results.append(_assemble(scenario, problem, cast(_Fitted, own[0]), own[1:]))
    return results


def status_tables(fit: Fit, projections: Sequence[Projection], interval: float) -> dict[str, pd.DataFrame]:
    tables = {"kobe.csv": kobe_shares(fit.trajectory_draws, fit.terms)}
    if projections:
        tables["projection.csv"] = projection_table(projections, interval)
        tables["strategy_matrix.csv"] = strategy_matrix(projections, fit.terms)
    return tables


def _peels(spec: AssessmentSpec) -> int:
    return max(spec.retrospective, spec.hindcast)


def _read(scenario: Scenario, supplied: Mapping[str, Index]) -> Problem | Refusal:
    try:
        problem = problem_type(scenario.spec.model).read(scenario.spec, supplied)
    except Refusal as refusal:
        return refusal
    try:
        if peels := _peels(scenario.spec):
            problem.peel(peels)
    except Refusal as refusal:
        return SpecError(f"{peels} years cannot be peeled off. {refusal.problem}", "Lower retrospective and hindcast.")
    return problem


def _perform(task: _Task, map: Map, progress: Progress | None = None) -> _Fitted | Peel | Refusal:
    spec = task.scenario.spec
    try:
        if task.peel:
            return fit_peel(task.problem, task.peel, predict=task.peel <= spec.hindcast)
        fit = task.problem.fit(progress, map)
        return fit, project(fit, spec.projection, spec.seed) if spec.projection else [], _rule_tables(fit, spec)
    except Refusal as refusal:
        return refusal


def _rule_tables(fit: Fit, spec: AssessmentSpec) -> dict[str, pd.DataFrame]:
    """A fit that has not converged, or has no reference point, gives no catch limit."""
    if not spec.rule:
        return {}
    if not (fit.converged and fit.has_fmsy):
        rows = [(rule.name, fit.last_year + rule.lag, np.nan, np.nan) for rule in spec.rule]
        return {"advice.csv": pd.DataFrame(rows, columns=ADVICE)}
    advice = advice_table(fit, spec.rule)
    tests = (
        closed_loop_tables(fit, spec.rule, advice, spec.closed_loop, spec.seed, spec.interval)
        if spec.closed_loop
        else {}
    )
    return {"advice.csv": advice[ADVICE], "advice_basis.csv": advice, **tests}


def _survive(task: _Task, map: Map) -> _Fitted | Peel | Refusal:
    try:
        return _perform(task, map)
    except (ArithmeticError, ValueError, RuntimeError) as error:
        return ModelError(f"The fit broke down: {error}", "Check its priors or starting values.")


def _assemble(scenario: Scenario, problem: Problem, fitted: _Fitted, peels: Sequence[object]) -> Run:
    (fit, projections, of_rules), spec = fitted, scenario.spec
    residuals = with_residuals(fit.indices)
    tables = {"residuals.csv": residuals, "residual_tests.csv": residual_tests(residuals)}
    tables |= status_tables(fit, projections, spec.interval) | of_rules
    made = [peel for peel in peels if isinstance(peel, Peel)]
    if retrospective := [peel for peel in made if peel.years <= spec.retrospective]:
        tables["retrospective.csv"] = retrospective_table(fit, retrospective)
        tables["mohn_rho.csv"] = mohn_rho(tables["retrospective.csv"])
        tables["rho_adjusted.csv"] = rho_adjusted(fit, tables["mohn_rho.csv"])
    warnings = [*fit.warnings, *_peel_warnings(peels)]
    if any(peel.predictions is not None for peel in made):
        if len(hindcast := hindcast_table(fit, made)):
            tables |= {"hindcast.csv": hindcast, "hindcast_skill.csv": hindcast_skill(hindcast)}
        else:
            warnings.append(
                warning(
                    "no-hindcast", "There is no hindcast, as no index has values both in and before the years left out."
                )
            )
    outside, unknown = _outside(fit, spec.plausible)
    outcome: Outcome = "not converged" if not fit.converged else "implausible" if outside else "converged"
    bias = retrospective_doubt(fit, tables.get("rho_adjusted.csv"))
    warnings += [*outside, *unknown, *unit_warnings(fit, spec.rule)]
    if bias:
        warnings.append(warning("retrospective-bias", bias))
    warnings += residual_doubts(tables)
    return _withheld(Run(scenario, fit, outcome, tables, projections, tuple(warnings), problem.sources, bias))


def _withheld(run: Run) -> Run:
    """Without its limits and chances, unless it converged."""
    fit = run.fit
    if fit.converged:
        return run

    def blanked(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{name: np.nan for name in _UNCERTAINTY if name in table})

    own = {name: blanked(table) if name == "reference_points.csv" else table for name, table in fit.tables.items()}
    fit = replace(fit, summary=blanked(fit.summary), trajectory=blanked(fit.trajectory), tables=own)
    return replace(run, fit=fit, tables={name: blanked(table) for name, table in run.tables.items()})


def _peel_warnings(peels: Sequence[object]) -> list[Message]:
    warnings = [
        warning("peel-failed", f"Peel {years} failed, and is missing from the checks. {peel.problem}")
        for years, peel in enumerate(peels, 1)
        if isinstance(peel, Refusal)
    ]
    if unsure := [peel.years for peel in peels if isinstance(peel, Peel) and not peel.converged]:
        warnings.append(
            warning(
                "peel-not-converged",
                f"Mohn's rho and the hindcast include peels that did not converge: {listing(unsure)}.",
            )
        )
    return warnings


def _outside(fit: Fit, bounds: Mapping[str, tuple[float, float]]) -> tuple[list[Message], list[Message]]:
    """Warnings of estimates outside their bounds, and of bounds on nothing."""
    estimates = fit.summary.set_index("quantity")["estimate"]
    outside = [
        warning("implausible", f"{name} is outside the plausible {low:,.12g} to {high:,.12g}.", effect=UNUSABLE)
        for name, (low, high) in bounds.items()
        if name in estimates and not low <= estimates[name] <= high
    ]
    unknown = [
        warning(
            "bound-unknown",
            f"plausible.{name} is not applied: the summary has no such quantity. {suggestion(name, estimates.index)}",
        )
        for name in bounds
        if name not in estimates
    ]
    return outside, unknown
