"""A member's logbook files, their versions, and how each is to be read."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import areas, audit, jobs
from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import Conflict
from cpuestd.service.names import file_name
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, MemberRow, SubmissionRow, new_id
from cpuestd.service.work.messages import FINDINGS, Check, with_needed_blanks
from data_schemas.errors import DataError
from data_schemas.reading import Reading

Status = Literal["checking", "refused", "unconfirmed", "accepted"]


class Submission(Check):
    id: str
    logbook: str = Field(description="The same for all versions of one logbook.")
    version: int
    superseded: bool = Field(description="There is a later version.")
    name: str
    sha256: str
    size: int
    created: datetime
    status: Status = Field(description="Accepted once its reading is confirmed and it has an accepted record.")
    check: jobs.Job


class Finding(BaseModel):
    row: int | None
    column: str | None
    value: str | None
    code: str
    severity: str
    message: str


def upload(
    store: Store, caller: Caller, name: str | None, stream: IO[bytes], replaces: str | None
) -> tuple[Submission, bool]:
    """The submission, and whether it is new. The file is on disk before any row names it."""
    caller.require_member()
    size = stream.seek(0, 2)
    if not size:
        raise DataError("No file was sent, or it is empty.", "Choose a logbook file.")
    sha256 = _hash(stream)
    with store.reading() as db:
        if not _sent_before(db, caller, sha256, replaces):
            jobs.require_room(store, db, caller)
    store.blobs.put(stream)
    with store.writing() as db:
        earlier = _sent_before(db, caller, sha256, replaces)
        row = earlier or _add(store, db, caller, file_name(name), sha256, size, replaces)
        return _submission(row, jobs.area_version(db)), earlier is None


def confirm(store: Store, caller: Caller, submission_id: str, reading: Reading | None) -> Submission:
    """Confirm the reading that the check used, or give another. Either is remembered for the next upload."""
    with store.writing() as db:
        row = find_owned(db, SubmissionRow, submission_id, caller)
        check, current = Check.model_validate(row.check.result), jobs.area_version(db)
        if reading is None and row.check.state != "done":
            raise Conflict("There is no reading to confirm.", row.check.problem or "Wait until the check is done.")
        chosen = check.reading if reading is None else settings_of(reading)
        same = with_needed_blanks(chosen, check.candidates) == check.reading
        if not same or row.check.state != "done" or jobs.is_older(row.check.area_version, current):
            jobs.stop(row.check)
            row.check = _new_check(store, db, caller, row.name, row.sha256, {"reading": chosen})
        row.confirmed = True
        _member(db, caller).reading = {"reading": chosen, "headers": check.headers}
        audit.record(db, caller.name, caller.member, "logbook confirmed", f"{row.logbook}, version {row.version}")
        return _submission(row, current)


def read_again(store: Store, caller: Caller, submission_id: str, reading: Reading) -> None:
    """Check the file under another reading, which is then still to be confirmed."""
    with store.writing() as db:
        row = find_owned(db, SubmissionRow, submission_id, caller)
        jobs.stop(row.check)
        row.check = _new_check(store, db, caller, row.name, row.sha256, {"reading": settings_of(reading)})
        row.confirmed = False


def submissions(store: Store, caller: Caller, window: Window, logbook: str | None = None) -> Page[Submission]:
    caller.require_member()
    query = owned(SubmissionRow, caller).filter_by(**({"logbook": logbook} if logbook else {}))
    with store.reading() as db:
        current = jobs.area_version(db)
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


def _sent_before(db: Session, caller: Caller, sha256: str, replaces: str | None) -> SubmissionRow | None:
    """Sending an earlier version's file as a correction goes back to it, as a new version."""
    same = owned(SubmissionRow, caller).filter_by(sha256=sha256).order_by(SubmissionRow.created.desc())
    if replaces is not None:
        same = same.filter_by(logbook=find_owned(db, SubmissionRow, replaces, caller).logbook, superseded=False)
    return db.scalar(same.limit(1))


def _add(
    store: Store, db: Session, caller: Caller, name: str, sha256: str, size: int, replaces: str | None
) -> SubmissionRow:
    identifier = new_id()
    logbook, version = identifier, 1
    if replaces is not None:
        logbook = find_owned(db, SubmissionRow, replaces, caller).logbook
        latest = db.scalars(select(SubmissionRow).filter_by(logbook=logbook, superseded=False)).one()
        latest.superseded, version = True, latest.version + 1
    check = _new_check(store, db, caller, name, sha256, {"remembered": _member(db, caller).reading})
    row = SubmissionRow(
        id=identifier,
        member=caller.member,
        logbook=logbook,
        version=version,
        name=name,
        sha256=sha256,
        size=size,
        check=check,
    )
    db.add(row)
    db.flush()
    audit.record(db, caller.name, caller.member, "logbook uploaded", f"{logbook}, version {version}")
    return row


def _new_check(store: Store, db: Session, caller: Caller, name: str, sha256: str, how: dict[str, Any]) -> JobRow:
    inputs = {name: sha256}
    settings = {"file": name, "area": areas.add_current(db, inputs), **how}
    title = f"Check of {name}"
    return jobs.enqueue(store, db, caller, "logbook-check", title, inputs, settings, jobs.area_version(db))


def _member(db: Session, caller: Caller) -> MemberRow:
    return db.scalars(select(MemberRow).filter_by(name=caller.member)).one()


def _submission(row: SubmissionRow, current: int) -> Submission:
    stored = ("id", "logbook", "version", "superseded", "name", "sha256", "size", "created")
    return Submission(
        **row.check.result,
        **{name: getattr(row, name) for name in stored},
        status=status_of(row),
        check=jobs.job_view(row.check, current),
    )


def _findings_page(file: Path, code: str | None, window: Window) -> Page[Finding]:
    import pyarrow.parquet

    with file.open("rb") as stream:
        table = pyarrow.parquet.read_table(stream, filters=[("code", "=", code)] if code else None)
    items = [Finding(**row) for row in table.slice(min(window.offset, len(table)), window.limit).to_pylist()]
    return Page(items=items, total=len(table), offset=window.offset, limit=window.limit)
