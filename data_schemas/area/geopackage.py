"""A GeoPackage to a layer. It is an SQLite database, opened in memory; only plain tables are read."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

import shapely

from data_schemas.area.layer import Feature, Layer, polygons_of
from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.files import limits
from data_schemas.messages import Advice
from data_schemas.reading import AreaReading

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_MOST_STEPS, _STEP = 500, 100_000


def read_geopackage(path: Path, content: bytes, reading: AreaReading) -> Layer:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content[:18] + b"\x01\x01" + content[20:])  # memory has no write-ahead log
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(content))
            steps = count()
            database.set_progress_handler(lambda: next(steps) > _MOST_STEPS, _STEP)
            return _layer(path, database, reading)
    except (sqlite3.Error, shapely.errors.ShapelyError, NotImplementedError, IndexError, KeyError, TypeError):
        raise DataError(
            f"{path} is not a GeoPackage of plain polygons: it is damaged, or holds curves or views.",
            "Export the layer again from a GIS, as polygons.",
        ) from None


def _layer(path: Path, database: sqlite3.Connection, reading: AreaReading) -> Layer:
    layers = {
        row["table_name"]: row
        for row in _rows(path, database, "gpkg_geometry_columns")
        if not any(kind in str(row["geometry_type_name"]).upper() for kind in ("POINT", "LINE"))
    }
    if not layers:
        return Layer([], None)
    about = layers[chosen_layer(path, [str(name) for name in layers], reading.area_layer)]
    system = next(
        (row for row in _rows(path, database, "gpkg_spatial_ref_sys") if row["srs_id"] == about["srs_id"]), {}
    )
    crs = str(system["definition"]) if "[" in str(system.get("definition")) else None
    if str(system.get("organization")).upper() == "EPSG":
        crs = f"EPSG:{system['organization_coordsys_id']}"
    rows = _rows(path, database, str(about["table_name"]))
    shapes = [row.pop(about["column_name"]) for row in rows]
    limits.VERTICES.check(path, sum(len(blob or b"") for blob in shapes) // 32)
    rows = [{name: value for name, value in row.items() if not isinstance(value, bytes)} for row in rows]
    features = [Feature(polygons_of(_shape(blob)), row) for blob, row in zip(shapes, rows, strict=True)]
    return Layer(features, None if "Undefined SRS" in str(crs) else crs)


def chosen_layer(path: Path, names: list[str], wanted: str | None) -> str:
    if wanted in names:
        return wanted
    if wanted is None and len(names) == 1:
        return names[0]
    problem = f"has no layer '{wanted}', only" if wanted else "has several layers:"
    remedy = Advice("Choose one, as in ", {"area_layer": names[0]}, ".")
    raise Ambiguous(f"{path} {problem} {listing(names)}.", remedy, "area_layer", names)


def _rows(path: Path, database: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
    """A view, a virtual table or a generated column would run the file's own SQL."""
    stored = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ? COLLATE NOCASE"
    generated = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden"
    if not database.execute(stored, [table]).fetchone() or database.execute(generated, [table]).fetchone():
        raise sqlite3.DataError
    cursor = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
    rows = cursor.fetchmany(limits.RINGS.most + 1)
    limits.RINGS.check(path, len(rows))
    return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in rows]


def _shape(blob: bytes | None) -> shapely.Geometry | None:
    """Well-known binary follows a header, whose flags give its length."""
    return None if blob is None else shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :])
