"""GeoJSON to a layer."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from data_schemas.area.layer import Feature, Layer
from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.messages import Advice
from data_schemas.parsing.decoding import decoded, guess_encoding, marked_encoding
from data_schemas.reading import AreaReading


def read_geojson(path: Path, content: bytes, reading: AreaReading) -> Layer:
    limits.VERTICES.check(path, content.count(b"[") - 2 * limits.RINGS.most)
    encoding = marked_encoding(content) or reading.area_encoding
    encoding = encoding or guess_encoding(path, content, setting="area_encoding")[0]
    text = decoded(path, content, encoding, "area_encoding").removeprefix("\ufeff")
    try:
        document = json.loads(text)
        members = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [
            Feature(_polygons(member.get("geometry", member)), dict(member.get("properties") or {}))
            for member in members
        ]
        return Layer(features, reading.area_crs or _crs(path, document.get("crs")))
    except DataError:
        raise
    except json.JSONDecodeError as error:
        raise DataError(f"{path}, line {error.lineno}: this is not valid JSON.", "Export it again.") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, OverflowError):
        raise DataError(f"{path} is JSON, but not GeoJSON with polygons.", "Export it again from a GIS.") from None


def _polygons(geometry: dict[str, Any] | None) -> list[list[np.ndarray]]:
    kind = geometry and geometry["type"]
    if geometry is None or kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        return []
    if kind == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    return [[_ring(points) for points in rings] for rings in polygons if rings]


def _ring(points: list[list[float]]) -> np.ndarray:
    return np.array([point[:2] for point in points], dtype=float).reshape(len(points), 2)


def _crs(path: Path, crs: dict[str, Any] | None) -> str:
    """GeoJSON is in degrees, but older files may name a system. A link to one is never followed."""
    name = str(crs["properties"].get("name", "")) if crs else "CRS84"
    if name.upper().endswith("CRS84"):
        return "EPSG:4326"
    if code := re.search(r"(EPSG|ESRI)[:/][0-9.]*?[:/]?([0-9]{4,6})$", name.upper()):
        return f"{code[1]}:{code[2]}"
    raise DataError(
        f"{path} gives its coordinate system by no known code.",
        Advice("Name it, as in ", {"area_crs": "EPSG:4326"}, "."),
    )
