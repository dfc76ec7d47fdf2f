"""An area file to an Area, with what was found and repaired on the way."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import shapely

from data_schemas.area import shapefiles
from data_schemas.area.boundary import OUTSIDE, Area, AreaSource, area_km2
from data_schemas.area.geojson import read_geojson
from data_schemas.area.geopackage import chosen_layer, read_geopackage
from data_schemas.area.layer import AreaFinding, Feature, Layer, check_size
from data_schemas.area.names import feature_names
from data_schemas.area.projection import Projection, find_projection
from data_schemas.area.rings import Outline, polygonal
from data_schemas.errors import DataError, listing
from data_schemas.files import limits
from data_schemas.files.archive import ZIP, unzip
from data_schemas.files.source import Source, read_bytes
from data_schemas.reading import AreaReading

_SQLITE = b"SQLite format 3\x00"
_MAIN_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
_SLIVER_KM2 = 1.0
_ROUNDING = 1e-7
"""Degrees, or a centimetre. A point that near 180° is on it."""
_LONGEST_JUMP = 90
"""Degrees. An edge that spans more across 180° would span under 270° as drawn, which real boundaries do."""


def read_area(path: Path, reading: AreaReading | None = None) -> Area:
    reading = reading or AreaReading()
    content = read_bytes(path, limits.AREA_BYTES)
    layer = _layer(path, content, reading)
    check_size(path, layer.features)
    rings = [ring for feature in layer.features for polygon in feature.polygons for ring in polygon if len(ring)]
    if not rings:
        raise _no_polygons(path)
    if not all(np.isfinite(ring).all() for ring in rings):
        raise DataError(f"{path} has coordinates that are not numbers.", "Repair it in a GIS, and export it again.")
    projection, about_crs = find_projection(path, reading.area_crs or layer.crs, rings)
    names, about_names = feature_names(path, layer, reading)
    labels = [name or f"feature {number}" for number, name in enumerate(names or [""] * len(layer.features), 1)]
    built = [_build(*each, projection, layer.loose_rings) for each in zip(layer.features, labels, strict=True)]
    shapes = [shape for shape, _ in built]
    whole = polygonal(shapes)
    if whole.is_empty:
        raise _no_polygons(path)
    findings = [*layer.findings, *about_crs, *about_names, *(finding for _, found in built for finding in found)]
    findings += [*_overlaps(shapes, labels, named=bool(names)), *_seam(whole)]
    digest = hashlib.sha256(shapely.get_coordinates(whole.normalize()).round(7).astype("<f8").tobytes()).hexdigest()
    return Area(
        whole,
        _subareas(shapes, labels) if names else {},
        AreaSource(path.name, Source.of(path, content).sha256, digest),
        projection.name,
        len(layer.features),
        pd.DataFrame(findings, columns=["code", "severity", "feature", "message"], dtype="str"),
        tuple(finding.as_message() for finding in findings),
    )


def _no_polygons(path: Path) -> DataError:
    return DataError(f"{path} holds no polygons.", "Ask its publisher for a file that has the boundary as polygons.")


def _layer(path: Path, content: bytes, reading: AreaReading) -> Layer:
    """The format is told from the content."""
    if content.startswith(ZIP):
        content, parts = _from_archive(path, unzip(path, content, limits.AREA_BYTES), reading)
    else:
        parts = _beside(path) if content.startswith(shapefiles.MAGIC) else {}
    if content.startswith(shapefiles.MAGIC):
        return shapefiles.read_shapefile(path, {".shp": content} | parts, reading)
    if content.startswith(_SQLITE):
        log = path.with_name(f"{path.name}-wal")
        if parts.get("-wal") or (log.is_file() and log.stat().st_size):
            raise DataError(
                f"{path} has edits that are still in its -wal file, so it is out of date.",
                "Open it in the GIS that edited it, and close that program. Then the edits are in the file itself.",
            )
        return read_geopackage(path, content, reading)
    if content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        return read_geojson(path, content, reading)
    raise DataError(
        f"{path} is not a shapefile, GeoPackage or GeoJSON file.",
        "Give the .shp file with its .shx, .dbf and .prj beside it or zipped, or a .gpkg or .geojson file.",
    )


def _beside(path: Path) -> dict[str, bytes]:
    """A shapefile's other files, whatever the case of their names."""
    own = [other for other in sorted(path.parent.iterdir()) if other.stem.casefold() == path.stem.casefold()]
    own.sort(key=lambda other: other.stem == path.stem)
    found = {other.suffix.lower(): other for other in own if other.suffix.lower() in shapefiles.SUFFIXES}
    return {suffix: read_bytes(other, limits.AREA_BYTES) for suffix, other in found.items()}


def _from_archive(path: Path, files: Mapping[str, bytes], reading: AreaReading) -> tuple[bytes, dict[str, bytes]]:
    """The main file, and those of its name by suffix."""
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in files}
    for suffix in _MAIN_SUFFIXES:
        if mains := [name for name in files if paths[name].suffix.lower() == suffix]:
            break
    else:
        raise DataError(
            f"{path} holds no .shp, .gpkg or .geojson file, only {listing(files, 5)}.",
            "Add one of these to the zip file.",
        )
    stems = {paths[name].stem: name for name in mains}
    choices = stems if len(stems) == len(mains) else dict(zip(mains, mains, strict=True))
    wanted = None if len(mains) == 1 and suffix == ".gpkg" else reading.area_layer
    main = choices[chosen_layer(path, list(choices), wanted)]
    stem = main[: -len(suffix)].casefold()
    own = {part: files[name] for name in files for part in shapefiles.SUFFIXES if name.casefold() == stem + part}
    return files[main], own | {"-wal": files.get(f"{main}-wal", b"")}


def _build(
    feature: Feature, label: str, projection: Projection, loose_rings: bool
) -> tuple[shapely.Geometry, list[AreaFinding]]:
    outline = Outline(projected=projection.step is not None)
    polygons = [[_in_degrees(ring, projection, outline) for ring in polygon] for polygon in feature.polygons]
    shape = outline.shape(polygons, loose_rings=loose_rings) if polygons else shapely.Polygon()
    findings = []
    if shape.is_empty:
        findings.append(AreaFinding("empty", "warning", label, "It encloses nothing, and is left out."))
    elif outline.repairs:
        message = f"It is invalid ({listing(dict.fromkeys(outline.repairs), 3)}) and was repaired. Check it on the map."
        findings.append(AreaFinding("repaired", "warning", label, message))
    if outline.circles_pole:
        findings.append(AreaFinding("pole", "note", label, "It circles a pole, which is taken to lie inside it."))
    elif outline.longest_jump > _LONGEST_JUMP:
        message = (
            f"An edge is taken across 180°, where it spans {outline.longest_jump:.0f}°, though it may be meant the "
            "other way round the globe. Look at the map, and add a point along that edge to show its direction."
        )
        findings.append(AreaFinding("date-line-doubt", "warning", label, message))
    elif outline.crosses:
        message = "An edge jumps across the map. It is taken the short way round the globe, and cut at 180°."
        findings.append(AreaFinding("date-line", "note", label, message))
    return shape, findings


def _in_degrees(ring: np.ndarray, projection: Projection, outline: Outline) -> np.ndarray:
    if len(ring) > 2 and (ring[0] != ring[-1]).any():
        outline.repairs.append("a ring is not closed")
        ring = np.vstack([ring, ring[:1]])
    if len(ring) < 4:
        return ring
    degrees = projection.degrees(ring)
    rounded = np.abs(np.abs(degrees[:, 0]) - 180) < _ROUNDING
    return np.column_stack([np.where(rounded, np.copysign(180, degrees[:, 0]), degrees[:, 0]), degrees[:, 1]])


def _overlaps(shapes: Sequence[shapely.Geometry], labels: Sequence[str], *, named: bool) -> Iterator[AreaFinding]:
    for first, second in zip(*shapely.STRtree(shapes).query(shapes, predicate="intersects"), strict=True):
        if first < second and (km2 := area_km2(polygonal(shapes[first] & shapes[second]))) > _SLIVER_KM2:
            outcome = "The overlap belongs to the smaller sub-area." if named else "The overlap is counted once."
            yield AreaFinding(
                "overlap", "warning", labels[first], f"It shares {km2:,.0f} km² with {labels[second]}. {outcome}"
            )


def _seam(whole: shapely.Geometry) -> Iterator[AreaFinding]:
    """Halves that stop just short of 180° leave a strip in which every position is outside."""
    west, _, east, _ = whole.bounds
    if west == -180 and east == 180:
        yield AreaFinding("date-line", "note", "", "The area reaches across 180°. The cut there is not a boundary.")
    elif (gap := 360 - (east - west)) < 0.5:
        message = f"Its halves leave a gap of {gap:.2g}° at 180°, in which positions are outside. Close it in a GIS."
        yield AreaFinding("date-line-gap", "warning", "", message)


def _subareas(shapes: Sequence[shapely.Geometry], labels: Sequence[str]) -> dict[str, shapely.Geometry]:
    """Features of one name are joined, and the smaller of two sub-areas keeps what they share."""
    grouped: dict[str, list[shapely.Geometry]] = {}
    for label, shape in zip(labels, shapes, strict=True):
        grouped.setdefault(f"{label} (named)" if label == OUTSIDE else label, []).append(shape)
    whole = {name: polygonal(parts) for name, parts in grouped.items()}
    by_size = sorted(whole, key=lambda name: (whole[name].area, name))
    tree = shapely.STRtree([whole[name] for name in by_size])
    for rank, name in enumerate(by_size):
        smaller = [other for other in tree.query(whole[name], predicate="intersects") if other < rank]
        whole[name] = polygonal(whole[name] - polygonal(tree.geometries[smaller]))
    return {name: whole[name] for name in sorted(whole) if not whole[name].is_empty}
