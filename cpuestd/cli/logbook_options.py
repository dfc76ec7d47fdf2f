"""The flags that say how a logbook is read, declared once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpuestd.cli.options import given, pairs, usage, with_parameters

if TYPE_CHECKING:
    from cpuestd.spec.logbook import LogbookSpec


def _logbook_spec(
    files: Annotated[list[Path], typer.Argument(metavar="LOGBOOK...", help="One or more logbook files.")],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="A role's header; repeatable. Roles: vessel date year month day lat lon catch effort member area.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar='"COLUMN OP VALUE"', help="Keep only such records; repeatable."),
    ] = None,
    area: Annotated[Path | None, typer.Option(metavar="FILE", help="The Convention Area's boundary.")] = None,
    region: Annotated[
        str | None, typer.Option(metavar="all|inside|outside", help="Which records to keep.  [default: all]")
    ] = None,
) -> "LogbookSpec":
    from cpuestd.spec.logbook import LogbookSpec

    columns = pairs("--column", "ROLE=HEADER", column)
    with usage():
        return LogbookSpec.build(given(files=files, columns=columns, where=where, area=area, region=region))


def takes_logbook(command: Callable[..., None]) -> Callable[..., None]:
    """Put the logbook flags in place of a command's first parameter, which receives their specification."""
    shared = inspect.signature(_logbook_spec).parameters
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def wrapped(**flags: Any) -> None:
        command(_logbook_spec(**{name: flags.pop(name) for name in shared}), **flags)

    return with_parameters(wrapped, (*own, *shared.values()))
