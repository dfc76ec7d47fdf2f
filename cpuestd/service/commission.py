"""The secretariat's work on what members have released."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from assessment.spec import FORMAT
from cpuestd.service import audit, jobs, releases, runs
from cpuestd.service.access import Caller
from cpuestd.service.names import distinct_name, file_name, one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.specifications import REPEAT, as_toml, merged
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import Hashes, MemberRow, ReleaseRow, SubmissionRow
from cpuestd.service.submissions import status_of
from cpuestd.service.work.messages import ASSESSMENT, CELLS
from cpuestd.spec.analysis import MethodSpec
from cpuestd.spec.regression import RegressionSpec
from data_schemas.errors import SpecError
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
        default={}, description="The other settings of an assessment file, such as priors, but naming no file."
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
        job = jobs.enqueue(store, db, caller, "comparison", title, inputs, {"labels": labels}, _oldest_boundary(rows))
        return jobs.job_view(job, jobs.area_version(db))


def start_joint_index(store: Store, caller: Caller, request: JointRequest) -> jobs.Job:
    with store.writing() as db:
        rows = _chosen(db, caller, request.releases, "cells")
        if not 2 <= len(rows) == len({row.member for row in rows}):
            raise SpecError("A joint index takes one set of cells from each of two or more members.", "Choose again.")
        inputs: Hashes = {}
        for row in rows:
            inputs[distinct_name(file_name(f"{row.member} cells.csv"), inputs)] = row.files[CELLS]
        _require_member_term(request.index)
        unread = {unit: "" for unit in _UNITS if len({row.details["method"].get(unit) for row in rows}) > 1}
        logbook = {"files": list(inputs), "columns": unread or None}
        sources = runs.Sources(inputs, logbook, _oldest_boundary(rows), _MIXED_UNITS if unread else None)
        audit.record(db, caller.name, None, "joint index started", _listed(rows))
        return runs.enqueue_analysis(store, db, caller, "joint-index", request.title, sources, request.index)


def start_assessment(store: Store, caller: Caller, request: AssessmentRequest) -> jobs.Job:
    with store.reading() as db:
        rows = _chosen(db, caller, request.releases, "index")
    inputs, labels = _index_inputs(rows)
    title = one_line(request.title, "title")
    own = {"format": FORMAT, "title": title, "catch": {"file": _CATCH}}
    indices = {"index": [{"name": name, "file": file} for file, name in labels.items()]}
    text = _assessment_file({"model": "production"} | merged(request.assessment, own | indices, "assessment."), labels)
    inputs = {ASSESSMENT: jobs.put_text(store, text), _CATCH: jobs.put_text(store, request.catch), **inputs}
    with store.writing() as db:
        job = jobs.enqueue(store, db, caller, "assessment", title, inputs, {}, _oldest_boundary(rows))
        audit.record(db, caller.name, None, "assessment started", _listed(rows))
        return jobs.job_view(job, jobs.area_version(db))


def _assessment_file(settings: dict[str, Any], index_files: Collection[str]) -> str:
    from assessment.scenarios import Assessment

    def specs(written: dict[str, Any]) -> object:
        return [scenario.spec for scenario in Assessment.build(written).scenarios]

    return as_toml(settings, specs, [_CATCH, *index_files], f"{REPEAT} cpuestd assess {ASSESSMENT}")


def label(member: str | None, name: str) -> str:
    """A release's name among other members' releases."""
    return name if member is None or name.casefold().startswith(member.casefold()) else f"{member} {name}"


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
            raise SpecError(f"{label(row.member, row.name)} is not {wanted}.", "Leave it out.")
    return rows


def _require_member_term(models: Sequence[MethodSpec]) -> None:
    for model in models:
        if not isinstance(model, RegressionSpec) or not re.search(r"\bmember\b", model.formula or "member"):
            raise SpecError(f"The model '{model.name}' has no member term.", "Use glm or gam, with member in it.")


def _index_inputs(rows: Sequence[ReleaseRow]) -> tuple[Hashes, dict[str, str]]:
    """Each index's two files, and the label of each .csv file."""
    inputs: Hashes = {}
    labels: dict[str, str] = {}
    for place, row in enumerate(rows, 1):
        stem = f"index-{place}"
        inputs |= {f"{stem}.csv": row.files["index.csv"], f"{stem}.json": row.files["index.json"]}
        labels[f"{stem}.csv"] = distinct_name(label(row.member, row.name), labels.values())
    return inputs, labels


def _listed(rows: Sequence[ReleaseRow]) -> str:
    return ", ".join(label(row.member, row.name) for row in rows)


def _oldest_boundary(rows: Sequence[ReleaseRow]) -> int | None:
    return min((row.area_version for row in rows if row.area_version is not None), default=None)
