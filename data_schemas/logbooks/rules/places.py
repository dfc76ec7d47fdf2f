"""Positions on land, and those that lie apart from the fleet but would lie in it if swapped or mirrored."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from data_schemas.coast import inland
from data_schemas.earth import KM_PER_DEGREE
from data_schemas.logbooks.findings import Flag

_LATTICES = (5, 2, 1, 0.5, 0.25, 0.1)
_SIZE = 5
_SHAPE = (180 // _SIZE + 1, 360 // _SIZE)
_STRAY_SHARE = 0.5
"""A ground is stray if the other has at least twice its records."""
_EXPLAINED_SHARE = 0.9
"""A real ground, unlike a slip, has positions whose mirror image is far from the fleet."""


def mirrored(records: pd.DataFrame) -> Iterator[Flag]:
    """Cells are not judged: they come from an agency or a program, and often span the globe."""
    if "lat" not in records or "lon" not in records or "cell" in records:
        return
    places = np.flatnonzero(records["lat"].notna() & records["lon"].notna())
    lat, lon = records["lat"].to_numpy()[places], records["lon"].to_numpy()[places]
    cells = _cell(lat, lon)
    counts = np.bincount(cells, minlength=np.prod(_SHAPE)).reshape(_SHAPE)
    labels = _grounds(counts)
    grounds = np.bincount(labels.ravel(), counts.ravel())[labels]
    apart = (grounds.ravel() <= _STRAY_SHARE * grounds.max())[cells]
    places, lat, lon, own = places[apart], lat[apart], lon[apart], grounds.ravel()[cells[apart]]
    ground = labels.ravel()[cells[apart]]
    reach = _widened(grounds).ravel()
    readings = [
        ("position-sign", "lon", lat, -lon),
        ("position-sign", "lat", -lat, lon),
        ("position-swapped", "lat", lon, lat),
        ("position-sign", "lat", -lat, -lon),
    ]
    unexplained = np.ones(len(places), bool)
    for code, column, other_lat, other_lon in readings:
        other = reach[_cell(other_lat.clip(-90, 90), other_lon)]
        fits = unexplained & (np.abs(other_lat) <= 90) & (own <= _STRAY_SHARE * other)
        fits &= np.bincount(ground, fits)[ground] >= _EXPLAINED_SHARE * own
        unexplained &= ~fits
        yield Flag.on(code, records, column, places[fits])


def on_land(records: pd.DataFrame, km: float, explained: Sequence[Flag]) -> Iterator[Flag]:
    """A position that stands for a cell, or is rounded, may be on land by as much as that allows."""
    if "lat" not in records or "lon" not in records:
        return
    lat, lon = records["lat"].to_numpy(), records["lon"].to_numpy()
    cells = records.filter(["cell", "cell_lon"]).select_dtypes("float64")
    slack = cells.max(axis=1).fillna(0).to_numpy() / 2 if cells.size else _spacing(lat[:: len(lat) // 1000 + 1])
    places = inland(lat, lon, km + np.sqrt(2) * KM_PER_DEGREE * slack)
    known = [flag.values.index.to_numpy("int64") for flag in explained]
    yield Flag.on(
        "position-on-land", records, "lat", places[~records.index[places].isin(np.concatenate([places[:0], *known]))]
    )


def _spacing(degrees: np.ndarray) -> float:
    """Of the lattice that the positions lie on, if they do. Each may be its cell's corner."""
    degrees = degrees[~np.isnan(degrees)]
    fits = (
        step for step in _LATTICES if len(degrees) and np.allclose(np.round((degrees - degrees[0]) / step, 6) % 1, 0)
    )
    return next(fits, 0.0) if len(np.unique(degrees)) > 1 else float((degrees % 1 == 0).all())


def _cell(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return ((lat + 90) / _SIZE).astype("int32") * _SHAPE[1] + ((lon + 360) / _SIZE).astype("int32") % _SHAPE[1]


def _grounds(counts: np.ndarray) -> np.ndarray:
    """A label for each fished cell, shared by all that are joined to it by fished cells."""
    labels = np.where(counts > 0, 1 + np.arange(counts.size).reshape(_SHAPE), 0)
    while not np.array_equal(labels, merged := np.where(counts > 0, _widened(labels), 0)):
        labels = merged
    return labels


def _widened(grid: np.ndarray) -> np.ndarray:
    """The largest value in each cell and its eight neighbours, round the globe."""
    padded = np.pad(np.maximum.reduce([np.roll(grid, shift, axis=1) for shift in (-1, 0, 1)]), [(1, 1), (0, 0)])
    return np.maximum.reduce([padded[:-2], padded[1:-1], padded[2:]])
