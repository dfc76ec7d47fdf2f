"""Covariates from NetCDF grids: the value of the cell and the time step in which a record falls."""

import hashlib
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cpuestd.spec.logbook import GridSpec
from data_schemas.errors import DataError, listing, suggestion
from data_schemas.files.source import Source

if TYPE_CHECKING:
    import xarray

_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "longitude"), "time": ("time", "valid_time", "t", "date")}
_KELVIN = ("k", "kelvin", "degk", "deg_k", "degree_k", "degrees_k")
_ZERO_CELSIUS = 273.15


def sample_grid(spec: GridSpec, lat: ArrayLike, lon: ArrayLike, dates: ArrayLike) -> np.ndarray:
    """Missing off the grid, on land, and outside its dates. Kelvin become °C. One time step is in memory at once."""
    with _opened(spec) as dataset:
        grid = _variable(spec, dataset)
        rows = _nearest(grid["lat"].to_numpy(), np.asarray(lat, dtype=float))
        columns = _nearest_longitude(grid["lon"].to_numpy(), np.asarray(lon, dtype=float))
        days = np.broadcast_to(np.asarray(dates, dtype="datetime64[D]"), rows.shape) - spec.lag_days
        steps = _time_steps(spec, grid, days) if "time" in grid.dims else np.zeros(len(rows), int)
        found = np.flatnonzero((rows >= 0) & (columns >= 0) & (steps >= 0))
        values = np.full(len(rows), np.nan)
        for step, places in pd.Series(found).groupby(steps[found]):
            row, column = rows[places], columns[places]
            window = {"lat": slice(row.min(), row.max() + 1), "lon": slice(column.min(), column.max() + 1)}
            layer = grid.isel(window | {"time": step}, missing_dims="ignore").transpose("lat", "lon").to_numpy()
            values[places] = layer[row - row.min(), column - column.min()]
        values[_is_invalid(grid, values)] = np.nan
        return values - _ZERO_CELSIUS if str(grid.attrs.get("units")).casefold() in _KELVIN else values


def _is_invalid(grid: "xarray.DataArray", values: np.ndarray) -> np.ndarray:
    """By the CF conventions, which xarray leaves to its user: the type's default fill value, and the valid range.

    Both are of the stored values, before they are scaled; but a range of another type than those is of scaled ones.
    """
    from netCDF4 import default_fillvals

    kind = np.dtype(grid.encoding.get("dtype", grid.dtype))
    stored = (values - grid.encoding.get("add_offset", 0)) / grid.encoding.get("scale_factor", 1)
    stored = stored.round() if kind.kind in "iu" else stored
    invalid = np.zeros(len(values), bool)
    if grid.encoding.get("_FillValue") is None and kind.itemsize > 1:
        invalid = np.isclose(stored, default_fillvals.get(kind.str[1:], np.nan), rtol=1e-6)
    low, high = grid.attrs.get(
        "valid_range", (grid.attrs.get("valid_min", -np.inf), grid.attrs.get("valid_max", np.inf))
    )
    for limit, outside in ((low, np.less), (high, np.greater)):
        is_scaled = kind.kind in "iu" and np.asarray(limit).dtype.kind == "f"
        invalid |= outside(values if is_scaled else stored, limit)
    return invalid


def grid_source(spec: GridSpec) -> Source:
    with spec.file.open("rb") as file:
        return Source(spec.file.name, hashlib.file_digest(file, "sha256").hexdigest())


def _opened(spec: GridSpec) -> "xarray.Dataset":
    try:
        import netCDF4  # noqa: F401
        import xarray
    except ImportError:
        raise DataError(f"Reading {spec.file} needs xarray.", 'Install it: pip install "cpuestd[netcdf]"') from None
    if not spec.file.is_file():
        raise DataError(f"{spec.file} cannot be read: there is no such file.", "Check the file's name and folder.")
    try:
        return xarray.open_dataset(spec.file.resolve(), engine="netcdf4", decode_timedelta=False, cache=False)
    except (OSError, ValueError):
        raise DataError(
            f"{spec.file} cannot be read as NetCDF with CF dates.", "Download or export it again."
        ) from None


def _variable(spec: GridSpec, dataset: "xarray.Dataset") -> "xarray.DataArray":
    """With dimensions `lat`, `lon` and perhaps `time`."""
    axes = {
        dimension: axis
        for dimension in dataset.dims
        for axis, names in _AXES.items()
        if dimension in dataset.coords
        and (str(dimension).casefold() in names or dataset[dimension].attrs.get("standard_name") in names)
    }
    grids = [str(name) for name, grid in dataset.items() if {"lat", "lon"} <= {axes.get(each) for each in grid.dims}]
    if not grids:
        raise DataError(f"{spec.file} has no variable on latitude and longitude.", "Regrid it to degrees.")
    if spec.variable is None and len(grids) > 1:
        raise DataError(
            f"{spec.file} has several variables: {listing(grids)}.", f'Set variable = "{grids[0]}" or another.'
        )
    if spec.variable not in (None, *grids):
        raise DataError(f"{spec.file} has no variable '{spec.variable}'.", suggestion(str(spec.variable), grids))
    grid = dataset[spec.variable or grids[0]]
    others = [dimension for dimension in grid.dims if dimension not in axes]
    if several := [dimension for dimension in others if grid.sizes[dimension] > 1]:
        raise DataError(f"{spec.file}: {grid.name} also varies by {listing(several)}.", "Save one level of it.")
    return grid.squeeze(others, drop=True).rename({name: axes[name] for name in grid.dims if name in axes})


def _nearest(centres: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The place of each value's centre, or -1 if it is over half a step from the nearest. Ties go up."""
    order = np.argsort(centres)
    ordered = centres[order].astype(float)
    steps = np.diff(ordered)
    nearest = np.searchsorted(ordered[:-1] + steps / 2, values, "right")
    usual = np.median(steps) if len(steps) else 0.0
    return np.where(np.abs(values - ordered[nearest]) <= 0.6 * usual, order[nearest], -1)


def _nearest_longitude(centres: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The globe is cut in the grid's widest gap, so conventions and the date line do not matter."""
    ordered = np.sort(centres.astype(float) % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    cut = ordered[gaps.argmax()] + gaps.max() / 2
    return _nearest((centres.astype(float) - cut) % 360, (lon - cut) % 360)


def _time_steps(spec: GridSpec, grid: "xarray.DataArray", days: np.ndarray) -> np.ndarray:
    """A monthly or yearly grid is matched by calendar, wherever in the period its dates are set."""
    try:
        times = grid["time"].dt.strftime("%Y-%m-%d").to_numpy().astype("datetime64[D]")
    except (AttributeError, TypeError, ValueError):
        raise DataError(f"{spec.file} has times that are not real dates.", "Give it a standard calendar.") from None
    if len(np.unique(times)) < len(times):
        raise DataError(f"{spec.file} has several time steps in a day.", "Average it by day.")
    spacing = np.diff(np.sort(times)).astype(int).min() if len(times) > 1 else 1
    unit = "Y" if spacing in (365, 366) else "M" if 28 <= spacing <= 32 else "D"
    own, wanted = (each.astype(f"datetime64[{unit}]").astype("int64") for each in (times, days))
    if unit != "D" or spacing == 1:
        return pd.Index(own).get_indexer(wanted)
    return _nearest(own, wanted.astype(float))
