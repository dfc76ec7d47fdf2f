"""Jobs: named input files in, named result files out. Only a job's owner can learn that it exists."""

import io
import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import Conflict, NotFound, TooMany
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.stocks import Fishery, OfFishery, find_stock
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AreaRow, Hashes, JobRow, ReleaseRow, SubmissionRow, now, session_of
from cpuestd.service.work.messages import HIDDEN, OVERVIEW, Kind, Offer, without_last_year

UNFINISHED = ("queued", "running")
CHECKS = ("logbook-check", "area-check")
_DEFAULT = Fishery()


class Job(OfFishery):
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
    outdated: list[str] = Field(description="What has changed since, in the logbooks or releases that it used.")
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
    fishery: Fishery = _DEFAULT,
) -> JobRow:
    require_room(store, db, caller)
    row = JobRow(
        member=caller.member,
        kind=kind,
        title=title,
        inputs=inputs,
        settings=dict(settings),
        area_version=version,
        **vars(fishery),
    )
    db.add(row)
    db.flush()
    return row


def put_text(store: Store, text: str) -> str:
    return store.blobs.put(io.BytesIO(text.encode()))


def job_view(row: JobRow, current: int) -> Job:
    own: dict[str, Any] = {
        "older_boundary": is_older(row.area_version, current),
        "outdated": list(outdated(row)),
        "inputs": list(_shown(row.inputs)),
        "files": list(_shown(row.files)),
        "offers": row.result.get("offers", []),
    }
    return Job(**{name: own[name] if name in own else getattr(row, name) for name in Job.model_fields})


def outdated(row: JobRow) -> Iterator[str]:
    """A job from format 1 does not say how it read its files, so any later check of them counts as a change."""
    db, readings = session_of(row), row.settings.get("readings")
    for used in submissions_of(row):
        if used.superseded:
            yield f"{used.name} has been corrected since."
        elif used.check.created > row.created and (
            readings is None or reading_changes(readings[used.id], used.check.result.get("reading", readings[used.id]))
        ):
            yield f"{used.name} is now read differently."
    for one in row.settings.get("releases", ()):
        if (release := db.get(ReleaseRow, one)) is None or release.withdrawn or release.returned:
            yield "A release that it used has been withdrawn or returned."
        elif later_releases(release) or any(outdated(db.get_one(JobRow, release.job_id))):
            yield f"A release of {release.member or 'the secretariat'} has been superseded, or its logbook corrected."


def submissions_of(row: JobRow) -> list[SubmissionRow]:
    """A job from format 1 may not list them. They are then the last uploads before it that have its files."""
    db = session_of(row)
    if "submissions" in row.settings or row.kind not in ("run", "cells"):
        listed = dict.fromkeys(row.settings.get("submissions", ()))
        return [found for one in listed if (found := db.get(SubmissionRow, one))]
    earlier = select(SubmissionRow).filter_by(member=row.member).where(SubmissionRow.created <= row.created)
    by_file = {one.sha256: one for one in db.scalars(earlier.order_by(SubmissionRow.created))}
    return [by_file[sha256] for sha256 in row.inputs.values() if sha256 in by_file]


def later_releases(row: ReleaseRow) -> list[ReleaseRow]:
    """The standing ones of the same fleet that take its place: any cells, or an index of the same name."""
    alike = {name: getattr(row, name) for name in ("member", "stock", "fleet", "kind")}
    later = select(ReleaseRow).filter_by(withdrawn=None, **alike).where(ReleaseRow.created > row.created)
    name = without_last_year(row.name)
    return [one for one in session_of(row).scalars(later) if row.kind == "cells" or without_last_year(one.name) == name]


def reading_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    before, after = ({**own, **own.get("columns", {}), "columns": None} for own in (old, new))
    changed = (name for name in {**before, **after} if (before.get(name) or None) != (after.get(name) or None))
    return [f"{name} is {after.get(name) or 'not set'} (it was {before.get(name) or 'not set'})" for name in changed]


def jobs(store: Store, caller: Caller, window: Window, stock: str | None = None) -> Page[Job]:
    """Without the checks of uploads, which are listed with what they checked."""
    with store.reading() as db:
        current = area_version(db)
        query = owned(JobRow, caller).where(JobRow.kind.not_in(CHECKS))
        query = query.filter_by(stock=find_stock(db, stock).id) if stock else query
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
        row.inputs = _shown(row.inputs)


def stored_files(store: Store, caller: Caller, job_id: str) -> tuple[dict[str, Path], dict[str, Path]]:
    """Where the job's inputs and its results are, by name."""
    with store.reading() as db:
        row = find_owned(db, JobRow, job_id, caller)
        return paths(store, _shown(row.inputs)), paths(store, _shown(row.files))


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
