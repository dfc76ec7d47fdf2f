"""Versions of the Convention Area. A file is checked first, and published only once someone has seen the result."""

import io
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import IO

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import audit, jobs
from cpuestd.service.access import Caller, find, not_found
from cpuestd.service.errors import Conflict
from cpuestd.service.names import distinct_name, file_name, one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AreaRow, Hashes, now
from data_schemas.errors import DataError
from data_schemas.reading import AreaReading

ENDINGS = (".zip", ".gpkg", ".geojson", ".json")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Area(BaseModel):
    id: str
    name: str
    sha256: str
    note: str
    version: int | None = Field(description="Null until it is published.")
    published: datetime | None
    current: bool
    check: jobs.Job | None = Field(description="For the secretariat alone.")


def upload(store: Store, caller: Caller, files: Mapping[str, IO[bytes]], note: str, reading: AreaReading) -> Area:
    """`files` is one file, or the parts of a shapefile."""
    caller.require_secretariat()
    note = one_line(note, "note", 500, required=False)
    name, stream = _as_one_file({file_name(name): stream for name, stream in files.items()})
    sha256 = store.blobs.put(stream)
    with store.writing() as db:
        inputs = {name: sha256}
        earlier = add_current(db, inputs)
        settings = {"file": name, "reading": reading.model_dump(exclude_none=True), "earlier": earlier}
        check = jobs.enqueue(store, db, caller, "area-check", f"Check of {name}", inputs, settings, None)
        row = AreaRow(name=name, sha256=sha256, note=note, check=check)
        db.add(row)
        db.flush()
        audit.record(db, caller.name, None, "area uploaded", name)
        return _area(row, caller, jobs.area_version(db))


def publish(store: Store, caller: Caller, area_id: str) -> Area:
    caller.require_secretariat()
    with store.writing() as db:
        row = find(db, AreaRow, area_id)
        if row.check.state != "done":
            raise Conflict("The file has not passed its check.", row.check.problem or "Wait until the check is done.")
        if row.version is None:
            row.version, row.published = jobs.area_version(db) + 1, now()
            audit.record(db, caller.name, None, "area published", f"version {row.version}, SHA-256 {row.sha256}")
        return _area(row, caller, jobs.area_version(db))


def areas(store: Store, caller: Caller, window: Window) -> Page[Area]:
    query = select(AreaRow) if caller.is_secretariat else select(AreaRow).where(AreaRow.version.is_not(None))
    with store.reading() as db:
        current = jobs.area_version(db)
        return page_of(db, query, window, lambda row: _area(row, caller, current))


def area(store: Store, caller: Caller, area_id: str) -> Area:
    with store.reading() as db:
        row = find(db, AreaRow, area_id)
        if row.version is None and not caller.is_secretariat:
            raise not_found(AreaRow)
        return _area(row, caller, jobs.area_version(db))


def add_current(db: Session, inputs: Hashes) -> dict[str, str]:
    """Add the current boundary, if any, to a job's inputs. Returns the logbook settings that name and read it."""
    row = db.scalar(select(AreaRow).filter_by(version=jobs.area_version(db)))
    if row is None:
        return {}
    name = distinct_name(f"convention-area-v{row.version}{Path(row.name).suffix.lower()}", inputs)
    inputs[name] = row.sha256
    return {"area": name, **row.check.settings["reading"]}


def _as_one_file(files: Mapping[str, IO[bytes]]) -> tuple[str, IO[bytes]]:
    endings = {Path(name).suffix.lower(): name for name in files}
    if len(files) == 1 and endings.keys() <= set(ENDINGS):
        return next(iter(files.items()))
    if ".shp" not in endings or len(endings) < len(files):
        raise DataError(
            "That is not one area.",
            "Send a zipped shapefile, a GeoPackage, a GeoJSON file, or all the parts of one shapefile together.",
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for ending in (part for part in SHAPEFILE_PARTS if part in endings):
            archive.writestr(zipfile.ZipInfo(endings[ending]), files[endings[ending]].read())
    packed.seek(0)
    return f"{Path(endings['.shp']).stem}.zip", packed


def _area(row: AreaRow, caller: Caller, current: int) -> Area:
    return Area(
        id=row.id,
        name=row.name,
        sha256=row.sha256,
        note=row.note,
        version=row.version,
        published=row.published,
        current=row.version == current,
        check=jobs.job_view(row.check, current) if caller.is_secretariat else None,
    )
