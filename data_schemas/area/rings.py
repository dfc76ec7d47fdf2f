"""Rings in degrees to valid polygons within -180..180, however they meet the date line or a pole."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.affinity import translate

_GLOBE = shapely.box(-180, -90, 180, 90)
_NESTED_SHARE = 0.9


def polygonal(shapes: shapely.Geometry | Iterable[shapely.Geometry]) -> shapely.Geometry:
    """The union of the shapes, without the lines and points that cutting leaves."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[shapely.area(parts) > 0]
    return shapely.union_all(parts) if len(parts) > 1 else parts[0] if len(parts) else shapely.Polygon()


@dataclass
class Outline:
    """Builds one feature's shape, and keeps what it met on the way."""

    projected: bool
    repairs: list[str] = field(default_factory=list)
    crosses: bool = False
    """An edge jumps from one side of the map to the other."""
    longest_jump: float = 0.0
    """The degrees that such an edge spans, the short way round."""
    circles_pole: bool = False

    def shape(self, polygons: Sequence[Sequence[np.ndarray]], *, loose_rings: bool) -> shapely.Geometry:
        if loose_rings:
            return _nested(np.array([self._enclosed(ring) for (ring,) in polygons]))
        shapes = []
        for outer, *inner in polygons:
            shell, holes = self._enclosed(outer), polygonal([self._enclosed(ring) for ring in inner])
            if (holes - shell).area > 1e-9:
                self.repairs.append("a hole reaches outside its polygon")
            shapes.append(shell - holes)
        return polygonal(shapes)

    def _enclosed(self, ring: np.ndarray) -> shapely.Geometry:
        if len(ring) < 4:
            self.repairs.append("a ring has too few points")
            return shapely.Polygon()
        polygon = self._unwrapped(ring)
        if not polygon.is_valid:
            if not self.circles_pole:
                self.repairs.append(shapely.is_valid_reason(polygon).lower().replace("[", " at ").rstrip("]"))
            polygon = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        if polygon.is_empty:
            return shapely.Polygon()
        west, _, east, _ = polygon.bounds
        if west >= -180 and east <= 180:
            return polygon
        turns = range(max(int((west + 180) // 360), -3), min(int((east + 180) // 360), 3) + 1)
        return polygonal([shapely.make_valid(translate(polygon, -360 * turn)) & _GLOBE for turn in turns])

    def _unwrapped(self, ring: np.ndarray) -> shapely.Polygon:
        """Longitudes that run on without a jump.

        An edge takes the short way round. In a file of degrees, one that ends on or past 180° was drawn with the
        date line in mind, so it is taken as drawn unless it spans three quarters of the globe; and one that spans
        all of it, as the edge of a belt does, is taken as drawn if that makes a sound polygon.
        """
        lon, lat = ring[:, 0], ring[:, 1].clip(-90, 90)
        drawn, steps = shapely.Polygon(np.column_stack([lon, lat])), np.diff(lon)
        jumps = np.abs(steps) > 180
        if not self.projected:
            aware = np.maximum(np.abs(lon[1:]), np.abs(lon[:-1])) >= 180
            jumps &= ~aware | (np.abs(steps) > 270)
            if drawn.is_valid and (np.abs(steps) > 359.99).any():
                jumps[:] = False
        turns = np.where(jumps, np.round(steps / 360), 0)
        if not jumps.any():
            return drawn
        points = np.column_stack([lon - 360 * np.r_[0, np.cumsum(turns)], lat])
        if turns.sum():
            shortest = np.abs(steps - 360 * turns)
            if not self.projected and drawn.is_valid and shortest[jumps].max() > 1.5 * shortest[~jumps].max():
                return drawn  # one long edge, beside many short ones
            self.circles_pole = True
            pole = np.copysign(90, lat.mean())
            points = np.vstack([points, [(points[-1, 0], pole), (points[0, 0], pole)]])
        self.crosses = not self.projected
        self.longest_jump = max(self.longest_jump, self.crosses * np.abs(steps - 360 * turns)[jumps].max())
        return shapely.Polygon(points)


def _nested(rings: np.ndarray) -> shapely.Geometry:
    """A ring inside an odd number of others is a hole. The way it winds cannot be trusted across the date line."""
    rings = rings[shapely.area(rings) > 0]
    areas = shapely.area(rings)
    outer, inner = shapely.STRtree(shapely.point_on_surface(rings)).query(rings, predicate="intersects")
    larger = areas[outer] > areas[inner]
    outer, inner = outer[larger], inner[larger]
    shapely.prepare(rings)
    within = shapely.covers(rings[outer], rings[inner])
    shared = shapely.area(shapely.intersection(rings[outer[~within]], rings[inner[~within]]))
    within[~within] = shared > _NESTED_SHARE * areas[inner[~within]]
    depths = np.bincount(inner[within], minlength=len(rings))
    shape = shapely.Polygon()
    for depth in np.unique(depths):
        level = polygonal(rings[depths == depth])
        shape = shape - level if depth % 2 else polygonal([shape, level])
    return shape
