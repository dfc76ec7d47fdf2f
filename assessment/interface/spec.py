"""The settings that every assessment model takes."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec
from data_schemas.errors import SpecError, listing
from data_schemas.specification import InputPath, Spec

FORMAT = 1


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise SpecError(f"{list(ends)} runs backward.", "Put the smaller number first.")
    return ends


Years = Annotated[tuple[int, int], AfterValidator(_in_order)]
"""The first and the last."""
Bounds = Annotated[tuple[float, float], AfterValidator(_in_order)]


def distinct(kind: str, names: list[str]) -> None:
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise SpecError(f"More than one {kind} is named {listing(repeated)}.", "Give each its own name.")


class SeriesSpec(Spec):
    """A value for each year: a column of a table, or `values` written out by year."""

    file: InputPath | None = None
    """A table with a row for each year."""
    column: str | None = None
    """The column of values, if the table has several."""
    year_column: str | None = None
    """The column of years, if it is not recognized."""
    values: dict[int, float] | None = None
    """The values by year, in place of a file."""
    scale: PositiveFloat = 1.0
    """Multiplies the values."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file and self.values is not None:
            raise SpecError("Both file and values are given.", "Keep one of them.")
        return self


class IndexSpec(SeriesSpec):
    """With neither `file` nor `values`, it is the index of the same analysis that `series` or `name` names."""

    name: str = Field(min_length=1)
    """The name of the index."""
    series: str | None = None
    """The series to take from an index file that has several. The default is name."""
    years: Years | None = None
    """The first and last year to use."""
    cv: NonNegativeFloat | str | None = None
    """One CV for all years, or the column that holds them."""
    se_log: NonNegativeFloat | str | None = None
    """One standard error of the log for all years, or the column that holds them."""

    @model_validator(mode="after")
    def _one_error(self) -> Self:
        if self.cv is not None and self.se_log is not None:
            raise SpecError("Both cv and se_log are given.", "Keep one of them.")
        return self


class ProjectionSpec(Spec):
    """Constant catches: `multiples` of the mean catch of the last `recent_years`, and `catches` as they stand."""

    years: int = Field(default=5, ge=1, le=200)
    """The number of years to project."""
    multiples: tuple[NonNegativeFloat, ...] = (0.8, 0.9, 1.0, 1.1, 1.2)
    """The catches to project, as multiples of the recent mean catch."""
    recent_years: int = Field(default=5, ge=1)
    """The number of years in the recent mean catch."""
    catches: tuple[NonNegativeFloat, ...] = ()
    """Further catches to project."""

    @model_validator(mode="after")
    def _some_catch(self) -> Self:
        if not self.multiples and not self.catches:
            raise SpecError("There is no catch to project.", "Give multiples or catches.")
        return self


class AssessmentSpec(Spec):
    """One run of one model. Each model's specification extends it."""

    format: int = FORMAT
    """The version of this file's format."""
    model: str
    """The assessment model: production, aspm or catch-at-age."""
    title: str = "Stock assessment"
    """The title of the report."""
    note: str | None = None
    """A remark that is shown under the title."""
    unit: str | None = None
    """The unit of catch and biomass. It is only a label."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """The seed of the random numbers."""
    interval: float = Field(default=0.95, ge=0.5, lt=1)
    """The probability within all limits: 0.8 gives 80% limits."""
    retrospective: int = Field(default=0, ge=0)
    """The number of years that the retrospective analysis removes, one by one."""
    hindcast: int = Field(default=0, ge=0)
    """The number of years that the hindcast predicts."""
    projection: ProjectionSpec | None = None
    """Project the stock under constant catches."""
    rule: tuple[RuleSpec, ...] = ()
    """Harvest control rules. Each gives a catch limit."""
    closed_loop: ClosedLoopSpec | None = None
    """Test the rules by simulation."""
    plausible: dict[str, Bounds] = Field(default_factory=dict)
    """Bounds on quantities of the summary. A run outside them is marked, and left out of the average."""

    @property
    def paths(self) -> list[Path]:
        """Every file that the run reads."""
        return list(dict.fromkeys(_paths(self)))

    @model_validator(mode="after")
    def _rules_apart(self) -> Self:
        distinct("rule", [rule.name for rule in self.rule])
        if self.closed_loop:
            distinct("trial", [trial.name for trial in self.closed_loop.trial])
            if not self.rule:
                raise SpecError("closed_loop has no rule to test.", "Add a [[rule]].")
        return self

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise SpecError("The file is for a later cpuestd.", "Upgrade cpuestd to run it.")
        return version


def _paths(setting: object) -> Iterator[Path]:
    if isinstance(setting, Path):
        yield setting
    elif isinstance(setting, BaseModel | Mapping):
        yield from _paths(list(dict(setting).values()))
    elif isinstance(setting, list | tuple):
        for part in setting:
            yield from _paths(part)
