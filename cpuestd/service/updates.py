"""Repeating a run, on its logbooks as they are now and on new ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from pydantic import Field
from sqlalchemy.orm import Session

from cpuestd.service import jobs, runs, submissions
from cpuestd.service.access import Caller, find_owned, not_found, owned
from cpuestd.service.errors import Conflict
from cpuestd.service.stocks import Fishery
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import JobRow, SubmissionRow
from cpuestd.service.work.messages import ANALYSIS
from data_schemas.errors import listing
from data_schemas.specification import Spec, read_toml


class RepeatRequest(Spec):
    add: tuple[str, ...] = Field(default=(), max_length=200, description="Further accepted submissions.")


@dataclass(frozen=True)
class EarlierRun:
    fishery: Fishery
    settings: dict[str, Any]
    """As a request for a run has them, without the submissions."""
    submissions: list[str]
    """The latest accepted version of each of its logbooks."""
    differences: list[str]
    """Between those and what the run used."""


def earlier_run(store: Store, caller: Caller, job_id: str) -> EarlierRun:
    with store.reading() as db:
        job = find_owned(db, JobRow, job_id, caller)
        if job.kind != "run":
            raise not_found(JobRow)
        written = read_toml(store.blobs.path(job.inputs[ANALYSIS]))
        used = jobs.submissions_of(job)
        latest = [_latest(db, caller, row) for row in used]
        readings = list(written["logbook"].get("per_file", {}).values())
        differences = [text for each in zip(used, readings, latest, strict=False) for text in _differences(*each)]
        settings = {name: value for name, value in written.items() if name in runs.RunRequest.model_fields}
        settings["logbook"] = runs.without_own_settings(written["logbook"])
        return EarlierRun(Fishery.of(job), settings, [row.id for row in latest], differences)


def repeat(store: Store, caller: Caller, job_id: str, request: RepeatRequest) -> jobs.Job:
    earlier = earlier_run(store, caller, job_id)
    return _start(store, caller, job_id, earlier, [*earlier.submissions, *request.add])


def repeat_with_file(
    store: Store, caller: Caller, job_id: str, name: str | None, stream: IO[bytes], *, whole: bool
) -> jobs.Job:
    """The file is read as the run's last one was. If it has the `whole` series, it takes the place of the others."""
    earlier = earlier_run(store, caller, job_id)
    last = submissions.submission(store, caller, earlier.submissions[-1])
    if last.catches:
        raise Conflict("The run's logbook has a table of catches.", "Upload both new files, and then repeat the run.")
    new, _ = submissions.upload(
        store, caller, name, stream, last.id if whole else None, last.stock, last.fleet, last.reading
    )
    return _start(store, caller, job_id, earlier, [*earlier.submissions * (not whole), new.id], unchecked=new.id)


def _start(
    store: Store, caller: Caller, job_id: str, earlier: EarlierRun, chosen: list[str], unchecked: str | None = None
) -> jobs.Job:
    own = {"submissions": chosen, "fleet": earlier.fishery.fleet, "previous": job_id}
    return runs.start_run(store, caller, runs.RunRequest.build(earlier.settings | own), unchecked)


def _latest(db: Session, caller: Caller, row: SubmissionRow) -> SubmissionRow:
    versions = owned(SubmissionRow, caller).filter_by(logbook=row.logbook).order_by(SubmissionRow.version.desc())
    return next((one for one in db.scalars(versions) if submissions.status_of(one) == "accepted"), row)


def _differences(used: SubmissionRow, reading: dict[str, Any], latest: SubmissionRow) -> Iterator[str]:
    if latest is not used:
        yield f"{latest.name} is now version {latest.version}; the run used version {used.version}."
    if latest.superseded:
        yield f"{latest.name} has a later version that is not accepted yet, and so is not used."
    if changed := jobs.reading_changes(reading, latest.check.result.get("reading", reading)):
        yield f"{latest.name} is now read differently: {listing(changed)}."
