from pathlib import Path
from typing import Annotated

import typer

from cpuestd.cli.service_options import DATA, Data, Database


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[BACKUP.zip]", help="[default: cpuestd-backup-TIME.zip]")
    ] = None,
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Copy the service's database and files into one zip file. It may be running."""
    from cpuestd.service.store.backup import back_up
    from cpuestd.service.store.store import Store
    from cpuestd.service.store.tables import now

    file = file or Path(f"cpuestd-backup-{now():%Y%m%dT%H%M%SZ}.zip")
    store = Store.existing(data, database)
    try:
        contents = back_up(store, file)
    finally:
        store.engine.dispose()
    typer.echo(f"Wrote {contents} to {file}. It holds every member's records; keep it safe.")
    contents.require_whole()
