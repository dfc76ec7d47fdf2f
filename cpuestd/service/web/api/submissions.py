from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import Field

from cpuestd.service import deletion, submissions
from cpuestd.service.paging import Page
from cpuestd.service.stocks import NAMING
from cpuestd.service.submissions import Finding, Submission
from cpuestd.service.web.api.parameters import OfStock, Paged, TheStore, Who
from cpuestd.service.web.downloads import download
from data_schemas.reading import Reading
from data_schemas.specification import Spec

router = APIRouter(prefix="/submissions", tags=["Submissions"])


class Confirmation(Spec):
    reading: Reading | None = None
    catches: str | None = Field(default=None, description="A supporting file of catches to join; empty for none.")


class CopyRequest(Spec):
    stock: str = Field(description=NAMING)
    fleet: str | None = None


@router.get("")
def list_submissions(store: TheStore, caller: Who, window: Paged, stock: OfStock = None) -> Page[Submission]:
    return submissions.submissions(store, caller, window, stock=stock)


@router.post("", status_code=201, responses={200: {"model": Submission, "description": "It was sent before"}})
def upload_logbook(
    store: TheStore,
    caller: Who,
    response: Response,
    file: UploadFile,
    replaces: Annotated[str | None, Form(description="The submission that this file corrects.")] = None,
    stock: Annotated[str | None, Form(description=NAMING)] = None,
    fleet: Annotated[str | None, Form()] = None,
) -> Submission:
    """Store a logbook file and start its check. The answer comes once the file is safely on disk."""
    submission, is_new = submissions.upload(store, caller, file.filename, file.file, replaces, stock, fleet)
    response.status_code = 201 if is_new else 200
    return submission


@router.get("/{submission_id}")
def get_submission(store: TheStore, caller: Who, submission_id: str) -> Submission:
    """findings.csv, records.csv and report.html are files of the job in `check`."""
    return submissions.submission(store, caller, submission_id)


@router.get("/{submission_id}/file", response_class=Response)
def download_submission(store: TheStore, caller: Who, submission_id: str) -> Response:
    """The file as it was sent."""
    submission = submissions.submission(store, caller, submission_id)
    return download(store.blobs.path(submission.sha256), submission.name)


@router.get("/{submission_id}/findings")
def list_findings(
    store: TheStore, caller: Who, submission_id: str, window: Paged, code: str | None = None
) -> Page[Finding]:
    """In the order of the file's rows."""
    return submissions.findings(store, caller, submission_id, code, window)


@router.post("/{submission_id}/confirm")
def confirm_submission(
    store: TheStore, caller: Who, submission_id: str, confirmation: Confirmation | None = None
) -> Submission:
    """Confirm the reading that the check used, or give another, under which the file is checked again."""
    confirmation = confirmation or Confirmation()
    return submissions.confirm(store, caller, submission_id, confirmation.reading, confirmation.catches)


@router.post("/{submission_id}/copy", status_code=201)
def copy_submission(store: TheStore, caller: Who, submission_id: str, request: CopyRequest) -> Submission:
    """The same file as a logbook of another stock. Confirm it with that stock's species."""
    return submissions.copy(store, caller, submission_id, request.stock, request.fleet)


@router.delete("/{submission_id}", status_code=204)
def delete_submission(store: TheStore, caller: Who, submission_id: str) -> None:
    """With every job that used it. It is refused while a release rests on it."""
    deletion.delete_submission(store, caller, submission_id)
