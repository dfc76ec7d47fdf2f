"""The age-structured production model as a specification."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from assessment.interface.spec import ProjectionSpec, SeriesSpec, distinct
from assessment.models.age_structured.spec import (
    AgeIndexSpec,
    AgeStructuredSpec,
    AtAge,
    BiologySpec,
    Fraction,
    Name,
    SteepnessSpec,
    one_of,
)
from data_schemas.errors import SpecError
from data_schemas.specification import Spec

Weighting = Literal["equal", "by-index", "input"]


class FleetSpec(Spec):
    name: Name
    """The name of the fleet."""
    catch: SeriesSpec
    """Its catch in each year, as a series."""
    selectivity: AtAge
    """Its selectivity at age."""


class AspmIndexSpec(AgeIndexSpec):
    timing: Literal["start", "middle", "mean"] | Fraction = "middle"
    selectivity: AtAge | None = None
    """Its selectivity at age, in place of a fleet's."""
    q: PositiveFloat | None = None
    """Its catchability, if that is known."""

    @model_validator(mode="after")
    def _one_selectivity(self) -> Self:
        one_of(self, "selectivity", "fleet", needed=False)
        return self


class RecruitmentSpec(Spec):
    """Deviations from the curve (equation 16)."""

    variance: PositiveFloat
    """The variance of the log deviations."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """Their autocorrelation."""
    emphasis: PositiveFloat = 1.0
    """Multiplies their penalty."""


class InitialSpec(Spec):
    """The first year. A `fraction` or an `f` that is not given is estimated."""

    state: Literal["unfished", "scaled", "equilibrium"] = "unfished"
    """Unfished, a fraction of that, or in equilibrium under fishing."""
    fraction: PositiveFloat | None = None
    """Of the unfished numbers at age."""
    f: NonNegativeFloat | None = None
    """The apical F of the equilibrium. If it is not given, it is estimated."""
    variance: PositiveFloat | None = None
    """Of the log of the first SSB over SSB0 (equation 22). Without it there is no penalty."""
    emphasis: NonNegativeFloat = 1.0
    """Multiplies that penalty."""

    @model_validator(mode="after")
    def _suits_state(self) -> Self:
        for name, state in (("fraction", "scaled"), ("f", "equilibrium")):
            if getattr(self, name) is not None and self.state != state:
                raise SpecError(f"{name} does not apply to the {self.state} state.", f'Write state = "{state}".')
        return self


class LongProjectionSpec(ProjectionSpec):
    years: int = Field(20, ge=1, le=200)
    """The number of years to project."""


class AspmSpec(AgeStructuredSpec):
    biology: BiologySpec
    """Ages, natural mortality, maturity and weights."""
    steepness: SteepnessSpec
    """A number fixes it. With a prior it is estimated."""
    fleet: tuple[FleetSpec, ...] = Field(min_length=1)
    """The fleets."""
    index: tuple[AspmIndexSpec, ...] = Field(min_length=1)
    """The indices of abundance."""
    fishing: Literal["continuous", "pulse"] = "continuous"
    """The catch is taken all year (Baranov's equation), or as a pulse at mid-year."""
    maximum_f: float = Field(4.0, gt=0, le=6)
    """The highest F of each fleet."""
    weighting: Weighting | None = None
    """How the indices are weighted. By default, input if every index has CVs, and otherwise by-index."""
    errors: Literal["lognormal", "normal"] = "lognormal"
    """The distribution of the indices' errors."""
    recruitment: RecruitmentSpec | None = None
    """Deviations from the stock-recruitment curve. Without it, recruitment is deterministic."""
    initial: InitialSpec = InitialSpec()
    """The state of the stock in the first year."""
    projection: LongProjectionSpec | None = None

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        distinct("fleet", [fleet.name for fleet in self.fleet])
        distinct("index", [index.name for index in self.index])
        return self
