"""Stocks, fleets, data calls, supporting files, returned releases and the right to release.

What is stored already goes under the default stock, and every account keeps the right to release.
"""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"
_DEFAULT_STOCK = "0" * 16


def _table(name: str, required: dict[str, Any], *others: Any) -> sa.Table:
    columns = {"id": sa.String, "created": sa.DateTime} | required
    table = op.create_table(
        name,
        *(sa.Column(column, kind, nullable=False) for column, kind in columns.items()),
        *others,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
    )
    op.create_index(f"ix_{name}_created", name, ["created"])
    return table


def upgrade() -> None:
    stocks = _table("stocks", {"name": sa.String}, sa.UniqueConstraint("name", name="uq_stocks_name"))
    created = datetime.now(UTC).replace(tzinfo=None)
    op.bulk_insert(stocks, [{"id": _DEFAULT_STOCK, "created": created, "name": "Default stock"}])
    _table("calls", {"stock": sa.String, "request": sa.JSON}, sa.Column("closed", sa.DateTime))
    _table(
        "files",
        {"name": sa.String, "sha256": sa.String, "size": sa.BigInteger},
        sa.Column("member", sa.String),
        sa.ForeignKeyConstraint(["member"], ["members.name"], name="fk_files_member"),
    )
    op.create_index("ix_files_member", "files", ["member"])
    for table in ("jobs", "submissions", "releases"):
        op.add_column(table, sa.Column("stock", sa.String, nullable=False, server_default=_DEFAULT_STOCK))
        op.add_column(table, sa.Column("fleet", sa.String, nullable=False, server_default=""))
    op.add_column("releases", sa.Column("shared_files", sa.JSON))
    op.add_column("releases", sa.Column("returned", sa.DateTime))
    op.add_column("releases", sa.Column("comment", sa.String))
    op.add_column("accounts", sa.Column("can_release", sa.Boolean, nullable=False, server_default=sa.true()))
