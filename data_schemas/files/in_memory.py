"""A DataFrame or GeoDataFrame in the place of a file. It is written to bytes, and is then read as any file is."""

import hashlib
import io
import json
import sys
from pathlib import Path
from typing import Any

from data_schemas.errors import DataError, listing


class InMemory(type(Path())):  # type: ignore[misc]
    """A path that names no file, and carries the bytes itself."""

    content: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), {"content": self.content}


def is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def as_table(frame: Any) -> Path:
    """A named index becomes columns. Points become lat and lon, in place of any such columns."""
    import pandas as pd

    from data_schemas.parsing.headers import kind_of

    table = pd.DataFrame(frame)
    levels = [name for name in table.index.names if name is not None and name not in table]
    table = (table.reset_index(levels) if levels else table).reset_index(drop=True)
    table.columns = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in table]
    if table.columns.has_duplicates or table.empty:
        twice = listing(table.columns[table.columns.duplicated()])
        problem = f"has two columns named {twice}" if twice else "is empty"
        raise DataError(f"The DataFrame {problem}.", "Give a table of records, with a name for each column.")
    table = table.loc[:, [dtype.name != "geometry" for dtype in table.dtypes]]
    if (shapes := _geometry(frame)) is not None and shapes.geom_type.dropna().eq("Point").all():
        points = shapes.to_crs("EPSG:4326")
        table = table.loc[:, [kind_of(name) not in ("lat", "lon") for name in table]]
        table = table.assign(lat=points.y.round(9).to_numpy(), lon=points.x.round(9).to_numpy())
    untyped = [name for name, dtype in table.dtypes.items() if dtype.kind in "Om"]
    buffer = io.BytesIO()
    table.astype(dict.fromkeys(untyped, "str")).to_parquet(buffer, compression=None, index=False)
    return _named("DataFrame", buffer.getvalue())


def as_area(frame: Any) -> Path:
    if (shapes := _geometry(frame)) is None:
        raise DataError("The area is a table with no geometry.", "Give a GeoDataFrame of polygons, or a file.")
    code = shapes.crs.to_epsg()
    document = json.loads((frame if code else frame.to_crs("EPSG:4326")).to_json(drop_id=True, default=str))
    document["crs"] = {"type": "name", "properties": {"name": f"EPSG:{code or 4326}"}}
    return _named("GeoDataFrame", json.dumps(document).encode())


def _geometry(frame: Any) -> Any:
    if getattr(frame, "active_geometry_name", None) is None:
        return None
    if frame.crs is None:
        raise DataError("The GeoDataFrame has no coordinate system.", 'Give it one, as in set_crs("EPSG:4326").')
    return frame.geometry


def _named(kind: str, content: bytes) -> Path:
    path = InMemory(f"{kind}-{hashlib.sha256(content).hexdigest()[:6]}")
    path.content = content
    return path
