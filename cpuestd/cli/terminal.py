"""Tables and notes go to standard output, and warnings to standard error."""

from collections.abc import Iterable

import pandas as pd
import typer

from cpuestd.report.document.formatting import format_cells


def show_table(table: pd.DataFrame) -> None:
    typer.echo("\n" + format_cells(table).to_string(index=False) + "\n")


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(note)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
