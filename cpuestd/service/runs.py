"""A member's jobs on its accepted submissions: indices, and cells to share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy.orm import Session

from cpuestd.service import areas, files, jobs
from cpuestd.service.access import Caller, find_owned
from cpuestd.service.errors import Conflict
from cpuestd.service.names import distinct_name, one_line
from cpuestd.service.specifications import REPEAT, as_toml, merged
from cpuestd.service.stocks import Fishery
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import Hashes, JobRow, SubmissionRow
from cpuestd.service.submissions import catches_of, status_of
from cpuestd.service.work.messages import ANALYSIS, FEWEST_VESSELS, HIDDEN, PREVIOUS, Kind
from cpuestd.spec.analysis import FORMAT, Analysis
from cpuestd.spec.methods import MethodSpec
from data_schemas.errors import SpecError, listing
from data_schemas.reading import AreaReading
from data_schemas.specification import Spec

_RULES = {"duplicate-across-files": "error"}
"""So that a cumulative file beside an earlier one does not count their records twice."""
_BOUNDARY = ("area", *AreaReading.model_fields)
Indices = Annotated[
    tuple[Annotated[MethodSpec, Field(discriminator="method")], ...], Field(min_length=1, max_length=20)
]
Chosen = Annotated[tuple[str, ...], Field(min_length=1, max_length=200)]


class _OnSubmissions(Spec):
    submissions: Chosen
    logbook: dict[str, Any] = Field(
        default={},
        description="As [logbook] in an analysis file, such as where and region. "
        "Any file that it names must be one of your supporting files.",
    )
    fleet: str | None = Field(default=None, description="By default, that of the submissions.")


class RunRequest(_OnSubmissions):
    title: str = "CPUE standardization"
    index: Indices
    export: tuple[dict[str, Any], ...] = Field(
        default=(), max_length=20, description="As [[export]] in an analysis file."
    )
    sensitivity: dict[str, Any] | bool | None = Field(default=None, description="As [sensitivity] there.")
    paper_style: str | None = Field(default=None, description="A supporting Word file, whose styles the paper takes.")
    previous: str | None = Field(default=None, description="An earlier run, to show what has changed since.")


class CellsRequest(_OnSubmissions):
    cell: float = Field(default=1.0, ge=0.1, le=30, description="The side of a cell, in degrees.")
    min_vessels: int = Field(default=FEWEST_VESSELS, ge=FEWEST_VESSELS, description="A cell with fewer is left out.")


@dataclass(frozen=True)
class Sources:
    """The files of an analysis, and the settings of its [logbook] that name them."""

    inputs: Hashes
    logbook: dict[str, Any]
    area_version: int | None
    fishery: Fishery
    used: dict[str, Any]
    """The submissions with their readings, or the releases."""
    note: str | None = None


def start_run(store: Store, caller: Caller, request: RunRequest, unchecked: str | None = None) -> jobs.Job:
    """The submission `unchecked` may still be waiting for its check, if its reading is confirmed."""
    with store.writing() as db:
        sources, steps = (
            _sources(db, caller, request, unchecked),
            request.model_dump(include={"export", "sensitivity", "paper_style"}),
        )
        if request.previous:
            sources = replace(sources, inputs=sources.inputs | _results(db, caller, request.previous, sources.fishery))
        steps["export"] = steps["export"] or None
        return enqueue_analysis(store, db, caller, "run", request.title, sources, request.index, steps=steps)


def start_cells(store: Store, caller: Caller, request: CellsRequest) -> jobs.Job:
    with store.writing() as db:
        sources = _sources(db, caller, request, None, min_vessels=request.min_vessels)
        sources = replace(sources, used=sources.used | {"cell": request.cell})
        return enqueue_analysis(store, db, caller, "cells", f"Cells of {request.cell:g}° by month", sources, ())


def without_own_settings(logbook: Mapping[str, Any]) -> dict[str, Any]:
    """The [logbook] of a job's analysis file, as it was asked for."""
    asked = {name: value for name, value in logbook.items() if name not in ("files", "catches", "per_file", *_BOUNDARY)}
    rules = {code: value for code, value in asked.pop("rules", {}).items() if (code, value) not in _RULES.items()}
    return asked | ({"rules": rules} if rules else {})


def enqueue_analysis(
    store: Store,
    db: Session,
    caller: Caller,
    kind: Kind,
    title: str,
    sources: Sources,
    indices: Sequence[MethodSpec],
    steps: Mapping[str, Any] | None = None,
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
        **(steps or {}),
    }
    supporting = files.named_in(db, caller, [without_own_settings(sources.logbook), index, steps])
    for name in (name for name in supporting if distinct_name(name, [ANALYSIS, "results", *sources.inputs]) != name):
        raise SpecError(f"The job has another file named {name}.", "Upload the supporting file under another name.")
    inputs = sources.inputs | supporting
    for spec in indices:
        one_line(spec.name, "series' name", 80)
    heading = f"{REPEAT} cpuestd run {ANALYSIS}" if indices else "The records that the cells are summed from."
    text = as_toml(settings, Analysis.build, [name for name in inputs if not name.startswith(HIDDEN)], heading)
    jobs.require_room(store, db, caller)
    inputs, told = {ANALYSIS: jobs.put_text(store, text), **inputs}, {"member": caller.member, **sources.used}
    row = jobs.enqueue(store, db, caller, kind, title, inputs, told, sources.area_version, sources.fishery)
    return jobs.job_view(row, jobs.area_version(db))


def _results(db: Session, caller: Caller, job_id: str, fishery: Fishery) -> Hashes:
    """An earlier run's records and indices, as hidden inputs."""
    job = find_owned(db, JobRow, job_id, caller)
    if job.kind != "run" or job.stock != fishery.stock:
        raise SpecError("The earlier job is no run of this stock.", "Leave out previous.")
    wanted = (name for name in job.files if re.fullmatch(r"records\.csv|[^./][^/]*/index\.csv", name))
    return {PREVIOUS + name.replace("/", " "): job.files[name] for name in wanted}


def _sources(db: Session, caller: Caller, request: _OnSubmissions, unchecked: str | None, **fixed: object) -> Sources:
    """Each file is read as it was confirmed. The current boundary applies, unless no file has positions."""
    rows = _accepted(db, caller, request.submissions, unchecked)
    fleets = {row.fleet for row in rows} if request.fleet is None else {request.fleet}
    if len({row.stock for row in rows}) > 1:
        raise SpecError(
            f"The logbooks are of {listing({row.stock_name for row in rows})}.", "Choose those of one stock."
        )
    if len(fleets) > 1:
        raise SpecError("The logbooks are of several fleets.", "Choose those of one fleet, or name the run's fleet.")
    readings = {row.id: (row.check.settings | row.check.result)["reading"] for row in rows}
    placed = any(row.check.result.get("has_positions", "lat" in readings[row.id].get("columns", {})) for row in rows)
    inputs: Hashes = {}
    area = areas.add_current(db, inputs) if placed else {}

    def added(name: str, sha256: str) -> str:
        inputs[name := distinct_name(name, [ANALYSIS, "results", *inputs])] = sha256
        return name

    per_file = {added(row.name, row.sha256): readings[row.id] for row in rows}
    own: dict[str, Any] = {"files": list(per_file), **dict.fromkeys(_BOUNDARY), **area, **fixed}
    catches = {added(*each): readings[row.id] | {"columns": {}} for row in rows for each in catches_of(row).items()}
    if not area and request.logbook.get("region", "all") != "all":
        why = "No Convention Area has been published" if placed else "The records have no positions"
        raise SpecError(f"{why}, so there is no inside or outside.", "Use all the records.")
    logbook = merged(
        request.logbook, own | {"catches": list(catches) or None, "per_file": per_file | catches}, "logbook."
    )
    if len(rows) > 1 and isinstance(rules := logbook.get("rules") or {}, dict):
        logbook["rules"] = _RULES | rules
    fishery, used = (
        Fishery.named(db, rows[0].stock, fleets.pop()),
        {"submissions": list(readings), "readings": readings},
    )
    return Sources(inputs, logbook, jobs.area_version(db) if placed else None, fishery, used)


def _accepted(db: Session, caller: Caller, identifiers: Sequence[str], unchecked: str | None) -> list[SubmissionRow]:
    caller.require_member()
    rows = [find_owned(db, SubmissionRow, identifier, caller) for identifier in dict.fromkeys(identifiers)]
    for place, row in enumerate(rows):
        if status_of(row) != "accepted" and not (row.id == unchecked and row.confirmed):
            raise Conflict(f"{row.name} is not accepted: it is {status_of(row)}.", "Confirm its columns first.")
        for other in rows[:place]:
            if other.logbook == row.logbook or (other.sha256 == row.sha256 and other.stock == row.stock):
                raise SpecError(
                    f"{other.name} and {row.name} are versions of one logbook, so records would count twice.",
                    "Choose one of them.",
                )
    return rows
