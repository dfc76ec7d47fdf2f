"""Which files make the logbook, how they are read, what is joined to them and which records are wanted."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from data_schemas.errors import SpecError, suggestion
from data_schemas.logbooks.rulebook import Checks
from data_schemas.reading import AreaReading, Reading
from data_schemas.specification import InputPath, Spec


class GridSpec(Spec):
    """A covariate that is looked up in a NetCDF grid."""

    file: InputPath
    variable: str | None = None
    lag_days: int = Field(default=0, ge=-3660, le=3660)


class AggregateSpec(Spec):
    cell: float = Field(default=1.0, ge=0.01, le=90)
    by: tuple[str, ...] = ()


class LogbookSpec(Reading, AreaReading, Checks):
    files: tuple[InputPath, ...] = Field(min_length=1)
    per_file: dict[str, Reading] = Field(default_factory=dict)
    """Reading settings for one file, by its name or the end of its path."""
    where: tuple[str, ...] = ()
    area: InputPath | None = None
    region: Literal["all", "inside", "outside"] = "all"
    vessel_register: InputPath | None = None
    covariates: dict[str, GridSpec] = Field(default_factory=dict)
    totals: InputPath | None = None
    totals_column: str | None = None
    core_years: int = Field(default=1, ge=1)
    core_records: int = Field(default=1, ge=1)
    min_records: dict[str, int] = Field(default_factory=dict)
    public: bool = False
    min_vessels: int = Field(default=3, ge=1)

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file that is read."""
        others = (self.area, self.vessel_register, self.totals, *(grid.file for grid in self.covariates.values()))
        return (*self.files, *filter(None, others))

    @property
    def fewest_shown(self) -> int:
        """The vessels that a cell or year needs if a report is to show it."""
        return self.min_vessels if self.public else 1

    def reading_of(self, path: Path) -> Reading:
        """A logbook file has the general settings under its own. The register and the totals have only their own."""
        reading = self.overridden(None) if path in self.files else Reading()
        for name, own in self.per_file.items():
            if _is_named(path, name):
                reading = reading.overridden(own)
        return reading

    @field_validator("files", "where", "required", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else (value,)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.region != "all" and self.area is None:
            raise SpecError(f"Region '{self.region}' needs a boundary.", "Give one with --area FILE.")
        for name in AreaReading.model_fields:
            if getattr(self, name) is not None and self.area is None:
                raise SpecError(f"Setting {name} needs a boundary.", "Give one with --area FILE.")
        if self.totals_column and self.totals is None:
            raise SpecError("Setting totals_column needs a table of totals.", "Give one with --totals FILE.")
        for name in self.per_file:
            if not any(_is_named(path, name) for path in self.paths):
                raise SpecError(f"'{name}' is not one of the files.", suggestion(name, (p.name for p in self.paths)))
        return self


def _is_named(path: Path, name: str) -> bool:
    parts = Path(name).parts
    return bool(parts) and path.parts[-len(parts) :] == parts
