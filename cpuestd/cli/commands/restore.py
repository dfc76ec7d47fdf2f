from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.service_options import DATA, Data, Database


def command(
    file: Annotated[Path, typer.Argument(metavar="BACKUP.zip", help="Made by cpuestd backup.")],
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Restore the service's backup into an empty folder and database."""
    from cpuestd.service.store.backup import restore

    contents = restore(file, data, database)
    typer.echo(f"Restored {contents} to {data}.")
    contents.require_whole()
