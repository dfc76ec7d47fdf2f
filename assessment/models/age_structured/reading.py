"""From settings and tables to arrays of ages by years, matched by the age and year written beside each value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from assessment.interface.series import Series, read_abundance, read_catch
from assessment.interface.spec import SeriesSpec
from assessment.models.age_structured.dynamics import Biology
from assessment.models.age_structured.spec import AgeIndexSpec, AtAge, BiologySpec, GrowthSpec, SteepnessSpec
from assessment.models.age_structured.steepness import SteepnessPrior, read_sample_prior
from data_schemas.errors import DataError, SpecError, listing, suggestion
from data_schemas.files.source import Source, read_bytes
from data_schemas.index_file import Index
from data_schemas.messages import Message, note, warning
from data_schemas.table import read_table
from data_schemas.table.keyed import keyed
from data_schemas.table.yearly import YearlyTable, read_yearly

_AGE = re.compile(r"(?:age|a|x)?[ _.-]?([0-9]{1,3})(?:\.0+)?\+?", re.IGNORECASE)
_LEAST_YEARS = 3


@dataclass
class Reading:
    """Reads a model's inputs, and keeps their sources and what the user should be told."""

    ages: np.ndarray = field(default_factory=lambda: np.arange(0))
    years: np.ndarray = field(default_factory=lambda: np.arange(0))
    sources: list[Source] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def catches(self, fleets: Mapping[str, SeriesSpec], years: tuple[int, int] | None) -> np.ndarray:
        """Fleets by years. It settles the model's years: those given, or else all that any fleet has."""
        if years is None:
            spans = [read_catch(spec, name=f"The catch of {name}").values.index for name, spec in fleets.items()]
            years = min(span[0] for span in spans), max(span[-1] for span in spans)
        catch = np.array([self.series(spec, f"The catch of {name}", years) for name, spec in fleets.items()])
        self.years = np.arange(years[0], years[1] + 1)
        check_span(catch)
        return catch

    def series(self, spec: SeriesSpec, name: str, years: tuple[int, int] | None = None) -> np.ndarray:
        series = read_catch(spec, years or (self.years[0], self.years[-1]), name)
        self.sources += series.sources
        return series.values.to_numpy()

    def index(self, spec: AgeIndexSpec, supplied: Mapping[str, Index]) -> Series:
        whole = read_abundance(spec, supplied)
        series = whole.between(self.years[0], self.years[-1])
        span = f"{self.years[0]} to {self.years[-1]}"
        if series.values.empty:
            raise DataError(f"Index '{spec.name}' has no value from {span}.", "Remove it, or widen the years.")
        if outside := whole.values.index.difference(series.values.index).tolist():
            finding = f"{spec.name}: the model runs from {span}, so {listing(outside, 4)} of the index go unused."
            if outside[-1] > self.years[-1]:
                self.warnings.append(warning("years-left-out", finding))
            else:
                self.notes.append(note("years-left-out", finding))
        self.sources += series.sources
        self.notes += [each.about(spec.name) for each in series.notes]
        self.warnings += [each.about(spec.name) for each in series.warnings]
        return replace(series, se_log=np.sqrt(series.se_log**2 + np.log1p(spec.additional_cv**2)))

    def by_year(self, values: pd.Series) -> np.ndarray:
        return values.reindex(self.years).to_numpy(float)

    def errors(self, series: Series) -> np.ndarray:
        if (zero := series.errors() == 0).any():
            raise DataError(
                f"Index '{series.name}' has a CV of 0 in {listing(zero.index[zero])}.",
                "Give it a CV above 0, or add one to every year with additional_cv.",
            )
        return self.by_year(series.se_log)

    def steepness(self, spec: SteepnessSpec) -> SteepnessPrior:
        if spec.prior:
            return spec.prior
        assert spec.file
        prior, source = read_sample_prior(spec.file)
        self.sources.append(source)
        points = listing(f"{point:.3f}" for point in prior.quantile(np.array([0.025, 0.5, 0.975])))
        self.notes.append(
            note(
                "steepness-prior",
                f"The steepness prior, matched to {source.file}, has 2.5%, 50% and 97.5% points {points}.",
            )
        )
        return prior

    def biology(self, spec: BiologySpec) -> Biology:
        """It settles the model's ages."""
        self.ages = np.arange(spec.ages[0], spec.ages[1] + 1)
        mortality = self.at_age(spec.natural_mortality, "natural_mortality")
        maturity = self.at_age(spec.maturity, "maturity", most=1)
        if spec.gamma is not None:
            maturity[0] = spec.gamma
        weight = self._weight(spec, None, "weight", 0)
        catch_weight = self._weight(spec, spec.catch_weight, "catch_weight", 0.5)
        fecundity = maturity * self._weight(spec, spec.spawning_weight, "spawning_weight", spec.spawning_time)
        for name, wrong in {
            "Natural mortality is 0 at some age": ~mortality.all(axis=0),
            "No age after the first both has weight and spawns": ~fecundity[1:].any(axis=0),
            "The catch weight is 0 at every age": ~catch_weight.any(axis=0),
        }.items():
            if wrong.any():
                raise SpecError(f"{name} in {listing(self.years[wrong], 3)}.", "Correct [biology].")
        gamma = float(maturity[0, -1])
        return Biology(
            self.ages, mortality, fecundity, weight, catch_weight, spec.spawning_time, spec.plus_group, gamma
        )

    def at_age(self, spec: AtAge, name: str, most: float = np.inf) -> np.ndarray:
        if spec.file:
            values = self._age_column(spec.file, spec.column)[:, None] if spec.column else self._complete(spec.file)
        else:
            values = np.array(spec.values)[:, None]
            if len(values) not in (1, len(self.ages)):
                raise SpecError(
                    f"{name} has {len(values)} values for the {len(self.ages)} ages {self.ages[0]} to {self.ages[-1]}.",
                    "Give one for each age, or one for all.",
                )
        values = np.broadcast_to(values * spec.scale, (len(self.ages), len(self.years))).copy()
        if values.max() > most:
            raise SpecError(f"{name} reaches {values.max():g}.", f"Keep it from 0 to {most:g}.")
        return values

    def year_by_age(self, table: YearlyTable, ages: np.ndarray, *, summed: bool = False) -> np.ndarray:
        """Of the model's years and these ages; NaN for a blank or a missing year. Counts of fish are `summed`."""
        self.sources.append(table.source)
        headers = self._find_ages(table.path, list(table.cells), ages, "column", summed)
        values = np.array([self.by_year(table.numbers(table.cells.columns[place])) for place in headers])
        if (values < 0).any():
            wrong = listing(self.years[(values < 0).any(axis=0)])
            raise DataError(
                f"{table.path} has a negative value in {wrong}.", "Correct it; leave a missing value blank."
            )
        return values

    def _complete(self, path: Path) -> np.ndarray:
        values = self.year_by_age(read_yearly(path), self.ages)
        if (blank := np.isnan(values).any(axis=0)).any():
            raise DataError(f"{path} lacks a value in {listing(self.years[blank])}.", "Give every age in every year.")
        return values

    def _age_column(self, path: Path, column: str) -> np.ndarray:
        rows, source = _age_table(path, column, read_bytes(path))
        self.sources.append(source)
        values = rows[column].iloc[self._find_ages(path, list(rows["age"].astype(str)), self.ages, "row")]
        if (wrong := ~(values >= 0)).any():
            raise DataError(f"{path}, row {wrong.idxmax()}: {column} is blank or negative.", "Correct it.")
        return values.to_numpy()

    def _find_ages(
        self, path: Path, labels: Sequence[str], ages: np.ndarray, part: str, summed: bool = False
    ) -> list[int]:
        """The place of each of `ages` among labels such as 3, age_3 and 8+."""
        found = [int(match[1]) if (match := _AGE.fullmatch(label)) else -1 for label in labels]
        remedy = f"Give one {part} for each age from {ages[0]} to {ages[-1]}, labelled as in 3 or age_3."
        if wrong := [age for age in ages if found.count(age) != 1]:
            raise DataError(f"{path} does not have exactly one {part} for age {listing(wrong)}.", remedy)
        extra = sorted(set(found) - {-1, *self.ages})
        if extra and summed and extra[-1] > self.ages[-1] == ages[-1]:
            raise DataError(
                f"{path} has age {extra[-1]}, beyond the plus group or last age of {ages[-1]}.",
                "Add the older fish to the last age's column and remove theirs, or give the model more ages.",
            )
        if extra:
            self.warnings.append(
                warning("ages-unused", f"{path.name} has ages outside the model's, which go unused: {listing(extra)}.")
            )
        return [found.index(age) for age in ages]

    def _weight(self, spec: BiologySpec, own: AtAge | None, name: str, time: float) -> np.ndarray:
        if given := own or spec.weight:
            return self.at_age(given, name if own else "weight")
        assert spec.growth
        return np.tile(weight_at(spec.growth, self.ages + time)[:, None], len(self.years))


@lru_cache(maxsize=64)
def _age_table(path: Path, column: str, content: bytes) -> tuple[pd.DataFrame, Source]:
    """Every run of a grid reads the same tables. `content` keeps a changed file from being taken for the old one."""
    table = read_table(path, None, ["age", column])
    return keyed(path, table, ["age"], [column]), table.source


def weight_at(growth: GrowthSpec, age: np.ndarray) -> np.ndarray:
    decay = np.exp(-growth.rate * (age - growth.t0))
    length = growth.asymptote * (np.exp(-decay) if growth.curve == "gompertz" else np.maximum(1 - decay, 0))
    return growth.a * length**growth.b


def fleet_of(index: AgeIndexSpec, fleets: Sequence[str]) -> int:
    """The fleet whose selectivity an index shares; a single fleet need not be named."""
    if index.fleet in fleets or (index.fleet is None and len(fleets) == 1):
        return fleets.index(index.fleet or fleets[0])
    problem = (
        "has neither a selectivity nor a fleet" if index.fleet is None else f"names no known fleet: '{index.fleet}'"
    )
    raise SpecError(
        f"Index '{index.name}' {problem}.", f'Write fleet = "NAME". {suggestion(index.fleet or "", fleets)}'
    )


def check_span(catch: np.ndarray) -> None:
    """`catch` is fleets by years."""
    if catch.shape[1] < _LEAST_YEARS or not catch.any():
        raise DataError(
            f"The model needs at least {_LEAST_YEARS} years, and some catch in them.",
            "Give more years, or fewer retrospective peels.",
        )
