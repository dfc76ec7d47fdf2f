"""A mesh from the positions that it must cover, or from a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.fields.projection import Projection
from data_schemas.errors import DataError, ModelError
from data_schemas.messages import Advice
from data_schemas.table.keyed import read_keyed

MOST_VERTICES = 5_000
"""One time step then takes 600 MB."""
_LATTICE = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
_BORDER_STEP = 3
"""In spacings. Coarse triangles around the records keep the edge, where the variance doubles, away from them."""
_SHRINK = 2 ** (-1 / 8)
_MOST_SAMPLED = 20_000


def lattice_mesh(projection: Projection, points: np.ndarray, spacing: float) -> Mesh:
    """Equilateral triangles wherever there are points, and larger ones around them. Distant grounds stay apart."""
    fine = _occupied(points, spacing)
    if len(fine) > MOST_VERTICES:
        raise too_many(len(fine))
    steps = np.indices((5, 5)).reshape(2, -1).T - 2
    coarse = _distinct((_distinct(np.round(fine / _BORDER_STEP))[:, None] + steps).reshape(-1, 2)) * _BORDER_STEP
    distance = scipy.spatial.KDTree(fine @ _LATTICE).query(coarse @ _LATTICE)[0]
    nodes = np.vstack([fine, coarse[(distance > 1.1) & (distance < _BORDER_STEP + 1.1)]]) @ _LATTICE
    whole = Mesh(projection, nodes, scipy.spatial.Delaunay(nodes).simplices, 1.0)
    longest = np.linalg.norm(whole.edges, axis=2).max(axis=1)
    kept = whole.triangles[(longest < 1.8 * _BORDER_STEP) & (np.abs(whole.signed_areas) > 0.1)]
    used, triangles = np.unique(kept, return_inverse=True)
    return Mesh(projection, nodes[used] * spacing, triangles.reshape(-1, 3), spacing)


def natural_spacing(points: np.ndarray, vertices: int) -> float:
    """The least that needs no more than so many vertices among the points, and is no finer than the points are."""
    points = points[np.lexsort(points.T)[:: len(points) // _MOST_SAMPLED + 1]]
    spacing = np.ptp(points, axis=0).max() / 2
    finest = np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1])
    for factor in (0.5, _SHRINK):
        while spacing * factor >= finest and len(_occupied(points, spacing * factor)) <= vertices:
            spacing *= factor
    return float(f"{spacing:.2g}")


def read_mesh(path: Path, projection: Projection, positions: pd.DataFrame) -> Mesh:
    table = read_keyed(path, keys=[], values=["x1", "y1", "x2", "y2", "x3", "y3"])
    if (blank := table.isna().any(axis=1)).any():
        raise DataError(f"{path}, row {blank.idxmax()}: a coordinate is blank.", "Correct the row.")
    vertices, triangles = np.unique(table.to_numpy(float).reshape(-1, 2).round(6), axis=0, return_inverse=True)
    if len(vertices) > MOST_VERTICES:
        raise too_many(len(vertices))
    mesh = Mesh(projection, vertices, triangles.reshape(-1, 3), 0.0, path.name)
    lengths = np.linalg.norm(mesh.edges, axis=2)
    flat = np.abs(mesh.signed_areas) <= 1e-9 * lengths.max(axis=1) ** 2
    for wrong, fault in ((flat, "has no area"), (pd.DataFrame(np.sort(mesh.triangles)).duplicated(), "is given twice")):
        if wrong.any():
            raise DataError(f"{path}, row {table.index[np.argmax(wrong)]}: the triangle {fault}.", "Remove the row.")
    if len(vertices) == 3 * len(table) > 3:
        raise DataError(f"No two triangles in {path} share a vertex.", "Write each vertex with the same digits.")
    fished = np.unique(mesh.locate(positions).triangle)
    return replace(mesh, spacing=float(np.median(lengths[fished[fished >= 0] if fished[-1] >= 0 else slice(None)])))


def too_many(vertices: int) -> ModelError:
    return ModelError(
        f"The mesh would have {vertices:,} vertices; the limit is {MOST_VERTICES:,}.",
        Advice("Give ", {"mesh": ...}, " a larger spacing in km, or leave it out."),
    )


def _occupied(points: np.ndarray, spacing: float) -> np.ndarray:
    """The corners, in the lattice's coordinates, of its triangles that hold a point."""
    place = points @ np.linalg.inv(_LATTICE * spacing)
    corner = np.floor(place)
    upper = (place - corner).sum(axis=1) > 1
    halves = [_distinct(corner[upper == side])[:, None] + [[side, side], [1, 0], [0, 1]] for side in (0, 1)]
    return _distinct(np.vstack(halves).reshape(-1, 2))


def _distinct(pairs: np.ndarray) -> np.ndarray:
    """Of whole numbers, in order."""
    half = 2**30
    whole = pairs.astype(np.int64) + half
    return np.column_stack(np.divmod(np.sort(pd.unique(whole[:, 0] * 2 * half + whole[:, 1])), 2 * half)) - half
