"""A folder of results. It never mixes two runs of one command, and no input is overwritten."""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import pandas as pd

from data_schemas.errors import DataError
from data_schemas.files.output import csv_bytes, json_bytes, write_files
from data_schemas.messages import Advice, Message, message_rows

REPORT = "report.html"
PAPER = "paper.docx"
MESSAGES = "messages.csv"
_MANIFEST = ".cpuestd.json"
"""The files that each command last wrote here."""


def as_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {name: csv_bytes(table) for name, table in tables.items()}


def messages_file(messages: Iterable[Message], *, public: bool = False) -> dict[str, bytes]:
    """Every folder of results has one, even if there is nothing to say."""
    rows = message_rows(each for each in messages if not (public and each.private))
    return as_files({MESSAGES: pd.DataFrame(rows, columns=["code", "level", "text", "remedy"])})


def publish(folder: Path, command: str, files: Mapping[str, bytes], inputs: Collection[Path] = ()) -> None:
    """Write `files`, and remove what the same command wrote here before but did not write now."""
    protected = {path.resolve() for path in inputs}
    for name in files:
        if (folder / name).resolve() in protected:
            raise DataError(
                f"{folder / name} is an input, and would be overwritten.", Advice("Choose another ", {"out": ...}, ".")
            )
    written = _manifest(folder)
    stale = [
        name
        for name in written.get(command, [])
        if name not in files
        and (path := (folder / name).resolve()) not in protected
        and path.is_relative_to(folder.resolve())
    ]
    written = {other: [name for name in names if name not in files] for other, names in written.items()}
    write_files(folder, {**files, _MANIFEST: json_bytes(written | {command: list(files)})}, stale)


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        stored = json.loads((folder / _MANIFEST).read_bytes())
        return {command: [str(name) for name in names] for command, names in stored.items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}
