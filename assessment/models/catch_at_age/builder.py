"""A specification and its tables as a model, with starting values from the catch where none are given."""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import MeanF, mean_survival, stable_numbers
from assessment.models.age_structured.reading import Reading, fleet_of
from assessment.models.age_structured.stock import Rules
from assessment.models.catch_at_age.inputs import (
    CatchAtAge,
    Deviations,
    FirstYear,
    Fleet,
    Guess,
    Observations,
    Penalty,
    Recruitment,
    Selectivity,
    Survey,
    log_sd,
)
from assessment.models.catch_at_age.spec import (
    CatchAtAgeSpec,
    CatchSpec,
    CompositionSpec,
    DeviationsSpec,
    FleetSpec,
    GuessSpec,
    PenaltySpec,
    SelectivitySpec,
    SurveySpec,
)
from data_schemas.errors import DataError, SpecError, listing
from data_schemas.index_file import Index
from data_schemas.messages import note, warning
from data_schemas.table.yearly import read_yearly

_SELECTIVITY_PHASE = 2


class ModelBuilder:
    """Starting values are those of a stock in equilibrium at the mean catch, with F at half of M for every age."""

    def __init__(self, spec: CatchAtAgeSpec, reading: Reading) -> None:
        assert spec.biology
        self._spec, self._reading = spec, reading
        self._catch = reading.catches({fleet.name: fleet.catch for fleet in spec.fleet}, spec.years)
        self._biology = biology = reading.biology(spec.biology)
        self._blocks: list[Selectivity] = []
        self._f = float(biology.natural_mortality.mean() / 2)
        mortality = ca.DM(biology.natural_mortality[:, 0] + self._f)
        per_recruit = stable_numbers(ca.exp(-mortality), biology.plus_group).full().ravel()
        alive = per_recruit * mean_survival(mortality).full().ravel()
        self._numbers = per_recruit * self._catch.sum(axis=0).mean() / (self._f * alive @ biology.catch_weight[:, 0])

    def model(self, supplied: Mapping[str, Index]) -> CatchAtAge:
        spec, recruits = self._spec, self._spec.recruitment
        fleets = tuple(map(self._fleet, spec.fleet, self._catch))
        if not any(fleet.directed and fleet.landings.total.any() for fleet in fleets):
            raise SpecError("No directed fleet has a catch.", "Reference points need one: remove directed = false.")
        rows = self._rows(spec.f_ages, "f_ages")
        apical = spec.f_ages is None and spec.f_weighting == "none"
        return CatchAtAge(
            years=self._reading.years,
            biology=self._biology,
            fleets=fleets,
            blocks=tuple(self._blocks),
            surveys=tuple(self._survey(index, supplied) for index in spec.index),
            recruitment=Recruitment(
                scaler=_guess(recruits.r0 or recruits.ssb0, 2 * self._numbers[0]),
                scaler_is_r0=recruits.ssb0 is None,
                steepness=Guess(1),
                phase=recruits.phase,
                emphasis=recruits.emphasis,
                sd=np.full(len(self._reading.years), log_sd(recruits.cv)),
            ),
            first_year=self._first_year(),
            rules=Rules(
                MeanF("apical" if apical else spec.f_weighting, (rows.start, rows.stop)), maximum_f=spec.maximum_f
            ),
            likelihood_constants=spec.likelihood_constants,
        )

    def _first_year(self) -> FirstYear:
        given = self._spec.first_year
        numbers = np.array(given.numbers or self._numbers)
        if len(numbers) != len(self._numbers):
            raise SpecError(f"first_year.numbers has {len(numbers)} values.", "Give one for each age.")
        return FirstYear(numbers, _deviations(given), given.toward == "equilibrium")

    def _fleet(self, spec: FleetSpec, catch: np.ndarray) -> Fleet:
        rows = self._rows(spec.ages, f"The ages of {spec.name}")
        landings = self._removals(spec.catch, catch, spec.composition, rows)
        discards = replace(landings, total=0 * catch, sample_size=0 * catch, emphasis=0)
        released = np.zeros_like(landings.weight)
        if given := spec.discards:
            released = self._reading.at_age(given.released, f"The share that {spec.name} releases", most=1)
            if given.dead:
                total = self._reading.series(given.dead, f"The discards of {spec.name}")
                discards = self._removals(given.dead, total, given.composition, rows)
            if (impossible := (discards.total > 0) & ~(released * given.mortality).any(axis=0)).any():
                years = listing(self._reading.years[impossible])
                raise SpecError(f"{spec.name} has dead discards in {years}, but no release kills.", "Correct either.")
        share = max(catch.sum() / self._catch.sum(), 1e-4)
        return Fleet(
            name=spec.name,
            landings=landings,
            discards=discards,
            released=released,
            release_mortality=given.mortality if given else 0,
            blocks=self._add_blocks(spec, landings.sampled | discards.sampled),
            first_f=_guess(spec.first_f, self._f * share),
            f_deviations=_deviations(spec.f_deviations),
            directed=spec.directed,
        )

    def _add_blocks(self, fleet: FleetSpec, sampled: np.ndarray) -> np.ndarray:
        years = self._reading.years
        starts = [-1 if block.first_year is None else block.first_year for block in fleet.selectivity]
        if starts[0] > years[0] or (np.diff(starts) <= 0).any():
            raise SpecError(
                f"The selectivity blocks of {fleet.name} do not run in order from {years[0]}.",
                "Give each block after the first a later first_year.",
            )
        places, before = np.searchsorted(starts, years, side="right") - 1, len(self._blocks)
        for place, block in enumerate(fleet.selectivity):
            name = f"{fleet.name} from {max(starts[place], years[0])}" if len(starts) > 1 else fleet.name
            self._blocks.append(self._selectivity(name, block, bool(sampled[places == place].any())))
        return before + places

    def _selectivity(self, name: str, spec: SelectivitySpec, sampled: bool) -> Selectivity:
        """By age, the values 0 and 1 stay fixed unless each age is given its own phase."""
        count = {"by-age": len(self._reading.ages), "logistic": 2, "double-logistic": 4}[spec.form]
        values, by_age = np.array(spec.values), spec.form == "by-age"
        if isinstance(spec.phase, tuple):
            phases = np.array(spec.phase)
        else:
            phase = _SELECTIVITY_PHASE * sampled if spec.phase is None else spec.phase
            phases = np.where(by_age & np.isin(values, (0, 1)), 0, phase)
        place = f"The selectivity of {name}"
        if len(values) != count or len(phases) != count:
            raise SpecError(
                f"{place} is {spec.form}, which has {count} parameters.", f"Give {count} values and phases."
            )
        if by_age and (values.min() < 0 or not 0 < values.max() <= 1):
            raise SpecError(f"{place} is not from 0 to 1.", "Give 1 to the most selected age.")
        if (not by_age and values[1::2].min() <= 0) or (spec.cv and (values[phases > 0] <= 0).any()):
            raise SpecError(f"{place} has a width, or a value with a cv, that is not above 0.", "Correct it.")
        if spec.phase is None and not sampled:
            self._reading.notes.append(
                note("selectivity-fixed", f"{place} is fixed, as there is no composition to estimate it from.")
            )
        guesses = (Guess(float(value), int(phase), _penalty(spec)) for value, phase in zip(values, phases, strict=True))
        return Selectivity(name, spec.form, tuple(guesses))

    def _survey(self, spec: SurveySpec, supplied: Mapping[str, Index]) -> Survey:
        reading, biology = self._reading, self._biology
        series, rows = reading.index(spec, supplied), self._rows(spec.ages, f"The ages of {spec.name}")
        usual = biology.weight if spec.time == 0 else biology.catch_weight
        weight = reading.at_age(spec.weight, f"The weight of {spec.name}") if spec.weight else usual
        total = reading.by_year(series.values)
        at_age, sizes = self._composition(spec.composition, rows, total)
        seen = Observations(total, reading.errors(series), at_age, sizes, rows, weight, spec.emphasis)
        abundance = (self._numbers * (weight[:, 0] if spec.units == "biomass" else 1))[rows].sum()
        own = self._selectivity(spec.name, spec.selectivity, bool(seen.sampled.any())) if spec.selectivity else None
        return Survey(
            name=spec.name,
            observations=seen,
            in_biomass=spec.units == "biomass",
            composition_in_biomass=bool(spec.composition and spec.composition.units == "biomass"),
            time=spec.time,
            selectivity=own,
            fleet=None if own else fleet_of(spec, [fleet.name for fleet in self._spec.fleet]),
            first_q=_guess(spec.q, series.values.mean() / max(abundance, 1e-100)),
            q_deviations=_deviations(spec.q_deviations) if spec.q_deviations else Deviations(),
        )

    def _removals(
        self, spec: CatchSpec, total: np.ndarray, composition: CompositionSpec | None, rows: slice
    ) -> Observations:
        weight = self._reading.at_age(spec.weight, "A fleet's weight") if spec.weight else self._biology.catch_weight
        sd = log_sd(self._catch_cv(spec, total))
        return Observations(total, sd, *self._composition(composition, rows, total), rows, weight, spec.emphasis)

    def _catch_cv(self, spec: CatchSpec, total: np.ndarray) -> np.ndarray:
        if not isinstance(spec.cv, str):
            return np.full(len(total), spec.cv)
        if spec.file is None:
            raise SpecError(f"cv = '{spec.cv}' names a column, but the catch has no file.", "Give a number.")
        cv = self._reading.by_year(read_yearly(spec.file, spec.year_column).numbers(spec.cv))
        if (wrong := ~(cv > 0) & (total > 0)).any():
            raise DataError(
                f"{spec.file} has no {spec.cv} above 0 in {listing(self._reading.years[wrong])}.", "Give one."
            )
        return np.where(cv > 0, cv, 1)

    def _composition(
        self, spec: CompositionSpec | None, rows: slice, total: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Numbers at age and sample sizes, which are 0 in a year that is blank or absent."""
        reading = self._reading
        at_age = np.zeros_like(self._biology.weight)
        if spec is None:
            return at_age, np.zeros(len(total))
        table = read_yearly(spec.file)
        table = table.where("fleet", spec.fleet) if spec.fleet else table
        given = reading.year_by_age(table, reading.ages[rows], summed=True)
        size = spec.sample_size
        sizes = reading.by_year(table.numbers(size)) if isinstance(size, str) else np.full(len(total), size)
        at_age[rows] = np.nan_to_num(given)
        sampled = at_age.any(axis=0)
        for wrong, problem, remedy in (
            (np.isnan(given).any(axis=0), "a blank at some ages", "Write 0 where no fish were seen."),
            (~(sizes >= 0), "no sample size", "Give one, or 0 to leave the year out."),
        ):
            if (wrong & sampled).any():
                raise DataError(f"{spec.file} has {problem} in {listing(reading.years[wrong & sampled])}.", remedy)
        if not sampled.any():
            raise DataError(f"{spec.file} has no composition in the model's years.", "Check its years, or remove it.")
        if (alone := sampled & ~(total > 0)).any():
            years = listing(reading.years[alone], 4)
            reading.warnings.append(
                warning(
                    "compositions-unused",
                    f"{spec.file.name}: the compositions of {years} have no total, and go unused.",
                )
            )
        return at_age, np.where(sampled, sizes, 0)

    def _rows(self, span: tuple[int, int] | None, name: str) -> slice:
        ages = self._reading.ages
        first, last = span or (ages[0], ages[-1])
        if not ages[0] <= first <= last <= ages[-1]:
            raise SpecError(
                f"{name}: {first} to {last} is no range of the model's ages.", f"Keep to {ages[0]} to {ages[-1]}."
            )
        return slice(int(first - ages[0]), int(last - ages[0] + 1))


def _penalty(spec: PenaltySpec) -> Penalty:
    return Penalty(spec.emphasis, float(log_sd(spec.cv))) if spec.cv else Penalty()


def _deviations(spec: DeviationsSpec) -> Deviations:
    return Deviations(spec.phase, _penalty(spec))


def _guess(spec: GuessSpec | None, otherwise: float) -> Guess:
    return Guess(spec.value, spec.phase, _penalty(spec)) if spec else Guess(float(otherwise))
