"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any = sa.String) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _table(
    table: str,
    *columns: sa.Column[Any],
    references: dict[str, str] | None = None,
    unique: tuple[str, ...] = (),
    indexed: tuple[str, ...] = (),
) -> None:
    op.create_table(
        table,
        _required("id"),
        _required("created", sa.DateTime),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        *(sa.ForeignKeyConstraint([name], [to], name=f"fk_{table}_{name}") for name, to in (references or {}).items()),
        *([sa.UniqueConstraint(*unique, name=f"uq_{table}_{unique[0]}")] if unique else []),
    )
    for name in ("created", *indexed):
        op.create_index(f"ix_{table}_{name}", table, [name])


def upgrade() -> None:
    owned = {"member": "members.name"}
    _table("members", _required("name"), _required("reading", sa.JSON), unique=("name",))
    _table(
        "accounts",
        sa.Column("member", sa.String),
        _required("name"),
        sa.Column("password_hash", sa.String),
        _required("active", sa.Boolean),
        references=owned,
        unique=("name",),
        indexed=("member",),
    )
    _table(
        "credentials",
        _required("kind"),
        _required("digest"),
        sa.Column("account_id", sa.String),
        _required("label"),
        sa.Column("expires", sa.DateTime),
        sa.Column("revoked", sa.DateTime),
        references={"account_id": "accounts.id"},
        unique=("digest",),
        indexed=("account_id",),
    )
    _table("attempts", _required("name_digest"), _required("address"))
    _table(
        "jobs",
        sa.Column("member", sa.String),
        _required("kind"),
        _required("title"),
        _required("state"),
        _required("settings", sa.JSON),
        _required("inputs", sa.JSON),
        sa.Column("area_version", sa.Integer),
        _required("attempts", sa.Integer),
        _required("progress"),
        sa.Column("started", sa.DateTime),
        sa.Column("finished", sa.DateTime),
        sa.Column("problem", sa.String),
        sa.Column("remedy", sa.String),
        _required("result", sa.JSON),
        _required("files", sa.JSON),
        references=owned,
        indexed=("member", "state"),
    )
    _table(
        "submissions",
        sa.Column("member", sa.String),
        _required("logbook"),
        _required("version", sa.Integer),
        _required("name"),
        _required("sha256"),
        _required("size", sa.BigInteger),
        _required("confirmed", sa.Boolean),
        _required("superseded", sa.Boolean),
        _required("check_id"),
        references=owned | {"check_id": "jobs.id"},
        unique=("logbook", "version"),
        indexed=("member", "sha256"),
    )
    _table(
        "areas",
        _required("name"),
        _required("sha256"),
        _required("note"),
        sa.Column("version", sa.Integer),
        sa.Column("published", sa.DateTime),
        _required("check_id"),
        references={"check_id": "jobs.id"},
        unique=("version",),
    )
    _table(
        "releases",
        sa.Column("member", sa.String),
        _required("kind"),
        _required("name"),
        _required("job_id"),
        sa.Column("area_version", sa.Integer),
        _required("details", sa.JSON),
        _required("files", sa.JSON),
        sa.Column("withdrawn", sa.DateTime),
        references=owned | {"job_id": "jobs.id"},
        indexed=("member", "job_id"),
    )
    _table(
        "events",
        sa.Column("member", sa.String),
        _required("actor"),
        _required("action"),
        _required("detail"),
        references=owned,
        indexed=("member",),
    )
