"""Logbooks and indices on a terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import typer

from cpuestd.cli.terminal import show_notes, show_table, show_warnings
from cpuestd.pipeline.folder import PAPER, REPORT
from cpuestd.prepare.logbook import MERGED, Logbook
from cpuestd.prepare.overview import findings_by_kind
from data_schemas.messages import Spelling, as_flags, as_keys, notes_among, spelled, warnings_among

if TYPE_CHECKING:
    from cpuestd.evaluation.comparison import ComparisonTables
    from cpuestd.pipeline.results import Results


def show_logbook(logbook: Logbook, *, brief: bool = False) -> None:
    show_notes(logbook.notes)
    typer.echo("Columns: " + ", ".join(f"{role}={header}" for role, header in logbook.headers.items()))
    for row in logbook.inferences.itertuples():
        typer.echo(f"  {row.file}: {row.setting.replace('_', '-')} {row.value}. {row.reason}".replace(":  ", ": ", 1))
    fates = logbook.summary
    read = f"{fates.pop('rows'):,} rows"
    if hauls := fates.pop("hauls", 0):
        read, fates["filtered"] = f"{read} in {hauls:,} hauls", fates["filtered"] - logbook.sample.removed(MERGED)
    counts = (f"{count:,} {fate.replace('_', ' ')}" for fate, count in fates.items() if count or fate == "rejected")
    typer.echo(", ".join([read, *counts]) + ".")
    kinds = list(findings_by_kind(logbook.findings).itertuples())
    if brief:
        if kinds:
            typer.echo("Findings: " + ", ".join(f"{kind.findings:,} {kind.code}" for kind in kinds) + ".")
        return
    for kind in kinds:
        typer.echo(f"  {kind.findings:,} {kind.severity} {kind.code}: {kind.message}")
    if logbook.coverage is not None:
        show_table(logbook.coverage)


def show_comparison(comparison: "ComparisonTables") -> None:
    columns = ["series", "reference", "pearson", "spearman", "mse", "trend_difference", "disagreeing_years"]
    show_table(comparison.agreement[columns])
    show_notes(comparison.notes)


def show_results(results: "Results", *, report: bool = True, spelling: Spelling = as_flags) -> None:
    show_notes(filter(None, [results.analysis.note]))
    show_logbook(results.logbook)
    _show_indices(results)
    messages = (each for each in results.messages(checked=report) if each not in results.logbook.notes)
    show_notes(spelled(each, spelling) for each in notes_among(messages))
    if results.sensitivity and results.shows_sensitivity(report=report):
        show_notes([results.sensitivity.conclusion])
    if results.comparison:
        show_comparison(results.comparison)
    _show_attention(results, report, spelling)


def show_answer(results: "Results", *, report: bool, verbose: bool) -> None:
    """What the report opens with. The notes on each method are in the report, and in messages.csv."""
    from cpuestd.report.sections.answer import answer_sentences

    if verbose or not results.standardizations:
        from cpuestd.cli.assessment_display import show_assessment

        show_results(results, report=report, spelling=as_keys)
        if results.assessment:
            show_assessment(results.assessment)
        return
    show_notes(filter(None, [results.analysis.note]))
    show_logbook(results.logbook, brief=True)
    _show_indices(results)
    show_notes([*answer_sentences(results.standardizations, results.comparison), results.verdict(checked=report)])
    if results.sensitivity and results.shows_sensitivity(report=report):
        show_notes([results.sensitivity.conclusion])
    if results.assessment:
        show_notes(["", *results.assessment.banners, *results.assessment.answer])
    _show_attention(results, report, as_keys)


def _show_indices(results: "Results") -> None:
    if len(results.standardizations) == 1:
        show_table(results.standardizations[0].index.table.dropna(axis=1, how="all"))
    elif results.standardizations:
        show_table(pd.concat([result.overview for result in results.standardizations]))


def _show_attention(results: "Results", report: bool, spelling: Spelling) -> None:
    """A refusal is shown whole, and last."""
    warnings = warnings_among(results.messages(checked=report))
    show_warnings(spelled(each, spelling) for each in warnings if each.code != "refused")
    for refusal in results.refusals.values():
        typer.echo(f"{spelled(refusal.problem, spelling)}\n{spelled(refusal.remedy, spelling)}", err=True)


def show_written(folder: Path, files: Mapping[str, bytes]) -> None:
    show_notes([f"The working paper is {folder / PAPER}"] * (PAPER in files))
    typer.echo(f"Results are in {folder}." + (f" Open {folder / REPORT}" if REPORT in files else ""))
