"""The catch-at-age model as a specification: an ASAP3 file, or settings and tables."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assessment.interface.spec import SeriesSpec, distinct
from assessment.models.age_structured.spec import (
    Age,
    AgeIndexSpec,
    AgeStructuredSpec,
    AtAge,
    BiologySpec,
    Fraction,
    Name,
    SteepnessSpec,
    one_of,
)
from data_schemas.errors import SpecError, listing
from data_schemas.specification import InputPath, Spec

_IN_AN_ASAP_FILE = (
    *("years", "biology", "fleet", "index", "recruitment", "first_year"),
    *("f_ages", "f_weighting", "maximum_f", "likelihood_constants"),
)


class PenaltySpec(Spec):
    """With a `cv`, a lognormal penalty; `emphasis` is ASAP's lambda."""

    cv: PositiveFloat | None = None
    """The CV of a lognormal penalty."""
    emphasis: NonNegativeFloat = 1.0
    """Multiplies the penalty, as ASAP's lambda does."""

    @model_validator(mode="after")
    def _has_cv(self) -> Self:
        if self.cv is None and "emphasis" in self.model_fields_set and self.emphasis:
            raise SpecError("There is an emphasis but no cv.", "Give the cv of the penalty.")
        return self


class DeviationsSpec(PenaltySpec):
    phase: int = 2
    """The phase in which they are estimated. With 0 they are fixed."""


class GuessSpec(PenaltySpec):
    """A starting value; with phase 0, the value. A bare number is a starting value."""

    value: PositiveFloat
    """The starting value."""
    phase: int = 1
    """The phase in which it is estimated. With 0 it is fixed."""

    @model_validator(mode="before")
    @classmethod
    def _written_out(cls, given: Any) -> Any:
        return given if isinstance(given, dict | GuessSpec) else {"value": given}


class SelectivitySpec(PenaltySpec):
    form: Literal["by-age", "logistic", "double-logistic"] = "by-age"
    """The form of the curve."""
    values: tuple[float, ...]
    """The starting values of its parameters."""
    phase: int | tuple[int, ...] | None = None
    """One for all parameters, or one for each. By default they are estimated if there is a composition."""
    first_year: int | None = None
    """Of a block. It lasts until the next."""


class CompositionSpec(Spec):
    """A table of years by ages, in any units. `sample_size` is one number, or the column that holds them."""

    file: InputPath
    """A table of years by ages."""
    sample_size: NonNegativeFloat | str = "sample_size"
    """One sample size, or the column that holds them."""
    fleet: str | None = None
    """In a table of several fleets, the value of its column `fleet`."""


class IndexCompositionSpec(CompositionSpec):
    units: Literal["numbers", "biomass"] = "numbers"
    """What the composition measures."""


class CatchSpec(SeriesSpec):
    cv: PositiveFloat | str = 0.1
    """One for all years, or the column that holds them."""
    emphasis: NonNegativeFloat = 1.0
    """Multiplies its negative log-likelihood."""
    weight: AtAge | None = None
    """Weight at age in this catch."""


class DiscardsSpec(Spec):
    released: AtAge
    """The share of the fish caught that is let go."""
    mortality: Fraction = 1.0
    """The share of the released fish that die."""
    dead: CatchSpec | None = None
    """The weight of the discards that die."""
    composition: CompositionSpec | None = None
    """The discards at age."""

    @model_validator(mode="after")
    def _has_total(self) -> Self:
        if self.composition and not self.dead:
            raise SpecError("The discards have a composition but no total.", "Give their weight as dead.")
        return self


class FleetSpec(Spec):
    name: Name
    """The name of the fleet."""
    catch: CatchSpec
    """Its landings in weight, as a series."""
    composition: CompositionSpec | None = None
    """Its catch at age."""
    selectivity: tuple[SelectivitySpec, ...] = Field(min_length=1)
    """One, or a list of blocks."""
    discards: DiscardsSpec | None = None
    """Its discards."""
    ages: tuple[Age, Age] | None = None
    """The ages that count in the total and the composition."""
    first_f: GuessSpec | None = None
    """The starting value of its F in the first year."""
    f_deviations: DeviationsSpec = DeviationsSpec()
    """The random walk of its log F."""
    directed: bool = True
    """If false, reference points hold this fleet's F at its last value."""

    @model_validator(mode="before")
    @classmethod
    def _one_block(cls, given: Any) -> Any:
        single = isinstance(given, dict) and isinstance(given.get("selectivity"), dict)
        return given | {"selectivity": [given["selectivity"]]} if single else given


class SurveySpec(AgeIndexSpec):
    selectivity: SelectivitySpec | None = None
    """Its selectivity, in place of a fleet's."""
    composition: IndexCompositionSpec | None = None
    """Its age composition."""
    ages: tuple[Age, Age] | None = None
    """The ages that it counts."""
    weight: AtAge | None = None
    """Their weights."""
    q: GuessSpec | None = None
    """The starting value of its catchability."""
    q_deviations: DeviationsSpec | None = None
    """The random walk of its log catchability."""

    @model_validator(mode="after")
    def _one_selectivity(self) -> Self:
        one_of(self, "selectivity", "fleet", needed=False)
        if self.selectivity and self.selectivity.first_year is not None:
            raise SpecError("An index has no selectivity blocks.", "Remove first_year, or split the index in two.")
        if self.q_deviations and self.q_deviations.phase > 0 and self.q_deviations.cv is None:
            raise SpecError("Unpenalized q deviations would match any index.", "Give q_deviations a cv.")
        return self


class RecruitmentSpec(Spec):
    r0: GuessSpec | None = None
    """The starting value of unfished recruitment."""
    ssb0: GuessSpec | None = None
    """Or that of the unfished spawning biomass."""
    cv: PositiveFloat = 0.6
    """The CV of the deviations."""
    emphasis: NonNegativeFloat = 1.0
    """Multiplies their penalty."""
    phase: int = 2
    """The phase in which they are estimated."""

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        one_of(self, "r0", "ssb0", needed=False)
        return self


class FirstYearSpec(DeviationsSpec):
    numbers: tuple[PositiveFloat, ...] | None = None
    """The starting numbers at age."""
    toward: Literal["equilibrium", "numbers"] = "equilibrium"
    """What the penalty draws them toward."""

    @model_validator(mode="after")
    def _has_numbers(self) -> Self:
        if self.numbers is None and (self.phase <= 0 or self.toward == "numbers"):
            raise SpecError("The first year is held to numbers that are not given.", "Give its numbers at age.")
        return self


class CatchAtAgeSpec(AgeStructuredSpec):
    asap: InputPath | None = None
    """An ASAP3 data file, in place of most other settings."""
    asap_conventions: bool | None = None
    """Whether to calculate reference points as ASAP does. By default, true for an ASAP3 file."""
    steepness: SteepnessSpec | None = None
    """A number fixes it. With a prior it is estimated."""
    reweight: Literal["francis", "mcallister-ianelli"] | None = None
    """The method by which the compositions are reweighted."""
    biology: BiologySpec | None = None
    """Ages, natural mortality, maturity and weights."""
    fleet: tuple[FleetSpec, ...] = ()
    """The fleets."""
    index: tuple[SurveySpec, ...] = ()
    """The indices of abundance."""
    recruitment: RecruitmentSpec = RecruitmentSpec()
    """The scale of recruitment, and its deviations."""
    first_year: FirstYearSpec = FirstYearSpec()
    """The numbers at age in the first year."""
    f_ages: tuple[Age, Age] | None = None
    """The ages over which F is averaged. By default, F is apical."""
    f_weighting: Literal["none", "numbers", "biomass"] = "none"
    """The weights of that average."""
    maximum_f: PositiveFloat = 5.0
    """A fleet's F is penalized above this."""
    likelihood_constants: bool = False
    """Whether the objective includes its constants, as in ASAP."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.asap:
            fields = type(self).model_fields
            if both := [name for name in _IN_AN_ASAP_FILE if getattr(self, name) != fields[name].default]:
                raise SpecError(f"{listing(both)} cannot be set beside an ASAP3 file.", "Change the file itself.")
        elif missing := [name for name in ("biology", "fleet", "steepness") if not getattr(self, name)]:
            raise SpecError(f"The model lacks {listing(missing)}.", 'Give these, or an ASAP3 file as asap = "FILE".')
        distinct("fleet", [fleet.name for fleet in self.fleet])
        distinct("index", [index.name for index in self.index])
        return self
