"""Running an analysis: validate, standardize by each method, compare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpuestd.comparison import ComparisonTables, compare_indices
from cpuestd.fishing_power.standardize import standardize_rfp
from cpuestd.pipeline.folder import REPORT, as_files
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.ratio import standardize_nominal
from cpuestd.regression.standardize import standardize_regression
from cpuestd.spec.analysis import Analysis, MethodSpec, folder_name
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.regression import RegressionSpec
from cpuestd.standardization import Standardization
from data_schemas.errors import Refusal
from data_schemas.output import json_bytes

if TYPE_CHECKING:
    from cpuestd.report.document import Section


@dataclass(frozen=True, eq=False)
class Results:
    analysis: Analysis
    logbook: Logbook
    standardizations: tuple[Standardization, ...]
    comparison: ComparisonTables | None

    def files(self, *, report: bool = True) -> dict[str, bytes]:
        """The logbook's files, the comparison, and a folder for each index."""
        files = logbook_files(self.logbook)
        for spec, result in zip(self.analysis.index, self.standardizations, strict=True):
            files |= {f"{folder_name(spec.name)}/{name}": data for name, data in index_files(result).items()}
        if self.comparison:
            files |= as_files(self.comparison.tables())
        return files | (self.report() if report else {})

    def report(self, more: Sequence["Section"] = ()) -> dict[str, bytes]:
        from cpuestd.report.analysis import analysis_sections
        from cpuestd.report.document import render

        sections = [*analysis_sections(self.logbook, self.standardizations, self.comparison), *more]
        banners = [*self.logbook.notes, *filter(None, [self.analysis.note])]
        return {REPORT: render(self.analysis.title, sections, banners, public=self.logbook.spec.public)}


def standardize(logbook: Logbook, spec: MethodSpec) -> Standardization:
    if isinstance(spec, RegressionSpec):
        return standardize_regression(logbook, spec)
    if isinstance(spec, RfpSpec):
        return standardize_rfp(logbook, spec)
    return standardize_nominal(logbook, spec)


def run_analysis(analysis: Analysis) -> Results:
    logbook = prepare(analysis.logbook)
    results = []
    for spec in analysis.index:
        try:
            results.append(standardize(logbook, spec))
        except Refusal as refusal:
            if len(analysis.index) == 1:
                raise
            raise type(refusal)(f"Index '{spec.name}': {refusal.problem}", refusal.remedy) from None
    comparable = len(results) > 1 and all(len(result.index.table) > 1 for result in results)
    comparison = compare_indices([result.index for result in results]) if comparable else None
    return Results(analysis, logbook, tuple(results), comparison)


def logbook_files(logbook: Logbook) -> dict[str, bytes]:
    tables = {
        "records.csv": logbook.records,
        "findings.csv": logbook.findings,
        "account.csv": logbook.account,
    }
    summary = {**logbook.summary, "columns": dict(logbook.headers), "notes": logbook.notes}
    return as_files(tables) | {"summary.json": json_bytes(summary)}


def index_files(result: Standardization) -> dict[str, bytes]:
    return result.index.files() | as_files(result.tables())
