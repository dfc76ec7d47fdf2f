"""The command line's flags, from the specifications. tools/reference.py writes them to cpuestd/spec/flags.py."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import NoneType
from typing import get_args, get_origin

from pydantic.fields import FieldInfo

from cpuestd.spec.export import ExportSpec
from cpuestd.spec.introspection import choices, is_list, meanings, options
from cpuestd.spec.logbook import AggregateSpec, LogbookSpec
from cpuestd.spec.methods import METHODS
from cpuestd.spec.simulation import FleetSize
from data_schemas.reading import AreaReading, Reading
from data_schemas.specification import Flag, Spec

Row = tuple[str, str, str, str, str]
"""The setting, its flag, its kind, its metavar and its help."""
_MOST_CHOICES = 4
"""More are listed in the help, and not in the metavar."""
_METAVARS = {int: "N", float: "NUMBER", Path: "FILE"}


def flag_rows(spec: type[Spec], prefix: str = "") -> Iterator[Row]:
    for name, meaning in meanings(spec).items():
        field = spec.model_fields[name]
        flag = next((each for each in field.metadata if isinstance(each, Flag)), Flag())
        first = next(one for one in options(field.annotation) if one is not NoneType)
        if _is_spec(first):
            yield from flag_rows(first, f"{name}.")
        elif flag.name or (flag.name == "" and name != "method" and not any(map(_is_spec, get_args(first)))):
            item = get_args(first)[0] if get_origin(first) is tuple else first
            values, kind = choices(item), _kind(field, first, flag)
            listed = "|".join(values) if len(values) <= _MOST_CHOICES else ""
            metavar = flag.metavar or listed or _METAVARS.get(options(item)[0], "TEXT")
            if len(values) > _MOST_CHOICES:
                meaning += f" Values: {', '.join(values)}."
            if kind in ("list", "table"):
                meaning += " Repeatable."
            if field.default and not field.is_required() and not field.default_factory:
                meaning += f"  [default: {'on' if field.default is True else field.default}]"
            if issubclass(spec, Reading) and name in Reading.model_fields and kind != "table":
                kind = f"{kind} by file"
            yield prefix + name, flag.name or name, kind, metavar, meaning


def _is_spec(annotation: object) -> bool:
    return inspect.isclass(annotation) and not get_args(annotation) and issubclass(annotation, Spec)


def _kind(field: FieldInfo, first: object, flag: Flag) -> str:
    if first is bool:
        return "switch" if field.default is False else "toggle"
    if get_origin(first) is dict:
        return "table"
    if is_list(field.annotation):
        return "list"
    if get_origin(first) is tuple and " " in flag.metavar:
        return "pair"
    return "required" if field.is_required() else "value"


def index_rows() -> Iterator[Row]:
    """Every method's settings. The help names the methods that have one, unless all do."""
    by_setting: dict[str, dict[str, Row]] = {}
    for name, method in METHODS.items():
        for row in flag_rows(method.spec):
            by_setting.setdefault(row[0], {})[name] = row
    yield "method", "method", "value", "NAME", f"One of {', '.join(METHODS)}. auto is recommended.  [default: glm]"
    for rows in by_setting.values():
        setting, flag, kind, metavar, _ = next(iter(rows.values()))
        yield setting, flag, "value" if kind == "required" else kind, metavar, _joint_help(rows)


def _joint_help(rows: Mapping[str, Row]) -> str:
    methods: dict[str, list[str]] = {}
    for name, row in rows.items():
        methods.setdefault(row[-1].partition(" Values: ")[0].partition("  [default")[0], []).append(name)
    first = next(iter(rows.values()))[-1]
    if len(rows) == len(METHODS) and len(methods) == 1:
        return first
    ending = first.removeprefix(next(iter(methods)))
    return " ".join(f"{', '.join(names)}: {meaning}" for meaning, names in methods.items()) + ending


def groups() -> dict[str, list[Row]]:
    specs = {
        "LOGBOOK": LogbookSpec,
        "AREA": AreaReading,
        "AGGREGATE": AggregateSpec,
        "EXPORT": ExportSpec,
        "FLEET": FleetSize,
    }
    return {"INDEX": list(index_rows())} | {name: list(flag_rows(spec)) for name, spec in specs.items()}
