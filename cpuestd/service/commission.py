"""The secretariat's work on what members have released."""

import io
import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from assessment.interface.spec import FORMAT
from cpuestd.service import audit, files, jobs, releases, runs
from cpuestd.service.access import Caller
from cpuestd.service.names import distinct_name, file_name, one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.releases import label
from cpuestd.service.specifications import REPEAT, as_toml, merged
from cpuestd.service.stocks import Fishery
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import Hashes, MemberRow, ReleaseRow, SubmissionRow
from cpuestd.service.submissions import status_of
from cpuestd.service.work.messages import ASSESSMENT, CELLS
from cpuestd.spec.methods import MethodSpec
from cpuestd.spec.regression import RegressionSpec
from data_schemas.errors import SpecError, listing
from data_schemas.specification import Spec

JOINT_MODEL = RegressionSpec(
    method="gam", series="joint", formula="year + month + member + s(lon, lat)", prior_weights="records"
)
_CATCH = "catch.csv"
_UNITS = ("catch_unit", "effort_unit")
_MIXED_UNITS = (
    "Members' units differ and are not converted. The member term takes that up in the index; "
    "the cpue and nominal columns have no unit, and nominal is not to be used."
)


class Member(BaseModel):
    """That a member has submitted, and nothing of what."""

    name: str
    logbooks: int
    accepted: int = Field(description="Logbooks that have an accepted version.")
    last_upload: datetime | None
    released_indices: int
    shares_cells: bool


class ComparisonRequest(Spec):
    releases: runs.Chosen


class JointRequest(Spec):
    releases: runs.Chosen = Field(description="Shared cells, one set from each member.")
    title: str = "Joint index"
    index: runs.Indices = (JOINT_MODEL,)


class AssessmentRequest(Spec):
    releases: runs.Chosen = Field(description="Released indices.")
    catch: str = Field(min_length=1, description="The text of a table with the columns year and catch.")
    title: str = "Stock assessment"
    assessment: dict[str, Any] = Field(
        default={},
        description="The other settings of an assessment file, such as priors, scenarios and rules. Each index here "
        "is added to the released ones. Any file that it names must be one of your supporting files.",
    )


def members(store: Store, caller: Caller, window: Window) -> Page[Member]:
    caller.require_secretariat()
    with store.reading() as db:
        return page_of(db, select(MemberRow), window, lambda row: _member(db, row.name))


def start_comparison(store: Store, caller: Caller, request: ComparisonRequest) -> jobs.Job:
    with store.writing() as db:
        rows = _chosen(db, caller, request.releases, "index")
        if len(rows) < 2:
            raise SpecError("There is only one index to compare.", "Choose two or more.")
        inputs, labels = _index_inputs(rows)
        title = "Comparison of released indices"
        told = {"labels": labels, **_used(rows)}
        job = jobs.enqueue(store, db, caller, "comparison", title, inputs, told, _oldest_boundary(rows), _stock(rows))
        return jobs.job_view(job, jobs.area_version(db))


def start_joint_index(store: Store, caller: Caller, request: JointRequest) -> jobs.Job:
    with store.writing() as db:
        rows = _chosen(db, caller, request.releases, "cells")
        if not 2 <= len(rows) == len({(row.member, row.fleet) for row in rows}):
            raise SpecError("A joint index takes one set of cells from each of two or more fleets.", "Choose again.")
        _require_member_term(request.index)
        size, inputs = max(row.details["method"]["cell"] for row in rows), dict[str, str]()
        for row in rows:
            inputs[distinct_name(file_name(f"{_fleet(row)} cells.csv"), inputs)] = _pooled(store, caller, row, size)
        unread = {unit: "" for unit in _UNITS if len({row.details["method"].get(unit) for row in rows}) > 1}
        note = " ".join([*[_MIXED_UNITS] * bool(unread), *_cell_notes(rows, size)]) or None
        logbook = {"files": list(inputs), "columns": unread or None}
        sources = runs.Sources(inputs, logbook, _oldest_boundary(rows), _stock(rows), _used(rows), note)
        audit.record(db, caller.name, None, "joint index started", _listed(rows))
        return runs.enqueue_analysis(store, db, caller, "joint-index", request.title, sources, request.index)


def _pooled(store: Store, caller: Caller, row: ReleaseRow, size: float) -> str:
    """Its cells at the common size, with each fleet as a member of its own."""
    from cpuestd.service.shared_cells import coarsened, read_cells

    shared = releases.files_for(row, caller)
    if row.details["method"]["cell"] == size and not row.fleet and CELLS in shared:
        return shared[CELLS]
    cells = read_cells(jobs.named(jobs.paths(store, shared), CELLS)).assign(member=_fleet(row))
    return store.blobs.put(io.BytesIO(coarsened(cells, size)))


def _fleet(row: ReleaseRow) -> str:
    return f"{row.member} {row.fleet}".strip()


def _cell_notes(rows: Sequence[ReleaseRow], size: float) -> Iterator[str]:
    if finer := [_fleet(row) for row in rows if row.details["method"]["cell"] < size]:
        yield f"The finer cells of {listing(finer)} are summed to {size:g}°, each by its centre."
    if unknown := [_fleet(row) for row in rows if not row.details["rows"]]:
        yield f"The cells of {listing(unknown)} do not say what was withheld, so the catch used is overstated."


def start_assessment(store: Store, caller: Caller, request: AssessmentRequest) -> jobs.Job:
    with store.reading() as db:
        rows = _chosen(db, caller, request.releases, "index")
        supporting = files.named_in(db, caller, request.assessment)
    inputs, labels = _index_inputs(rows)
    title, sent = one_line(request.title, "title"), dict(request.assessment)
    outside = sent.pop("index", [])
    if not isinstance(outside, list) or supporting.keys() & {ASSESSMENT, _CATCH, *inputs}:
        raise SpecError("The further indices or files cannot be used.", "Give index as a list, and rename catch.csv.")
    own = {"format": FORMAT, "title": title, "catch": {"file": _CATCH}}
    indices = {"index": [*({"name": name, "file": file} for file, name in labels.items()), *outside]}
    text = _assessment_file(
        {"model": "production"} | merged(sent, own | indices, "assessment."), [*labels, *supporting]
    )
    with store.writing() as db:
        texts = {ASSESSMENT: jobs.put_text(store, text), _CATCH: jobs.put_text(store, request.catch)}
        inputs, version = texts | inputs | supporting, _oldest_boundary(rows)
        job = jobs.enqueue(store, db, caller, "assessment", title, inputs, _used(rows), version, _stock(rows))
        audit.record(db, caller.name, None, "assessment started", _listed(rows))
        return jobs.job_view(job, jobs.area_version(db))


def _assessment_file(settings: dict[str, Any], other_files: Collection[str]) -> str:
    from assessment.running.scenarios import Assessment

    def specs(written: dict[str, Any]) -> object:
        return [scenario.spec for scenario in Assessment.build(written).scenarios]

    return as_toml(settings, specs, [_CATCH, *other_files], f"{REPEAT} cpuestd assess {ASSESSMENT}")


def _member(db: Session, name: str) -> Member:
    sent = db.scalars(select(SubmissionRow).filter_by(member=name)).all()
    kinds = db.scalars(select(ReleaseRow.kind).filter_by(member=name, withdrawn=None)).all()
    return Member(
        name=name,
        logbooks=len({row.logbook for row in sent}),
        accepted=len({row.logbook for row in sent if status_of(row) == "accepted"}),
        last_upload=max((row.created for row in sent), default=None),
        released_indices=kinds.count("index"),
        shares_cells="cells" in kinds,
    )


def _chosen(db: Session, caller: Caller, identifiers: Sequence[str], kind: releases.Kind) -> list[ReleaseRow]:
    caller.require_secretariat()
    rows = [releases.find_visible(db, identifier, caller) for identifier in dict.fromkeys(identifiers)]
    for row in rows:
        if row.kind != kind or row.withdrawn:
            wanted = "a released index" if kind == "index" else "a set of shared cells"
            raise SpecError(f"{label(row)} is not {wanted}.", "Leave it out.")
    if len(stocks := {row.stock_name for row in rows}) > 1:
        raise SpecError(f"The releases are of {listing(sorted(stocks))}.", "Choose those of one stock.")
    return rows


def _require_member_term(models: Sequence[MethodSpec]) -> None:
    for model in models:
        if not isinstance(model, RegressionSpec) or not re.search(r"\bmember\b", model.formula or "member"):
            raise SpecError(f"The model '{model.name}' has no member term.", "Use a regression with member in it.")


def _index_inputs(rows: Sequence[ReleaseRow]) -> tuple[Hashes, dict[str, str]]:
    """Each index's two files, and the label of each .csv file."""
    inputs: Hashes = {}
    labels: dict[str, str] = {}
    for place, row in enumerate(rows, 1):
        stem = f"index-{place}"
        inputs |= {f"{stem}.csv": row.files["index.csv"], f"{stem}.json": row.files["index.json"]}
        labels[f"{stem}.csv"] = distinct_name(label(row), labels.values())
    return inputs, labels


def _listed(rows: Sequence[ReleaseRow]) -> str:
    return audit.RELEASE + ", ".join(row.id for row in rows)


def _used(rows: Sequence[ReleaseRow]) -> dict[str, list[str]]:
    return {"releases": [row.id for row in rows]}


def _stock(rows: Sequence[ReleaseRow]) -> Fishery:
    return Fishery(rows[0].stock)


def _oldest_boundary(rows: Sequence[ReleaseRow]) -> int | None:
    return min((row.area_version for row in rows if row.area_version is not None), default=None)
