"""What every format is read into. Each is parsed from bytes, so no file can have another opened or fetched."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely

from data_schemas.files import limits
from data_schemas.messages import Message, note, warning


@dataclass(frozen=True)
class AreaFinding:
    code: str
    severity: Literal["warning", "note"]
    feature: str
    message: str

    def as_message(self) -> Message:
        message = (warning if self.severity == "warning" else note)(self.code, self.message)
        return message.about(self.feature) if self.feature else message


@dataclass(frozen=True, eq=False)
class Feature:
    polygons: list[list[np.ndarray]]
    """Each is an outer ring and then its holes, as the file's x and y."""
    attributes: dict[Any, Any]
    """Names and text are still bytes where the format does not say how it is encoded."""


@dataclass(frozen=True, eq=False)
class Layer:
    features: list[Feature]
    crs: str | None
    """A code such as EPSG:4326, or well-known text."""
    findings: list[AreaFinding] = field(default_factory=list)
    loose_rings: bool = False
    """The format does not say which rings are holes, so each comes as a polygon."""
    encoding: str | None = None


def polygons_of(shape: shapely.Geometry | None) -> list[list[np.ndarray]]:
    """Points and lines enclose nothing."""
    if isinstance(shape, shapely.Polygon) and not shape.is_empty:
        return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(shape)]]
    return [polygon for part in getattr(shape, "geoms", []) for polygon in polygons_of(part)]


def check_size(path: Path, features: list[Feature]) -> None:
    rings = [ring for feature in features for polygon in feature.polygons for ring in polygon]
    limits.RINGS.check(path, max(len(rings), len(features)))
    limits.VERTICES.check(path, sum(map(len, rings)))
    corners = np.array([[ring.min(axis=0), ring.max(axis=0)] for ring in rings if len(ring)]).reshape(-1, 2, 2)
    boxes, pairs = shapely.linestrings(corners[np.isfinite(corners).all(axis=(1, 2))]), 0
    tree = shapely.STRtree(boxes)
    for start in range(0, len(boxes), 50):
        pairs += tree.query(boxes[start : start + 50]).shape[1]
        limits.NEIGHBOURS.check(path, pairs // 2)
