"""The results of an analysis, and their files."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import pandas as pd

from cpuestd.attribution import Attribution, attribute
from cpuestd.comparison import ComparisonTables, departure
from cpuestd.fishing_power.standardize import RfpResult
from cpuestd.pipeline.folder import REPORT, as_files
from cpuestd.pipeline.logbook import logbook_files, shareable
from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.standardize import RegressionResult
from cpuestd.sensitivity import Sensitivity
from cpuestd.spec.analysis import Analysis, folder_name
from cpuestd.spec.regression import RegressionSpec
from cpuestd.standardization import Standardization
from data_schemas.errors import ModelError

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

    def report(self) -> dict[str, bytes]:
        from cpuestd.report.analysis import analysis_sections
        from cpuestd.report.document import Section, Text, render

        found = (self.standardizations, self.comparison, self.attribution, self.diagnostics, self.sensitivity)
        *sections, records = analysis_sections(self.logbook, *found)
        banners = [*self.logbook.notes, *filter(None, [self.analysis.note])]
        sections[:0] = [
            Section(
                "Indices that depart from the spatio-temporal one", [Text(text, "warning") for text in self.departures]
            )
        ]
        if self.assessment:
            sections += self.assessment.sections()
            banners += self.assessment.banners
        page = render(self.analysis.title, [*sections, records], banners, public=self.logbook.spec.public)
        return {REPORT: page}

    def _repr_html_(self) -> str:
        overviews = [result.overview for result in self.standardizations]
        return (pd.concat(overviews) if overviews else self.logbook.account).to_html(index=False)


def _within(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": data for name, data in files.items()}
