"""A member's jobs on its accepted submissions: indices, and cells to share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy.orm import Session

from cpuestd.service import areas, jobs
from cpuestd.service.access import Caller, find_owned, not_found
from cpuestd.service.errors import Conflict
from cpuestd.service.names import distinct_name, one_line
from cpuestd.service.specifications import REPEAT, as_toml, merged
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import Hashes, JobRow, SubmissionRow
from cpuestd.service.submissions import status_of
from cpuestd.service.work.messages import ANALYSIS, Kind
from cpuestd.spec.analysis import FORMAT, Analysis, MethodSpec
from data_schemas.errors import SpecError
from data_schemas.reading import AreaReading
from data_schemas.specification import Spec, read_toml

FEWEST_VESSELS = 3
_BOUNDARY = ("area", *AreaReading.model_fields)
Indices = Annotated[
    tuple[Annotated[MethodSpec, Field(discriminator="method")], ...], Field(min_length=1, max_length=20)
]
Chosen = Annotated[tuple[str, ...], Field(min_length=1, max_length=200)]


class _OnSubmissions(Spec):
    submissions: Chosen
    logbook: dict[str, Any] = Field(
        default={}, description="As [logbook] in an analysis file, such as where and region, but naming no file."
    )


class RunRequest(_OnSubmissions):
    title: str = "CPUE standardization"
    index: Indices


class CellsRequest(_OnSubmissions):
    cell: float = Field(default=1.0, ge=0.1, le=30, description="The side of a cell, in degrees.")
    min_vessels: int = Field(default=FEWEST_VESSELS, ge=FEWEST_VESSELS, description="A cell with fewer is left blank.")


@dataclass(frozen=True)
class Sources:
    """The files of an analysis, and the settings of its [logbook] that name them."""

    inputs: Hashes
    logbook: dict[str, Any]
    area_version: int | None
    note: str | None = None


def start_run(store: Store, caller: Caller, request: RunRequest) -> jobs.Job:
    with store.writing() as db:
        sources = _sources(db, caller, request)
        asked = {"submissions": request.submissions}
        return enqueue_analysis(store, db, caller, "run", request.title, sources, request.index, asked)


def settings_of_run(store: Store, caller: Caller, job_id: str) -> tuple[list[str], Analysis]:
    """The logbooks that a run used, and what its analysis file holds."""
    with store.reading() as db:
        row = find_owned(db, JobRow, job_id, caller)
        if row.kind != "run":
            raise not_found(JobRow)
        logbooks = [db.get_one(SubmissionRow, one).logbook for one in row.settings["submissions"]]
        return logbooks, Analysis.build(read_toml(store.blobs.path(row.inputs[ANALYSIS])))


def start_cells(store: Store, caller: Caller, request: CellsRequest) -> jobs.Job:
    with store.writing() as db:
        sources = _sources(db, caller, request, min_vessels=request.min_vessels)
        title = f"Cells of {request.cell:g}° by month"
        return enqueue_analysis(store, db, caller, "cells", title, sources, (), {"cell": request.cell})


def enqueue_analysis(
    store: Store,
    db: Session,
    caller: Caller,
    kind: Kind,
    title: str,
    sources: Sources,
    indices: Sequence[MethodSpec],
    extras: Mapping[str, Any] | None = None,
) -> jobs.Job:
    """The worker runs the very file that the owner downloads."""
    title = one_line(title, "title")
    index = [{"method": spec.method} | spec.model_dump(mode="json", exclude_unset=True) for spec in indices]
    settings = {
        "format": FORMAT,
        "title": title,
        "note": sources.note,
        "logbook": sources.logbook,
        "index": index or None,
    }
    for spec in indices:
        one_line(spec.name, "series' name", 80)
    heading = f"{REPEAT} cpuestd run {ANALYSIS}" if indices else "The records that the cells are summed from."
    text = as_toml(settings, Analysis.build, sources.inputs, heading)
    jobs.require_room(store, db, caller)
    inputs = {ANALYSIS: jobs.put_text(store, text), **sources.inputs}
    told = {"member": caller.member, **(extras or {})}
    row = jobs.enqueue(store, db, caller, kind, title, inputs, told, sources.area_version)
    return jobs.job_view(row, jobs.area_version(db))


def _sources(db: Session, caller: Caller, request: _OnSubmissions, **fixed: object) -> Sources:
    """Each file is read as it was confirmed. The current boundary applies, unless no file has positions."""
    rows = _accepted(db, caller, request.submissions)
    placed = any(row.check.result["has_positions"] for row in rows)
    inputs: Hashes = {}
    area = areas.add_current(db, inputs) if placed else {}
    readings = {}
    for row in rows:
        name = distinct_name(row.name, [ANALYSIS, "results", *inputs])
        inputs[name], readings[name] = row.sha256, row.check.result["reading"]
    if not area and request.logbook.get("region", "all") != "all":
        why = "No Convention Area has been published" if placed else "The records have no positions"
        raise SpecError(f"{why}, so there is no inside or outside.", "Use all the records.")
    own = {"files": list(readings), **dict.fromkeys(_BOUNDARY), **area, **fixed, "per_file": readings}
    return Sources(inputs, merged(request.logbook, own, "logbook."), jobs.area_version(db) if placed else None)


def _accepted(db: Session, caller: Caller, identifiers: Sequence[str]) -> list[SubmissionRow]:
    caller.require_member()
    rows = [find_owned(db, SubmissionRow, identifier, caller) for identifier in dict.fromkeys(identifiers)]
    for place, row in enumerate(rows):
        if status_of(row) != "accepted":
            raise Conflict(f"{row.name} is not accepted: it is {status_of(row)}.", "Confirm its columns first.")
        for other in rows[:place]:
            if other.logbook == row.logbook or other.sha256 == row.sha256:
                raise SpecError(
                    f"{other.name} and {row.name} are versions of one logbook, so records would count twice.",
                    "Choose one of them.",
                )
    return rows
