"""The flags that say where replicates run, declared once for every command that has any."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from cpuestd.cli.options import with_parameters


def _flags(
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes for replicates.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run replicates on this Dask scheduler.")
    ] = None,
) -> None: ...


def in_parallel(command: Callable[..., None]) -> Callable[..., None]:
    """Add --workers and --scheduler to a command."""

    @functools.wraps(command)
    def wrapped(workers: int | None, scheduler: str | None, **flags: Any) -> None:
        from cpuestd.parallel import using

        with using(workers, scheduler):
            command(**flags)

    return with_parameters(wrapped, [p for f in (command, _flags) for p in inspect.signature(f).parameters.values()])
