"""The model average: the draws of several runs, pooled in proportion to their weights."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from assessment.interface.estimates import summary_of, trajectory_of
from assessment.interface.model import Draws, Fit
from assessment.rules.advice import ADVICE, averaged_advice
from assessment.running.projection import Projection
from assessment.running.runs import Run, status_tables
from assessment.running.scenarios import AVERAGE, Scenario
from data_schemas.errors import ModelError, listing
from data_schemas.messages import note

_DRAWS = 20_000


def average_runs(runs: Sequence[Run], weights: Mapping[str, float]) -> Run:
    """Of the quantities and years that every run has. Its limits hold the differences between runs too."""
    first, spec = runs[0].fit, runs[0].scenario.spec
    if len({(run.fit.last_year, run.fit.terms.biomass_ratio, run.scenario.spec.unit) for run in runs}) > 1:
        raise ModelError(
            "The scenarios are not averaged, as they differ in their last year, their unit, their kind of biomass "
            "or their reference point.",
            'List those that agree, as in average = ["A", "B"], or set average = false.',
        )
    shares = np.array([weights[run.scenario.name] for run in runs], float)
    shares /= shares.sum()
    counts = np.maximum(np.round(shares * _DRAWS).astype(int), 1)
    draws = _pooled([run.fit.draws for run in runs], counts)
    # A label names its year, so this leaves out the first year's biomass of runs that start in different years.
    draws = draws[[name for name in draws if len({run.fit.terms.label(name) for run in runs}) == 1]]
    by_year = _pooled_years([run.fit.trajectory_draws for run in runs], counts)
    members = listing((f"'{run.scenario.name}' ({share:.0%})" for run, share in zip(runs, shares, strict=True)), 6)
    fit = Fit(
        terms=first.terms,
        converged=True,
        summary=summary_of(draws, spec.interval),
        trajectory=trajectory_of(by_year, spec.interval),
        catch=first.catch,
        indices=first.indices[:0],
        draws=draws,
        trajectory_draws=by_year,
        details={"weights": {run.scenario.name: float(share) for run, share in zip(runs, shares, strict=True)}},
        notes=(note("model-average", f"The average pools the draws of {members}."),),
    )
    projections = _pooled_projections(runs, counts)
    tables = status_tables(fit, projections, spec.interval) | _rule_tables(runs, shares)
    return Run(Scenario(AVERAGE, spec), fit, "converged", tables, projections)


def _rule_tables(runs: Sequence[Run], shares: np.ndarray) -> dict[str, pd.DataFrame]:
    """Only where all the runs have the same rules. Performance is the weighted mean of theirs."""
    spec = runs[0].scenario.spec
    if not spec.rule or any(run.scenario.spec.rule != spec.rule for run in runs):
        return {}
    advice = averaged_advice([run.tables["advice.csv"] for run in runs], shares, spec.rule)
    tables = {"advice.csv": advice[ADVICE], "advice_basis.csv": advice}
    if spec.closed_loop and all(run.scenario.spec.closed_loop == spec.closed_loop for run in runs):
        tests = (run.tables["closed_loop.csv"].set_index(["trial", "rule"]) for run in runs)
        tables["closed_loop.csv"] = (
            pd.concat([share * test for share, test in zip(shares, tests, strict=True)])
            .groupby(["trial", "rule"], sort=False)
            .sum()
            .reset_index()
        )
    return tables


def _pooled(tables: Sequence[pd.DataFrame], counts: np.ndarray) -> pd.DataFrame:
    """Evenly spaced rows of each table, so that all of a run's tables give the same draws."""
    picked = [table.iloc[np.arange(count) * len(table) // count] for table, count in zip(tables, counts, strict=True)]
    return pd.concat(picked, join="inner", ignore_index=True)


def _pooled_years(draws: Sequence[Draws], counts: np.ndarray) -> Draws:
    common = [name for name in draws[0] if all(name in own for own in draws)]
    return {name: _pooled([own[name] for own in draws], counts) for name in common}


def _pooled_projections(runs: Sequence[Run], counts: np.ndarray) -> list[Projection]:
    """Of the catches that every run projected."""
    pooled = []
    for first in runs[0].projections:
        same = [next((one for one in run.projections if np.isclose(one.catch, first.catch)), None) for run in runs]
        if all(same):
            pooled.append(replace(first, draws=_pooled_years([one.draws for one in same if one], counts)))
    return pooled
