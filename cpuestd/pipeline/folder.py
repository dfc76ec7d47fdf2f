"""A folder of results. It never mixes two runs of one command, and no input is overwritten."""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import pandas as pd

from cpuestd.prepare.audience import OWNER, Audience
from data_schemas.errors import DataError, listing
from data_schemas.files.output import csv_bytes, json_bytes, write_files
from data_schemas.messages import Advice, Message, message_rows, warning

REPORT = "report.html"
PAPER = "paper.docx"
MESSAGES = "messages.csv"
_MANIFEST = ".cpuestd.json"
"""The files that each command last wrote here."""


def as_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {name: csv_bytes(table) for name, table in tables.items()}


def messages_file(messages: Iterable[Message]) -> dict[str, bytes]:
    """Every folder of results has one, even if there is nothing to say."""
    rows = message_rows(messages)
    return as_files({MESSAGES: pd.DataFrame(rows, columns=["code", "level", "text", "remedy"])})


def filtered(files: Mapping[str, bytes], audience: Audience, folder: str = "") -> dict[str, bytes]:
    """The files that the audience may have. If one is withheld for a name in it, messages.csv says so."""
    shown, naming = audience.files(files, folder)
    if naming:
        named = listing(name for name in naming if not audience.naming(name, distinct=True))
        told = warning("files-withheld", f"Some files hold a private name, and are not written: {named}.")
        header, _, row = messages_file([told])[MESSAGES].partition(b"\n")
        shown[MESSAGES] = shown.get(MESSAGES, header + b"\n") + row
    return shown


def publish(
    folder: Path, command: str, files: Mapping[str, bytes], inputs: Collection[Path] = (), audience: Audience = OWNER
) -> None:
    """Write `files`, and remove what the same command wrote here before but did not write now.

    A public run also removes what other commands wrote here, since that may be private.
    """
    files = filtered(files, audience)
    protected = {path.resolve() for path in inputs}
    for name in files:
        if (folder / name).resolve() in protected:
            raise DataError(
                f"{folder / name} is an input, and would be overwritten.", Advice("Choose another ", {"out": ...}, ".")
            )
    written = _manifest(folder)
    stale = [
        name
        for other, names in written.items()
        if other == command or audience.is_public
        for name in names
        if name not in files
        and (path := (folder / name).resolve()) not in protected
        and path.is_relative_to(folder.resolve())
    ]
    gone = {*files, *stale}
    written = {
        other: kept for other, names in written.items() if (kept := [name for name in names if name not in gone])
    }
    write_files(folder, {_MANIFEST: json_bytes(written | {command: list(files)}), **files}, stale)


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        stored = json.loads((folder / _MANIFEST).read_bytes())
        return {command: [str(name) for name in names] for command, names in stored.items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}
