"""Bins, cells and longitudes that hold together across 180°."""

import numpy as np
import pandas as pd

from data_schemas.coast import sea_share
from data_schemas.earth import zone_km2

_LEAST_SEA = 0.01
"""A fished cell has some water, though the coastline may not show its river or lagoon."""


def bin_of(values: np.ndarray | pd.Series, width: float) -> np.ndarray:
    """floor(value / width), rounded first so that 40.3 falls in the 0.1° bin that starts at 40.3."""
    return np.floor(np.round(np.asarray(values, dtype=float) / width, 9))


def cell_of(lat: np.ndarray | pd.Series, lon: np.ndarray | pd.Series, size: float) -> np.ndarray:
    """A number for each cell: floor(lat / size) by floor((lon mod 360) / size)."""
    return bin_of(lat, size) * _columns(size) + bin_of(lon % 360, size)


def cell_corner(cell: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude (0..360) of each cell's south-west corner."""
    row, column = np.divmod(cell, _columns(size))
    return row * size, column * size


def cell_area_km2(south: np.ndarray | pd.Series | float, size: float) -> np.ndarray:
    """The true area of cells whose southern edge is at `south`, land included."""
    south = np.asarray(south, dtype=float)
    return size * (zone_km2(np.clip(south + size, -90, 90)) - zone_km2(np.clip(south, -90, 90)))


def sea_area_km2(cell: np.ndarray, size: float) -> np.ndarray:
    """The true area of fished cells, without their land."""
    south, west = cell_corner(cell, size)
    return cell_area_km2(south, size) * sea_share(south, west, size).clip(_LEAST_SEA)


def western_edge(lon: np.ndarray | pd.Series) -> float:
    """Where to cut the globe so that the data stay in one piece: the middle of their widest gap."""
    degrees = np.asarray(lon, dtype=float)
    occupied = np.flatnonzero(np.bincount(np.floor(degrees[~np.isnan(degrees)]).astype(int) % 360))
    gaps = np.diff(occupied, append=occupied[0] + 360)
    widest = gaps.argmax()
    return float((occupied[widest] + (gaps[widest] + 1) / 2) % 360 - 360)


def unwrapped(lon: np.ndarray | pd.Series, west: float) -> np.ndarray:
    """Longitudes that rise without a jump from `west` eastward, as near -180..180 as they can be."""
    start = west if west >= -270 else west + 360
    degrees = np.asarray(lon, dtype=float)
    return degrees - 360 * np.floor((degrees - start) / 360)


def _columns(size: float) -> float:
    return np.ceil(360 / size) + 1
