"""The analysis file: a logbook, the indices wanted from it, and what is done with them."""

import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from assessment.running.scenarios import AssessmentSetting
from cpuestd.spec.export import ExportSpec
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.methods import MethodSpec, method_spec
from cpuestd.spec.sensitivity import SensitivitySpec
from data_schemas.errors import SpecError, suggestion
from data_schemas.files.output import without_device
from data_schemas.specification import InputPath, Spec, one_or_many

FORMAT = 1


def input_files(spec: Spec) -> list[Path]:
    """The files that a method's settings name."""
    return [value for _, value in spec if isinstance(value, Path)]


def folder_name(series: str) -> str:
    """A series' name made safe for any file system."""
    return without_device(re.sub(r"\W+", "-", series.casefold()).strip("-")) or "series"


class ExportStep(ExportSpec):
    series: Annotated[tuple[str, ...], one_or_many(str)] = ()
    """The indices to export; by default, all."""


class Analysis(Spec):
    format: int = FORMAT
    """The version of this file's format."""
    title: str = "CPUE standardization"
    """The title of the report and the paper."""
    note: str | None = None
    """A remark that is shown under the title."""
    logbook: LogbookSpec
    """The files, how they are read, and which records are kept."""
    index: tuple[Annotated[MethodSpec, Field(discriminator="method")], ...] = ()
    """The indices to make. Each is an [[index]] table."""
    export: tuple[ExportStep, ...] = ()
    """The files to write for assessment programs. Each is an [[export]] table."""
    assessment: AssessmentSetting | None = None
    """The settings of an assessment file. An index with no file is the series of that name in this analysis."""
    sensitivity: SensitivitySpec | bool | None = None
    """The alternatives that the main index is set beside. By default they are run whenever the report is made."""
    paper: bool = False
    """Write the working paper, paper.docx."""
    paper_style: InputPath | None = None
    """A Word file whose styles, page layout, headers and footers the paper takes. It implies paper."""

    @property
    def varied(self) -> MethodSpec | None:
        """The index that is set beside its alternatives."""
        named = self.sensitivity.series if isinstance(self.sensitivity, SensitivitySpec) else None
        ranked = sorted(self.index, key=lambda spec: (spec.name != named, spec.method == "nominal"))
        return ranked[0] if ranked and self.sensitivity is not False else None

    @property
    def assessed_series(self) -> list[str]:
        """The series of this analysis that its assessment takes."""
        scenarios = self.assessment.scenarios if self.assessment else ()
        indices = (index for scenario in scenarios for index in getattr(scenario.spec, "index", ()))
        return [index.series or index.name for index in indices if not (index.file or index.values)]

    @property
    def series_in_use(self) -> list[str]:
        """Those that are exported or assessed."""
        every = [spec.name for spec in self.index]
        return [*(name for step in self.export for name in step.series or every), *self.assessed_series]

    @property
    def paths(self) -> list[Path]:
        """Every file that is read."""
        named = (path for spec in (self, *self.index, *self.export) for path in input_files(spec))
        return [*self.logbook.paths, *named, *(self.assessment.paths if self.assessment else ())]

    def with_paper(self, paper: bool | None, style: Path | None = None) -> Self:
        """What is None stays as the file has it."""
        style = None if paper is False else style or self.paper_style
        return self.model_copy(update={"paper": self.paper if paper is None else paper, "paper_style": style})

    def with_seed(self, seed: int) -> Self:
        index = tuple(method_spec(spec.model_dump(exclude_unset=True) | {"seed": seed}) for spec in self.index)
        return self.model_copy(
            update={"index": index, "assessment": self.assessment and self.assessment.with_seed(seed)}
        )

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise SpecError("The file is for a later cpuestd.", "Upgrade cpuestd to run it.")
        return version

    @model_validator(mode="after")
    def _distinct_series(self) -> Self:
        folders = [folder_name(spec.name) for spec in self.index]
        for spec, folder in zip(self.index, folders, strict=True):
            if folders.count(folder) > 1:
                raise SpecError(f"Two indices are named '{spec.name}'.", "Give each its own series name.")
            if folder in ("export", "assessment"):
                raise SpecError(f"The name '{spec.name}' is kept for another folder of results.", "Rename the series.")
        names = [spec.name for spec in self.index]
        if isinstance(self.sensitivity, SensitivitySpec) and (varied := self.sensitivity.series) not in (None, *names):
            raise SpecError(f"sensitivity names '{varied}', which is not an index.", suggestion(str(varied), names))
        for name in (name for step in self.export for name in step.series if name not in names):
            if not (self.varied and name.startswith(f"{self.varied.name}: ")):
                raise SpecError(f"An export names '{name}', which is not an index.", suggestion(name, names))
        return self
