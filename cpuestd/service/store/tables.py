"""The tables. A change here needs a new revision in `migrations/versions`.

Where `member` is null, the row is the secretariat's.
"""

import secrets
from datetime import UTC, datetime
from typing import Any, ClassVar, cast

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, ForeignKey, MetaData, TypeDecorator, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, object_session, relationship

Hashes = dict[str, str]
"""Files by name, each as the SHA-256 under which it is stored."""
DEFAULT_STOCK = "0" * 16


def session_of(row: object) -> Session:
    return cast(Session, object_session(row))


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """Random, so that an identifier tells nothing of what others have stored."""
    return secrets.token_hex(8)


class _Utc(TypeDecorator[datetime]):
    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.astimezone(UTC).replace(tzinfo=None) if value else None

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.replace(tzinfo=UTC) if value else None


class Row(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar = {datetime: _Utc, dict[str, Any]: JSON, Hashes: JSON}

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id, sort_order=-1)
    created: Mapped[datetime] = mapped_column(default=now, index=True, sort_order=-1)


class OwnedRow(Row):
    __abstract__ = True

    member: Mapped[str | None] = mapped_column(ForeignKey("members.name"), index=True, sort_order=-1)


class StockRow(Row):
    __tablename__ = "stocks"

    name: Mapped[str] = mapped_column(unique=True)


class _OfStock:
    """Stocks are never deleted, so the column needs no foreign key, which SQLite could not add to a table."""

    stock: Mapped[str] = mapped_column(default=DEFAULT_STOCK)

    @property
    def stock_name(self) -> str:
        return session_of(self).get_one(StockRow, self.stock).name


class FisheryRow(_OfStock, OwnedRow):
    __abstract__ = True

    fleet: Mapped[str] = mapped_column(default="")


class CallRow(_OfStock, Row):
    __tablename__ = "calls"

    request: Mapped[dict[str, Any]]
    closed: Mapped[datetime | None]


class FileRow(OwnedRow):
    __tablename__ = "files"

    name: Mapped[str]
    sha256: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)


class MemberRow(Row):
    __tablename__ = "members"

    name: Mapped[str] = mapped_column(unique=True)
    reading: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """The columns and formats that the member last confirmed."""


class AccountRow(OwnedRow):
    __tablename__ = "accounts"

    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str | None]
    active: Mapped[bool] = mapped_column(default=True)
    can_release: Mapped[bool] = mapped_column(default=True)


class CredentialRow(Row):
    """A session, an API token or an invitation. The invitation to set up the service has no account."""

    __tablename__ = "credentials"

    kind: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    account_id: Mapped[str | None] = mapped_column(ForeignKey("accounts.id"), index=True)
    label: Mapped[str] = mapped_column(default="")
    expires: Mapped[datetime | None]
    revoked: Mapped[datetime | None]

    account: Mapped[AccountRow | None] = relationship(lazy="joined")


class AttemptRow(Row):
    """A recent attempt to sign in that has not succeeded."""

    __tablename__ = "attempts"

    name_digest: Mapped[str]
    address: Mapped[str]


class JobRow(FisheryRow):
    __tablename__ = "jobs"

    kind: Mapped[str]
    title: Mapped[str]
    state: Mapped[str] = mapped_column(default="queued", index=True)
    settings: Mapped[dict[str, Any]]
    inputs: Mapped[Hashes]
    area_version: Mapped[int | None]
    """0 if no boundary had been published; null if none could apply."""
    attempts: Mapped[int] = mapped_column(default=0)
    progress: Mapped[str] = mapped_column(default="")
    started: Mapped[datetime | None]
    finished: Mapped[datetime | None]
    problem: Mapped[str | None]
    remedy: Mapped[str | None]
    result: Mapped[dict[str, Any]] = mapped_column(default=dict)
    files: Mapped[Hashes] = mapped_column(default=dict)


class SubmissionRow(FisheryRow):
    __tablename__ = "submissions"
    __table_args__ = (UniqueConstraint("logbook", "version"),)

    logbook: Mapped[str]
    """The identifier of its first version."""
    version: Mapped[int]
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(index=True)
    size: Mapped[int] = mapped_column(BigInteger)
    confirmed: Mapped[bool] = mapped_column(default=False)
    superseded: Mapped[bool] = mapped_column(default=False)
    check_id: Mapped[str] = mapped_column(ForeignKey("jobs.id"))

    check: Mapped[JobRow] = relationship(lazy="joined")


class AreaRow(Row):
    __tablename__ = "areas"

    name: Mapped[str]
    sha256: Mapped[str]
    note: Mapped[str]
    version: Mapped[int | None] = mapped_column(unique=True)
    published: Mapped[datetime | None]
    check_id: Mapped[str] = mapped_column(ForeignKey("jobs.id"))

    check: Mapped[JobRow] = relationship(lazy="joined")


class ReleaseRow(FisheryRow):
    __tablename__ = "releases"

    kind: Mapped[str]
    name: Mapped[str]
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id"), index=True)
    area_version: Mapped[int | None]
    details: Mapped[dict[str, Any]]
    files: Mapped[Hashes]
    withdrawn: Mapped[datetime | None]
    shared_files: Mapped[Hashes | None]
    """Of cells: `files` as others get them."""
    returned: Mapped[datetime | None]
    comment: Mapped[str | None]


class EventRow(OwnedRow):
    """`member` is the one whom the event concerns."""

    __tablename__ = "events"

    actor: Mapped[str]
    action: Mapped[str]
    detail: Mapped[str]
