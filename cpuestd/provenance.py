"""What an index file records of how it was made. It travels, so it holds no folder and no list of vessels."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpuestd.prepare.conditions import without_names
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.analysis import input_files
from cpuestd.spec.index import IndexSpec
from cpuestd.version import VERSION
from data_schemas.source import Source, read_bytes


def provenance_of(logbook: Logbook, spec: IndexSpec) -> dict[str, Any]:
    conditions = [without_names(condition, logbook.headers) for condition in logbook.spec.where]
    return {
        "version": VERSION,
        "specification": {
            "logbook": without_folders(logbook.spec.model_dump() | {"where": conditions}),
            "columns": dict(logbook.headers),
            "index": without_folders(spec.model_dump(exclude={"standard_vessel"} if logbook.spec.public else None)),
        },
        "inputs": [asdict(source) for source in logbook.sources],
        "method_inputs": [asdict(_source(path)) for path in input_files(spec)],
        "area": asdict(logbook.area.source) if logbook.area else None,
    }


def _source(path: Path) -> Source:
    return Source.of(path, read_bytes(path))


def without_folders(value: object) -> object:
    """A specification with bare file names: index files travel, and hashes identify inputs."""
    if isinstance(value, dict):
        return {key: without_folders(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_folders(item) for item in value]
    return value.name if isinstance(value, Path) else value
