"""Options that several commands take, and the way from flags to a specification."""

import functools
import inspect
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from cpuestd.spec.flags import Flags
from data_schemas.errors import SpecError

RESULTS = Path("results")

Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Paper = Annotated[bool | None, typer.Option("--paper", help="Write a working paper, paper.docx.")]
PaperStyle = Annotated[
    Path | None, typer.Option(metavar="FILE.docx", help="Write it with the styles and page layout of this Word file.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print every table and note, and not only the answer.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as if it were in the file. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the random numbers.  [default: 1]")]


def given(**flags: object) -> dict[str, Any]:
    """The flags that the user set. Defaults belong to the specifications alone."""
    return {name: value for name, value in flags.items() if value is not None}


def pairs(flag: str, form: str, values: list[str] | None) -> dict[str, str]:
    """A repeatable NAME=VALUE flag as a mapping."""
    result: dict[str, str] = {}
    for text in values or []:
        name, sign, value = (word.strip() for word in text.partition("="))
        if not sign or result.setdefault(name, value) != value:
            raise typer.BadParameter(f"'{text}': write {form}, once for each name.", param_hint=flag)
    return result


def changes_of(values: list[str] | None) -> list[dict[str, Any]]:
    """Each KEY=VALUE is a line of TOML, in which text needs no quotes, nor does a name with spaces."""
    changes = []
    for key, value in pairs("--set", "KEY=VALUE", values).items():
        try:
            setting: Any = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            setting = value
        for name in reversed(re.findall(r""""[^"]*"|'[^']*'|[^.]+""", key) or [key]):
            setting = {name.strip("\"'"): setting}
        changes.append(setting)
    return changes


def takes(name: str, flags: Flags) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Put these flags in place of a command's parameter `name`, which receives the settings that the user gave.

    Values are passed on as text, for the specification to check.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapped(**arguments: Any) -> None:
            settings: dict[str, Any] = {}
            for setting, flag, kind, metavar, _ in flags:
                if (value := arguments.pop(flag)) is not None:
                    table, _, key = setting.rpartition(".")
                    target = settings.setdefault(table, {}) if table else settings
                    target[key] = _table(flag, metavar, value) if kind == "table" else value
            command(**arguments, **{name: settings})

        own = inspect.signature(command).parameters.values()
        added = [_parameter(*row[1:]) for row in flags]
        return with_parameters(wrapped, (new for each in own for new in (added if each.name == name else [each])))

    return decorate


def _parameter(flag: str, kind: str, metavar: str, meaning: str) -> inspect.Parameter:
    word = flag.replace("_", "-")
    names = {"switch": [f"--{word}"], "toggle": [f"--{word}/--no-{word}"]}.get(kind, [])
    option = typer.Option(*names, metavar=None if names else metavar, help=meaning)
    types = {"switch": bool, "toggle": bool, "value": str, "required": str, "pair": tuple[str, str]}
    annotation: Any = types.get(kind, list[str])
    default = inspect.Parameter.empty if kind == "required" else None
    return inspect.Parameter(
        flag, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[annotation | None, option]
    )


def _table(flag: str, form: str, values: list[str]) -> dict[str, Any]:
    table = pairs(f"--{flag.replace('_', '-')}", form, values)
    return {name: value.split(",") if "," in form else value for name, value in table.items()}


def with_parameters(command: Callable[..., None], parameters: Iterable[inspect.Parameter]) -> Callable[..., None]:
    """Have typer see these parameters on a command that takes them by keyword."""
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(command)["__signature__"] = inspect.Signature(keywords)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return command


@contextmanager
def usage() -> Iterator[None]:
    """A specification that is built from flags fails as wrong usage."""
    try:
        yield
    except SpecError as error:
        raise typer.BadParameter(str(error)) from None
