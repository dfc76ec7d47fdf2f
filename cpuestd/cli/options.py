"""Options that several commands take, and the way from flags to a specification."""

import inspect
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from data_schemas.errors import SpecError

RESULTS = Path("results")

Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Paper = Annotated[bool | None, typer.Option("--paper", help="Write a working paper, paper.docx.")]
PaperStyle = Annotated[
    Path | None, typer.Option(metavar="FILE.docx", help="Write it with the styles and page layout of this Word file.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print every table and note, and not only the answer.")]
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


def nested_setting(key: str, value: str) -> dict[str, Any]:
    """A line of TOML, in which text needs no quotes, nor does a name with spaces."""
    try:
        setting: Any = tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        setting = value
    for name in reversed(key.split(".")):
        setting = {name.strip("\"'"): setting}
    return setting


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
