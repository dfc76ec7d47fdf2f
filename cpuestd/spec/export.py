"""Indices as the input of an assessment program."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from data_schemas.errors import SpecError
from data_schemas.specification import Flag, InputPath, Spec, one_or_many

_ONLY_FOR = {
    "into": ("ss3", "asap"),
    "fleet": ("ss3", "asap"),
    "units": ("ss3", "asap"),
    "replace": ("asap",),
    "ages": ("asap",),
    "first_quarter": ("ss3",),
    "catch": ("jabba", "spict"),
    "month": ("ss3", "asap", "spict"),
}


class ExportSpec(Spec):
    to: Literal["ss3", "asap", "jabba", "spict"]
    """The assessment program."""
    into: InputPath | None = None
    """A data file, a copy of which gets the series."""
    fleet: Annotated[tuple[str, ...], one_or_many(str, int)] = ()
    """For each series, the name or number of a fleet: in SS3 its own, in ASAP the one whose selectivity it has."""
    replace: Annotated[tuple[str, ...], one_or_many(str, int)] = ()
    """For each series, the name or number of the ASAP index that it replaces."""
    catch: InputPath | None = None
    """For jabba and spict: a table of yearly catches, which is written too."""
    years: Annotated[tuple[int, int] | None, Flag("FIRST-LAST")] = None
    """The first and last year of the model."""
    month: float | None = Field(default=None, ge=1, lt=13)
    """The month at which a yearly index holds. The default is 7, mid-year."""
    first_quarter: Annotated[str | None, Flag("YYYYQN")] = Field(default=None, pattern=r"^\d{4}[Qq][1-4]$")
    """For an SS3 model that counts quarters as years: the quarter that is its first year, as in 1950Q1."""
    units: Literal["biomass", "numbers"] | None = None
    """For ss3 and asap: what the index measures."""
    ages: int | None = Field(default=None, ge=1, le=200)
    """For asap: the number of ages in the model."""
    add_cv: float | None = Field(default=None, ge=0, le=5)
    """Add process variance with this CV."""
    mean_cv: float | None = Field(default=None, gt=0, le=5)
    """Rescale each series' CVs to this mean."""
    min_cv: float | None = Field(default=None, ge=0, le=5)
    """Raise smaller CVs to this."""

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.into, self.catch) if path]

    @field_validator("years", mode="before")
    @classmethod
    def _span(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = value.replace("–", "-").replace(":", "-").split("-")
            if len(value) != 2:
                raise SpecError("That is not a span of years.", "Write the first and the last, as in 1980-2020.")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, targets in _ONLY_FOR.items():
            if getattr(self, name) and self.to not in targets:
                raise SpecError(f"{name} is a setting for {' and '.join(targets)}, not {self.to}.", "Leave it out.")
        if self.years and not 0 <= self.years[0] <= self.years[1] <= 9999:
            raise SpecError("The years are out of order or out of range.", "Write them as in 1980-2020.")
        if self.to == "asap" and not self.into and (self.fleet or self.replace or self.units or self.month):
            raise SpecError("fleet, replace, units and month belong to an ASAP data file.", "Name one with into.")
        if self.first_quarter and self.month:
            raise SpecError("A model that counts quarters as years times each value itself.", "Leave out month.")
        if self.into and self.ages:
            raise SpecError("The data file gives the number of ages.", "Leave out ages.")
        return self
