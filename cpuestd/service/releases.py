"""What leaves a member: indices, for the whole commission, and aggregated cells, for the secretariat alone."""

from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from cpuestd.service import audit, jobs
from cpuestd.service.access import Caller, find, find_owned, not_found
from cpuestd.service.errors import Conflict
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, ReleaseRow, now
from cpuestd.service.work.messages import Details, Offer, offer_folder
from data_schemas.errors import SpecError, suggestion

Kind = Literal["index", "cells"]


class Release(BaseModel):
    id: str
    kind: Kind
    member: str | None = Field(description="Null for the secretariat's joint index.")
    name: str
    created: datetime
    withdrawn: datetime | None
    area_version: int | None
    older_boundary: bool
    details: Details
    files: list[str]


def release(store: Store, caller: Caller, job_id: str, name: str) -> Release:
    """Releasing the same thing twice gives the first release."""
    with store.writing() as db:
        job = find_owned(db, JobRow, job_id, caller)
        row = db.scalar(select(ReleaseRow).filter_by(job_id=job.id, withdrawn=None).filter_by(name=_offered(job, name)))
        if row is None:
            row = _new_release(job, name)
            db.add(row)
            db.flush()
            audit.record(
                db, caller.name, caller.member, "index released" if row.kind == "index" else "cells shared", name
            )
        return _release(row, jobs.area_version(db))


def withdraw(store: Store, caller: Caller, release_id: str) -> Release:
    with store.writing() as db:
        row = find_owned(db, ReleaseRow, release_id, caller)
        if not row.withdrawn:
            row.withdrawn = now()
            audit.record(db, caller.name, caller.member, f"{row.kind} withdrawn", row.name)
        return _release(row, jobs.area_version(db))


def releases(store: Store, caller: Caller, kind: Kind | None, window: Window) -> Page[Release]:
    query = select(ReleaseRow).filter_by(withdrawn=None, **({"kind": kind} if kind else {}))
    if not caller.is_secretariat:
        query = query.where(or_(ReleaseRow.kind == "index", ReleaseRow.member == caller.member))
    with store.reading() as db:
        current = jobs.area_version(db)
        return page_of(db, query, window, lambda row: _release(row, current))


def released_from(store: Store, caller: Caller, job_id: str) -> dict[str, str]:
    """The standing releases of a job's offers: name to identifier."""
    with store.reading() as db:
        job = find_owned(db, JobRow, job_id, caller)
        return {row.name: row.id for row in db.scalars(select(ReleaseRow).filter_by(job_id=job.id, withdrawn=None))}


def one_release(store: Store, caller: Caller, release_id: str) -> Release:
    with store.reading() as db:
        return _release(find_visible(db, release_id, caller), jobs.area_version(db))


def stored_files(store: Store, caller: Caller, release_id: str) -> dict[str, Path]:
    with store.reading() as db:
        return jobs.paths(store, find_visible(db, release_id, caller).files)


def find_visible(db: Session, release_id: str, caller: Caller) -> ReleaseRow:
    row = find(db, ReleaseRow, release_id)
    if row.member != caller.member and (row.withdrawn or not (row.kind == "index" or caller.is_secretariat)):
        raise not_found(ReleaseRow)
    return row


def _offered(job: JobRow, name: str) -> str:
    names = [offer["name"] for offer in job.result.get("offers", [])]
    if not names:
        raise Conflict("The job has nothing to release.", "Choose a run that is done.")
    if name not in names:
        raise SpecError("The job offers nothing of that name.", suggestion(name, names))
    return name


def _new_release(job: JobRow, name: str) -> ReleaseRow:
    offers = [Offer.model_validate(offer) for offer in job.result["offers"]]
    place = [offer.name for offer in offers].index(name)
    folder = offer_folder(place)
    return ReleaseRow(
        member=job.member,
        kind=offers[place].kind,
        name=name,
        job_id=job.id,
        area_version=job.area_version,
        details=offers[place].details.model_dump(),
        files={file.removeprefix(folder): sha256 for file, sha256 in job.files.items() if file.startswith(folder)},
    )


def _release(row: ReleaseRow, current: int) -> Release:
    own = {"older_boundary": jobs.is_older(row.area_version, current), "files": list(row.files)}
    return Release.model_validate(
        {name: own[name] if name in own else getattr(row, name) for name in Release.model_fields}
    )
