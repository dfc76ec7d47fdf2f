"""The fixed grid over which a surface is summed, and the value of a density covariate in each cell and year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from cpuestd.index.strata import weight_header
from cpuestd.methods.regression.fields.mesh import Mesh, distinct_positions
from cpuestd.methods.regression.fields.projection import on_sphere
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.index.grounds import Grounds
from cpuestd.prepare.covariates import sample_grid
from cpuestd.prepare.grid import cell_of
from cpuestd.spec.logbook import GridSpec
from data_schemas.errors import DataError, listing
from data_schemas.files.source import read_bytes
from data_schemas.parsing.units import folded
from data_schemas.seasons import calendar_year, start_of
from data_schemas.table import Table, read_table
from data_schemas.table.keyed import find_header, keyed

REGIONS = ("area", "subarea", "in_area")
"""Columns that follow from the position."""
_SIZES = (0.05, 0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10)
ALL_SIZES = (0.002, 0.005, 0.01, 0.02, *_SIZES, 20)
_MOST_CELLS = 400
_SIZE_WORDS = re.compile("area|weight|km2|sqkm|size")


@dataclass(frozen=True, eq=False)
class Grid:
    places: pd.DataFrame
    """Each cell's `lat`, `lon` and regions."""
    weights: np.ndarray
    of_record: np.ndarray
    """Each record's cell, or -1."""
    description: str
    in_km2: bool
    table: pd.DataFrame | None = None
    """The rows of its file, each with its `place`."""

    @classmethod
    def of(
        cls, records: pd.DataFrame, grid: float | Path | None, covariates: Sequence[str], mesh: Mesh | None
    ) -> "Grid":
        """By default a field has two cells or so for each vertex of its mesh."""
        if isinstance(grid, Path):
            return _from_file(records, grid, covariates)
        if mesh and not grid:
            grid = natural_size(records, max(2 * len(mesh), _MOST_CELLS), ALL_SIZES)
        return _from_records(records, grid)

    def values(self, column: str, years: np.ndarray, place: np.ndarray) -> np.ndarray | None:
        """A covariate in some cells, if the grid's file has it."""
        if self.table is None or column not in self.table:
            return None
        keys = ["place", "year"] if "year" in self.table else ["place"]
        wanted = pd.DataFrame({"place": place, "year": years})
        values = wanted.merge(self.table.drop_duplicates(keys)[[*keys, column]], "left", keys)[column].to_numpy()
        if np.isnan(values).any():
            raise DataError(
                f"The grid has no {column} for some of its points in {listing(np.unique(years[np.isnan(values)]))}.",
                "Give every point a row in every year, or leave out the grid's year column.",
            )
        return values


def natural_size(positions: pd.DataFrame, most: int = _MOST_CELLS, sizes: Sequence[float] = _SIZES) -> float:
    """The finest usual cell that gives few enough cells, and is no finer than the positions themselves."""
    lat, lon = (positions[role].to_numpy()[:: len(positions) // 200_000 + 1] for role in ("lat", "lon"))
    spacing = np.median(steps) if len(steps := np.diff(np.unique(lat))) > 1 else 0
    fitting = (size for size in sizes if size > 0.99 * spacing and len(pd.unique(cell_of(lat, lon, size))) <= most)
    return next(fitting, sizes[-1])


def _from_records(records: pd.DataFrame, size: float | None) -> Grid:
    """The fished grounds, divided into cells of `size`. The size changes the detail, but not the area that is summed.

    A piece is where a cell meets a square of the grounds. Each square's sea area is shared equally among its pieces
    that have records. A piece lies at the mean position of its records, which keeps it on the grounds.
    """
    size, grounds = size or natural_size(records), Grounds.of(records, ALL_SIZES)
    on_grounds = records.loc[grounds.of_record >= 0, records.columns.intersection(["lat", "lon", *REGIONS])]
    codes, cells = pd.factorize(cell_of(on_grounds["lat"], on_grounds["lon"], size), sort=True)
    pieces = (
        on_grounds[["lat"]]
        .assign(lon=on_grounds["lon"] % 360, cell=codes, square=grounds.of_record[grounds.of_record >= 0])
        .groupby(["cell", "square"], as_index=False)
        .mean()
    )
    areas = (grounds.area_km2 / np.bincount(pieces["square"]))[pieces["square"]]
    weights = np.bincount(pieces["cell"], areas)
    lat, lon = (np.bincount(pieces["cell"], areas * pieces[role]) / weights for role in ("lat", "lon"))
    places = pd.DataFrame({"lat": lat, "lon": (lon + 180) % 360 - 180} | _regions(on_grounds, codes))
    of_record = pd.Index(cells).get_indexer(cell_of(records["lat"], records["lon"], size))
    description = (
        f"{len(cells):,} cells of {size:g}°, each weighted by its true area on the fished grounds, without land. The "
        f"grounds are {grounds.description}"
    )
    return Grid(places, weights, of_record, description, in_km2=True)


@lru_cache(1)
def _grid_file(path: Path, content: bytes) -> Table:
    """The mesh and the index both read it."""
    return read_table(path)


def read_grid(path: Path, covariates: Sequence[str] = ()) -> pd.DataFrame:
    """`lat` and `lon`, with any `weight` or `area_km2`, `year`, and those of the `covariates` that the file has."""
    file = _grid_file(path, read_bytes(path))
    weight = [header] if (header := weight_header(file.columns)) else []
    others = [name for name in ("year", *covariates) if name not in ("lat", "lon", *weight) and find_header(file, name)]
    table = keyed(path, file, keys=[], values=["lat", "lon", *weight, *others])
    wrong = table.isna().any(axis=1) | (table["lat"].abs() > 90) | (table[weight] < 0).any(axis=1)
    if wrong.any():
        raise DataError(f"{path}, row {wrong.idxmax()}: a value is blank or out of range.", "Correct the row.")
    table = table.rename(columns={name: "area_km2" if "km2" in folded(name) else "weight" for name in weight})
    return table.assign(lon=(table["lon"] + 180) % 360 - 180)


def _refuse_unnamed_weights(path: Path, covariates: Sequence[str]) -> None:
    """A column of numbers that may be the cells' sizes. To pass over it would weight them all alike."""
    file = _grid_file(path, read_bytes(path))
    used = {find_header(file, name) for name in covariates}
    for header, column in file.columns.items():
        is_candidate = header not in used and _SIZE_WORDS.search(folded(header)) and len(column.words) > 1
        if is_candidate and pd.to_numeric(column.words, errors="coerce").notna().all():
            raise DataError(
                f"{path}: the column '{header}' may hold the sizes of the cells.",
                "Head it weight or area_km2 if it does. Otherwise remove it.",
            )


def _from_file(records: pd.DataFrame, path: Path, covariates: Sequence[str]) -> Grid:
    """A record belongs to the nearest point, and a point to the regions of the nearest record."""
    table = read_grid(path, covariates)
    place = distinct_positions(*table[["lat", "lon"]].to_numpy().T)[0] if "year" in table else np.arange(len(table))
    table = table.assign(place=place)
    first, weight = table.drop_duplicates("place"), next((name for name in ("weight", "area_km2") if name in table), "")
    if not weight:
        _refuse_unnamed_weights(path, covariates)
    places = first[["lat", "lon"]].reset_index(drop=True)
    points, fished = on_sphere(places), on_sphere(records)
    if regions := [column for column in REGIONS if column in records]:
        nearest = scipy.spatial.KDTree(fished).query(points)[1]
        places = places.join(records[regions].iloc[nearest].reset_index(drop=True))
    weights = first[weight].to_numpy() if weight else np.cos(np.radians(places["lat"].to_numpy()))
    description = f"the {len(places):,} points of {path.name}, weighted by {weight or 'the cosine of latitude'}"
    of_record = scipy.spatial.KDTree(points).query(fished)[1]
    return Grid(places, weights, of_record, description, weight == "area_km2", table)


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
