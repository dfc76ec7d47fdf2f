"""The sections of the report of an analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import pandas as pd

from cpuestd.index.standardization import Standardization
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.report.document import Piece, Section, Text, for_all, picture, table_view
from cpuestd.report.figures.index import any_index_figure
from cpuestd.report.findings import Findings
from cpuestd.report.presenters import presenter_of
from cpuestd.report.sections.answer import answer_sentences, main_result
from cpuestd.report.sections.attribution import attribution_section
from cpuestd.report.sections.comparison import comparison_section
from cpuestd.report.sections.diagnostics import checks_section, diagnostics_section
from cpuestd.report.sections.index import index_pieces
from cpuestd.report.sections.logbook import logbook_section
from cpuestd.report.sections.sensitivity import sensitivity_section
from cpuestd.report.sections.targeting import targeting_section
from data_schemas.errors import counted
from data_schemas.messages import Message, Spelling, as_keys, spelled

_MOST_SHOWN = 5
"""Warnings, at the report's opening."""


class Assessed(Protocol):
    @property
    def answer(self) -> list[str]: ...

    def sections(self, *, brief: bool) -> list[Section]: ...


def report_sections(found: Findings, assessment: Assessed | None) -> list[Section]:
    """The answer is open, and the others open on a click."""
    sections = list(_index_sections(found))
    if assessment:
        of_assessment = assessment.sections(brief=bool(found.results))
        sections += (replace(section, pieces=for_all(section.pieces)) for section in of_assessment)
    sections.append(logbook_section(found.logbook))
    folded = [replace(section, folded=bool(found.results)) for section in sections]
    return [Section("The answer", list(answer_pieces(found, assessment.answer if assessment else ()))), *folded]


def answer_pieces(found: Findings, further: Sequence[str] = (), spelling: Spelling = as_keys) -> Iterator[Piece]:
    """`further` sentences give the stock's status and the advice."""
    if found.results:
        main = main_result(found.results)
        yield picture(partial(any_index_figure, main.index), f"The {main.name} index, with 95% limits.", public=True)
        yield from (Text(" ".join(answer_sentences(found.results, found.comparison))), Text(found.verdict))
    yield from (*map(Text, further), Text("What needs attention", "heading"))
    yield from attention_pieces(found.attention, spelling)


def attention_pieces(attention: Sequence[Message], spelling: Spelling = as_keys) -> list[Piece]:
    pieces: list[Piece] = [Text(spelled(message, spelling), "warning") for message in attention[:_MOST_SHOWN]]
    if rest := [spelled(message, spelling) for message in attention[_MOST_SHOWN:]]:
        pieces.append(
            table_view(pd.DataFrame({"Warning": rest}), counted(len(rest), "lesser warning"), folded=True, public=True)
        )
    return pieces or [Text("Nothing was found.")]


def _index_sections(found: Findings) -> Iterator[Section]:
    yield from overview_sections(found)
    if found.attribution:
        yield attribution_section(found.attribution)
    yield from (_index_section(result, found) for result in found.results)
    yield targeting_section(found.logbook)
    for result in (result for result in found.results if result.name in found.diagnostics):
        has_steps = isinstance(result, RecommendedResult)
        yield diagnostics_section(result.name, found.diagnostics[result.name], steps=not has_steps)


def overview_sections(found: Findings) -> Iterator[Section]:
    """What follows the answer, in the report and on the service's page."""
    results = found.results
    yield from (Section(f"How {each.name} was chosen", list(presenter_of(each).reasons(each))) for each in results)
    if len(results) > 1:
        compared = comparison_section(found.comparison).pieces if found.comparison else ()
        yield Section("Comparison", [_summary(results), *compared])
    if found.sensitivity:
        yield sensitivity_section(found.sensitivity)
    yield checks_section(found.diagnostics)


def _summary(results: Sequence[Standardization]) -> Piece:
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
    return table_view(overview, "The indices", headers, public=True)


def _index_section(result: Standardization, found: Findings) -> Section:
    """An index that is only for comparison has its tables. Its line is in the figure of the comparison."""
    unsaid = (
        Text(spelled(message, as_keys), "warning" if message.level == "warning" else "paragraph")
        for message in result.index.messages
        if message not in found.logbook.messages and not any(each.endswith(message) for each in found.attention)
    )
    pieces = [*unsaid, *index_pieces(result), *presenter_of(result).report(result), *map(Text, result.private_notes)]
    if result.name in found.for_comparison:
        pieces = [piece for piece in pieces if piece.kind != "picture"]
    return Section(f"Index: {result.name}", pieces)
