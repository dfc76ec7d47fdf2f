"""The sections of the report of an analysis."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpuestd.evaluation.attribution import Attribution
from cpuestd.evaluation.comparison import ComparisonTables
from cpuestd.evaluation.diagnostics.checks import Diagnostics
from cpuestd.evaluation.sensitivity import Sensitivity
from cpuestd.index.standardization import Standardization
from cpuestd.prepare.logbook import Logbook
from cpuestd.report.document import Piece, Private, Section, Text, table_view
from cpuestd.report.figures import picture
from cpuestd.report.figures.index import any_index_figure
from cpuestd.report.presenters import presenter_of
from cpuestd.report.sections.answer import answer_sentences, main_result
from cpuestd.report.sections.attribution import attribution_section
from cpuestd.report.sections.comparison import comparison_section
from cpuestd.report.sections.diagnostics import checks_section, diagnostics_section
from cpuestd.report.sections.index import index_pieces
from cpuestd.report.sections.sensitivity import sensitivity_section
from cpuestd.report.sections.targeting import targeting_section
from data_schemas.errors import counted
from data_schemas.messages import Message, Spelling, as_keys, spelled

_MOST_SHOWN = 5
"""Warnings, at the report's opening."""


def answer_section(
    results: Sequence[Standardization],
    comparison: ComparisonTables | None,
    further: Sequence[str],
    attention: Sequence[Message],
    verdict: str,
) -> Section:
    """`further` sentences give the stock's status and the advice."""
    pieces: list[Piece] = []
    if results:
        main = main_result(results)
        pieces.append(picture(any_index_figure(main.index), f"The {main.name} index, with 95% limits."))
        pieces += [Text(" ".join(answer_sentences(results, comparison))), Text(verdict)]
    pieces += [*map(Text, further), Text("What needs attention", "heading")]
    return Section("The answer", [*pieces, *attention_pieces(attention)])


def attention_pieces(attention: Sequence[Message], spelling: Spelling = as_keys) -> list[Piece]:
    pieces: list[Piece] = [Text(spelled(message, spelling), "warning") for message in attention[:_MOST_SHOWN]]
    if rest := [spelled(message, spelling) for message in attention[_MOST_SHOWN:]]:
        pieces.append(table_view(pd.DataFrame({"Warning": rest}), counted(len(rest), "lesser warning"), folded=True))
    return pieces or [Text("Nothing was found.")]


def analysis_sections(
    logbook: Logbook,
    results: Sequence[Standardization],
    comparison: ComparisonTables | None,
    attribution: Attribution | None,
    diagnostics: Mapping[str, Diagnostics],
    sensitivity: Sensitivity | None,
    attention: Sequence[Message],
) -> list[Section]:
    """What is in `attention` has been said already."""
    sections = [
        Section(f"How {result.name} was chosen", list(presenter_of(result).reasons(result))) for result in results
    ]
    if len(results) > 1:
        sections.append(summary_section(results))
    if comparison:
        sections.append(comparison_section(comparison))
    if attribution:
        sections.append(attribution_section(attribution))
    sections += [*(_index_section(result, logbook, attention) for result in results), targeting_section(logbook)]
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
    return Section("Summary", [table_view(overview, "The indices", headers)])


def _index_section(result: Standardization, logbook: Logbook, attention: Sequence[Message]) -> Section:
    unsaid = (
        message
        for message in result.index.messages
        if message not in logbook.messages and not any(each.endswith(message) for each in attention)
    )
    return Section(
        f"Index: {result.name}",
        [
            *(
                Text(spelled(message, as_keys), "warning" if message.level == "warning" else "paragraph")
                for message in unsaid
            ),
            *index_pieces(result),
            *presenter_of(result).report(result),
            Private([Text(note) for note in result.private_notes]),
        ],
    )
