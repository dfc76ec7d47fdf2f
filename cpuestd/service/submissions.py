"""A member's logbook files, their versions, and how each is to be read."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import areas, audit, files, jobs
from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import Conflict
from cpuestd.service.names import file_name
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.stocks import Fishery, OfFishery, find_stock
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import DEFAULT_STOCK, Hashes, JobRow, MemberRow, SubmissionRow, new_id
from cpuestd.service.work.messages import FINDINGS, Check, with_needed_blanks
from data_schemas.errors import DataError, SpecError
from data_schemas.reading import Reading

Status = Literal["checking", "refused", "unconfirmed", "accepted"]


class Submission(Check, OfFishery):
    id: str
    logbook: str = Field(description="The same for all versions of one logbook.")
    version: int
    superseded: bool = Field(description="There is a later version.")
    name: str
    sha256: str
    size: int
    created: datetime
    status: Status = Field(description="Accepted once its reading is confirmed and it has an accepted record.")
    catches: str | None = Field(description="The supporting file of catches that is joined to its hauls.")
    check: jobs.Job


class Finding(BaseModel):
    row: int | None
    column: str | None
    value: str | None
    code: str
    severity: str
    message: str


def upload(
    store: Store,
    caller: Caller,
    name: str | None,
    stream: IO[bytes],
    replaces: str | None,
    stock: str | None = None,
    fleet: str | None = None,
    reading: dict[str, Any] | None = None,
) -> tuple[Submission, bool]:
    """The submission, and whether it is new. The file is on disk before any row names it.

    A correction keeps its logbook's stock and fleet. A `reading` that is given counts as confirmed.
    """
    caller.require_member()
    size = stream.seek(0, 2)
    if not size:
        raise DataError("No file was sent, or it is empty.", "Choose a logbook file.")
    with store.reading() as db:
        fishery = Fishery.named(db, stock, fleet)
        fishery = Fishery.of(find_owned(db, SubmissionRow, replaces, caller)) if replaces is not None else fishery
        if not _sent_before(db, caller, _hash(stream), replaces, fishery):
            jobs.require_room(store, db, caller)
    with store.keeping(stream) as (db, sha256):
        earlier = _sent_before(db, caller, sha256, replaces, fishery)
        row = SubmissionRow(member=caller.member, name=file_name(name), sha256=sha256, size=size, **vars(fishery))
        return _submission(
            earlier or _add(store, db, caller, row, replaces, reading), jobs.area_version(db)
        ), not earlier


def copy(store: Store, caller: Caller, submission_id: str, stock: str, fleet: str | None) -> Submission:
    """The same file as a logbook of another stock or fleet, with a reading of its own. Its bytes are kept once."""
    original = submission(store, caller, submission_id)
    with store.blobs.path(original.sha256).open("rb") as stream:
        return upload(store, caller, original.name, stream, None, stock, original.fleet if fleet is None else fleet)[0]


def confirm(
    store: Store, caller: Caller, submission_id: str, reading: Reading | None, catches: str | None = None
) -> Submission:
    """Confirm the reading that the check used, or give another. Either is remembered for the next upload."""
    with store.writing() as db:
        row = find_owned(db, SubmissionRow, submission_id, caller)
        check, current = Check.model_validate(row.check.result), jobs.area_version(db)
        if reading is None and catches is None and row.check.state != "done":
            raise Conflict("There is no reading to confirm.", row.check.problem or "Wait until the check is done.")
        chosen, joined = check.reading if reading is None else settings_of(reading), _catches(db, caller, row, catches)
        same = with_needed_blanks(chosen, check.candidates) == check.reading and joined == catches_of(row)
        if not same or row.check.state != "done" or jobs.is_older(row.check.area_version, current):
            jobs.stop(row.check)
            row.check = _new_check(store, db, caller, row, {"reading": chosen}, joined)
        row.confirmed = True
        _member(db, caller).reading = {"reading": chosen, "headers": check.headers, "stock": row.stock}
        audit.record(db, caller.name, caller.member, "logbook confirmed", f"{row.logbook}, version {row.version}")
        return _submission(row, current)


def read_again(store: Store, caller: Caller, submission_id: str, reading: Reading, catches: str | None = None) -> None:
    """Check the file under another reading, which is then still to be confirmed."""
    with store.writing() as db:
        row = find_owned(db, SubmissionRow, submission_id, caller)
        jobs.stop(row.check)
        joined = _catches(db, caller, row, catches)
        row.check, row.confirmed = _new_check(store, db, caller, row, {"reading": settings_of(reading)}, joined), False


def submissions(
    store: Store, caller: Caller, window: Window, logbook: str | None = None, stock: str | None = None
) -> Page[Submission]:
    caller.require_member()
    query = owned(SubmissionRow, caller).filter_by(**({"logbook": logbook} if logbook else {}))
    with store.reading() as db:
        current, query = jobs.area_version(db), query.filter_by(stock=find_stock(db, stock).id) if stock else query
        return page_of(db, query, window, lambda row: _submission(row, current))


def submission(store: Store, caller: Caller, submission_id: str) -> Submission:
    with store.reading() as db:
        return _submission(find_owned(db, SubmissionRow, submission_id, caller), jobs.area_version(db))


def findings(store: Store, caller: Caller, submission_id: str, code: str | None, window: Window) -> Page[Finding]:
    with store.reading() as db:
        sha256 = find_owned(db, SubmissionRow, submission_id, caller).check.files.get(FINDINGS)
    if sha256 is None:
        raise Conflict("The file has not been checked, so there are no findings.", "See the submission's check.")
    return _findings_page(store.blobs.path(sha256), code, window)


def catches_of(row: SubmissionRow) -> Hashes:
    """The table of catches that is joined to its hauls, if any."""
    name = row.check.settings.get("catches")
    return {name: row.check.inputs[name]} if name else {}


def status_of(row: SubmissionRow) -> Status:
    if row.check.state in jobs.UNFINISHED:
        return "checking"
    if row.check.state != "done" or not row.check.result["summary"]["accepted"]:
        return "refused"
    return "accepted" if row.confirmed else "unconfirmed"


def settings_of(reading: Reading) -> dict[str, Any]:
    """By way of UTF-8, as text that cannot be sent back must not be kept."""
    return json.loads(json.dumps(reading.model_dump(exclude_defaults=True), ensure_ascii=False).encode())


def _hash(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    stream.seek(0)
    while chunk := stream.read(1 << 20):
        digest.update(chunk)
    stream.seek(0)
    return digest.hexdigest()


def _sent_before(
    db: Session, caller: Caller, sha256: str, replaces: str | None, fishery: Fishery
) -> SubmissionRow | None:
    """Sending an earlier version's file as a correction goes back to it, as a new version."""
    same = owned(SubmissionRow, caller).filter_by(sha256=sha256, **vars(fishery)).order_by(SubmissionRow.created.desc())
    if replaces is not None:
        same = same.filter_by(logbook=find_owned(db, SubmissionRow, replaces, caller).logbook, superseded=False)
    return db.scalar(same.limit(1))


def _add(
    store: Store, db: Session, caller: Caller, row: SubmissionRow, replaces: str | None, reading: dict[str, Any] | None
) -> SubmissionRow:
    row.id = row.logbook = new_id()
    row.version, row.confirmed, catches = 1, reading is not None, {}
    if replaces is not None:
        row.logbook = find_owned(db, SubmissionRow, replaces, caller).logbook
        latest = db.scalars(select(SubmissionRow).filter_by(logbook=row.logbook, superseded=False)).one()
        latest.superseded, row.version, catches = True, latest.version + 1, catches_of(latest)
    how = {"remembered": _remembered(db, caller, row)} if reading is None else {"reading": reading}
    row.check = _new_check(store, db, caller, row, how, catches)
    db.add(row)
    db.flush()
    audit.record(db, caller.name, caller.member, "logbook uploaded", f"{row.logbook}, version {row.version}")
    return row


def _remembered(db: Session, caller: Caller, row: SubmissionRow) -> dict[str, Any]:
    """The reading that was last confirmed. Another stock's does not say what this one's catch is."""
    memory = _member(db, caller).reading
    if not memory or memory.get("stock", DEFAULT_STOCK) == row.stock:
        return memory
    own = owned(SubmissionRow, caller).filter_by(stock=row.stock, confirmed=True).order_by(SubmissionRow.created.desc())
    if (last := db.scalar(own.limit(1))) and "reading" in last.check.result:
        return {name: last.check.result[name] for name in ("reading", "headers")}
    reading = {name: value for name, value in memory["reading"].items() if name not in ("species", "derive")}
    columns = {role: header for role, header in reading.get("columns", {}).items() if role != "catch"}
    return memory | {"reading": reading | {"columns": columns}}


def _catches(db: Session, caller: Caller, row: SubmissionRow, name: str | None) -> Hashes:
    """None keeps the table that it has, and an empty name joins none."""
    found = catches_of(row) if name is None else files.named_in(db, caller, name)
    if name and (not found or name.casefold() == row.name.casefold()):
        raise SpecError(f"You have no other file named '{name}'.", "Upload the table of catches as a supporting file.")
    return found


def _new_check(
    store: Store, db: Session, caller: Caller, row: SubmissionRow, how: dict[str, Any], catches: Hashes
) -> JobRow:
    inputs = {**catches, row.name: row.sha256}
    settings = {"file": row.name, "catches": next(iter(catches), None), "area": areas.add_current(db, inputs), **how}
    title = f"Check of {row.name}"
    return jobs.enqueue(
        store, db, caller, "logbook-check", title, inputs, settings, jobs.area_version(db), Fishery.of(row)
    )


def _member(db: Session, caller: Caller) -> MemberRow:
    return db.scalars(select(MemberRow).filter_by(name=caller.member)).one()


def _submission(row: SubmissionRow, current: int) -> Submission:
    stored = ("id", "logbook", "version", "superseded", "name", "sha256", "size", "created", *OfFishery.model_fields)
    return Submission(
        **row.check.result,
        **{name: getattr(row, name) for name in stored},
        status=status_of(row),
        catches=next(iter(catches_of(row)), None),
        check=jobs.job_view(row.check, current),
    )


def _findings_page(file: Path, code: str | None, window: Window) -> Page[Finding]:
    import pyarrow.parquet

    with file.open("rb") as stream:
        table = pyarrow.parquet.read_table(stream, filters=[("code", "=", code)] if code else None)
    items = [Finding(**row) for row in table.slice(min(window.offset, len(table)), window.limit).to_pylist()]
    return Page(items=items, total=len(table), offset=window.offset, limit=window.limit)
