"""The results of an analysis, and their files."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import pandas as pd

from cpuestd.attribution import Attribution, attribute
from cpuestd.comparison import ComparisonTables, departure
from cpuestd.fishing_power.standardize import RfpResult
from cpuestd.pipeline.folder import PAPER, REPORT, as_files
from cpuestd.pipeline.logbook import logbook_files, shareable
from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.standardize import RegressionResult
from cpuestd.sensitivity import Sensitivity
from cpuestd.spec.analysis import Analysis, folder_name
from cpuestd.spec.regression import RegressionSpec
from cpuestd.standardization import Standardization
from data_schemas.errors import ModelError, SpecError

if TYPE_CHECKING:
    from cpuestd.diagnostics.checks import Diagnostics
    from cpuestd.export import Export
    from cpuestd.pipeline.assessment import AssessmentResults


@dataclass(frozen=True, eq=False)
class Results:
    analysis: Analysis
    logbook: Logbook
    standardizations: tuple[Standardization, ...]
    comparison: ComparisonTables | None
    exports: Mapping[str, "Export"] = field(default_factory=dict)
    """By the name of their folder."""
    assessment: "AssessmentResults | None" = None
    sensitivity: Sensitivity | None = None

    @cached_property
    def diagnostics(self) -> dict[str, "Diagnostics"]:
        """By the index's name."""
        from cpuestd.diagnostics.checks import diagnose

        return {
            result.name: diagnose(result)
            for result in self.standardizations
            if isinstance(result, RegressionResult) and result.model.model_spec.spec.diagnostics is not False
        }

    @cached_property
    def attribution(self) -> Attribution | None:
        """Why the first regression and the first RFP index differ, if they can be set side by side."""
        regressions = (result for result in self.standardizations if isinstance(result, RegressionResult))
        rfps = (result for result in self.standardizations if isinstance(result, RfpResult))
        for glm, rfp in product(regressions, rfps):
            with suppress(ModelError):
                return attribute(glm, rfp)
        return None

    @cached_property
    def departures(self) -> list[str]:
        """A warning for each index that takes no account of where the stock is, and departs from one that does."""
        spatial = [r for r in self.standardizations if isinstance(r, RegressionResult) and r.model.mesh]
        others = [r for r in self.standardizations if r not in spatial and r.overview["method"].item() != "nominal"]
        return [text for first in spatial[:1] for other in others if (text := departure(other.index, first.index))]

    def files(self, *, report: bool = True) -> dict[str, bytes]:
        """The logbook's files, the comparison, and a folder for each index, export and the assessment."""
        files = logbook_files(self.logbook)
        for place, spec in enumerate(self.analysis.index):
            files |= _within(folder_name(spec.name), self.index_files(place, report=report))
        if self.comparison:
            files |= as_files(self.comparison.tables())
        if self.attribution:
            files |= shareable(self.logbook, self.attribution.tables())
        for name, export in self.exports.items():
            files |= _within(f"export/{name}", export.files)
        if self.assessment:
            files |= _within("assessment", self.assessment.files(report=False))
        if self.shows_sensitivity(report=report):
            files |= self.sensitivity_files()
        if self.analysis.paper or self.analysis.paper_style:
            files |= self.paper()
        return files | (self.report() if report else {})

    def shows_sensitivity(self, *, report: bool) -> bool:
        return (
            self.sensitivity is not None
            and (report or bool(self.analysis.sensitivity))
            and bool(self.sensitivity.variants)
        )

    def sensitivity_files(self) -> dict[str, bytes]:
        return (
            _within("sensitivity", self.sensitivity.files()) if self.sensitivity and self.sensitivity.variants else {}
        )

    def index_files(self, place: int, *, report: bool) -> dict[str, bytes]:
        spec, result = self.analysis.index[place], self.standardizations[place]
        tables = result.tables()
        if isinstance(spec, RegressionSpec) and (report or spec.diagnostics) and spec.name in self.diagnostics:
            tables |= self.diagnostics[spec.name].tables()
        files = result.index.files() | shareable(self.logbook, tables)
        if "mesh.csv" in files:
            from cpuestd.export.geopackage import geopackage_bytes

            files["surface.gpkg"] = geopackage_bytes(tables["surface.csv"], "surface")
        return files

    def attention(self, *, checked: bool = True) -> list[str]:
        """Every warning, once. With `checked`, also the diagnostic checks that failed. None names a vessel."""
        exports = (f"Export to {name}: {text}" for name, own in self.exports.items() for text in own.warnings)
        return [
            *self._index_warnings(checked),
            *exports,
            *(f"Assessment: {text}" for text in (self.assessment.warnings if self.assessment else ())),
        ]

    def _index_warnings(self, checked: bool) -> list[str]:
        from cpuestd.report.answer import failed_checks, warnings_once

        checks = failed_checks(self.diagnostics) if checked else []
        return [*warnings_once(self.standardizations, self.logbook.warnings), *self.departures, *checks]

    @property
    def banners(self) -> list[str]:
        """What no reader may miss."""
        return [*self.logbook.notes, *filter(None, [self.analysis.note])]

    def report(self) -> dict[str, bytes]:
        from cpuestd.report.analysis import analysis_sections, answer_section
        from cpuestd.report.document import render
        from cpuestd.report.logbook import logbook_section

        found = (self.standardizations, self.comparison, self.attribution, self.diagnostics, self.sensitivity)
        sections, banners, status = analysis_sections(self.logbook, *found), self.banners, []
        if self.assessment:
            sections += self.assessment.sections()
            banners, status = banners + self.assessment.banners, self.assessment.answer
        folded = [
            replace(each, folded=bool(self.standardizations)) for each in (*sections, logbook_section(self.logbook))
        ]
        answer = answer_section(self.standardizations, self.comparison, status, self.attention())
        return {REPORT: render(self.analysis.title, [answer, *folded], banners, public=self.logbook.spec.public)}

    def paper(self) -> dict[str, bytes]:
        from cpuestd.report.figures import pictures_as_png
        from cpuestd.report.paper.contents import Findings, paper_pieces
        from cpuestd.report.paper.word import word_bytes

        if not self.standardizations:
            raise SpecError("The analysis has no index to write a paper about.", "Add an [[index]].")
        attention = self._index_warnings(checked=True)
        found = Findings(
            self.logbook, self.standardizations, self.comparison, self.diagnostics, self.sensitivity, attention
        )
        with pictures_as_png():
            pieces = paper_pieces(found)
        return {PAPER: word_bytes(self.analysis.title, self.banners, pieces, self.analysis.paper_style)}

    def _repr_html_(self) -> str:
        overviews = [result.overview for result in self.standardizations]
        return (pd.concat(overviews) if overviews else self.logbook.account).to_html(index=False)


def _within(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": data for name, data in files.items()}
