"""Uploading a logbook, confirming how it is read, and seeing what was found in it."""

import json
from typing import Any

from fastapi import APIRouter, Response

from cpuestd.service import calls, deletion, files, jobs, submissions
from cpuestd.service.paging import EVERYTHING, Window
from cpuestd.service.web.pages.fields import fields_of, settings_from
from cpuestd.service.web.visit import Offset, Visit, Visiting, go_to, refused_on
from data_schemas.errors import Answer, SpecError
from data_schemas.parsing.headers import ALL_ROLES, KEYS, PARTS, ROLES
from data_schemas.reading import Reading

router = APIRouter(prefix="/submissions")

_LAYOUT = [
    *fields_of(Reading, ["sheet", "encoding", "delimiter", "header_row"]),
    *fields_of(Reading, ["layout"], "agency."),
]
"""Settings that change what the headers are."""
_FORMATS = fields_of(
    Reading,
    [
        *("species", "repeats", "date_order", "calendar", "date_origin", "year_starts", "decimal", "positions"),
        *("catch_unit", "effort_unit", "blank_catch", "derive", "missing", "text", "member"),
    ],
)
_ASKED = {*(field.setting for field in (*_LAYOUT, *_FORMATS)), *(f"columns.{role}" for role in ALL_ROLES)}
_FINDINGS_A_PAGE = 25


@router.get("")
def submissions_page(visit: Visiting, offset: Offset = 0, stock: str = "") -> Response:
    sent = submissions.submissions(visit.store, visit.caller, Window(offset))
    open_calls = (call for call in calls.calls(visit.store, visit.caller).items if not call.closed)
    due = [call for call in open_calls if any(one.state != "delivered" for one in call.deliveries)]
    chosen = visit.stock(stock, [one.stock for one in sent.items[:1]])
    return visit.page("submissions.html", submissions=sent, due=due, stock=chosen)


@router.post("")
@refused_on(submissions_page)
def upload_logbooks(visit: Visiting) -> Response:
    replaces, belonging = visit.text("replaces") or None, (visit.text("stock"), visit.text("fleet"))
    uploads = visit.uploads("file")[: 1 if replaces else None]
    sent = [submissions.upload(visit.store, visit.caller, *each, replaces, *belonging) for each in uploads]
    submission, is_new = sent[0]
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
        alike=_alike(visit, submission),
        supporting=[file.name for file in files.files(store, caller, EVERYTHING).items],
        results=deletion.results_of(store, caller, submission_id),
    )


@router.post("/{submission_id}/confirm")
@refused_on(submission_page)
def confirm_submission(visit: Visiting, submission_id: str) -> Response:
    """Columns cannot be confirmed together with a new layout, which has headers that nobody has seen yet."""
    before = submissions.submission(visit.store, visit.caller, submission_id)
    unshown = {name: value for name, value in before.reading.items() if name not in _ASKED}
    reading = Reading.build(unshown | settings_from(visit, [*_LAYOUT, *_FORMATS]) | {"columns": {}})
    columns = {role: visit.text(f"column.{role}") for role in ALL_ROLES if f"column.{role}" in visit.form}
    catches = visit.text("catches") if "catches" in visit.form else None
    if columns and _layout(reading.model_dump()) == visit.text("layout") and catches in (None, before.catches or ""):
        others = [one.id for one in _alike(visit, before) if one.id in visit.texts("alike")]
        for one, joined in ((submission_id, catches), *((other, None) for other in others)):
            submissions.confirm(visit.store, visit.caller, one, reading.model_copy(update={"columns": columns}), joined)
    else:
        submissions.read_again(visit.store, visit.caller, submission_id, reading, catches)
    return go_to(f"/submissions/{submission_id}")


@router.post("/{submission_id}/answers")
@refused_on(submission_page)
def answer_questions(visit: Visiting, submission_id: str) -> Response:
    submission = submissions.submission(visit.store, visit.caller, submission_id)
    reading = Reading.build(submission.reading)
    for number, question in enumerate(submission.questions):
        choices = {str(place): choice for place, choice in enumerate(question.choices)}
        if (choice := choices.get(visit.text(f"question.{number}"))) is None:
            raise SpecError(f"Question {number + 1} has no answer.", "Choose one.")
        reading = reading.answered(Answer(choice.settings))
    submissions.read_again(visit.store, visit.caller, submission_id, reading)
    return go_to(f"/submissions/{submission_id}")


@router.post("/{submission_id}/copy")
@refused_on(submission_page)
def copy_submission(visit: Visiting, submission_id: str) -> Response:
    copied = submissions.copy(visit.store, visit.caller, submission_id, visit.text("stock"), None)
    return go_to(f"/submissions/{copied.id}")


@router.post("/{submission_id}/delete")
@refused_on(submission_page)
def delete_submission(visit: Visiting, submission_id: str) -> Response:
    deletion.delete_submission(visit.store, visit.caller, submission_id)
    return go_to("/submissions")


def _alike(visit: Visit, submission: submissions.Submission) -> list[submissions.Submission]:
    """The stock's other files that have the same headers and are not confirmed yet."""
    sent = submissions.submissions(visit.store, visit.caller, EVERYTHING, stock=submission.stock).items
    waiting = (one for one in sent if one.status in ("unconfirmed", "refused") and not one.superseded)
    return [one for one in waiting if one.id != submission.id and one.headers == submission.headers != []]


def _layout(reading: dict[str, Any]) -> str:
    return json.dumps([reading.get(field.setting) for field in _LAYOUT])
