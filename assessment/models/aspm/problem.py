"""The age-structured production model, from its inputs to its fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import casadi as ca
import numpy as np
import pandas as pd

from assessment.interface.model import Map, Problem, Progress, serial
from assessment.models.age_structured.estimation import Objective, minimize_by_phase
from assessment.models.age_structured.outlook import RecruitmentNoise
from assessment.models.age_structured.reading import Reading
from assessment.models.age_structured.result import AgeStructuredFit, Findings, assemble
from assessment.models.age_structured.search import jitter
from assessment.models.age_structured.stock import Rules
from assessment.models.aspm.inputs import Aspm
from assessment.models.aspm.likelihood import Likelihood
from assessment.models.aspm.population import LOG_R0, Population
from assessment.models.aspm.spec import AspmSpec
from data_schemas.errors import listing
from data_schemas.files.source import Source
from data_schemas.index_file import Index
from data_schemas.messages import UNUSABLE, Advice, Keys, Message, note, warning

_TRIAL_R0S = 30
_BISECTIONS = 20
_UNMET = 1e-4
"""The share of a catch that may be missing before it is reported."""
_EXACT_FIT = 0.01
_WEIGHTINGS = {
    "input": "Index values are weighted by their CVs.",
    "by-index": "Each index is weighted by a variance estimated from its own residuals.",
    "equal": "All index values share one variance, estimated from the residuals.",
}


@dataclass(frozen=True, eq=False)
class AspmProblem(Problem):
    spec_type = AspmSpec
    model: Aspm
    sources: tuple[Source, ...] = ()
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    @classmethod
    def read(cls, spec: AspmSpec, supplied: Mapping[str, Index]) -> Self:
        reading = Reading()
        model = Aspm.read(spec, supplied, reading)
        notes = (*reading.notes, note("index-weighting", _WEIGHTINGS[model.weighting]))
        return cls(model, tuple(dict.fromkeys(reading.sources)), notes, tuple(reading.warnings))

    def fit(self, progress: Progress | None = None, map: Map = serial) -> AgeStructuredFit:
        spec, population, tables = self.model.spec, Population(self.model), {}
        likelihood = Likelihood(population)
        objective = likelihood.objective()
        objective.start = _scanned_start(population, objective)
        optimum = minimize_by_phase(objective)
        if spec.jitter:
            optimum, tables["jitter.csv"] = jitter(partial(objective_of, self.model), objective, optimum, spec, map)
        indices = _index_table(self.model, likelihood, objective, optimum.values)
        tables |= {
            "fleet_catch.csv": _catch_table(population, objective, optimum.values),
            "selectivity.csv": _selectivity_table(self.model),
            "catchability.csv": indices[["series", "year", "q"]],
        }
        noise = (
            RecruitmentNoise(given.variance**0.5, given.autocorrelation)
            if (given := spec.recruitment)
            else RecruitmentNoise()
        )
        own = Findings(indices.drop(columns="q"), noise, tables, self.notes, [*self.warnings, *self._warnings(indices)])
        stock = population.stock([fit.q for fit in likelihood.fits])
        return _judged(assemble(stock, objective, optimum, likelihood.terms, own, spec), population.rules)

    def peel(self, years: int) -> Self:
        return replace(self, model=self.model.through(self.model.years[-1] - years))

    def predict(self, peeled: Any) -> pd.DataFrame:
        observed = {index.spec.name: index.values for index in self.model.indices}
        return peeled.hindcast(self.model.years, self.model.catch, observed)

    def _warnings(self, indices: pd.DataFrame) -> Iterator[Message]:
        exact = indices["series"][indices["se_log"] < _EXACT_FIT].unique()
        if self.model.weighting != "input" and len(exact):
            yield warning(
                "exact-fit",
                f"The model follows {listing(exact)} almost exactly, so the estimated variance is near 0 and the "
                "limits mean little.",
                Advice("Give CVs and write ", Keys(weighting="input"), "."),
            )


def objective_of(model: Aspm) -> Objective:
    return Likelihood(Population(model)).objective()


def _scanned_start(population: Population, objective: Objective) -> np.ndarray:
    """The best of a row of R0s. They crowd above the least that supplies the catch, where minima are narrow."""
    trials = np.tile(objective.start, (_TRIAL_R0S, 1))
    missing = objective.function({"most": ca.mmax(population.shortfall)})
    too_small, enough = objective.lower[0], objective.upper[0]
    for _ in range(_BISECTIONS):
        trials[0, 0] = middle = (too_small + enough) / 2
        too_small, enough = (too_small, middle) if missing(trials[0])["most"] < 1e-8 else (middle, enough)
    trials[:, 0] = enough + (objective.upper[0] - enough) * np.geomspace(1e-6, 0.7, _TRIAL_R0S)
    return trials[np.argmin(np.nan_to_num(objective.value(trials.T, 0).full(), nan=np.inf))]


def _judged(fit: AgeStructuredFit, rules: Rules) -> AgeStructuredFit:
    """A fit that rests against a limit of R0 or of F is no estimate, whatever the search made of it."""
    catch, faults = fit.tables["fleet_catch.csv"], []
    if LOG_R0 in fit.details["on_bound"]:
        faults.append(
            warning(
                "r0-on-bound",
                "R0 is at the end of its range: no stock size explains the indices by the catch.",
                effect=UNUSABLE,
            )
        )
    unmet = catch[catch["predicted"] < catch["observed"] * (1 - _UNMET)]
    rates = fit.tables["at_age.csv"] if rules.pulse else catch.rename(columns={"multiplier": "F"})
    limit = rules.highest_f if rules.pulse else rules.maximum_f
    if len(unmet):
        faults.append(
            warning(
                "catch-unsupplied",
                f"The fitted stock cannot supply the catch of {listing(unmet['year'].unique(), 6)}: up to "
                f"{(1 - unmet['predicted'] / unmet['observed']).max():.2%} of a fleet's is missing "
                "(fleet_catch.csv).",
                effect=UNUSABLE,
            )
        )
    elif (years := rates["year"][rates["F"] > limit * (1 - _UNMET)].unique()).size:
        faults.append(
            warning(
                "f-at-maximum",
                f"The fitted stock barely supplies the catch of {listing(years, 6)}, with F at its limit of "
                f"{limit:.3g}. That catch, and not the indices, sets its size.",
                effect=UNUSABLE,
            )
        )
    details = {**fit.details, "unmet_catch": float((unmet["observed"] - unmet["predicted"]).sum())}
    return replace(fit, converged=fit.converged and not faults, details=details, warnings=(*faults, *fit.warnings))


def _index_table(model: Aspm, likelihood: Likelihood, objective: Objective, values: np.ndarray) -> pd.DataFrame:
    tables = []
    for fit, sd in zip(likelihood.fits, likelihood.sds, strict=True):
        se_log = sd if model.spec.errors == "lognormal" else ca.sqrt(ca.log1p((sd / fit.predicted) ** 2))
        columns = {"predicted": fit.predicted, "se_log": se_log, "q": fit.q * ca.DM.ones(se_log.shape)}
        seen = {"year": model.years[fit.index.observed], "observed": fit.index.values[fit.index.observed]}
        fitted = {name: column.ravel() for name, column in objective.function(columns)(values).items()}
        tables.append(pd.DataFrame({"series": fit.index.spec.name, **seen, **fitted}))
    return pd.concat(tables, ignore_index=True)


def _catch_table(population: Population, objective: Objective, values: np.ndarray) -> pd.DataFrame:
    """`multiplier` is the fleet's F at full selection, or under pulse fishing its harvest rate."""
    model = population.model
    fitted = objective.function({"predicted": population.taken, "multiplier": population.effort})(values)
    names = np.repeat([fleet.name for fleet in model.spec.fleet], len(model.years))
    keys = {"kind": "catch", "fleet": names, "year": np.tile(model.years, len(model.catch))}
    return pd.DataFrame(keys | {name: each.ravel() for name, each in {"observed": model.catch, **fitted}.items()})


def _selectivity_table(model: Aspm) -> pd.DataFrame:
    """A curve for each run of years in which it is the same."""
    rows = [
        ("fleet", fleet.name, model.years[year], age, value)
        for fleet, selectivity in zip(model.spec.fleet, model.selectivity, strict=True)
        for year in np.flatnonzero(np.diff(selectivity, prepend=-1).any(axis=0))
        for age, value in zip(model.biology.ages, selectivity[:, year], strict=True)
    ]
    return pd.DataFrame(rows, columns=["kind", "source", "first_year", "age", "selectivity"])


PROBLEM = AspmProblem
