"""The fished grounds: the area that an index is summed over, where no grid file gives it.

They follow from the positions of all years together. So they do not depend on the grid or the mesh, and they include
the grounds that a fleet has left.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from cpuestd.prepare.grid import cell_corner, cell_of, sea_area_km2

_FEWEST_RECORDS = 3
"""A choice: a square with fewer may hold only mistyped positions."""
_MEDIAN_RECORDS = 10
"""Where the median square has fewer, chance empties many of the less popular squares.
See docs/indices/spatiotemporal.md."""
_MOST_LEFT_OUT = 0.05
"""The share of the records that may be in squares with too few. A choice: more cannot be mere slips."""
_FEW_SQUARES, _MOST_SQUARES = 50, 400
"""Choices. With fewer, a small logbook's grounds would have no shape. With more, they follow the favourite tows.

There may be more if each square has one position, as when the records are reported by square.
"""
_ENOUGH_NEIGHBOURS = 4
"""Half of the eight. With fewer, the squares are scattered stations or tracks, and not an area."""


@dataclass(frozen=True, eq=False)
class Grounds:
    """A set of squares of one size."""

    area_km2: np.ndarray
    """The sea area of each square."""
    of_record: np.ndarray
    """Each record's square, or -1."""
    description: str

    @classmethod
    def of(cls, records: pd.DataFrame, sizes: Sequence[float]) -> "Grounds":
        """`sizes` are the candidates in degrees, the finest first."""
        size = _square_size(records, sizes)
        codes, squares = pd.factorize(cell_of(records["lat"], records["lon"], size), sort=True)
        counts = np.bincount(codes)
        fewest = _fewest(counts)
        used = counts >= fewest
        description = f"the {used.sum():,} squares of {size:g}° with {fewest} or more records over all years"
        return cls(sea_area_km2(squares[used], size), np.where(used, used.cumsum() - 1, -1)[codes], description)


def _fewest(counts: np.ndarray) -> int:
    """The records that a square needs. Where most squares have only one or two, those are enough."""
    return int(min(_FEWEST_RECORDS, np.median(counts)))


def _is_well_sampled(counts: np.ndarray) -> bool:
    """`counts` are the records in each square that has any."""
    is_kept = counts >= _FEWEST_RECORDS
    return counts[~is_kept].sum() <= _MOST_LEFT_OUT * counts.sum() and np.median(counts[is_kept]) >= _MEDIAN_RECORDS


def _square_size(records: pd.DataFrame, sizes: Sequence[float]) -> float:
    """The finest size at which the squares are well sampled and join into an area, or else join best."""
    best, most_neighbours = sizes[-1], -1.0
    positions = len(pd.unique(cell_of(records["lat"], records["lon"], sizes[0])))
    for size in reversed(sizes):
        codes, squares = pd.factorize(cell_of(records["lat"], records["lon"], size))
        counts = np.bincount(codes)
        if len(counts) > _MOST_SQUARES and len(counts) < positions:
            continue
        if len(counts) > _FEW_SQUARES and not _is_well_sampled(counts):
            continue
        neighbours = min(_median_neighbours(squares[counts >= _fewest(counts)], size), _ENOUGH_NEIGHBOURS)
        if neighbours >= most_neighbours:
            best, most_neighbours = size, neighbours
    return best


def _median_neighbours(squares: np.ndarray, size: float) -> float:
    """How many of the eight squares around the median square have records."""
    corners = np.column_stack(cell_corner(squares, size))
    tree = scipy.spatial.KDTree(corners % 360, boxsize=360)
    return float(np.median(tree.query_ball_point(tree.data, 1.5 * size, p=np.inf, return_length=True)) - 1)
