"""The command line. Each module in `commands` is a command; heavy imports wait until it runs."""

import io
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from cpuestd.cli import commands
from cpuestd.version import VERSION
from data_schemas.errors import Refusal

_FIRST = ("demo", "init", "run", "validate", "standardize", "compare", "export", "assess")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cpuestd {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """From fishing logbooks to standardized CPUE indices. Start with: cpuestd demo"""


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name in dict.fromkeys([*_FIRST, *(module.name for module in pkgutil.iter_modules(commands.__path__))]):
        app.command(name.replace("_", "-"))(import_module(f"{commands.__name__}.{name}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 when done, 1 on a refusal, and 2 on wrong usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app = application()
    try:
        app(arguments, prog_name="cpuestd")
    except Refusal as refusal:
        from cpuestd.cli.remedies import explained

        name = next(iter(sys.argv[1:] if arguments is None else arguments), "")
        parameters = getattr(typer.main.get_command(app), "commands", {}).get(name)
        flags = [flag for parameter in (parameters.params if parameters else ()) for flag in parameter.opts]
        typer.echo(explained(refusal, name, flags), err=True)
        sys.exit(1)
