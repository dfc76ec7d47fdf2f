"""Where the service keeps its data: options of every command that opens the store."""

from pathlib import Path
from typing import Annotated

import typer

DATA = Path("cpuestd-data")

Data = Annotated[Path, typer.Option(metavar="DIR", help="The service's data folder.")]
Database = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        envvar="CPUESTD_DATABASE",
        help="postgresql://USER:PASSWORD@HOST/NAME, in place of SQLite in the data folder.",
    ),
]
