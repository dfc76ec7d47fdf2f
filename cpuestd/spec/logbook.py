"""Which files make the logbook, how they are read, what is joined to them and which records are wanted."""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cpuestd.spec.targeting import TargetingSpec
from data_schemas.errors import Answer, SpecError, suggestion
from data_schemas.logbooks.conditions import named_in
from data_schemas.logbooks.layouts import Layout
from data_schemas.logbooks.parts import LogbookFile
from data_schemas.logbooks.rulebook import Checks
from data_schemas.messages import FILE, Advice
from data_schemas.reading import AreaReading, Reading
from data_schemas.specification import COLUMN, AreaPath, Flag, InputPath, Spec


class GridSpec(Spec):
    """A covariate that is looked up in a NetCDF grid."""

    file: InputPath
    """The NetCDF file."""
    variable: str | None = None
    """The variable to read, if the file has several."""
    lag_days: int = Field(default=0, ge=-3660, le=3660)
    """Read the value this many days before the record's date."""


class AggregateSpec(Spec):
    cell: Annotated[float, Flag("DEGREES")] = Field(default=1.0, ge=0.01, le=90)
    """The side of a cell."""
    by: Annotated[tuple[str, ...], COLUMN] = ()
    """Columns to split each cell by."""


class LogbookSpec(Reading, AreaReading, Checks, TargetingSpec):
    files: Annotated[tuple[InputPath, ...], Flag(name=None)] = Field(min_length=1)
    """The logbook files. Their records are pooled."""
    per_file: dict[str, Reading] = Field(default_factory=dict)
    """Reading settings for one file, by its name or the end of its path."""
    catches: tuple[InputPath, ...] = ()
    """For each of the files, a table of catches to join to its hauls."""
    layout_file: Annotated[InputPath | None, Flag(name=None)] = None
    """A saved layout. `layout` may name it too."""
    where: Annotated[tuple[str, ...], Flag('"COLUMN OP VALUE"')] = ()
    """Conditions that a record must meet, as in "month >= 6"."""
    trim: Annotated[dict[str, tuple[float, float]], Flag("COLUMN=LOW,HIGH")] = Field(default_factory=dict)
    """For a column, or for `cpue`, the quantiles between which records are kept."""
    area: AreaPath | None = None
    """The boundary of the Convention Area: a shapefile, GeoPackage or GeoJSON file."""
    region: Literal["all", "inside", "outside"] = "all"
    """Which records to keep, by the boundary."""
    vessel_register: InputPath | None = None
    """A table of vessels' details, which become covariates."""
    covariates: dict[str, GridSpec] = Field(default_factory=dict)
    """For each new column, the NetCDF grid that it is read from."""
    totals: InputPath | None = None
    """A table of annual catches, to report the logbook's coverage."""
    totals_column: Annotated[str | None, Flag("HEADER")] = None
    """The column of totals to use."""
    core_years: int = Field(default=1, ge=1)
    """Keep vessels that fished in at least this many years."""
    core_records: int = Field(default=1, ge=1)
    """A year counts toward core_years if the vessel has this many records in it."""
    min_records: Annotated[dict[str, int], Flag("COLUMN=N")] = Field(default_factory=dict)
    """For a column, the fewest records that a level needs to be kept."""
    public: bool = False
    """Write only what may be shown to others: nothing of single vessels or records."""
    min_vessels: int = Field(default=3, ge=1)
    """The fewest vessels behind a cell or year that is shared or public."""

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file that is read."""
        others = (
            self.layout_file,
            self.area,
            self.vessel_register,
            self.totals,
            self.targeting_model,
            *(grid.file for grid in self.covariates.values()),
        )
        return (*self.files, *self.catches, *filter(None, others))

    @property
    def logbook_files(self) -> list[LogbookFile]:
        catches = [LogbookFile(path, self.reading_of(path)) for path in self.catches]
        return [LogbookFile(path, self.reading_of(path), own) for path, own in zip_longest(self.files, catches)]

    @property
    def saved_layout(self) -> Layout | None:
        return Layout.load(self.layout_file) if self.layout_file else None

    @property
    def named_columns(self) -> list[str]:
        """Those that the filters and checks name."""
        return [*map(named_in, self.where), *self.trim, *self.ranges, *self.min_records, *self.targeting_species]

    def reading_of(self, path: Path) -> Reading:
        """A logbook file has the general settings under its own. The register and the totals have only their own."""
        reading = self.overridden(None) if path in (*self.files, *self.catches) else Reading()
        if path not in self.files:
            reading = reading.model_copy(update={"columns": {}})
        for name, own in self.per_file.items():
            if _is_named(path, name):
                reading = reading.overridden(own)
        return reading

    def with_answer(self, answer: Answer, file: str | None = None) -> Self:
        """For one file, if it is named."""
        if condition := answer.settings.get("where"):
            return self.model_copy(update={"where": (*self.where, condition)})
        if file:
            return self.model_copy(
                update={"per_file": self.per_file | {file: self.per_file.get(file, Reading()).answered(answer)}}
            )
        return self.model_copy(update=dict(self.answered(answer)))

    @model_validator(mode="before")
    @classmethod
    def _layout_as_a_file(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and str(settings.get("layout")).lower().endswith(".toml"):
            return settings | {"layout": None, "layout_file": settings["layout"]}
        return settings

    @field_validator("files", "catches", "where", "required", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else (value,)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.region != "all" and self.area is None:
            raise SpecError(f"Region '{self.region}' needs a boundary.", Advice("Give one with ", {"area": FILE}, "."))
        for name in AreaReading.model_fields:
            if getattr(self, name) is not None and self.area is None:
                raise SpecError(f"Setting {name} needs a boundary.", Advice("Give one with ", {"area": FILE}, "."))
        if self.catches and len(self.catches) != len(self.files):
            raise SpecError(
                "Each file of hauls needs its own table of catches.",
                Advice("Give ", {"catches": ...}, " once for each, in their order."),
            )
        if self.layout and self.layout_file:
            raise SpecError("Two layouts are given.", "Leave out one of them.")
        for name, (low, high) in self.trim.items():
            if not 0 <= low < high <= 1:
                raise SpecError(
                    f"The quantiles of {name} are {low:g} and {high:g}.", "Give two from 0 to 1, as in 0.01, 0.99."
                )
        if self.totals_column and self.totals is None:
            raise SpecError(
                "Setting totals_column needs a table of totals.", Advice("Give one with ", {"totals": FILE}, ".")
            )
        for name in self.per_file:
            if not any(_is_named(path, name) for path in self.paths):
                raise SpecError(f"'{name}' is not one of the files.", suggestion(name, (p.name for p in self.paths)))
        return self


def _is_named(path: Path, name: str) -> bool:
    parts = Path(name).parts
    return bool(parts) and path.parts[-len(parts) :] == parts
