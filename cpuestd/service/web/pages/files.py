"""Supporting files."""

from fastapi import APIRouter, Response

from cpuestd.service import files
from cpuestd.service.paging import EVERYTHING
from cpuestd.service.web.visit import Visiting, go_to, refused_on

router = APIRouter(prefix="/files")


@router.get("")
def files_page(visit: Visiting) -> Response:
    return visit.page("files.html", files=files.files(visit.store, visit.caller, EVERYTHING).items)


@router.post("")
@refused_on(files_page)
def upload_files(visit: Visiting) -> Response:
    for name, stream in visit.uploads("file"):
        files.upload(visit.store, visit.caller, name, stream)
    return go_to("/files")


@router.post("/{file_id}/delete")
def delete_file(visit: Visiting, file_id: str) -> Response:
    files.delete(visit.store, visit.caller, file_id)
    return go_to("/files")
