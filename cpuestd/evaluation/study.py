"""Simulation testing: how near each method comes to a known truth, and how often its limits hold it."""

import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from cpuestd.evaluation.simulation.fleet import simulate_fleet
from cpuestd.evaluation.simulation.species import TARGET
from cpuestd.methods.dispatch import standardize
from cpuestd.parallel import parallel_map
from cpuestd.prepare.logbook import prepare
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.simulation import SimulationSpec
from cpuestd.spec.study import StudiedSpec, StudySpec
from data_schemas.errors import ModelError, counted
from data_schemas.index_file import Index

_Z = 1.959964
_KEYS = ["scenario", "series"]


@dataclass(frozen=True, eq=False)
class Study:
    summary: pd.DataFrame
    """A row for each scenario and method."""
    estimates: pd.DataFrame
    """A row for each scenario, method, replicate and year, with the truth."""
    warnings: tuple[str, ...]
    spec: StudySpec

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"study.csv": self.summary, "estimates.csv": self.estimates}

    def _repr_html_(self) -> str:
        return self.summary.to_html(index=False)


@dataclass(frozen=True)
class _Replicate:
    methods: tuple[StudiedSpec, ...]

    def __call__(self, fleet: SimulationSpec) -> list[pd.DataFrame | str]:
        """Each method's estimates, or why it was refused."""
        simulation = simulate_fleet(fleet)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "logbook.parquet"
            simulation.logbook.to_parquet(path)
            logbook = prepare(LogbookSpec.build({"files": path} | ({"species": TARGET} if fleet.has_species else {})))
        outcomes: list[pd.DataFrame | str] = []
        for method in self.methods:
            try:
                estimates = _beside_truth(standardize(logbook, method).index, simulation.true_index)
                outcomes.append(estimates.assign(scenario=fleet.scenario, seed=fleet.seed))
            except ModelError as refusal:
                outcomes.append(refusal.problem)
        return outcomes


def run_study(spec: StudySpec) -> Study:
    """Replicate n is the fleet that `cpuestd simulate` makes with seed + n."""
    fleets = [
        SimulationSpec(scenario=scenario, seed=spec.seed + number, years=spec.years, vessels=spec.vessels)
        for scenario, number in product(spec.scenarios, range(spec.replicates))
    ]
    tables, refusals = [], dict[tuple[str, str], list[str]]()
    for fleet, outcomes in zip(fleets, parallel_map(_Replicate(spec.methods), fleets, "Study"), strict=True):
        for method, outcome in zip(spec.methods, outcomes, strict=True):
            if isinstance(outcome, str):
                refusals.setdefault((fleet.scenario, method.name), []).append(f"seed {fleet.seed}: {outcome}")
            else:
                tables.append(outcome)
    warnings = tuple(
        f"{series} refused {counted(len(reasons), 'replicate')} of {scenario}, first with {reasons[0]}"
        for (scenario, series), reasons in refusals.items()
    )
    if not tables:
        raise ModelError(warnings[0], "Simulate more vessels, or choose other methods.")
    estimates = pd.concat(tables, ignore_index=True)
    estimates = estimates[[*_KEYS, "seed", *estimates.columns.drop([*_KEYS, "seed"])]]
    summary = estimates.groupby(_KEYS, sort=False).apply(_performance).reset_index()
    return Study(summary.astype({"replicates": "int64"}), estimates, warnings, spec)


def _beside_truth(index: Index, true_index: pd.DataFrame) -> pd.DataFrame:
    """The truth is rescaled over the years that have an estimate. `error` is that of the log, less its mean."""
    table = index.table[["series", "year", "index", "se_log", "lower", "upper"]]
    if table["year"].duplicated().any():
        raise ModelError("The simulated truth is yearly, and this index is finer.", "Study a yearly index.")
    truth = table["year"].map(true_index.set_index("year")["index"])
    error = np.log(table["index"] / truth)
    model = index.provenance.get("model_se_log", table["se_log"])
    return table.assign(model_se_log=model, truth=truth / truth.mean(), error=error - error.mean())


def _performance(rows: pd.DataFrame) -> pd.Series:
    """Scaled to a mean of 1, an index has no overall bias, so bias is that of its trend and of its last year."""
    time = rows["year"] - rows.groupby("seed")["year"].transform("mean")
    covered = rows["truth"].between(rows["lower"], rows["upper"]).groupby(rows["seed"]).mean()
    missed_by = np.abs(np.log(rows["index"] / rows["truth"]))
    return pd.Series(
        {
            "replicates": len(covered),
            "trend_bias": (time @ rows["error"]) / max(time @ time, 1),
            "last_year_bias": rows.groupby("seed")["error"].last().mean(),
            "rmse": np.sqrt((rows["error"] ** 2).mean()),
            "coverage": covered.mean(),
            "coverage_se": covered.sem(),
            "model_coverage": (missed_by <= _Z * rows["model_se_log"]).mean(),
            "width_ratio": np.log(rows["upper"] / rows["lower"]).mean() / (2 * _Z * rows["model_se_log"].mean()),
        }
    )
