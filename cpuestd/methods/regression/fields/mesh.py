"""A triangular mesh: where a position lies in it, and its finite-element matrices."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from cpuestd.methods.regression.fields.projection import Projection

_ROUNDING = 1e-4
"""A position that is outside a triangle by this share of its height is on its edge."""
_PAIRS_AT_ONCE = 500_000
_REMEMBERED = 3
"""Sets of positions: a model's records, those with a catch, and the grid."""


@dataclass(frozen=True, eq=False)
class Location:
    """Of some positions in a mesh."""

    codes: np.ndarray
    """Each one's place among the distinct positions."""
    triangle: np.ndarray
    weights: np.ndarray
    """Each distinct position's triangle, or -1, and its barycentric coordinates."""


@dataclass(frozen=True, eq=False)
class Mesh:
    projection: Projection
    vertices: np.ndarray
    """In km."""
    triangles: np.ndarray
    spacing: float
    """The usual length of an edge where there are records."""
    source: str = ""
    """The name of its file, if the user gave it."""
    _located: dict[int, Location] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.vertices)

    @property
    def description(self) -> str:
        which = f"The mesh in {self.source}" if self.source else "The mesh"
        return f"{which} has {len(self):,} vertices, about {self.spacing:.3g} km apart, in {self.projection.name}."

    @property
    def diameter(self) -> float:
        return float(np.hypot(*np.ptp(self.vertices, axis=0)))

    @property
    def table(self) -> pd.DataFrame:
        """As a mesh file has it."""
        return pd.DataFrame(self.vertices[self.triangles].reshape(-1, 6), columns=["x1", "y1", "x2", "y2", "x3", "y3"])

    @cached_property
    def edges(self) -> np.ndarray:
        """For each triangle, the vector of the edge opposite each vertex."""
        corners = self.vertices[self.triangles]
        return np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)

    @cached_property
    def signed_areas(self) -> np.ndarray:
        return _cross(self.edges[:, 0], self.edges[:, 1]) / 2

    @cached_property
    def mass(self) -> np.ndarray:
        """The diagonal of C: a third of the area of the triangles at each vertex."""
        return np.bincount(self.triangles.ravel(), np.abs(self.signed_areas).repeat(3) / 3, len(self))

    @cached_property
    def stiffness(self) -> list[sparse.csr_array]:
        """The matrices that, multiplied by H₁₁, H₁₂ and H₂₂, add up to G. A gradient is an edge turned by 90°."""
        x, y = self.edges[:, :, 1], -self.edges[:, :, 0]
        xx, xy, yy = (a[:, :, None] * b[:, None, :] for a, b in ((x, x), (x, y), (y, y)))
        places = self.triangles.repeat(3, axis=1).ravel(), np.tile(self.triangles, 3).ravel()
        return [
            sparse.csr_array(((each / (4 * np.abs(self.signed_areas))[:, None, None]).ravel(), places), [len(self)] * 2)
            for each in (xx, xy + xy.transpose(0, 2, 1), yy)
        ]

    def locate(self, positions: pd.DataFrame) -> Location:
        lat, lon = (positions[role].to_numpy(float) for role in ("lat", "lon"))
        key = hash((lat.tobytes(), lon.tobytes()))
        if (location := self._located.pop(key, None)) is None:
            codes, distinct = distinct_positions(lat, lon)
            location = Location(codes, *self._search(self.projection.km(*distinct.T)))
        self._located[key] = location
        if len(self._located) > _REMEMBERED:
            del self._located[next(iter(self._located))]
        return location

    def _search(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Try ever more of the triangles whose centres are nearest."""
        corners, count = self.vertices[self.triangles], 1
        tree, anchors = scipy.spatial.KDTree(corners.mean(axis=1)), np.roll(corners, -1, axis=1)
        triangle, weights = np.full(len(points), -1), np.zeros((len(points), 3))
        left = np.flatnonzero(((points >= tree.mins - self.diameter) & (points <= tree.maxes + self.diameter)).all(1))
        while len(left) and count < 4 * len(corners):
            for run in np.array_split(left, len(left) * count // _PAIRS_AT_ONCE + 1):
                near = tree.query(points[run], min(count, len(corners)))[1].reshape(len(run), -1)
                shares = _cross(self.edges[near], points[run, None, None] - anchors[near])
                shares /= 2 * self.signed_areas[near, None]
                best = np.arange(len(run)), shares.min(axis=2).argmax(axis=1)
                inside = shares[best].min(axis=1) > -_ROUNDING
                triangle[run[inside]], weights[run[inside]] = near[best][inside], shares[best][inside]
            left, count = left[triangle[left] < 0], 4 * count
        return triangle, weights


def distinct_positions(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes, and the latitude and longitude of each."""
    (north, lats), (east, lons) = pd.factorize(lat), pd.factorize(lon)
    codes, keys = pd.factorize(north * len(lons) + east)
    return codes, np.column_stack([lats[keys // len(lons)], lons[keys % len(lons)]])


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
