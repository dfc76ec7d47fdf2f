"""Submitted settings to a TOML file that names the job's own inputs, and nothing else."""

import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import tomlkit
from pydantic import BaseModel

from data_schemas.errors import SpecError

REPEAT = "To repeat this job, put its input files beside this one, then:"
_NO_FILES = "A specification that is sent to the service cannot name a file or a URL, but for your supporting files"
_REMEDY = "Upload it as a supporting file and give its bare name, or leave the setting out."


def merged(sent: Mapping[str, Any], own: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The service's `own` settings with those that were `sent`, which may not replace them."""
    if taken := sent.keys() & own.keys():
        raise SpecError(f"{place}{min(taken)} is set by the service. {_NO_FILES}.", "Leave the setting out.")
    return {**own, **sent}


def as_toml(
    settings: Mapping[str, Any], build: Callable[[dict[str, Any]], object], inputs: Collection[str], heading: str
) -> str:
    """The text is read back and built as the worker will. Every path in the result must be one of `inputs`."""
    try:
        text = f"# {heading}\n\n{tomlkit.dumps(_without_nulls(settings))}"
        written = tomllib.loads(text.encode().decode())
    except ValueError:
        raise SpecError("The settings cannot be written as TOML.", "Remove any null in a list.") from None
    allowed = {Path(name) for name in inputs}
    for place, path in _paths(build(written), ""):
        if path not in allowed:
            raise SpecError(f"{place.lstrip('.')}: {_NO_FILES}.", _REMEDY)
    return text


def _paths(value: object, place: str) -> Iterator[tuple[str, PurePath]]:
    if isinstance(value, PurePath):
        yield place, value
    elif isinstance(value, BaseModel | Mapping):
        for name, item in dict(value).items():
            yield from _paths(name, place)
            yield from _paths(item, f"{place}.{name}")
    elif isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from _paths(item, place)


def _without_nulls(value: Any) -> Any:
    """TOML has no null: a setting that is left out takes its default."""
    if isinstance(value, Mapping):
        return {name: _without_nulls(item) for name, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list | tuple) else value
