"""A data folder and its database, opened together."""

import shutil
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from cpuestd.service.errors import CannotStore
from cpuestd.service.limits import Limits
from cpuestd.service.store.blobs import Blobs
from cpuestd.service.store.database import SQLITE_FILE, connect, is_disk_fault, migrate, revision_of
from cpuestd.service.store.tables import AccountRow, FileRow, JobRow, ReleaseRow
from cpuestd.service.store.withheld import clean_shared_cells
from data_schemas.errors import DataError
from data_schemas.messages import Advice

FILES = "files"
_SCRATCH = "cpuestd-scratch"
_LOCK = "server.lock"
_USE_THE_SAME = Advice(
    "Give the same ", {"data": ...}, " and ", {"database": ...}, " as when it was last served, or restore a backup."
)


class Store:
    def __init__(self, folder: Path, url: str | None = None, limits: Limits | None = None) -> None:
        self.folder = folder.absolute()
        self.limits = limits or Limits()
        self.blobs = Blobs(self.folder / FILES, self.folder / _SCRATCH)
        self.changed = threading.Event()
        """Set after each write, to wake whoever waits for jobs."""
        self._writer = threading.Lock()
        _make_folders(self.folder)
        self.engine = connect(self.folder, url)

    @classmethod
    def existing(cls, folder: Path, url: str | None) -> "Store":
        if not (folder / (_LOCK if url else SQLITE_FILE)).exists():
            raise DataError(f"{folder} holds no service's data.", _USE_THE_SAME)
        store = cls(folder, url)
        with store.engine.connect() as connection:
            if revision_of(connection) is not None:
                return store
        store.engine.dispose()
        raise DataError(f"The database {store.engine.url} is empty.", _USE_THE_SAME)

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Keep other servers out, by a lock that the system lifts however this process ends."""
        with closing(sqlite3.connect(self.folder / _LOCK, timeout=0, check_same_thread=False)) as lock:
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise DataError(
                    f"A server is already running on {self.folder}.",
                    Advice("Stop it first, or choose another ", {"data": ...}, "."),
                ) from None
            try:
                yield
            finally:
                self.engine.dispose()

    def prepare(self) -> None:
        """Migrate the schema, check that the folder and the database belong together, and clear the scratch."""
        with self.writing() as db:
            migrate(db.connection())
            has_accounts, has_jobs = (db.scalar(select(table.id).limit(1)) for table in (AccountRow, JobRow))
            if has_jobs and not self.blobs.folder.exists():
                raise DataError(f"The database names files that are not in {self.folder}.", _USE_THE_SAME)
            if self.blobs.folder.exists() and not has_accounts:
                raise DataError(f"The files in {self.folder} belong to another database.", _USE_THE_SAME)
            clean_shared_cells(db, self.blobs)
        for leftover in self.blobs.scratch.iterdir():
            if leftover.is_dir():
                shutil.rmtree(leftover, ignore_errors=True)
            else:
                leftover.unlink()

    def reading(self) -> Session:
        return Session(self.engine)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, and one at a time: what it has read stays true until it commits."""
        engine = self.engine.execution_options(writes=True)
        try:
            with self._writer, Session(engine, expire_on_commit=False) as db, db.begin():
                yield db
        except DBAPIError as error:
            if is_disk_fault(error):
                raise CannotStore.because(str(error.orig).splitlines()[0]) from error
            raise
        self.changed.set()

    @contextmanager
    def keeping(self, stream: IO[bytes]) -> Iterator[tuple[Session, str]]:
        """Store an upload, then write. If the same bytes were discarded in between, they are stored again."""
        stream.seek(0)
        sha256 = self.blobs.put(stream)
        with self.writing() as db:
            if not self.blobs.path(sha256).exists():
                stream.seek(0)
                self.blobs.put(stream)
            yield db, sha256

    def discard(self, hashes: Iterable[str]) -> None:
        """Remove those of these files that no row names. SQLite's log, which may hold deleted rows, is emptied too."""
        if not (unwanted := set(hashes)):
            return
        with self.writing() as db:
            unwanted -= set(db.scalars(select(FileRow.sha256)))
            for column in (JobRow.inputs, JobRow.files, ReleaseRow.shared_files):
                unwanted -= {sha256 for named in db.scalars(select(column)) for sha256 in (named or {}).values()}
            for sha256 in unwanted:
                self.blobs.path(sha256).unlink(missing_ok=True)
        if self.engine.name == "sqlite":
            with closing(self.engine.raw_connection()) as connection:
                connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _make_folders(folder: Path) -> None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.stat().st_mode & 0o077:
            folder.chmod(0o700)
        (folder / _SCRATCH).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise DataError(
            f"{folder} cannot be the data folder: {error.strerror}.", Advice("Choose another ", {"data": ...}, ".")
        ) from None
