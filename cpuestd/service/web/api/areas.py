from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from cpuestd.service import areas
from cpuestd.service.areas import Area
from cpuestd.service.paging import Page
from cpuestd.service.web.api.parameters import Paged, TheStore, Who
from cpuestd.service.web.downloads import download
from data_schemas.reading import AreaReading

router = APIRouter(prefix="/areas", tags=["Convention Area"])


@router.get("")
def list_areas(store: TheStore, caller: Who, window: Paged) -> Page[Area]:
    """Members see the published versions."""
    return areas.areas(store, caller, window)


@router.post("", status_code=201)
def upload_area(
    store: TheStore,
    caller: Who,
    file: list[UploadFile],
    note: Annotated[str, Form()] = "",
    area_crs: Annotated[str | None, Form(description="An EPSG code, if the file names none.")] = None,
    area_names: Annotated[str | None, Form(description="The field that names the sub-areas.")] = None,
    area_layer: Annotated[str | None, Form()] = None,
    area_encoding: Annotated[str | None, Form()] = None,
) -> Area:
    """Secretariat only. A zipped shapefile, a GeoPackage, GeoJSON, or a shapefile's parts. Its check starts."""
    reading = {"area_crs": area_crs, "area_names": area_names, "area_layer": area_layer, "area_encoding": area_encoding}
    files = {part.filename or "": part.file for part in file}
    return areas.upload(store, caller, files, note, AreaReading.build(reading))


@router.get("/{area_id}")
def get_area(store: TheStore, caller: Who, area_id: str) -> Area:
    return areas.area(store, caller, area_id)


@router.get("/{area_id}/file", response_class=Response)
def download_area(store: TheStore, caller: Who, area_id: str) -> Response:
    area = areas.area(store, caller, area_id)
    return download(store.blobs.path(area.sha256), area.name)


@router.post("/{area_id}/publish")
def publish_area(store: TheStore, caller: Who, area_id: str) -> Area:
    """Secretariat only. Make a file that has passed its check the current Convention Area."""
    return areas.publish(store, caller, area_id)
