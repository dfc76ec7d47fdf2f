"""The age-structured production model as a specification."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assessment.age_structured.spec import (
    AgeIndexSpec,
    AgeStructuredSpec,
    AtAge,
    BiologySpec,
    Fraction,
    Name,
    SteepnessSpec,
    one_of,
)
from assessment.spec import ProjectionSpec, SeriesSpec, distinct
from data_schemas.errors import SpecError
from data_schemas.specification import Spec

Weighting = Literal["equal", "by-index", "input"]


class FleetSpec(Spec):
    name: Name
    catch: SeriesSpec
    selectivity: AtAge


class AspmIndexSpec(AgeIndexSpec):
    timing: Literal["start", "middle", "mean"] | Fraction = "middle"
    selectivity: AtAge | None = None
    q: PositiveFloat | None = None
    """If it is known."""

    @model_validator(mode="after")
    def _one_selectivity(self) -> Self:
        one_of(self, "selectivity", "fleet", needed=False)
        return self


class RecruitmentSpec(Spec):
    """Deviations from the curve (equation 16)."""

    variance: PositiveFloat
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    emphasis: PositiveFloat = 1.0


class InitialSpec(Spec):
    """The first year. A `fraction` or an `f` that is not given is estimated."""

    state: Literal["unfished", "scaled", "equilibrium"] = "unfished"
    fraction: PositiveFloat | None = None
    """Of the unfished numbers at age."""
    f: NonNegativeFloat | None = None
    variance: PositiveFloat | None = None
    """Of the log of the first SSB over SSB0 (equation 22). Without it there is no penalty."""
    emphasis: NonNegativeFloat = 1.0

    @model_validator(mode="after")
    def _suits_state(self) -> Self:
        for name, state in (("fraction", "scaled"), ("f", "equilibrium")):
            if getattr(self, name) is not None and self.state != state:
                raise SpecError(f"{name} does not apply to the {self.state} state.", f'Write state = "{state}".')
        return self


class LongProjectionSpec(ProjectionSpec):
    years: int = Field(20, ge=1, le=200)


class AspmSpec(AgeStructuredSpec):
    biology: BiologySpec
    steepness: SteepnessSpec
    fleet: tuple[FleetSpec, ...] = Field(min_length=1)
    index: tuple[AspmIndexSpec, ...] = Field(min_length=1)
    fishing: Literal["continuous", "pulse"] = "continuous"
    maximum_f: float = Field(4.0, gt=0, le=6)
    weighting: Weighting | None = None
    """By default, `input` if every index has CVs, and otherwise `by-index`."""
    errors: Literal["lognormal", "normal"] = "lognormal"
    recruitment: RecruitmentSpec | None = None
    """Without it, recruitment is deterministic."""
    initial: InitialSpec = InitialSpec()
    projection: LongProjectionSpec | None = None

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        distinct("fleet", [fleet.name for fleet in self.fleet])
        distinct("index", [index.name for index in self.index])
        return self
