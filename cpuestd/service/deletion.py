"""Deleting an upload, with every result that holds its records."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from cpuestd.service import audit, jobs
from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import Conflict
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, ReleaseRow, SubmissionRow
from data_schemas.errors import listing


def results_of(store: Store, caller: Caller, submission_id: str) -> list[jobs.Job]:
    """The runs and cells that would go with it."""
    with store.reading() as db:
        found = _resting_on(db, caller, find_owned(db, SubmissionRow, submission_id, caller))
        return [jobs.job_view(job, jobs.area_version(db)) for job in found if job.kind not in jobs.CHECKS]


def delete_submission(store: Store, caller: Caller, submission_id: str) -> None:
    with store.writing() as db:
        row = find_owned(db, SubmissionRow, submission_id, caller)
        resting = _resting_on(db, caller, row)
        releases = db.scalars(owned(ReleaseRow, caller).where(ReleaseRow.job_id.in_([job.id for job in resting]))).all()
        if standing := [release.name for release in releases if not release.withdrawn]:
            raise Conflict(
                f"A release rests on this upload: {listing(standing)}.", "Withdraw it first, or keep the upload."
            )
        hashes = [sha256 for job in resting for sha256 in (*job.inputs.values(), *job.files.values())]
        for rows in (releases, [row], resting):
            for each in rows:
                db.delete(each)
            db.flush()
        versions = owned(SubmissionRow, caller).filter_by(logbook=row.logbook).order_by(SubmissionRow.version.desc())
        if latest := db.scalar(versions.limit(1)):
            latest.superseded = False
        audit.record(db, caller.name, caller.member, "logbook deleted", f"{row.logbook}, version {row.version}")
    store.discard([*hashes, *(sha256 for release in releases for sha256 in (release.shared_files or {}).values())])


def _resting_on(db: Session, caller: Caller, row: SubmissionRow) -> Sequence[JobRow]:
    """Its earlier checks are known by the file, unless another upload of the stock has that too."""
    twins = db.scalars(owned(SubmissionRow, caller).filter_by(sha256=row.sha256, stock=row.stock)).all()
    checked = {row.sha256} if len(twins) == 1 else set()
    return [
        job
        for job in db.scalars(owned(JobRow, caller).filter_by(stock=row.stock))
        if job is row.check
        or row in jobs.submissions_of(job)
        or (job.kind in jobs.CHECKS and job.inputs[job.settings["file"]] in checked)
    ]
