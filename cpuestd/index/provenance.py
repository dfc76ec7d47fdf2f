"""What an index file records of how it was made. It travels, so it holds no folder and no list of vessels."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.analysis import input_files
from cpuestd.spec.index import IndexSpec
from cpuestd.version import VERSION
from data_schemas.files.source import Source, read_bytes
from data_schemas.logbooks.conditions import without_names
from data_schemas.parsing.headers import kind_of
from data_schemas.parsing.syntax import parse_definition


def provenance_of(logbook: Logbook, spec: IndexSpec) -> dict[str, Any]:
    conditions = [without_names(condition, logbook.headers) for condition in logbook.spec.where]
    settings: dict[str, Any] = logbook.spec.model_dump() | {"where": conditions}
    for own in (settings, *settings["per_file"].values()):
        own["derive"] = own["derive"] and [_without_vessels(each, logbook.headers) for each in own["derive"]]
    return {
        "version": VERSION,
        "specification": {
            "logbook": without_folders(settings),
            "columns": dict(logbook.headers),
            "index": without_folders(spec.model_dump()),
        },
        "inputs": [asdict(source) for source in logbook.sources],
        "method_inputs": [asdict(_source(path)) for path in input_files(spec)],
        "area": asdict(logbook.area.source) if logbook.area else None,
    }


def _without_vessels(definition: str, headers: Mapping[str, str]) -> str:
    """An expression that uses the vessel may name some."""
    name, node = parse_definition(definition)
    uses_vessel = any(kind_of(word) == "vessel" or word == headers.get("vessel") for word in node.names())
    return f"{name} = (from the vessel)" if uses_vessel else definition


def _source(path: Path) -> Source:
    return Source.of(path, read_bytes(path))


def without_folders(value: object) -> object:
    """A specification with bare file names: index files travel, and hashes identify inputs."""
    if isinstance(value, dict):
        return {key: without_folders(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_folders(item) for item in value]
    return value.name if isinstance(value, Path) else value
