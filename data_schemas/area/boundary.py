"""A Convention Area: its polygons in degrees, their true size, and where positions lie in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from data_schemas.earth import KM_PER_DEGREE, zone_km2
from data_schemas.files.source import Source
from data_schemas.messages import Message

OUTSIDE = "outside"
"""The sub-area of a position that lies in none."""
STEP_DEGREES = 0.1
_CELL_DEGREES = 0.25
_BLOCK = 200_000


@dataclass(frozen=True)
class AreaSource(Source):
    shape_sha256: str
    """Of the polygons in degrees, so it also changes with a shapefile's .prj or the chosen layer."""


@dataclass(frozen=True, eq=False)
class Area:
    """Shapes are in WGS 84 degrees, cut at 180° so that they lie within -180..180."""

    shape: shapely.Geometry
    subareas: Mapping[str, shapely.Geometry]
    """They do not overlap. On a shared border, the first has the position."""
    source: AreaSource
    crs: str
    features: int
    findings: pd.DataFrame
    """`code`, `severity`, `feature` and `message`."""
    messages: tuple[Message, ...] = ()
    """The same findings, as warnings and notes."""

    @cached_property
    def area_km2(self) -> float:
        return area_km2(self.shape)

    @cached_property
    def subarea_km2(self) -> dict[str, float]:
        return {name: area_km2(shape) for name, shape in self.subareas.items()}

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The boundary counts as inside. Longitudes may be in either convention."""
        lon = _wrapped(lon)
        cells = _Cells.of(lon, lat)
        inside, close = _inside(self.shape, cells.lon, cells.lat)[cells.codes], cells.near(self._tree, 0)
        inside[close] = _inside(self.shape, lon[close], lat[close])
        return inside

    def subarea_of(self, lon: np.ndarray, lat: np.ndarray) -> pd.api.extensions.ExtensionArray:
        """Each position's sub-area, or OUTSIDE; missing where the position is."""
        lon = _wrapped(lon)
        codes = np.where(np.isnan(lon + lat), -1, len(self.subareas))
        order = np.argsort(lat)
        ordered = lat[order]
        for code, shape in reversed(list(enumerate(self.subareas.values()))):
            west, south, east, north = shape.bounds
            band = order[np.searchsorted(ordered, south) : np.searchsorted(ordered, north, "right")]
            band = band[((lon[band] >= west) & (lon[band] <= east)) | (np.abs(lon[band]) == 180)]
            codes[band[_inside(shape, lon[band], lat[band])]] = code
        return pd.array([*self.subareas, OUTSIDE], "str").take(codes, allow_fill=True)

    def near_line(self, lon: np.ndarray, lat: np.ndarray, km: float) -> np.ndarray:
        """Whether each position is within `km` of the boundary, on either side. The cut at 180° is no boundary."""
        lon, near = _wrapped(lon), np.zeros(len(lon), bool)
        close = _Cells.of(lon, lat).near(self._tree, km)
        for start in range(0, len(close), _BLOCK):
            places = close[start : start + _BLOCK]
            point, edge = self._tree.query(_surroundings(lon[places], lat[places], km, 0))
            places = places[point]
            near[places[_km_to_edge(lon[places], lat[places], self._edges[edge]) <= km]] = True
        return near

    @cached_property
    def _edges(self) -> np.ndarray:
        """The two ends of each short stretch of the boundary, to a little past 180° on both sides."""
        rings = shapely.get_rings(shapely.get_parts(joined(self.shape)))
        points, ring = shapely.get_coordinates(shapely.segmentize(rings, 0.5), return_index=True)
        edges = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
        return edges[(np.abs(edges[:, 0, 0]) < 200) & (np.abs(edges[:, :, 1]).min(axis=1) < 90)]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self._edges))

    def _repr_html_(self) -> str:
        return self.findings.to_html(index=False)


def area_km2(shape: shapely.Geometry) -> float:
    """On the ellipsoid, with edges straight in degrees, as they are when positions are placed."""
    parts = shapely.get_parts(shape)
    dense = shapely.segmentize(parts[~shapely.is_empty(parts)], STEP_DEGREES)  # GEOS can crash on an empty part
    flat = shapely.transform(dense, lambda xy: np.column_stack([xy[:, 0], zone_km2(xy[:, 1])]))
    return float(shapely.area(flat).sum())


def joined(shape: shapely.Geometry) -> shapely.Geometry:
    """Three copies a turn apart, so that the cut at 180° is no border."""
    return shapely.union_all(shapely.make_valid([translate(shape, shift) for shift in (-360, 0, 360)]))


def _wrapped(lon: np.ndarray) -> np.ndarray:
    return np.where(lon > 180, (lon - 360).round(10), lon) if (lon > 180).any() else lon


def _inside(shape: shapely.Geometry, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    shapely.prepare(shape)
    inside = shapely.intersects_xy(shape, lon, lat)
    seam = np.abs(lon) == 180
    inside[seam] |= shapely.intersects_xy(shape, -lon[seam], lat[seam])
    return inside


@dataclass(frozen=True, eq=False)
class _Cells:
    """The small cells that hold positions. Most are far from any edge, so their centre answers for them."""

    codes: np.ndarray
    lon: np.ndarray
    lat: np.ndarray

    @classmethod
    def of(cls, lon: np.ndarray, lat: np.ndarray) -> "_Cells":
        """Missing positions fall in a cell off the map."""
        across = int(360 / _CELL_DEGREES) + 1
        number = np.floor((lat + 90) / _CELL_DEGREES) * across + np.floor((lon + 180) / _CELL_DEGREES)
        codes, cells = pd.factorize(np.nan_to_num(number, nan=across**2).astype("int32"))
        north, east = ((part + 0.5) * _CELL_DEGREES for part in np.divmod(cells, across))
        return cls(codes, east - 180, north - 90)

    def near(self, tree: shapely.STRtree, km: float) -> np.ndarray:
        """The places of the positions that may be within `km` of an edge, or lie on the map's rim."""
        close = (self.lon > 180) | (np.abs(self.lat - 90) < _CELL_DEGREES)
        close[tree.query(_surroundings(self.lon, self.lat, km, 0.51 * _CELL_DEGREES))[0]] = True
        return np.flatnonzero(close[self.codes])


def _surroundings(lon: np.ndarray, lat: np.ndarray, km: float, margin: float) -> np.ndarray:
    """The diagonal of a box round each position, which is all that a search of the tree needs."""
    north = km / KM_PER_DEGREE
    east = north / np.cos(np.radians(np.minimum(np.abs(lat) + margin, 89)))
    centres, reach = np.column_stack([lon, lat]), np.column_stack([east, np.full_like(east, north)]) + margin
    return shapely.linestrings(np.stack([centres - reach, centres + reach], axis=1))


def _km_to_edge(lon: np.ndarray, lat: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """On the plane that touches the earth at each position."""
    scale = KM_PER_DEGREE * np.column_stack([np.cos(np.radians(lat)), np.ones(len(lat))])
    start, along = (edges[:, 0] - np.column_stack([lon, lat])) * scale, (edges[:, 1] - edges[:, 0]) * scale
    share = (-(start * along).sum(axis=1) / (along**2).sum(axis=1).clip(1e-30)).clip(0, 1)
    return np.hypot(*(start + share[:, None] * along).T)
