"""Connections to SQLite or PostgreSQL, and the migration of their schema."""

import sqlite3
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from data_schemas.errors import DataError, SpecError

SQLITE_FILE = "cpuestd.sqlite"
_POOL = {"pool_size": 10, "max_overflow": 40}
"""More than the server has threads, so that no request waits for a connection."""


def connect(folder: Path, url: str | None) -> Engine:
    """SQLite in `folder`, or else the PostgreSQL database at `url`. Each transaction sees one snapshot."""
    engine = _postgresql(url) if url else _sqlite(folder / SQLITE_FILE)
    try:
        engine.connect().close()
    except DBAPIError as error:
        raise DataError(
            f"The database {engine.url} cannot be opened: {str(error.orig).splitlines()[0]}.",
            "Check that it exists and is running, and that this user may write to it.",
        ) from None
    return engine


def _sqlite(file: Path) -> Engine:
    url = URL.create("sqlite", database=str(file))
    engine = create_engine(url, connect_args={"timeout": 30, "isolation_level": None}, hide_parameters=True, **_POOL)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _postgresql(url: str) -> Engine:
    form = "Write it as postgresql://USER:PASSWORD@HOST/DATABASE, or leave it out to use SQLite."
    try:
        address = make_url(url)
    except (ArgumentError, ValueError):
        raise SpecError("The database URL cannot be read.", form) from None
    if address.get_backend_name() not in ("postgresql", "postgres"):
        raise SpecError(f"The database URL is for {address.get_backend_name()}, not PostgreSQL.", form)
    try:
        return create_engine(
            address.set(drivername="postgresql+psycopg"),
            isolation_level="REPEATABLE READ",
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
            pool_pre_ping=True,
            hide_parameters=True,
            **_POOL,
        )
    except ImportError:
        raise SpecError("PostgreSQL needs its driver.", 'Install it: pip install "cpuestd[postgresql]"') from None


def is_disk_fault(error: DBAPIError) -> bool:
    """53100 is PostgreSQL's code for a full disk."""
    sqlite_name = getattr(error.orig, "sqlite_errorname", "")
    return sqlite_name.startswith(("SQLITE_FULL", "SQLITE_IOERR")) or getattr(error.orig, "sqlstate", "") == "53100"


def revision_of(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def migrate(connection: Connection, revision: str = "head") -> None:
    """Bring the schema up to `revision`, within the caller's transaction."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "cpuestd.service.store:migrations")
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    if not {revision_of(connection), revision} <= {None, "head", *known}:
        raise DataError("The store was written by a later cpuestd.", "Upgrade cpuestd to open it.")
    command.upgrade(config, revision)
