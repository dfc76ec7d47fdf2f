"""Changes to an analysis file, written as a message's remedy writes them."""

from collections.abc import Iterable, Mapping
from typing import Any

from assessment.running.scenarios import merged
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.logbook import LogbookSpec
from cpuestd.spec.methods import METHODS, for_method, method_named
from data_schemas.errors import SpecError, suggestion

Settings = Mapping[str, Any]


def changed(file: Settings, changes: Iterable[Settings]) -> dict[str, Any]:
    """A key of the logbook or of an index needs no table before it. A new `where` adds to the file's conditions."""
    settings = dict(file)
    if not isinstance(settings.get("logbook"), Mapping) or not _is_tables(settings.setdefault("index", [])):
        return settings  # which is refused when it is built
    lines = [line for change in changes for line in _lines(change)]
    for series, key, value in sorted(lines, key=lambda line: line[1] != "method"):
        if series is None and key in LogbookSpec.model_fields:
            value = [*_listed(settings["logbook"].get(key, [])), *_listed(value)] if key == "where" else value
            settings["logbook"] = merged(settings["logbook"], {key: value})
        elif series is None and key in Analysis.model_fields:
            settings[key] = merged(settings, {key: value})[key] if isinstance(value, Mapping) else value
        else:
            settings["index"] = _with_index_setting(settings["index"], series, key, value)
    return settings


def _lines(change: Settings) -> Iterable[tuple[str | None, str, Any]]:
    """Each setting's series, if one is named, with its key and value."""
    for key, value in change.items():
        if key == "logbook" and isinstance(value, Mapping):
            yield from _lines(value)
        elif key == "index" and isinstance(value, Mapping):
            if not _is_tables(list(value.values())):
                raise SpecError("An index's setting needs its series.", "Write it as in index.GLM.family=gamma.")
            yield from ((series, *line) for series, own in value.items() for line in own.items())
        else:
            yield None, key, value


def _with_index_setting(indices: list[Settings], series: str | None, key: str, value: Any) -> list[Settings]:
    """Unless a series is named, the setting is for the first index whose method has it."""
    names = [str(index.get("series") or index.get("method")) for index in indices]
    keys = [method_named(str(index.get("method"))).spec.model_fields for index in indices]
    if series is not None and series not in names:
        raise SpecError(f"There is no index named '{series}'.", suggestion(series, names))
    place = names.index(series) if series else next((n for n, known in enumerate(keys) if key in known), None)
    if place is None:
        if methods := [name for name, method in METHODS.items() if key in method.spec.model_fields]:
            raise SpecError(f"No index has the setting {key}.", f"It belongs to the method {' or '.join(methods)}.")
        known = [*Analysis.model_fields, *LogbookSpec.model_fields, *(name for own in keys for name in own)]
        raise SpecError(f"'{key}' is not a setting.", suggestion(key, known))
    new = for_method(str(value), indices[place]) if key == "method" else merged(indices[place], {key: value})
    return [*indices[:place], new, *indices[place + 1 :]]


def _is_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, Mapping) for each in value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
