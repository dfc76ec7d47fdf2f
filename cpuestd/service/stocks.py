"""Stocks. Every logbook, run and release belongs to one, and to one of its member's fleets."""

from dataclasses import dataclass

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import audit
from cpuestd.service.access import Caller, find
from cpuestd.service.errors import Conflict
from cpuestd.service.names import one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import DEFAULT_STOCK, FisheryRow, StockRow
from data_schemas.errors import SpecError, suggestion

NAMING = "A stock's identifier or name."


class Stock(BaseModel):
    id: str
    name: str
    default: bool = Field(description="What names no stock belongs to this one.")


class OfFishery(BaseModel):
    stock: str = Field(description="The stock's identifier.")
    stock_name: str
    fleet: str = Field(description="Empty if the member names none.")


@dataclass(frozen=True)
class Fishery:
    stock: str = DEFAULT_STOCK
    fleet: str = ""

    @classmethod
    def named(cls, db: Session, stock: str | None, fleet: str | None) -> "Fishery":
        return cls(find_stock(db, stock).id, one_line(fleet or "", "fleet's name", 60, required=False))

    @classmethod
    def of(cls, row: FisheryRow) -> "Fishery":
        return cls(row.stock, row.fleet)


def stocks(store: Store, window: Window) -> Page[Stock]:
    with store.reading() as db:
        return page_of(db, select(StockRow), window, _stock)


def stock(store: Store, stock_id: str) -> Stock:
    with store.reading() as db:
        return _stock(find(db, StockRow, stock_id))


def save_stock(store: Store, caller: Caller, name: str, stock_id: str | None = None) -> Stock:
    """A new stock, or a new name for one."""
    caller.require_secretariat()
    name = one_line(name, "stock's name", 60)
    with store.writing() as db:
        row = find(db, StockRow, stock_id) if stock_id else StockRow()
        if any(other.name.casefold() == name.casefold() and other is not row for other in db.scalars(select(StockRow))):
            raise Conflict(f"There is already a stock named {name}.", "Choose another name.")
        row.name = name
        db.add(row)
        db.flush()
        audit.record(db, caller.name, None, "stock renamed" if stock_id else "stock added", name)
        return _stock(row)


def find_stock(db: Session, word: str | None) -> StockRow:
    rows = db.scalars(select(StockRow)).all()
    for row in rows:
        if (word or DEFAULT_STOCK).casefold() in (row.id, row.name.casefold()):
            return row
    raise SpecError(f"There is no stock '{word}'.", suggestion(str(word), (row.name for row in rows)))


def _stock(row: StockRow) -> Stock:
    return Stock(id=row.id, name=row.name, default=row.id == DEFAULT_STOCK)
