"""The fixed grid over which a surface is summed, and the value of a density covariate in each cell and year."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cpuestd.prepare.covariates import sample_grid
from cpuestd.prepare.grid import cell_of, sea_area_km2
from cpuestd.regression.formula.scope import Scope
from cpuestd.spec.logbook import GridSpec
from data_schemas.errors import DataError
from data_schemas.seasons import calendar_year, start_of
from data_schemas.table import read_table
from data_schemas.table.keyed import read_keyed

REGIONS = ("area", "subarea", "in_area")
"""Columns that follow from the position."""
_SIZES = (0.05, 0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10)
_MOST_CELLS = 400
_FEWEST_RECORDS = 3


@dataclass(frozen=True, eq=False)
class Grid:
    places: pd.DataFrame
    """Each cell's `lat`, `lon` and regions."""
    weights: np.ndarray
    of_record: np.ndarray
    """Each record's cell, or -1."""
    description: str

    @classmethod
    def of(cls, records: pd.DataFrame, grid: float | Path | None) -> "Grid":
        return _from_file(records, grid) if isinstance(grid, Path) else _from_records(records, grid)


def natural_size(positions: pd.DataFrame, most: int = _MOST_CELLS) -> float:
    """The finest usual cell that gives few enough cells, and is no finer than the positions themselves."""
    lat, lon = (positions[role].to_numpy()[:: len(positions) // 200_000 + 1] for role in ("lat", "lon"))
    spacing = np.median(steps) if len(steps := np.diff(np.unique(lat))) > 1 else 0
    sizes = (size for size in _SIZES if size > 0.99 * spacing and len(pd.unique(cell_of(lat, lon, size))) <= most)
    return next(sizes, _SIZES[-1])


def _from_records(records: pd.DataFrame, size: float | None) -> Grid:
    """A cell is predicted at the mean position of its records, which keeps it on the grounds."""
    size = size or natural_size(records)
    codes, cells = pd.factorize(cell_of(records["lat"], records["lon"], size), sort=True)
    counts = np.bincount(codes)
    lat, lon = (np.bincount(codes, x) / counts for x in (records["lat"], records["lon"] % 360))
    fewest = int(min(_FEWEST_RECORDS, np.median(counts)))
    used = counts >= fewest
    places = pd.DataFrame({"lat": lat, "lon": (lon + 180) % 360 - 180} | _regions(records, codes))
    description = f"the {used.sum():,} cells of {size:g}° with {fewest} or more records over all years"
    description += ", each by its true area, without land"
    weights = sea_area_km2(cells[used], size)
    return Grid(places[used].reset_index(drop=True), weights, np.where(used, used.cumsum() - 1, -1)[codes], description)


def _from_file(records: pd.DataFrame, path: Path) -> Grid:
    """A record belongs to the nearest point, and a point to the regions of the nearest record."""
    weight = [header for header in read_table(path).cells if header.casefold() in ("weight", "area_km2")][:1]
    table = read_keyed(path, keys=[], values=["lat", "lon", *weight])
    wrong = table.isna().any(axis=1) | (table["lat"].abs() > 90) | (table[weight] < 0).any(axis=1)
    if wrong.any():
        raise DataError(f"{path}, row {wrong.idxmax()}: a value is blank or out of range.", "Correct the row.")
    places = pd.DataFrame({"lat": table["lat"].to_numpy(), "lon": (table["lon"].to_numpy() + 180) % 360 - 180})
    points, fished = on_sphere(places), on_sphere(records)
    nearest = records[[column for column in REGIONS if column in records]].iloc[KDTree(fished).query(points)[1]]
    weights = table[weight[0]].to_numpy() if weight else np.cos(np.radians(places["lat"].to_numpy()))
    description = f"the {len(places):,} points of {path.name}, by {weight[0] if weight else 'the cosine of latitude'}"
    return Grid(places.join(nearest.reset_index(drop=True)), weights, KDTree(points).query(fished)[1], description)


def on_sphere(table: pd.DataFrame) -> np.ndarray:
    lat, lon = np.radians(table[["lat", "lon"]].to_numpy(float).T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _regions(records: pd.DataFrame, codes: np.ndarray) -> dict[str, pd.Series]:
    """Each cell's commonest region."""
    return {
        column: records.groupby([codes, column], observed=True).size().unstack(fill_value=0).idxmax(axis=1)
        for column in REGIONS
        if column in records
    }


def mapped_values(source: GridSpec, cells: pd.DataFrame, records: pd.DataFrame, step: str) -> np.ndarray:
    """A gridded covariate in each cell: its mean over the months of the cell's time, by their share of all records."""
    total, weight = np.zeros(len(cells)), np.zeros(len(cells))
    season, start = Scope(records, {}).named_factor(step) if step != "year" else None, start_of(records)
    for month, count in records["month"].value_counts().items():
        dates = pd.to_datetime(
            pd.DataFrame({"year": calendar_year(cells["year"], month, start), "month": month, "day": 15})
        )
        values = sample_grid(source, cells["lat"], cells["lon"], dates)
        used = np.isfinite(values)
        if season:
            used &= season.values(cells).to_numpy() == season.values(records[records["month"] == month][:1]).item()
        total, weight = total + count * np.where(used, values, 0), weight + count * used
    return total / np.where(weight > 0, weight, np.nan)


def local_values(values: np.ndarray, place: np.ndarray, time: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A covariate's mean at each place and time. Where no one fished: the place's mean plus that time's anomaly."""
    known = (place >= 0) & (time >= 0)
    values, place, time = values[known], place[known], time[known]

    def means(codes: np.ndarray, of: np.ndarray, count: int, otherwise: np.ndarray | float) -> np.ndarray:
        size = np.bincount(codes, minlength=count)
        return np.where(size > 0, np.bincount(codes, of, count) / np.maximum(size, 1), otherwise)

    anomaly = np.zeros(shape[1])
    for _ in range(20):
        usual = means(place, values - anomaly[time], shape[0], values.mean())
        anomaly = means(time, values - usual[place], shape[1], 0.0)
    return means(place * shape[1] + time, values, shape[0] * shape[1], (usual[:, None] + anomaly).ravel()).reshape(
        shape
    )
