from fastapi import APIRouter, Response
from pydantic import Field

from cpuestd.service import jobs, releases
from cpuestd.service.paging import Page
from cpuestd.service.releases import Release
from cpuestd.service.web.api.parameters import OfStock, Paged, TheStore, Who
from cpuestd.service.web.downloads import download
from data_schemas.specification import Spec

router = APIRouter(prefix="/releases", tags=["Releases"])


class ReleaseRequest(Spec):
    job: str
    name: str = Field(description="Of one of the job's offers.")


class ReturnRequest(Spec):
    comment: str


@router.get("")
def list_releases(
    store: TheStore,
    caller: Who,
    window: Paged,
    kind: releases.Kind | None = None,
    stock: OfStock = None,
    current: bool = False,
) -> Page[Release]:
    """Every account sees released indices. Cells are seen by their member and the secretariat.

    With `current`, superseded releases are left out.
    """
    return releases.releases(store, caller, kind, window, stock, current=current)


@router.post("", status_code=201)
def release(store: TheStore, caller: Who, request: ReleaseRequest) -> Release:
    return releases.release(store, caller, request.job, request.name)


@router.get("/{release_id}")
def get_release(store: TheStore, caller: Who, release_id: str) -> Release:
    return releases.one_release(store, caller, release_id)


@router.get("/{release_id}/files/{name}", response_class=Response)
def download_release(store: TheStore, caller: Who, release_id: str, name: str) -> Response:
    return download(jobs.named(releases.stored_files(store, caller, release_id), name), name)


@router.post("/{release_id}/withdraw")
def withdraw_release(store: TheStore, caller: Who, release_id: str) -> Release:
    """Jobs that have used it already keep their copy."""
    return releases.withdraw(store, caller, release_id)


@router.post("/{release_id}/return")
def return_release(store: TheStore, caller: Who, release_id: str, request: ReturnRequest) -> Release:
    """Secretariat only. Its member sees the comment, and the data call is open for it again."""
    return releases.send_back(store, caller, release_id, request.comment)
