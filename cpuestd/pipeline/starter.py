"""A commented analysis file to start from, with the logbook's columns guessed."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from cpuestd.methods.dispatch import standardize
from cpuestd.prepare.logbook import prepare
from cpuestd.spec.analysis import FORMAT
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import Ambiguous, DataError, ModelError, Refusal
from data_schemas.logbooks.parts import Demands, read_parts
from data_schemas.logbooks.preview import Preview, preview_of
from data_schemas.parsing.headers import KEYS, PARTS, ROLES
from data_schemas.questions import as_settings

_OWN_LINES = ("files", "columns", "where", "area", "region")


class _Proposal(NamedTuple):
    method: str | None
    remark: str


_NO_RFP = _Proposal(None, "Relative fishing power needs vessel, date, lat and lon.")


def starter_analysis(spec: LogbookSpec, folder: Path) -> tuple[str, list[str]]:
    """The text of an analysis file that will be saved in `folder`, and what must be settled before it can run."""
    demands = Demands(spec.where, frozenset(spec.named_columns), spec.saved_layout)
    previews = [preview_of(file, demands) for file in spec.logbook_files]
    for each in previews:
        if each.problem and not each.headers:
            raise each.problem
    shared = [header for header in previews[0].headers if all(header in each.headers for each in previews)]
    found = {role for role in ROLES if all(each.candidates[role] or role in each.roles for each in previews)}
    found |= {"month"} if "date" in found else {"date"} if {"year", "month", "day"} <= found else set()
    columns = _certain(previews) | spec.columns
    doubts = _doubts(spec, demands) if any(each.problem for each in previews) else []
    text = _template().render(
        format=FORMAT,
        spec=spec,
        files=[_relative(path, folder) for path in spec.files],
        area=spec.area and _relative(spec.area, folder),
        settings=_given(spec, folder),
        inferences=[
            (path.name, one) for path, each in zip(spec.files, previews, strict=True) for one in each.inferences
        ],
        doubts=doubts,
        roles=[*ROLES, *(part for part in (*KEYS, *PARTS) if part in columns)],
        columns=columns,
        rivals=previews[0].candidates,
        headers=shared,
        formula=" + ".join(
            [
                "year",
                *(role for role in ("month" if "month" in found else "quarter", "area", "vessel") if role in found),
            ]
        ),
        rfp=_tried_rfp(spec) if {"vessel", "date", "lat", "lon"} <= found else _NO_RFP,
    )
    return text, doubts


def _tried_rfp(spec: LogbookSpec) -> _Proposal:
    """The form that these records allow; if they allow both, the more precise."""
    try:
        logbook = prepare(spec)
        logbook.require("relative fishing power")
    except Refusal:
        return _Proposal(None, "Relative fishing power could not be tried, since the logbook cannot be read yet.")
    cvs, reason = {}, ""
    for method in ("rfp", "rfp-network"):
        try:
            index = standardize(logbook, RfpSpec.build({"method": method, "study": False})).index
            cvs[method] = (-len(index.table), float(index.table["cv"].median()))
        except ModelError as refusal:
            reason = reason or refusal.problem.splitlines()[0]
    if not cvs:
        return _Proposal(None, f"Relative fishing power was tried, and refused. {reason}")
    best = min(cvs, key=cvs.__getitem__)
    return _Proposal(best, "" if best == "rfp" else "The network form gives a more precise index from these records.")


def _doubts(spec: LogbookSpec, demands: Demands) -> list[str]:
    """Every question, with its answers as settings."""
    try:
        read_parts(spec.logbook_files, demands)
    except Ambiguous as asked:
        return [str(as_settings(part)) for part in asked.parts or [asked]]
    except DataError as problem:
        return [str(problem)]
    return []


def _template() -> Template:
    templates = Environment(
        loader=PackageLoader("cpuestd.pipeline"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["toml"] = _toml
    templates.filters["comment"] = lambda text: "".join(c if c.isprintable() else " " for c in text)
    return templates.get_template("starter.toml")


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        entries = (
            f"{key if key.isascii() and key.isidentifier() else _toml(key)} = {_toml(v)}" for key, v in value.items()
        )
        return f"{{ {', '.join(entries)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _given(spec: LogbookSpec, folder: Path) -> dict[str, object]:
    """The other settings that came as flags."""
    settings = spec.model_dump(exclude_defaults=True, exclude=set(_OWN_LINES))
    if spec.catches:
        settings["catches"] = [_relative(path, folder) for path in spec.catches]
    if spec.per_file:
        settings["per_file"] = {_key(name, spec, folder): own for name, own in settings["per_file"].items()}
    return {name: _relative(value, folder) if isinstance(value, Path) else value for name, value in settings.items()}


def _key(name: str, spec: LogbookSpec, folder: Path) -> str:
    """A file that was named by its whole path has another path from `folder`."""
    return _relative(Path(name), folder) if Path(name) in spec.paths and Path(name).name != name else name


def _certain(previews: Sequence[Preview]) -> dict[str, str]:
    """Roles that have the same header in every file. The others are guessed again for each file."""
    first, *others = (each.columns for each in previews)
    return {role: header for role, header in first.items() if all(own.get(role) == header for own in others)}


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()
