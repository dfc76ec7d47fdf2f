"""The Convention Area's versions."""

from fastapi import APIRouter, Response

from cpuestd.service import areas, jobs
from cpuestd.service.paging import Window
from cpuestd.service.web.pages.fields import fields_of, settings_from
from cpuestd.service.web.visit import Offset, Visiting, go_to, refused_on
from data_schemas.reading import AreaReading

router = APIRouter(prefix="/areas")

_FIELDS = fields_of(AreaReading, AreaReading.model_fields)


@router.get("")
def areas_page(visit: Visiting, offset: Offset = 0) -> Response:
    endings = ",".join(areas.ENDINGS + areas.SHAPEFILE_PARTS)
    versions = areas.areas(visit.store, visit.caller, Window(offset))
    return visit.page("areas.html", areas=versions, endings=endings, fields=_FIELDS)


@router.post("")
@refused_on(areas_page)
def upload_area(visit: Visiting) -> Response:
    files = {part.filename or "": part.file for part in visit.files("file")}
    reading = AreaReading.build(settings_from(visit, _FIELDS))
    return go_to(f"/areas/{areas.upload(visit.store, visit.caller, files, visit.text('note'), reading).id}")


@router.get("/{area_id}")
def area_page(visit: Visiting, area_id: str) -> Response:
    area = areas.area(visit.store, visit.caller, area_id)
    pieces = jobs.overview(visit.store, visit.caller, area.check.id) if area.check else []
    return visit.page("area.html", area=area, pieces=pieces)


@router.post("/{area_id}/publish")
def publish_area(visit: Visiting, area_id: str) -> Response:
    areas.publish(visit.store, visit.caller, area_id)
    return go_to("/areas")
