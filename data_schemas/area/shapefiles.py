"""A shapefile, loose or zipped, to a layer."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapefile

from data_schemas.area.layer import AreaFinding, Feature, Layer
from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.files import limits
from data_schemas.messages import Advice
from data_schemas.parsing.code_pages import DBASE_CODE_PAGES
from data_schemas.reading import AreaReading

MAGIC = b"\x00\x00\x27\x0a"
SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".cst")
_POLYGONS = (shapefile.POLYGON, shapefile.POLYGONZ, shapefile.POLYGONM)


def read_shapefile(path: Path, parts: Mapping[str, bytes], reading: AreaReading) -> Layer:
    """`parts` has each of its files by suffix."""
    missing = [suffix for suffix in (".shx", ".dbf", ".prj") if suffix not in parts]
    if len(missing) == 3 and not reading.area_crs:
        raise Ambiguous(
            f"{path} comes without its {listing(missing)} files, so its coordinate system and names are unknown.",
            Advice(
                "Put them beside it, or read the outline alone by naming the system, as in ",
                {"area_crs": "EPSG:4326"},
                ".",
            ),
            "area_crs",
        )
    is_flat = parts[".shp"][32:33] == bytes([shapefile.POLYGON])
    limits.VERTICES.check(path, len(parts[".shp"]) // (16 if is_flat else 32) - 4 * limits.RINGS.most)
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = _shapes(path, parts[".shp"], parts.get(".shx", b""))
            records = _records(parts[".dbf"]) if ".dbf" in parts else [{} for _ in shapes]
    except DataError:
        raise
    except (shapefile.ShapefileException, struct.error, ValueError, KeyError, IndexError, TypeError, OverflowError):
        raise _damaged(path) from None
    if len(records) != len(shapes):
        raise DataError(
            f"{path} has {len(shapes):,} shapes, but its .dbf has {len(records):,} records.",
            "Its files come from different exports, or are cut short. Copy them all again.",
        )
    features = [Feature(rings, record) for rings, record in zip(shapes, records, strict=True) if record is not None]
    findings = [AreaFinding("part-missing", "warning", "", f"The {suffix} file is missing.") for suffix in missing]
    crs = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip() or None
    return Layer(features, crs, findings, loose_rings=True, encoding=_declared_encoding(parts))


def _damaged(path: Path) -> DataError:
    return DataError(f"{path} is not a whole shapefile: its .shp or .dbf is damaged.", "Copy or export it again.")


def _shapes(path: Path, content: bytes, index: bytes) -> list[list[list[np.ndarray]]]:
    """An edit may leave a shape's old version in the .shp, so the .shx is followed, where there is one."""
    if not content.startswith(MAGIC) or 2 * int.from_bytes(content[24:28]) > len(content):
        raise _damaged(path)
    shapes = []
    for shape in shapefile.Reader(shp=io.BytesIO(_indexed(path, content, index))).iterShapes():
        is_polygon = shape is not None and shape.shapeType in _POLYGONS and len(shape.points)
        rings = np.split(np.array(shape.points)[:, :2], list(shape.parts)[1:]) if is_polygon else []
        shapes.append([[ring] for ring in rings])
        limits.RINGS.check(path, len(shapes) + len(rings))
    return shapes


def _indexed(path: Path, content: bytes, index: bytes) -> bytes:
    """The .shp with just the records that the .shx lists, in its order."""
    if not index.startswith(MAGIC) or len(index) <= 100 or len(index) % 8 != 4:
        return content
    starts, sizes = 2 * np.frombuffer(index, ">u4", offset=100).astype("int64").reshape(-1, 2).T
    limits.RINGS.check(path, len(starts))
    if (starts < 100).any() or (starts + 8 + sizes > len(content)).any() or sizes.sum() > len(content):
        raise _damaged(path)
    body = b"".join(content[start : start + 8 + size] for start, size in zip(starts, sizes, strict=True))
    return content[:24] + (50 + len(body) // 2).to_bytes(4) + content[28:100] + body


def _records(content: bytes) -> list[dict[bytes, Any] | None]:
    """Text as bytes, to be decoded once it is known which field matters. A deleted record is None."""
    table = shapefile.Reader(dbf=io.BytesIO(content), encoding="latin-1")
    if len(table) > min(len(content), limits.RINGS.most):
        raise ValueError
    return [record and dict(_raw(record.as_dict())) for record in map(table.record, range(len(table)))]


def _raw(record: Mapping[str, Any]) -> Iterator[tuple[bytes, Any]]:
    for name, value in record.items():
        yield name.encode("latin-1"), value.encode("latin-1") if isinstance(value, str) else value


def _declared_encoding(parts: Mapping[str, bytes]) -> str | None:
    """Programs write Latin-1 there by default, whatever the text is, so that says nothing."""
    name = (parts.get(".cpg") or parts.get(".cst") or b"").decode("ascii", errors="ignore").strip()
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(re.sub(r"^(ANSI |OEM )?([0-9]+)$", r"cp\2", name)).name
        "a".encode(codec)
        return None if codec in ("iso8859-1", "cp1252", "ascii") else codec
    return DBASE_CODE_PAGES.get(int.from_bytes(parts.get(".dbf", b"")[29:30]))
