"""Who is asking, and the one way to a row that has an owner."""

import re
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from cpuestd.service.errors import Forbidden, NotFound
from cpuestd.service.store.tables import OwnedRow, Row

SECRETARIAT = "Secretariat"
_R = TypeVar("_R", bound=Row)
_O = TypeVar("_O", bound=OwnedRow)


@dataclass(frozen=True)
class Caller:
    account_id: str
    name: str
    member: str | None
    """None for the secretariat."""
    can_release: bool = True

    @property
    def is_secretariat(self) -> bool:
        return self.member is None

    def require_secretariat(self) -> None:
        if not self.is_secretariat:
            raise Forbidden("Only the secretariat may do this.", "Ask the secretariat.")

    def require_right_to_release(self) -> None:
        if not self.can_release:
            raise Forbidden("This account may not release or withdraw.", "Ask a colleague who may, or the secretariat.")

    def require_member(self) -> None:
        if self.is_secretariat:
            raise Forbidden("Only a member may do this.", "The secretariat's accounts have no access to logbooks.")


def owned(table: type[_O], caller: Caller) -> Select[_O]:
    return select(table).where(table.member == caller.member)


def find(db: Session, table: type[_R], identifier: str) -> _R:
    row = db.get(table, identifier) if re.fullmatch("[0-9a-f]{16}", identifier) else None
    if row is None:
        raise not_found(table)
    return row


def find_owned(db: Session, table: type[_O], identifier: str, caller: Caller) -> _O:
    row = find(db, table, identifier)
    if row.member != caller.member:
        raise not_found(table)
    return row


def not_found(table: type[Row]) -> NotFound:
    return NotFound.of(table.__tablename__.removesuffix("s"))
