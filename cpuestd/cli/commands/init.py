import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cpuestd.cli.logbook_options import SaveLayout, save_layout_of, takes_logbook
from data_schemas.errors import DataError

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


@takes_logbook
def command(
    logbook: "LogbookSpec",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for analysis.toml.")] = Path(),
    save_layout: SaveLayout = None,
) -> None:
    """Write a commented analysis.toml, with columns guessed.

    At a terminal, it asks about whatever the logbook leaves open. Elsewhere the questions are written into the file.
    """
    from cpuestd.cli.asking import settled
    from cpuestd.pipeline.starter import starter_analysis
    from data_schemas.files.output import write_files

    target = out / "analysis.toml"
    if target.exists():
        raise DataError(f"{target} exists already.", "Move it away, or choose another folder with --out.")
    if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        logbook = settled(logbook)
    text, doubts = starter_analysis(logbook, out)
    save_layout_of(logbook, save_layout)
    write_files(out, {target.name: text.encode()})
    for doubt in doubts:
        typer.echo(f"To settle in the file: {doubt}", err=True)
    typer.echo(f"Wrote {target}. Check its columns and models, then: cpuestd run {target}")
