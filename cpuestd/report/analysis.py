"""The whole report of an analysis, with what a working group needs first at the top."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpuestd.attribution import Attribution
from cpuestd.comparison import ComparisonTables
from cpuestd.diagnostics.checks import Diagnostics
from cpuestd.fishing_power.standardize import RfpResult
from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.standardize import RegressionResult
from cpuestd.report.attribution import attribution_section
from cpuestd.report.comparison import comparison_section
from cpuestd.report.diagnostics import checks_section, diagnostics_section
from cpuestd.report.document import Piece, Private, Section, Text, table_view
from cpuestd.report.fishing_power import fishing_power_pieces
from cpuestd.report.index import index_pieces
from cpuestd.report.logbook import logbook_section
from cpuestd.report.regression import regression_pieces, survey_pieces
from cpuestd.report.sensitivity import sensitivity_section
from cpuestd.report.targeting import targeting_section
from cpuestd.sensitivity import Sensitivity
from cpuestd.standardization import Standardization
from cpuestd.survey import SurveyResult


def analysis_sections(
    logbook: Logbook,
    results: Sequence[Standardization],
    comparison: ComparisonTables | None,
    attribution: Attribution | None,
    diagnostics: Mapping[str, Diagnostics],
    sensitivity: Sensitivity | None,
) -> list[Section]:
    sections = [checks_section(diagnostics)] if diagnostics else []
    if len(results) > 1:
        sections.append(summary_section(results))
    if comparison:
        sections.append(comparison_section(comparison))
    if attribution:
        sections.append(attribution_section(attribution))
    sections += [*(_index_section(result, logbook) for result in results), targeting_section(logbook)]
    if sensitivity and sensitivity.variants:
        sections.append(sensitivity_section(sensitivity))
    return [*sections, *map(diagnostics_section, diagnostics, diagnostics.values()), logbook_section(logbook)]


def summary_section(results: Sequence[Standardization]) -> Section:
    overview = pd.concat([result.overview for result in results])
    headers = {
        "series": "Index",
        "method": "Method",
        "years": "Years",
        "records": "Records",
        "catch_share": "Catch used",
        "median_cv": "Median CV",
        "cv": "CV from",
    }
    concerned: dict[str, list[str]] = {}
    for result in results:
        for warning in result.index.warnings:
            concerned.setdefault(warning, []).append(result.name)
    warnings = [Text(f"{', '.join(names)}: {warning}", "warning") for warning, names in concerned.items()]
    return Section("Summary", [table_view(overview, "The indices", headers), *warnings])


def _index_section(result: Standardization, logbook: Logbook) -> Section:
    pieces: list[Piece] = index_pieces(result, logbook.notes)
    if isinstance(result, RegressionResult):
        pieces += regression_pieces(result)
    elif isinstance(result, RfpResult):
        pieces += fishing_power_pieces(result)
    elif isinstance(result, SurveyResult):
        pieces += survey_pieces(result)
    return Section(f"Index: {result.name}", [*pieces, Private([Text(note) for note in result.private_notes])])
