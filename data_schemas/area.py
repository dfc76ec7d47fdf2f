"""A Convention Area: its polygons in degrees, and which positions lie inside."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

from data_schemas.errors import DataError
from data_schemas.source import Source, read_bytes


@dataclass(frozen=True)
class Area:
    """`shape` is in WGS 84 degrees, cut at 180° so that it lies within -180..180."""

    shape: shapely.Geometry
    source: Source

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The boundary counts as inside, on either side of the cut."""
        shapely.prepare(self.shape)
        inside = shapely.intersects_xy(self.shape, lon, lat)
        seam = np.abs(lon) == 180
        inside[seam] |= shapely.intersects_xy(self.shape, -lon[seam], lat[seam])
        return inside


def read_area(path: Path) -> Area:
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import CRSError

    source = Source.of(path, read_bytes(path))
    try:
        shapes = geopandas.read_file(path).geometry
    except (DataSourceError, DataLayerError, CRSError, AttributeError):
        raise DataError(
            f"{path} cannot be read as an area.",
            "Give a shapefile with its .shx, .dbf and .prj beside it, in WGS 84.",
        ) from None
    shapes = shapes[shapes.geom_type.isin(["Polygon", "MultiPolygon"]) & ~shapes.is_empty]
    if shapes.empty:
        raise DataError(f"{path} holds no polygons.", "Ask its publisher for a file that has the boundary.")
    if shapes.crs is None:
        raise DataError(f"{path} names no coordinate system.", "Put its .prj file beside it.")
    if shapes.crs.is_projected:
        shapes = shapes.segmentize(shapes.length.max() / 2000)
    polygons = shapely.get_parts(shapes.to_crs(4326).to_numpy())
    whole = shapely.union_all([_cut(path, p.exterior) - _holes(path, p) for p in polygons])
    return Area(whole, source)


def _holes(path: Path, polygon: shapely.Polygon) -> shapely.Geometry:
    return shapely.union_all([_cut(path, ring) for ring in polygon.interiors])


def _cut(path: Path, ring: shapely.LinearRing) -> shapely.Geometry:
    """What a ring encloses, in -180..180. An edge takes the short way round, unless it spans the globe."""
    lon, lat = shapely.get_coordinates(ring).T
    steps = np.diff(lon)
    turns = np.where(np.isclose(np.abs(steps), 360), 0, np.round(steps / 360))
    if turns.sum():
        raise DataError(f"{path} has a polygon that circles a pole.", "Cut it at 180° in a GIS.")
    unwrapped = np.column_stack([lon - 360 * np.r_[0, np.cumsum(turns)], lat])
    filled = shapely.make_valid(shapely.Polygon(unwrapped), method="structure", keep_collapsed=False)
    globe = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts([translate(filled, shift) & globe for shift in (-360, 0, 360)])
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
