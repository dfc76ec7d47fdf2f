"""Jobs: named input files in, named result files out. Only a job's owner can learn that it exists."""

import io
import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import Conflict, NotFound, TooMany
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AreaRow, Hashes, JobRow, now
from cpuestd.service.work.messages import HIDDEN, OVERVIEW, Kind, Offer

UNFINISHED = ("queued", "running")
CHECKS = ("logbook-check", "area-check")


class Job(BaseModel):
    id: str
    kind: Kind
    title: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: str
    attempts: int = Field(description="More than 1 if it was interrupted and started again.")
    created: datetime
    started: datetime | None
    finished: datetime | None
    problem: str | None
    remedy: str | None
    area_version: int | None = Field(description="Of the Convention Area: 0 if there was none, null if none applies.")
    older_boundary: bool = Field(description="A later Convention Area has been published since.")
    inputs: list[str]
    files: list[str]
    offers: list[Offer] = Field(description="What can be released from it, exactly as others would see it.")


def area_version(db: Session) -> int:
    return db.scalar(select(func.max(AreaRow.version))) or 0


def is_older(version: int | None, current: int) -> bool:
    return version is not None and version < current


def require_room(store: Store, db: Session, caller: Caller) -> None:
    waiting = select(func.count()).where(JobRow.member == caller.member, JobRow.state.in_(UNFINISHED))
    if db.scalars(waiting).one() >= store.limits.queued_jobs:
        raise TooMany(
            f"You have {store.limits.queued_jobs} jobs waiting or running, which is the most allowed.",
            "Try again when one has finished, or cancel one.",
        )


def enqueue(
    store: Store,
    db: Session,
    caller: Caller,
    kind: Kind,
    title: str,
    inputs: Hashes,
    settings: Mapping[str, Any],
    version: int | None,
) -> JobRow:
    require_room(store, db, caller)
    row = JobRow(
        member=caller.member, kind=kind, title=title, inputs=inputs, settings=dict(settings), area_version=version
    )
    db.add(row)
    db.flush()
    return row


def put_text(store: Store, text: str) -> str:
    return store.blobs.put(io.BytesIO(text.encode()))


def job_view(row: JobRow, current: int) -> Job:
    own: dict[str, Any] = {
        "older_boundary": is_older(row.area_version, current),
        "inputs": list(row.inputs),
        "files": list(_shown(row.files)),
        "offers": row.result.get("offers", []),
    }
    return Job(**{name: own[name] if name in own else getattr(row, name) for name in Job.model_fields})


def jobs(store: Store, caller: Caller, window: Window) -> Page[Job]:
    """Without the checks of uploads, which are listed with what they checked."""
    with store.reading() as db:
        current = area_version(db)
        query = owned(JobRow, caller).where(JobRow.kind.not_in(CHECKS))
        return page_of(db, query, window, lambda row: job_view(row, current))


def job(store: Store, caller: Caller, job_id: str) -> Job:
    with store.reading() as db:
        return job_view(find_owned(db, JobRow, job_id, caller), area_version(db))


def cancel(store: Store, caller: Caller, job_id: str) -> Job:
    with store.writing() as db:
        row = find_owned(db, JobRow, job_id, caller)
        if row.state not in (*UNFINISHED, "cancelled"):
            raise Conflict("The job has ended already.", "There is nothing to cancel.")
        stop(row)
        return job_view(row, area_version(db))


def stop(row: JobRow) -> None:
    """The supervisor sees the new state, and ends the job's worker."""
    if row.state in UNFINISHED:
        row.state, row.progress, row.finished = "cancelled", "", now()


def stored_files(store: Store, caller: Caller, job_id: str) -> tuple[dict[str, Path], dict[str, Path]]:
    """Where the job's inputs and its results are, by name."""
    with store.reading() as db:
        row = find_owned(db, JobRow, job_id, caller)
        return paths(store, row.inputs), paths(store, _shown(row.files))


def overview(store: Store, caller: Caller, job_id: str) -> list[dict[str, Any]]:
    """The pieces of the job's report that its page shows."""
    with store.reading() as db:
        sha256 = find_owned(db, JobRow, job_id, caller).files.get(OVERVIEW)
    return json.loads(store.blobs.path(sha256).read_bytes()) if sha256 else []


def paths(store: Store, files: Hashes) -> dict[str, Path]:
    return {name: store.blobs.path(sha256) for name, sha256 in files.items()}


def named(files: Mapping[str, Path], name: str) -> Path:
    if name not in files:
        raise NotFound.of("file")
    return files[name]


def _shown(files: Hashes) -> Hashes:
    return {name: sha256 for name, sha256 in files.items() if not name.startswith(HIDDEN)}
