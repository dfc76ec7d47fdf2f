from fastapi import APIRouter, Response, UploadFile

from cpuestd.service import files
from cpuestd.service.paging import Page
from cpuestd.service.web.api.parameters import Paged, TheStore, Who
from cpuestd.service.web.downloads import download

router = APIRouter(prefix="/files", tags=["Supporting files"])


@router.get("")
def list_files(store: TheStore, caller: Who, window: Paged) -> Page[files.File]:
    return files.files(store, caller, window)


@router.post("", status_code=201)
def upload_file(store: TheStore, caller: Who, file: UploadFile) -> files.File:
    """A register, grid, mesh, table of weights or survey index. A setting can then give its name."""
    return files.upload(store, caller, file.filename, file.file)


@router.get("/{file_id}/file", response_class=Response)
def download_file(store: TheStore, caller: Who, file_id: str) -> Response:
    file = files.file(store, caller, file_id)
    return download(store.blobs.path(file.sha256), file.name)


@router.delete("/{file_id}", status_code=204)
def delete_file(store: TheStore, caller: Who, file_id: str) -> None:
    """Jobs that have used it keep their copy."""
    files.delete(store, caller, file_id)
