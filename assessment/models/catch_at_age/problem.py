"""The catch-at-age model, from its inputs to its fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from assessment.interface.model import Map, Problem, Progress, serial
from assessment.models.age_structured.estimation import Objective, Optimum, minimize_by_phase
from assessment.models.age_structured.outlook import RecruitmentNoise
from assessment.models.age_structured.reading import Reading, check_span
from assessment.models.age_structured.result import AgeStructuredFit, Findings, assemble
from assessment.models.age_structured.search import jitter
from assessment.models.catch_at_age import asap_checks
from assessment.models.catch_at_age.asap import asap_model
from assessment.models.catch_at_age.builder import ModelBuilder
from assessment.models.catch_at_age.fits import KEYS, Fits, index_fits, sample_sizes, size_multipliers
from assessment.models.catch_at_age.inputs import CatchAtAge, Guess
from assessment.models.catch_at_age.likelihood import Likelihood
from assessment.models.catch_at_age.population import Population
from assessment.models.catch_at_age.spec import CatchAtAgeSpec
from data_schemas.assessment_files.asap_file import read_asap
from data_schemas.errors import listing
from data_schemas.files.source import Source
from data_schemas.index_file import Index
from data_schemas.messages import Advice, Keys, Message, note, warning

_STEEPNESS_PHASE = 3
_MANY_YOUNG_SPAWNERS = 0.1
_MOST_REWEIGHTINGS = 15
_SETTLED = 0.02
"""Reweighting ends when no sample size would change by more than this share."""


class _Solution:
    def __init__(self, model: CatchAtAge, near: Optimum | None = None) -> None:
        self.model = model
        self.population = Population(model)
        self.likelihood = Likelihood(self.population)
        self.objective = self.likelihood.objective()
        self.optimum = minimize_by_phase(self.objective, near.values if near else None, phased=near is None)

    @property
    def fits(self) -> Fits:
        return Fits(self.population, self.likelihood, self.objective, self.optimum.values)


@dataclass(frozen=True, eq=False)
class CatchAtAgeProblem(Problem):
    spec_type = CatchAtAgeSpec
    spec: CatchAtAgeSpec
    model: CatchAtAge
    sources: tuple[Source, ...] = ()
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    @classmethod
    def read(cls, spec: CatchAtAgeSpec, supplied: Mapping[str, Index]) -> Self:
        reading = Reading()
        conventions = bool(spec.asap) if spec.asap_conventions is None else spec.asap_conventions
        if spec.asap:
            file = read_asap(spec.asap)
            asap_checks.check(file)
            reading = Reading(sources=[file.source], notes=[*asap_checks.file_notes(file)])
            reading.warnings += asap_checks.file_warnings(file)
            model = asap_model(file)
            check_span(model.catch)
        else:
            model = ModelBuilder(spec, reading).model(supplied)
        if conventions:
            reading.warnings += _convention_warnings(model)
        if spec.steepness:
            prior = reading.steepness(spec.steepness)
            recruitment = replace(model.recruitment, steepness=Guess(1, _STEEPNESS_PHASE), steepness_prior=prior)
            model = replace(model, recruitment=recruitment)
        model = replace(model, rules=replace(model.rules, maximum_fmsy=spec.maximum_fmsy, asap_conventions=conventions))
        return cls(spec, model, tuple(dict.fromkeys(reading.sources)), tuple(reading.notes), tuple(reading.warnings))

    def fit(self, progress: Progress | None = None, map: Map = serial) -> AgeStructuredFit:
        solution, tables, notes, warnings = _Solution(self.model), {}, list(self.notes), list(self.warnings)
        if self.spec.jitter:
            build = partial(objective_of, self.model)
            solution.optimum, tables["jitter.csv"] = jitter(build, solution.objective, solution.optimum, self.spec, map)
        if self.spec.reweight:
            solution, tables["reweighting.csv"] = _reweight(solution, self.spec.reweight, warnings)
            notes.append(
                note(
                    "reweighted",
                    f"Sample sizes are not those given: they are reweighted by {self.spec.reweight.title()}.",
                )
            )
        fits = solution.fits
        totals, compositions = fits.totals(), fits.compositions()
        sizes = sample_sizes(compositions)
        tables |= {
            "fleet_catch.csv": totals[totals["kind"] != "index"].rename(columns={"source": "fleet"}),
            "selectivity.csv": fits.selectivity(),
            "catchability.csv": fits.catchability(),
            "compositions.csv": compositions,
            "sample_sizes.csv": sizes,
            "sample_size_multipliers.csv": size_multipliers(sizes),
        }
        own = Findings(index_fits(totals), RecruitmentNoise(fits.recruitment_sd()), tables, notes, warnings)
        stock, terms = solution.population.stock(), solution.likelihood.terms
        return assemble(stock, solution.objective, solution.optimum, terms, own, self.spec)

    def peel(self, years: int) -> Self:
        model = self.model.through(self.model.years[-1] - years)
        check_span(model.catch[[fleet.directed for fleet in model.fleets]])
        return replace(self, model=model)

    def predict(self, peeled: Any) -> pd.DataFrame:
        observed = {survey.name: survey.observations.total for survey in self.model.surveys}
        return peeled.hindcast(self.model.years, self.model.catch, observed)


def objective_of(model: CatchAtAge) -> Objective:
    return Likelihood(Population(model)).objective()


def _convention_warnings(model: CatchAtAge) -> Iterator[Message]:
    """Where following ASAP is likely to mislead."""
    for fleet in model.fleets:
        if fleet.landings.emphasis and (years := model.years[fleet.landings.total == 0]).size:
            yield warning(
                "asap-zero-catch",
                f"{fleet.name} has no catch in {listing(years, 4)}. ASAP fits this as a catch of 0.00001, which "
                "can distort the years beside it.",
                Advice("With ", Keys(asap_conventions=False), ", F is 0 there."),
            )
    biology = model.biology
    young = biology.fecundity[0, 0] * np.exp(-biology.spawning_time * biology.natural_mortality[0, 0])
    if (share := young / biology.unfished_spawning_per_recruit(0)) > _MANY_YOUNG_SPAWNERS:
        yield warning(
            "asap-young-spawners",
            f"The first age does {share:.0%} of the unfished spawning, but ASAP leaves it out of the first "
            "year's expected recruits, which can inflate R0 and MSY.",
            Advice("With ", Keys(asap_conventions=False), " it counts."),
        )


def _reweight(solution: _Solution, method: str, warnings: list[Message]) -> tuple[_Solution, pd.DataFrame]:
    """Scale each source's sample sizes and fit again, until they settle. A fit that fails is not kept."""
    rounds = []
    for count in range(_MOST_REWEIGHTINGS + 1):
        table = size_multipliers(sample_sizes(solution.fits.compositions())).set_index(KEYS)
        multipliers = table[method.replace("-", "_")].astype(float).fillna(1)
        rounds.append(table[["mean_sample_size"]].assign(multiplier=multipliers, round=count).reset_index())
        if (np.abs(multipliers - 1) < _SETTLED).all():
            break
        if count == _MOST_REWEIGHTINGS:
            warnings.append(
                warning(
                    "reweighting-unsettled", f"The sample sizes had not settled after {count} rounds of reweighting."
                )
            )
            break
        following = _Solution(solution.model.with_sample_sizes(multipliers.to_dict()), solution.optimum)
        if not following.optimum.converged:
            warnings.append(
                warning(
                    "reweighting-unsettled",
                    f"Round {count + 1} of reweighting did not converge, so the fit before it is shown.",
                )
            )
            break
        solution = following
    return solution, pd.concat(rounds, ignore_index=True)[["round", *KEYS, "mean_sample_size", "multiplier"]]


PROBLEM = CatchAtAgeProblem
