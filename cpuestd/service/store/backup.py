"""A backup is one zip file: every table as JSON, and every stored file. It restores into either database."""

import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, DateTime, MetaData, Table, inspect

from cpuestd.service.errors import CannotStore
from cpuestd.service.store.blobs import sync_folder
from cpuestd.service.store.database import migrate, revision_of
from cpuestd.service.store.store import FILES, Store
from data_schemas.errors import DataError, counted, listing

FORMAT = 1
_DATABASE = "database.json"
_Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Contents:
    rows: int
    files: int
    lost: list[str]
    """Hashes of files that the database names, but that were missing or damaged when the backup was made."""

    def __str__(self) -> str:
        return f"{counted(self.rows, 'row')} and {counted(self.files, 'file')}"

    def require_whole(self) -> None:
        if self.lost:
            raise DataError(
                f"The backup lacks {counted(len(self.lost), 'file')}, missing or damaged in the store: "
                f"{listing(self.lost, 5)}.",
                f"Copy each from an earlier backup to {FILES}/XX/, where XX is the first two characters of its name.",
            )


def back_up(store: Store, target: Path) -> Contents:
    """Safe while the service runs: the tables are one snapshot, and the files that it names never change."""
    if target.exists():
        raise DataError(f"{target} exists already.", "Choose another name; a backup never replaces a file.")
    with store.engine.connect() as connection:
        revision = revision_of(connection)
        tables = {t.name: [row._asdict() for row in connection.execute(t.select())] for t in _tables(connection)}
    named = _named_files(tables)
    lost = [sha256 for sha256 in named if not store.blobs.is_intact(sha256)]
    database = {"format": FORMAT, "revision": revision, "lost": lost, "tables": tables}
    with _new_archive(target) as archive:
        archive.writestr(_DATABASE, json.dumps(database, default=datetime.isoformat))
        for sha256 in named:
            if sha256 not in lost:
                archive.write(store.blobs.path(sha256), f"{FILES}/{sha256}")
    return _contents(tables, lost)


def restore(source: Path, folder: Path, url: str | None) -> Contents:
    """Into an empty folder and an empty database, whole or not at all."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise DataError(f"{folder} is not an empty folder.", "Restore into a new one; nothing is ever overwritten.")
    try:
        with zipfile.ZipFile(source) as archive:
            return _restore(archive, folder, url)
    except BaseException as error:
        for made in folder.glob("*"):
            shutil.rmtree(made) if made.is_dir() else made.unlink()
        if isinstance(error, CannotStore):
            raise DataError(f"{folder} cannot be written: {error.__cause__}.", "Free some space.") from None
        if isinstance(error, OSError):
            raise DataError(f"{source} cannot be read: {error.strerror}.", "Check its name and folder.") from None
        if isinstance(error, zipfile.BadZipFile | zlib.error | EOFError | KeyError | json.JSONDecodeError):
            raise DataError(f"{source} is damaged, or is no backup: {error}.", "Restore another backup.") from None
        raise


def _restore(archive: zipfile.ZipFile, folder: Path, url: str | None) -> Contents:
    database = json.loads(archive.read(_DATABASE))
    if database["format"] > FORMAT:
        raise DataError("The backup was made by a later cpuestd.", "Upgrade cpuestd to restore it.")
    store = Store(folder, url)
    with store.exclusively(), store.writing() as db:
        connection = db.connection()
        if inspect(connection).get_table_names():
            raise DataError(f"The database {store.engine.url} is not empty.", "Restore into a new database.")
        migrate(connection, database["revision"])
        for sha256 in set(_named_files(database["tables"])) - set(database["lost"]):
            with archive.open(f"{FILES}/{sha256}") as stream:
                if store.blobs.put(stream) != sha256:
                    raise zipfile.BadZipFile(f"the file {sha256} has changed")
        for table in _tables(connection):
            connection.execute(table.delete())  # a migration may have added rows
            if rows := database["tables"][table.name]:
                connection.execute(table.insert(), [_typed(table, row) for row in rows])
        migrate(connection)
    return _contents(database["tables"], database["lost"])


def _tables(connection: Connection) -> list[Table]:
    """As the database has them, whatever its revision; each after those that it refers to."""
    schema = MetaData()
    schema.reflect(connection)
    return [table for table in schema.sorted_tables if table.name != "alembic_version"]


def _typed(table: Table, row: dict[str, Any]) -> dict[str, Any]:
    return {
        name: datetime.fromisoformat(value) if value and isinstance(table.c[name].type, DateTime) else value
        for name, value in row.items()
    }


def _named_files(tables: _Tables) -> list[str]:
    """Every upload is an input of the job that checked it, and every release a file of the job that made it."""
    named = [job[name] for job in tables["jobs"] for name in ("inputs", "files")]
    named += [release.get("shared_files") or {} for release in tables["releases"]]
    supporting = (file["sha256"] for file in tables.get("files", []))
    return sorted({*supporting, *(sha256 for files in named for sha256 in files.values())})


def _contents(tables: _Tables, lost: list[str]) -> Contents:
    return Contents(sum(map(len, tables.values())), len(_named_files(tables)) - len(lost), lost)


@contextmanager
def _new_archive(target: Path) -> Iterator[zipfile.ZipFile]:
    """It takes its name only when it is whole and on disk. Its owner alone can read it."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=target.parent) as staging:
            partial = Path(staging) / "partial"
            partial.touch(mode=0o600)
            with partial.open("wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    yield archive
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise DataError(
            f"{target} cannot be written: {error.strerror}.", "Free some space, or choose another place."
        ) from None
