"""A commented analysis file to start from, with the logbook's columns guessed."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from cpuestd.spec.analysis import FORMAT
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.roles import ROLES, guess_roles
from data_schemas.table import read_table


def starter_analysis(spec: LogbookSpec, folder: Path) -> str:
    """The text of an analysis file that will be saved in `folder`."""
    headers = [list(read_table(path).cells) for path in spec.files]
    shared = [header for header in headers[0] if all(header in others for others in headers)]
    guesses = [guess_roles([header for header in own if header not in spec.columns.values()]) for own in headers]
    columns = _certain(guesses, shared) | spec.columns
    found = {role for role in ROLES if columns.get(role, all(guess[role] for guess in guesses))}
    found |= {"month"} if "date" in found else {"date"} if {"year", "month", "day"} <= found else set()
    templates = Environment(
        loader=PackageLoader("cpuestd.pipeline"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["toml"] = lambda value: json.dumps(value, ensure_ascii=False)
    return templates.get_template("starter.toml").render(
        format=FORMAT,
        spec=spec,
        files=[_relative(path, folder) for path in spec.files],
        area=spec.area and _relative(spec.area, folder),
        roles=ROLES,
        columns=columns,
        rivals=guesses[0],
        headers=shared,
        formula=" + ".join(["year", *(role for role in ("month", "area", "vessel") if role in found)]),
        has_rfp_roles={"vessel", "date", "lat", "lon"} <= found,
    )


def _certain(guesses: Sequence[Mapping[str, list[str]]], shared: list[str]) -> dict[str, str]:
    """Roles that have one candidate, the same in every file. The others are guessed again for each file."""
    first = guesses[0]
    return {role: first[role][0] for role in ROLES if len(first[role]) == 1 and first[role][0] in shared}


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()
