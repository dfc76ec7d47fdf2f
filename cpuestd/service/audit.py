"""The audit log. The secretariat reads all of it, so it holds no name of a file, a series or a job."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service.access import Caller, owned
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import EventRow

RELEASE = "release: "
"""Comes before the identifiers of releases."""
_ONCE_NAMING_SERIES = ("index released", "index withdrawn", "assessment started")


class Event(BaseModel, from_attributes=True):
    created: datetime
    actor: str = Field(description="The account that acted.")
    member: str | None = Field(description="The member concerned, if any.")
    action: str
    detail: str


def record(db: Session, actor: str, member: str | None, action: str, detail: str = "") -> None:
    """In the transaction of the act itself, so that neither is kept without the other."""
    db.add(EventRow(actor=actor, member=member, action=action, detail=detail))


def events(store: Store, caller: Caller, window: Window) -> Page[Event]:
    """A member sees what concerns it, which includes whatever the secretariat does to its accounts."""
    with store.reading() as db:
        query = select(EventRow) if caller.is_secretariat else owned(EventRow, caller)
        return page_of(db, query, window, lambda row: _event(row, caller))


def _event(row: EventRow, caller: Caller) -> Event:
    """Format 1 logged the names of series, which could be vessels'. Only the member concerned sees those."""
    names_series = row.action in _ONCE_NAMING_SERIES and not row.detail.startswith(RELEASE)
    is_hidden = names_series and (row.member is None or row.member != caller.member)
    return Event.model_validate(row).model_copy(update={"detail": ""} if is_hidden else {})
