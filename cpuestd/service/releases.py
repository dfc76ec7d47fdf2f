"""What leaves a member: indices, for the whole commission, and aggregated cells, for the secretariat alone."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import audit, jobs
from cpuestd.service.access import Caller, find, find_owned, not_found, owned
from cpuestd.service.errors import Conflict
from cpuestd.service.names import one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.stocks import Fishery, OfFishery, find_stock
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import Hashes, JobRow, ReleaseRow, now, session_of
from cpuestd.service.store.withheld import without_withheld
from cpuestd.service.work.messages import CELLS, FEWEST_VESSELS, Details, Offer, offer_folder
from data_schemas.errors import SpecError, listing, suggestion

Kind = Literal["index", "cells"]


class Release(OfFishery):
    id: str
    kind: Kind
    member: str | None = Field(description="Null for the secretariat's joint index.")
    name: str
    created: datetime
    withdrawn: datetime | None
    superseded: bool = Field(description="The fleet has released later cells, or a later index of this name.")
    corrected: bool = Field(description="What it was made from has been corrected since.")
    returned: datetime | None = Field(description="When the secretariat returned it. Other members see null.")
    comment: str | None
    area_version: int | None
    older_boundary: bool
    details: Details
    files: list[str]
    cautions: list[str] = Field([], description="In the answer to releasing it, as on its offer.")


def label(release: Release | ReleaseRow) -> str:
    """Its name among other members' releases."""
    words = (
        word for word in (release.member, release.fleet) if word and word.casefold() not in release.name.casefold()
    )
    return " ".join([*words, release.name])


def release(store: Store, caller: Caller, job_id: str, name: str) -> Release:
    """Releasing the same thing twice gives the first release."""
    cautions = [text for offer in job_with_cautions(store, caller, job_id).offers for text in offer.cautions]
    caller.require_right_to_release()
    with store.writing() as db:
        job = find_owned(db, JobRow, job_id, caller)
        row = db.scalar(select(ReleaseRow).filter_by(job_id=job.id, withdrawn=None).filter_by(name=_offered(job, name)))
        if row is None:
            db.add(row := _new_release(job, name))
            row.shared_files = without_withheld(store.blobs, row.files) if row.kind == "cells" else None
            db.flush()
            action = "index released" if row.kind == "index" else "cells shared"
            audit.record(db, caller.name, caller.member, action, audit.RELEASE + row.id)
        return _release(row, caller).model_copy(update={"cautions": cautions})


def withdraw(store: Store, caller: Caller, release_id: str) -> Release:
    with store.writing() as db:
        row = find_owned(db, ReleaseRow, release_id, caller)
        caller.require_right_to_release()
        if not row.withdrawn:
            row.withdrawn = now()
            audit.record(db, caller.name, caller.member, f"{row.kind} withdrawn", audit.RELEASE + row.id)
        return _release(row, caller)


def send_back(store: Store, caller: Caller, release_id: str, comment: str) -> Release:
    """It stays visible, but no longer answers a data call."""
    caller.require_secretariat()
    with store.writing() as db:
        row = find_visible(db, release_id, caller)
        row.returned, row.comment = now(), one_line(comment, "comment", 1000)
        audit.record(db, caller.name, row.member, f"{row.kind} returned", audit.RELEASE + row.id)
        return _release(row, caller)


def releases(
    store: Store, caller: Caller, kind: Kind | None, window: Window, stock: str | None = None, *, current: bool = False
) -> Page[Release]:
    query = select(ReleaseRow).filter_by(withdrawn=None, **({"kind": kind} if kind else {}))
    with store.reading() as db:
        rows = db.scalars(query.filter_by(stock=find_stock(db, stock).id) if stock else query)
        shown = [row.id for row in rows if _is_visible(row, caller) and not (current and is_superseded(row))]
        return page_of(db, query.where(ReleaseRow.id.in_(shown)), window, lambda row: _release(row, caller))


def released_from(store: Store, caller: Caller, job_id: str) -> dict[str, str]:
    """The standing releases of a job's offers: name to identifier."""
    with store.reading() as db:
        job = find_owned(db, JobRow, job_id, caller)
        return {row.name: row.id for row in db.scalars(select(ReleaseRow).filter_by(job_id=job.id, withdrawn=None))}


def job_with_cautions(store: Store, caller: Caller, job_id: str) -> jobs.Job:
    """Its cells are set beside every other set that the member has ever shared, withdrawn or not."""
    job = jobs.job(store, caller, job_id)
    if job.kind != "cells" or not job.offers:
        return job
    from cpuestd.service.shared_cells import read_cells, subtractable_years

    with store.reading() as db:
        cells = read_cells(store.blobs.path(db.get_one(JobRow, job_id).files[CELLS]))
        for row in db.scalars(owned(ReleaseRow, caller).filter_by(kind="cells").where(ReleaseRow.job_id != job_id)):
            earlier = read_cells(store.blobs.path(row.files[CELLS]))
            if years := subtractable_years(earlier, cells, same_stock=row.stock == job.stock):
                job.offers[0].cautions.append(
                    f"These cells differ in {listing(years)} from those of {row.stock_name} that you shared on "
                    f"{row.created:%Y-%m-%d}. If they hold the same records, one set can be subtracted from the other, "
                    "and the difference may be one vessel's. Use the same cell size and conditions, or leave out "
                    "those years."
                )
    return job


def one_release(store: Store, caller: Caller, release_id: str) -> Release:
    with store.reading() as db:
        return _release(find_visible(db, release_id, caller), caller)


def stored_files(store: Store, caller: Caller, release_id: str) -> dict[str, Path]:
    with store.reading() as db:
        return jobs.paths(store, files_for(find_visible(db, release_id, caller), caller))


def files_for(row: ReleaseRow, caller: Caller) -> Hashes:
    return row.files if row.kind == "index" or row.member == caller.member else row.shared_files or {}


def find_visible(db: Session, release_id: str, caller: Caller) -> ReleaseRow:
    if not _is_visible(row := find(db, ReleaseRow, release_id), caller):
        raise not_found(ReleaseRow)
    return row


def is_superseded(row: ReleaseRow) -> bool:
    return bool(jobs.later_releases(row))


def shows_vessels(row: ReleaseRow) -> bool:
    """Format 1 let a member release a series for each vessel, under the vessel's name."""
    return row.kind == "index" and "by" in row.details["method"] and all(map(_is_of_few, row.details["rows"]))


def years_of(row: ReleaseRow) -> set[int]:
    """Cells of format 1 give only their span, in their name."""
    if not row.details["rows"] and (span := re.search(r"(\d+)-(\d+)$", row.name)):
        return set(range(int(span[1]), int(span[2]) + 1))
    return {each["year"] for each in row.details["rows"] if each.get("record_share") != 1}


def _is_of_few(values: dict[str, Any]) -> bool:
    return values.get("vessels") is not None and values["vessels"] < FEWEST_VESSELS


def _is_visible(row: ReleaseRow, caller: Caller) -> bool:
    is_shown = not row.withdrawn and not shows_vessels(row) and (row.kind == "index" or caller.is_secretariat)
    return is_shown or row.member == caller.member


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
    if any(map(_is_of_few, offers[place].details.rows)):
        problem = f"Some values of {name} rest on fewer than {FEWEST_VESSELS} vessels."
        raise Conflict(problem, "Run it again. The new run will offer the other values.")
    return ReleaseRow(
        member=job.member,
        kind=offers[place].kind,
        name=name,
        job_id=job.id,
        **vars(Fishery.of(job)),
        area_version=job.area_version,
        details=offers[place].details.model_dump(),
        files={file.removeprefix(folder): sha256 for file, sha256 in job.files.items() if file.startswith(folder)},
    )


def _release(row: ReleaseRow, caller: Caller) -> Release:
    db = session_of(row)
    own: dict[str, Any] = {
        "older_boundary": jobs.is_older(row.area_version, jobs.area_version(db)),
        "files": list(files_for(row, caller)),
        "superseded": is_superseded(row),
        "corrected": any(jobs.outdated(db.get_one(JobRow, row.job_id))),
        "cautions": [],
    }
    own |= {} if caller.is_secretariat or caller.member == row.member else {"returned": None, "comment": None}
    return Release.model_validate(
        {name: own[name] if name in own else getattr(row, name) for name in Release.model_fields}
    )
