"""All that an assessment gives: its runs, their comparison and their average."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from assessment.interface.model import Map, Progress, serial
from assessment.running.average import average_runs
from assessment.running.runs import Failure, Run, run_scenarios
from assessment.running.scenarios import Assessment
from data_schemas.errors import ModelError, listing
from data_schemas.index_file import Index
from data_schemas.messages import Message, ranked, warning

_OF_STATUS = (
    "summary.csv",
    "trajectory.csv",
    "kobe.csv",
    "projection.csv",
    "strategy_matrix.csv",
    "advice.csv",
    "closed_loop.csv",
)


@dataclass(frozen=True, eq=False)
class Results:
    assessment: Assessment
    runs: tuple[Run, ...]
    failures: tuple[Failure, ...]
    average: Run | None
    remarks: tuple[Message, ...]
    """Warnings about the set of scenarios."""

    @classmethod
    def of(
        cls, assessment: Assessment, supplied: Mapping[str, Index], map: Map = serial, progress: Progress | None = None
    ) -> Self:
        """Refused only if no scenario can be run."""
        done = run_scenarios(assessment.scenarios, supplied, map, progress)
        runs = tuple(run for run in done if isinstance(run, Run))
        failures = tuple(run for run in done if isinstance(run, Failure))
        if not runs:
            first = failures[0]
            where = f"No scenario could be run. '{first.scenario.name}': " if len(failures) > 1 else ""
            raise type(first.refusal)(where + first.refusal.problem, first.refusal.remedy)
        remarks = [
            warning("scenario-failed", f"Scenario '{f.scenario.name}' failed. " + f.refusal.problem, f.refusal.remedy)
            for f in failures
        ]
        average, why_not = _average(runs, assessment.weights)
        return cls(assessment, runs, failures, average, (*remarks, *why_not))

    @property
    def single(self) -> bool:
        return len(self.assessment.scenarios) == 1

    @property
    def compared(self) -> tuple[Run, ...]:
        return (*self.runs, *filter(None, [self.average]))

    @property
    def converged(self) -> bool:
        return not self.failures and all(run.fit.converged for run in self.runs)

    @property
    def warnings(self) -> tuple[Message, ...]:
        return (*self.remarks, *self._each_once(lambda run: run.warnings))

    @property
    def messages(self) -> list[Message]:
        """The warnings, the gravest first, and then the notes. Each has a `code`, `level`, `text` and `remedy`."""
        averaged = self.average.fit.notes if self.average else ()
        return ranked([*self.warnings, *self._each_once(lambda run: run.fit.notes), *averaged])

    def _each_once(self, messages_of: Callable[[Run], Iterable[Message]]) -> list[Message]:
        """With the scenarios that each concerns, if there are several."""
        concerned: dict[Message, list[str]] = {}
        for run in self.runs:
            for each in messages_of(run):
                concerned.setdefault(each, []).append(f"'{run.scenario.name}'")
        return [each if self.single else each.about(listing(names, 4)) for each, names in concerned.items()]

    @property
    def summary(self) -> pd.DataFrame:
        return self.stacked("summary.csv")

    @property
    def trajectory(self) -> pd.DataFrame:
        return self.stacked("trajectory.csv")

    @property
    def advice(self) -> pd.DataFrame:
        """Each rule's catch limit, before and after its constraints."""
        return self.stacked("advice.csv")

    @property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario: its outcome, its headline estimates and its status."""
        rows = {run.scenario.name: _row(run) for run in self.compared}
        rows |= {one.scenario.name: {"outcome": "failed", "warning": str(one.refusal)} for one in self.failures}
        order = list(dict.fromkeys([*(scenario.name for scenario in self.assessment.scenarios), *rows]))
        found = pd.DataFrame([rows[name] for name in order])
        found["warning"] = found.pop("warning")
        levels = pd.DataFrame([dict(scenario.levels) for scenario in self.assessment.scenarios])
        levels = levels.rename(columns=lambda axis: f"{axis} level" if axis in (*found, "scenario") else axis)
        return pd.concat([pd.Series(order, name="scenario"), levels, found], axis=1)

    def stacked(self, name: str) -> pd.DataFrame:
        """One table of every run that has it, with a column `scenario` if there are several."""
        tables = {run.scenario.name: own[name] for run in self.compared if name in (own := tables_of(run))}
        if self.single or not tables:
            return next(iter(tables.values()), pd.DataFrame())
        return pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)


def tables_of(run: Run) -> dict[str, pd.DataFrame]:
    """A run's tables by file name. Those that give status carry its caution in every row."""
    tables = {"summary.csv": run.fit.summary, "trajectory.csv": run.fit.trajectory, **run.tables, **run.fit.tables}
    warning = run.caution or run.retrospective_doubt
    return {
        name: table.assign(warning=warning) if warning and name in _OF_STATUS else table
        for name, table in tables.items()
    }


def _row(run: Run) -> dict[str, object]:
    estimates = run.fit.summary.set_index("quantity")["estimate"]
    headline = {name: estimates[name] for name in run.fit.terms.headline if name in estimates}
    fit = {name: run.fit.details[name] for name in ("dic", "objective") if name in run.fit.details}
    return {"outcome": run.outcome, **headline, **run.status, **fit, "warning": run.caution or run.retrospective_doubt}


def _average(runs: tuple[Run, ...], weights: Mapping[str, float]) -> tuple[Run | None, list[Message]]:
    if len(weights) < 2:
        return None, []
    usable = [run for run in runs if run.scenario.name in weights and not run.caution]
    if len(usable) < 2:
        return None, [
            warning(
                "no-average",
                "There is no model average, as fewer than two scenarios converged within bounds with an Fmsy.",
            )
        ]
    left = [f"'{name}'" for name in weights if name not in {run.scenario.name for run in usable}]
    try:
        return average_runs(usable, weights), [
            warning("average-incomplete", f"The average leaves out {listing(left, 6)}.")
        ] if left else []
    except ModelError as refusal:
        return None, [warning("no-average", refusal.problem, refusal.remedy)]
