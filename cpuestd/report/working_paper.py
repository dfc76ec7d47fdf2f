"""The sections of the working paper, in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cpuestd.index.standardization import Standardization
from cpuestd.methods.recommended import RecommendedResult
from cpuestd.prepare.audience import Audience
from cpuestd.prepare.logbook import Logbook
from cpuestd.report.document import Picture, Piece, TableView, Text, drawings, shown
from cpuestd.report.document.drawing import draw
from cpuestd.report.findings import Findings
from cpuestd.report.paper.methods import general_methods, notes_and_cv
from cpuestd.report.paper.pieces import Checklist, Heading, Listed, PaperPiece, Prompt
from cpuestd.report.paper.references import cited_in
from cpuestd.report.paper.word import word_bytes
from cpuestd.report.presenters import presenter_of
from cpuestd.report.sections import answer
from cpuestd.report.sections.comparison import comparison_section
from cpuestd.report.sections.diagnostics import checks_section, essential_diagnostics
from cpuestd.report.sections.index import series_pieces
from cpuestd.report.sections.logbook import account_view, coverage_pieces, effort_pieces, reading_sentence
from cpuestd.report.sections.sensitivity import sensitivity_section
from cpuestd.version import VERSION
from data_schemas.errors import listing

_CHECKLIST = (
    ("The fishery and its changes", ["Introduction"]),
    ("Records, catch and effort by year", ["Accepted records by year"]),
    ("Spatial distribution of effort", ["Effort of the accepted records"]),
    ("Filters, and the records that each removed", ["Records left after each step"]),
    ("Coverage of the total catch", ["The accepted records' share"]),
    ("The model, its equations and its CV", ["Method:"]),
    ("Model selection", ["Candidates", "The reason for each step"]),
    ("Analysis of deviance", ["Analysis of deviance"]),
    ("Residual diagnostics", ["Quantile residuals"]),
    ("Influence of each term", ["Step plot", "Steps from", "Influence."]),
    ("Nominal and standardized CPUE, with CVs", ["Nominal and standardized CPUE"]),
    ("Comparison of methods", ["Comparison"]),
    ("Sensitivity to the analyst's choices", ["Sensitivity"]),
    ("Warnings and limits", ["Discussion"]),
)


def paper_pieces(found: Findings) -> list[PaperPiece]:
    pieces = [*_opening(found), *_data(found.logbook), *_methods(found), *_results(found), *_discussion(found)]
    text = " ".join(piece.text for piece in pieces if isinstance(piece, Text))
    return [
        *pieces,
        Heading("References", numbered=False),
        Listed(cited_in(text), bullets=False),
        Heading("Checklist", numbered=False),
        Text("Where each usual item of a CPUE paper is. This is cpuestd's own list, and no commission's template."),
        Checklist(_CHECKLIST),
    ]


def paper_bytes(
    title: str, banners: Sequence[str], pieces: Sequence[PaperPiece], style: Path | None, audience: Audience
) -> bytes:
    draw(drawings(pieces, "png", audience))
    banners = [banner for banner in banners if shown([Text(banner)], audience)]
    return word_bytes(title, banners, [piece for piece in pieces if _may_be_shown(piece, audience)], style)


def _opening(found: Findings) -> Iterator[PaperPiece]:
    yield Prompt("Authors, institute, meeting and document number.")
    yield Heading("Summary", numbered=False)
    yield Text(" ".join(answer.answer_sentences(found.results, found.comparison)))
    yield Prompt("Say which index you recommend for the assessment, and why.")
    yield Heading("Introduction")
    yield Prompt("Describe the fishery, its gear and season, and changes in its rules or technology.")


def _data(logbook: Logbook) -> Iterator[PaperPiece]:
    units = "".join(f" The unit of {role} is {unit}." for role, unit in logbook.units.items())
    yield Heading("Data")
    yield Prompt("Say how the logbooks are collected and checked.")
    yield Text(reading_sentence(logbook) + units)
    yield from _kept([account_view(logbook.account), *effort_pieces(logbook)])
    unknown = Prompt("State the share of the total catch that the logbooks cover. The setting totals calculates it.")
    yield from _kept(coverage_pieces(logbook)) or [unknown]


def _methods(found: Findings) -> Iterator[PaperPiece]:
    yield Heading("Methods")
    yield from general_methods(found.logbook)
    for result in found.results:
        yield Heading(f"Method: {result.name}", 2)
        yield from (*presenter_of(result).paper_method(result), *notes_and_cv(result, found.logbook))
    yield Heading("Checks and software", 2)
    checks = (
        f"The fit of {listing(found.diagnostics)} was checked by randomized quantile residuals (Dunn and Smyth 1996), "
        "and by step and influence plots (Bentley et al. 2012). "
    )
    yield Text(f"{checks * bool(found.diagnostics)}All calculations were made with cpuestd {VERSION}.")


def _results(found: Findings) -> Iterator[PaperPiece]:
    logbook = found.logbook
    yield Heading("Results")
    for result in found.results:
        yield Heading(f"Index: {result.name}", 2)
        yield from (
            replace(piece, caption=f"Nominal and standardized CPUE: {piece.caption}")
            for piece in series_pieces(result.index)
            if isinstance(piece, Picture | TableView)
        )
        yield from _kept(_of_method(result, logbook))
        if diagnostics := found.diagnostics.get(result.name):
            yield Heading(f"Diagnostics: {result.name}", 2)
            yield from _kept(
                [
                    *checks_section({result.name: diagnostics}).pieces,
                    *essential_diagnostics(diagnostics, steps=not isinstance(result, RecommendedResult)),
                ],
            )
    if found.comparison:
        yield Heading("Comparison", 2)
        yield from _kept(comparison_section(found.comparison).pieces)
    if found.sensitivity:
        yield Heading("Sensitivity", 2)
        yield from _kept(sensitivity_section(found.sensitivity).pieces)


def _of_method(result: Standardization, logbook: Logbook) -> Iterator[Piece]:
    yield from presenter_of(result).reasons(result)
    if len(result.sample.steps) > len(logbook.sample.steps):
        yield replace(account_view(result.account), caption=f"Records used by {result.name}")
    yield from presenter_of(result).paper_results(result)


def _discussion(found: Findings) -> Iterator[PaperPiece]:
    yield Heading("Discussion")
    yield Prompt("Interpret the trend, and compare it with earlier papers and with surveys.")
    yield Text(
        "A change in catchability that lasts a whole year or longer looks like a change in abundance. No CV from the "
        "logbooks includes it."
    )
    if found.attention:
        yield Prompt("The analysis gave the warnings below. Resolve or discuss each one.")
        yield Listed([message.text for message in found.attention])


def _kept(pieces: Iterable[Piece]) -> list[PaperPiece]:
    """Without the report's own headings and folded detail."""
    return [piece for piece in pieces if piece.kind != "heading" and not getattr(piece, "folded", False)]


def _may_be_shown(piece: PaperPiece, audience: Audience) -> bool:
    """An equation may quote a formula, and a formula may name a vessel."""
    return (
        bool(shown([piece], audience)) if isinstance(piece, Piece) else not audience.naming(repr(piece), distinct=True)
    )
