"""Uploading a logbook, confirming how it is read, and seeing what was found in it."""

import io
import json
from typing import Any

from fastapi import APIRouter, Response

from cpuestd.service import jobs, submissions
from cpuestd.service.paging import EVERYTHING, Window
from cpuestd.service.web.pages.fields import fields_of, settings_from
from cpuestd.service.web.visit import Offset, Visiting, go_to, refused_on
from data_schemas.parsing.headers import ALL_ROLES, KEYS, PARTS, ROLES
from data_schemas.reading import Reading

router = APIRouter(prefix="/submissions")

_LAYOUT = fields_of(Reading, dict.fromkeys(["sheet", "encoding", "delimiter", "header_row"], ""))
"""Settings that change what the headers are."""
_FORMATS = fields_of(
    Reading,
    dict.fromkeys(
        [
            *("species", "repeats", "date_order", "calendar", "date_origin", "year_starts", "decimal", "positions"),
            *("catch_unit", "effort_unit", "blank_catch", "derive", "missing"),
        ],
        "",
    ),
)
_ASKED = {*(field.setting for field in (*_LAYOUT, *_FORMATS)), *(f"columns.{role}" for role in ALL_ROLES)}
_FINDINGS_A_PAGE = 25


@router.get("")
def submissions_page(visit: Visiting, offset: Offset = 0) -> Response:
    sent = submissions.submissions(visit.store, visit.caller, Window(offset))
    return visit.page("submissions.html", submissions=sent)


@router.post("")
@refused_on(submissions_page)
def upload_logbook(visit: Visiting) -> Response:
    name, stream = next(((part.filename, part.file) for part in visit.files("file")), (None, io.BytesIO()))
    submission, is_new = submissions.upload(visit.store, visit.caller, name, stream, visit.text("replaces") or None)
    return go_to(f"/submissions/{submission.id}{'' if is_new else '?again=1'}")


@router.get("/{submission_id}")
def submission_page(
    visit: Visiting, submission_id: str, code: str = "", offset: Offset = 0, again: bool = False
) -> Response:
    store, caller = visit.store, visit.caller
    submission = submissions.submission(store, caller, submission_id)
    columns = submission.reading.get("columns", {})
    window, done = Window(offset, _FINDINGS_A_PAGE), submission.check.state == "done"
    return visit.page(
        "submission.html",
        submission=submission,
        versions=submissions.submissions(store, caller, EVERYTHING, submission.logbook).items,
        findings=submissions.findings(store, caller, submission_id, code, window) if done else None,
        pieces=jobs.overview(store, caller, submission.check.id),
        inferred={inference.setting: inference for inference in submission.inferences},
        roles=[*ROLES, *KEYS, *(part for part in PARTS if submission.candidates.get(part) or part in columns)],
        fields=[*_FORMATS, *_LAYOUT],
        layout=_layout(submission.reading),
        unsettled=submission.unsettled if submission.unsettled in _ASKED else None,
        code=code,
        again=again,
    )


@router.post("/{submission_id}/confirm")
@refused_on(submission_page)
def confirm_submission(visit: Visiting, submission_id: str) -> Response:
    """Columns cannot be confirmed together with a new layout, which has headers that nobody has seen yet."""
    before = submissions.submission(visit.store, visit.caller, submission_id)
    unshown = {name: value for name, value in before.reading.items() if name not in _ASKED}
    reading = Reading.build(unshown | settings_from(visit, [*_LAYOUT, *_FORMATS]) | {"columns": {}})
    columns = {role: visit.text(f"column.{role}") for role in ALL_ROLES if f"column.{role}" in visit.form}
    if columns and _layout(reading.model_dump()) == visit.text("layout"):
        submissions.confirm(visit.store, visit.caller, submission_id, reading.model_copy(update={"columns": columns}))
    else:
        submissions.read_again(visit.store, visit.caller, submission_id, reading)
    return go_to(f"/submissions/{submission_id}")


def _layout(reading: dict[str, Any]) -> str:
    return json.dumps([reading.get(field.setting) for field in _LAYOUT])
