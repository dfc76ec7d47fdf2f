"""Data calls: what the secretariat asks of members for a stock, and what each has delivered."""

import io
from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal, Self

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import audit, releases
from cpuestd.service.access import Caller, find, not_found
from cpuestd.service.names import one_line
from cpuestd.service.paging import EVERYTHING, Page, Window
from cpuestd.service.stocks import NAMING, find_stock
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import CallRow, MemberRow, ReleaseRow, SubmissionRow, now
from cpuestd.service.submissions import status_of
from data_schemas.errors import SpecError, listing, suggestion
from data_schemas.reading import Reading
from data_schemas.specification import Spec

Product = Literal["logbook", "index", "cells"]
State = Literal["delivered", "incomplete", "returned", "due", "overdue"]


class CallRequest(Spec):
    stock: str | None = Field(default=None, description=NAMING)
    first_year: int = Field(ge=1800, le=2200)
    last_year: int = Field(ge=1800, le=2200)
    deadline: date = Field(description="The last day, in UTC.")
    products: tuple[Product, ...] = Field(default=("index",), min_length=1, max_length=3)
    catch_unit: str | None = None
    effort_unit: str | None = None
    cell: float | None = Field(default=None, ge=0.1, le=30, description="The side of a shared cell, in degrees.")
    members: tuple[str, ...] = Field(default=(), description="Those who are asked; by default, all.")
    note: str = ""

    @field_validator("catch_unit", "effort_unit")
    @classmethod
    def _known_unit(cls, unit: str | None, info: ValidationInfo) -> str | None:
        name = str(info.field_name)
        return unit and getattr(Reading.build({name: one_line(unit, "unit", 30)}), name)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_year > self.last_year:
            raise SpecError("The years are out of order.", "Give the earlier one first.")
        return self


class Delivery(BaseModel):
    member: str
    product: Product
    state: State
    remarks: list[str] = Field(description="What differs from the call, or the comment that it was returned with.")
    releases: list[str]


class Call(CallRequest):
    id: str
    stock: str
    stock_name: str
    created: datetime
    closed: datetime | None
    deliveries: list[Delivery] = Field(
        description="Every member's for the secretariat; a member's own for that member."
    )


def create_call(store: Store, caller: Caller, request: CallRequest) -> Call:
    caller.require_secretariat()
    with store.writing() as db:
        known = db.scalars(select(MemberRow.name)).all()
        for name in (name for name in request.members if name not in known):
            raise SpecError(f"There is no member '{name}'.", suggestion(name, known))
        asked = request.model_dump(mode="json", exclude={"stock"})
        asked["note"] = one_line(request.note, "note", 1000, required=False)
        db.add(row := CallRow(stock=find_stock(db, request.stock).id, request=asked))
        db.flush()
        audit.record(db, caller.name, None, "data call made", f"{row.stock_name}, to {request.last_year}")
        return _call(db, row, caller)


def close_call(store: Store, caller: Caller, call_id: str) -> Call:
    caller.require_secretariat()
    with store.writing() as db:
        row = find(db, CallRow, call_id)
        if not row.closed:
            row.closed = now()
            audit.record(db, caller.name, None, "data call closed", f"{row.stock_name}, to {row.request['last_year']}")
        return _call(db, row, caller)


def calls(store: Store, caller: Caller, window: Window = EVERYTHING) -> Page[Call]:
    with store.reading() as db:
        rows = [row for row in db.scalars(select(CallRow).order_by(CallRow.created.desc())) if _concerns(row, caller)]
        items = [_call(db, row, caller) for row in rows[window.offset :][: window.limit]]
        return Page(items=items, total=len(rows), offset=window.offset, limit=window.limit)


def call(store: Store, caller: Caller, call_id: str) -> Call:
    with store.reading() as db:
        if not _concerns(row := find(db, CallRow, call_id), caller):
            raise not_found(CallRow)
        return _call(db, row, caller)


def blank_workbook(asked: Call) -> bytes:
    """Its headers are read with no questions. Each has a comment that says what goes under it."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    catch, effort = (f"{role} ({unit})" if unit else role for role, unit in _units(asked).items())
    columns = {
        "vessel": ("A name or code that stays the same from year to year.", "@"),
        "date": (f"The day of fishing, in {asked.first_year} to {asked.last_year}.", "yyyy-mm-dd"),
        "lat": ("Decimal degrees; south is negative.", "0.000"),
        "lon": ("Decimal degrees; west is negative.", "0.000"),
        catch: (f"Of {asked.stock_name}. Write 0 where none was caught: a blank is not a zero.", "General"),
        effort: ("Above zero. Further columns, such as sst, may follow.", "General"),
    }
    book, content = Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "logbook", "A2"
    for place, (header, (meaning, form)) in enumerate(columns.items(), 1):
        cell = sheet.cell(1, place, header)
        cell.font, cell.comment = Font(bold=True), Comment(meaning, "cpuestd")
        sheet.column_dimensions[cell.column_letter].width = 18
        sheet.column_dimensions[cell.column_letter].number_format = form
    book.save(content)
    return content.getvalue()


def _units(asked: CallRequest) -> dict[str, str | None]:
    return {"catch": asked.catch_unit, "effort": asked.effort_unit}


def _concerns(row: CallRow, caller: Caller) -> bool:
    return caller.is_secretariat or not row.request["members"] or caller.member in row.request["members"]


def _call(db: Session, row: CallRow, caller: Caller) -> Call:
    asked = CallRequest.model_validate(row.request)
    members = [caller.member] if caller.member else asked.members or db.scalars(select(MemberRow.name)).all()
    deliveries = [
        _delivery(db, row, asked, member, product) for member in sorted(members) for product in asked.products
    ]
    stored = {name: getattr(row, name) for name in ("id", "stock", "stock_name", "created", "closed")}
    return Call(**row.request, **stored, deliveries=deliveries)


def _delivery(db: Session, row: CallRow, asked: CallRequest, member: str, product: Product) -> Delivery:
    """A logbook counts once it is accepted after the call. A release counts if it has the call's last year."""
    state: State = "overdue" if now().date() > asked.deadline else "due"
    if product == "logbook":
        sent = db.scalars(select(SubmissionRow).filter_by(member=member, stock=row.stock))
        state = (
            "delivered" if any(status_of(one) == "accepted" and one.created > row.created for one in sent) else state
        )
        return Delivery(member=member, product=product, state=state, remarks=[], releases=[])
    own = db.scalars(select(ReleaseRow).filter_by(member=member, stock=row.stock, kind=product, withdrawn=None))
    current = [one for one in own if not (releases.is_superseded(one) or releases.shows_vessels(one))]
    counted = [one for one in current if asked.last_year in releases.years_of(one) or one.created > row.created]
    returned = [f"{one.name}: {one.comment}" for one in counted if one.returned]
    lacking = [f"{one.name}: {fault}" for one in counted if not one.returned for fault in _faults(one, asked)]
    if counted:
        state = "returned" if returned else "incomplete" if lacking else "delivered"
    identifiers = [one.id for one in counted]
    return Delivery(member=member, product=product, state=state, remarks=returned + lacking, releases=identifiers)


def _faults(release: ReleaseRow, asked: CallRequest) -> Iterator[str]:
    """A fleet may have begun after the call's first year, so only the years since its own first are required."""
    years, method = releases.years_of(release), release.details["method"]
    wanted = range(min(max(asked.first_year, min(years, default=0)), asked.last_year), asked.last_year + 1)
    if missing := [year for year in wanted if year not in years]:
        yield f"it lacks {listing(missing)}."
    if release.kind == "cells" and asked.cell and method["cell"] != asked.cell:
        yield f"its cells are {method['cell']:g}°, not {asked.cell:g}°."
    for role, unit in _units(asked).items() if release.kind == "cells" else ():
        if unit and (own := method.get(f"{role}_unit")) != unit:
            yield f"its {role} is in {own or 'no stated unit'}, not {unit}."
