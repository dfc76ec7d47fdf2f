"""Lists come a page at a time, newest first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from cpuestd.service.store.tables import Row

_T = TypeVar("_T")
_R = TypeVar("_R", bound=Row)


@dataclass(frozen=True)
class Window:
    offset: int = 0
    limit: int = 50


EVERYTHING = Window(0, 1_000_000)


class Page(BaseModel, Generic[_T]):
    items: list[_T]
    total: int = Field(description="How many items the whole list has.")
    offset: int
    limit: int


def page_of(db: Session, query: Select[_R], window: Window, view: Callable[[_R], _T]) -> Page[_T]:
    table = query.column_descriptions[0]["entity"]
    total = db.scalar(select(func.count()).select_from(query.subquery())) or 0
    rows = db.scalars(query.order_by(table.created.desc(), table.id).offset(window.offset).limit(window.limit))
    return Page(items=[view(row) for row in rows], total=total, offset=window.offset, limit=window.limit)
