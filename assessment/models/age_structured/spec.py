"""The settings that the two age-structured models share."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assessment.interface.priors import PriorSetting
from assessment.interface.spec import AssessmentSpec, IndexSpec, Years
from data_schemas.errors import SpecError
from data_schemas.specification import InputPath, Spec

Fraction = Annotated[float, Field(ge=0, le=1)]
Age = Annotated[int, Field(ge=0, le=300)]
Name = Annotated[str, Field(min_length=1)]
TIMES = {"start": 0.0, "middle": 0.5, "mean": None}


def one_of(spec: Spec, *names: str, needed: bool = True) -> None:
    given = [name for name in names if getattr(spec, name) is not None]
    if len(given) > 1 or (needed and not given):
        problem = f"{' and '.join(given)} are given together." if given else f"{' or '.join(names)} is missing."
        raise SpecError(problem, "Give one of them.")


class AtAge(Spec):
    """One number, a list by age, a `column` of a table with a row for each age, or a table of years by ages."""

    values: tuple[NonNegativeFloat, ...] | None = None
    file: InputPath | None = None
    column: str | None = None
    scale: PositiveFloat = 1.0

    @model_validator(mode="before")
    @classmethod
    def _written_out(cls, given: Any) -> Any:
        if isinstance(given, dict | AtAge):
            return given
        if isinstance(given, str):
            return {"file": given}
        return {"values": [given] if isinstance(given, int | float) and not isinstance(given, bool) else given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        one_of(self, "values", "file")
        return self


class GrowthSpec(Spec):
    """Length at age in years, and weight = a × length ^ b."""

    curve: Literal["von-bertalanffy", "gompertz"]
    """The form of length at age."""
    asymptote: PositiveFloat
    """The asymptotic length."""
    rate: PositiveFloat
    """The growth rate, per year."""
    t0: float = 0.0
    """The curve's offset in age, in years."""
    a: PositiveFloat
    """The factor of weight = a × length ^ b."""
    b: PositiveFloat
    """The exponent."""


class BiologySpec(Spec):
    ages: tuple[Age, Age]
    """The first and the last age."""
    plus_group: bool = True
    """Whether the last age holds all older fish."""
    natural_mortality: AtAge
    """Natural mortality at age."""
    maturity: AtAge
    """The share that is mature at age."""
    gamma: Fraction | None = None
    """The contribution of age 0 to spawning, which takes the place of its maturity."""
    spawning_time: Fraction = 0.0
    """The fraction of the year that passes before spawning."""
    growth: GrowthSpec | None = None
    """A growth curve, in place of weight."""
    weight: AtAge | None = None
    """Weight at age on 1 January."""
    catch_weight: AtAge | None = None
    """Weight at age in the catch."""
    spawning_weight: AtAge | None = None
    """Weight at age at spawning."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        one_of(self, "growth", "weight")
        if self.ages[0] >= self.ages[1]:
            raise SpecError(f"ages = {list(self.ages)} is fewer than two ages.", "Give the first age and the last.")
        if self.gamma is not None and self.ages[0] != 0:
            raise SpecError("gamma is the contribution of age 0, but the ages start later.", "Remove it.")
        return self


class SteepnessSpec(Spec):
    """A number, a prior, or the `file` of a sample from a prior."""

    prior: PriorSetting | None = None
    """A number or a prior."""
    file: InputPath | None = None
    """A sample from a prior, such as the prior.csv of cpuestd steepness."""

    @model_validator(mode="before")
    @classmethod
    def _written_out(cls, given: Any) -> Any:
        return given if isinstance(given, dict | SteepnessSpec) else {"prior": given}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        one_of(self, "prior", "file")
        if (prior := self.prior) is None:
            return self
        if not (prior.proper and prior.upper > 0.20002 and (prior.lower <= 1 if prior.fixed else prior.lower < 0.9999)):
            raise SpecError(f"'{prior}' gives no steepness above 0.2 and up to 1.", "Correct it.")
        if prior.family == "beta" and prior.shapes[1] < 1 and prior.location + prior.scale <= min(prior.upper, 1):
            raise SpecError(
                f"The density of '{prior}' is infinite at its upper end, so the estimate would always lie there.",
                "Use a narrower prior, or the prior.csv of 'cpuestd steepness'.",
            )
        return self


class AgeIndexSpec(IndexSpec):
    units: Literal["biomass", "numbers"] = "biomass"
    """What the index measures."""
    timing: Literal["start", "middle", "mean"] | Fraction = "mean"
    """When the index holds: the start, the middle, the mean over the year, or a fraction of the year."""
    fleet: str | None = None
    """The fleet whose selectivity it shares."""
    additional_cv: NonNegativeFloat = 0.0
    """Added in variance to the index's own CVs."""
    emphasis: NonNegativeFloat = 1.0
    """Multiplies its negative log-likelihood."""

    @property
    def time(self) -> float | None:
        return TIMES[self.timing] if isinstance(self.timing, str) else self.timing


class AgeStructuredSpec(AssessmentSpec):
    years: Years | None = None
    """The first and last year. By default, those of the catch."""
    maximum_fmsy: float = Field(3.0, gt=0, le=50)
    """The apical F up to which Fmsy is sought."""
    reference_point: str = Field(default="Fmsy", pattern=r"^F(msy|max|01|[1-9][0-9])$")
    """Of status, projections and rules: Fmsy, Fmax, F01 (F0.1), or a spawning potential ratio such as F40."""
    jitter: int = Field(0, ge=0, le=10_000)
    """The number of further fits, from starting values moved at random."""
    jitter_size: PositiveFloat = 0.5
    """The standard deviation of those moves, in logs."""
    draws: int = Field(1000, ge=2, le=100_000)
    """The number of draws, for chances, projections and averages."""
    saury: bool | None = None
    """Whether to check the ranges for saury. By default, where the only ages are 0 and 1."""
