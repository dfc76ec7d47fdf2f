"""Results on a terminal: tables and notes on standard output, warnings on standard error."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
import typer

from cpuestd.comparison import ComparisonTables
from cpuestd.pipeline.analysis import Results
from cpuestd.pipeline.folder import REPORT
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.overview import findings_by_kind
from cpuestd.report.formatting import format_cells


def show_table(table: pd.DataFrame) -> None:
    typer.echo("\n" + format_cells(table).to_string(index=False) + "\n")


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(note)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def show_logbook(logbook: Logbook) -> None:
    show_notes(logbook.notes)
    typer.echo("Columns: " + ", ".join(f"{role}={header}" for role, header in logbook.headers.items()))
    counts = (
        f"{count:,} {fate.replace('_', ' ')}" for fate, count in logbook.summary.items() if count or fate == "rejected"
    )
    typer.echo(", ".join(counts) + ".")
    for kind in findings_by_kind(logbook.findings).itertuples():
        typer.echo(f"  {kind.findings:,} {kind.severity} {kind.code}: {kind.message}")


def show_comparison(comparison: ComparisonTables) -> None:
    columns = ["series", "reference", "pearson", "spearman", "mse", "trend_difference", "disagreeing_years"]
    show_table(comparison.agreement[columns])
    show_notes(comparison.notes)


def show_results(results: Results) -> None:
    show_notes(filter(None, [results.analysis.note]))
    show_logbook(results.logbook)
    if len(results.standardizations) == 1:
        show_table(results.standardizations[0].index.table.dropna(axis=1, how="all"))
    elif results.standardizations:
        show_table(pd.concat([result.overview for result in results.standardizations]))
    for index in (result.index for result in results.standardizations):
        show_notes(f"{index.series}: {note}" for note in index.notes if note not in results.logbook.notes)
        show_warnings(f"{index.series}: {warning}" for warning in index.warnings)
    if results.comparison:
        show_comparison(results.comparison)


def show_written(folder: Path, files: Mapping[str, bytes]) -> None:
    typer.echo(f"Results are in {folder}." + (f" Open {folder / REPORT}" if REPORT in files else ""))
