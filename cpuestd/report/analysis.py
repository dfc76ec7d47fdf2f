"""The sections of the report of an analysis."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpuestd.attribution import Attribution
from cpuestd.comparison import ComparisonTables
from cpuestd.diagnostics.checks import Diagnostics
from cpuestd.fishing_power.standardize import RfpResult
from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.standardize import RegressionResult
from cpuestd.report.answer import answer_sentences, main_result, warnings_once
from cpuestd.report.attribution import attribution_section
from cpuestd.report.comparison import comparison_section
from cpuestd.report.diagnostics import checks_section, diagnostics_section
from cpuestd.report.document import Piece, Private, Section, Text, table_view
from cpuestd.report.figures import picture
from cpuestd.report.fishing_power import fishing_power_pieces
from cpuestd.report.index import any_index_figure, index_pieces
from cpuestd.report.regression import regression_pieces, survey_pieces
from cpuestd.report.sensitivity import sensitivity_section
from cpuestd.report.targeting import targeting_section
from cpuestd.sensitivity import Sensitivity
from cpuestd.standardization import Standardization
from cpuestd.survey import SurveyResult


def answer_section(
    results: Sequence[Standardization],
    comparison: ComparisonTables | None,
    further: Sequence[str],
    attention: Sequence[str],
) -> Section:
    """`further` sentences give the stock's status and the advice."""
    pieces: list[Piece] = []
    if results:
        main = main_result(results)
        pieces.append(Text(" ".join(answer_sentences(results, comparison))))
        pieces.append(picture(any_index_figure(main.index), f"The {main.name} index, with 95% limits."))
    pieces += [*map(Text, further), Text("What needs attention", "heading")]
    return Section(
        "The answer", pieces + ([Text(text, "warning") for text in attention] or [Text("Nothing was found.")])
    )


def analysis_sections(
    logbook: Logbook,
    results: Sequence[Standardization],
    comparison: ComparisonTables | None,
    attribution: Attribution | None,
    diagnostics: Mapping[str, Diagnostics],
    sensitivity: Sensitivity | None,
) -> list[Section]:
    sections = [summary_section(results)] if len(results) > 1 else []
    if comparison:
        sections.append(comparison_section(comparison))
    if attribution:
        sections.append(attribution_section(attribution))
    sections += [*(_index_section(result, logbook) for result in results), targeting_section(logbook)]
    if sensitivity and sensitivity.variants:
        sections.append(sensitivity_section(sensitivity))
    return [*sections, checks_section(diagnostics), *map(diagnostics_section, diagnostics, diagnostics.values())]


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
    warnings = [Text(warning, "warning") for warning in warnings_once(results)]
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
