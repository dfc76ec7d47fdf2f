"""R's .rds and .rda files to grids, one for each data frame. They are parsed as data; nothing in them is run."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from data_schemas.errors import Ambiguous, DataError
from data_schemas.files import limits
from data_schemas.messages import Advice
from data_schemas.parsing.code_pages import CODE_PAGES
from data_schemas.table.frames import check_size, grid_of
from data_schemas.table.grid import Grid

Attributes = Mapping[str, Any]


class _Frame(dict[str, Any]):
    """A data frame's columns. Its row names are never built."""


def read_r_file(path: Path, content: bytes, encoding: str | None) -> list[Grid]:
    """`content` is unpacked."""
    spent = [0]
    expanders = {
        name: partial(_expanded, path, spent, len(content), name, expand)
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            parsed = rdata.parser.parse_data(content, altrep_constructor_dict=expanders)
            default = encoding or parsed.extra.encoding or "utf-8"
            found = dict(_frames(rdata.conversion.convert(parsed, _CLASSES, default_encoding=default), ""))
        if any("while decoding" in str(warning.message) for warning in told):
            raise Ambiguous(
                f"{path} has text that is not {default}.",
                Advice("Give its encoding, as in ", {"encoding": "cp932"}, "."),
                "encoding",
                tuple(CODE_PAGES),
            )
        tables = {name: _plain_columns(path, frame) for name, frame in found.items()}
    except DataError:
        raise
    except Exception:  # the parser meets damage in many ways
        raise DataError(
            f"{path} cannot be read as R data: it is damaged, or holds unusual objects.",
            "Save the data frame alone with saveRDS().",
        ) from None
    if not tables:
        raise DataError(
            f"{path} holds no data frame.", "Convert the table with as.data.frame(), and save it with saveRDS()."
        )
    return [grid_of(path, columns, sheet=name if len(tables) > 1 else None) for name, columns in tables.items()]


def _expanded(path: Path, spent: list[int], size: int, name: bytes, expand: Callable[[Any], Any], state: Any) -> Any:
    """R stores 1:n as three numbers."""
    if name.startswith(b"compact_"):
        limits.ROWS.check(path, int(state.value[0]))
        spent[0] += 8 * int(state.value[0])
        limits.expansion(size, limits.FILE_BYTES).check(path, spent[0])
    return expand(state)


def _frames(value: object, name: str) -> Iterator[tuple[str, _Frame]]:
    if isinstance(value, _Frame):
        yield name, value
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _frames(item, f"{name}/{key}" if name else str(key))


def _plain_columns(path: Path, frame: _Frame) -> dict[str | bytes, pd.Series]:
    """Lists, matrices and geometries are left out."""
    columns: dict[str | bytes, pd.Series] = {}
    for name, values in frame.items():
        if isinstance(values, np.ma.MaskedArray):
            values = pd.Series(values.data).convert_dtypes().mask(np.ma.getmaskarray(values))
        if isinstance(values, pd.Series | np.ndarray) and values.ndim == 1:
            columns[str(name)] = pd.Series(values)
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1:
        raise ValueError
    check_size(path, max(lengths, default=0), len(columns))
    return columns


def _numbers(values: np.ndarray) -> np.ndarray:
    numbers: np.ndarray = np.ma.filled(np.ma.asarray(values, float), np.nan)
    return np.where(np.abs(numbers) < 1e12, numbers, np.nan)


def _factor(codes: np.ndarray, attributes: Attributes) -> pd.Series:
    return pd.Series(np.array([None, *attributes["levels"]], object)[np.ma.filled(codes, 0)], dtype=object)


def _times(seconds: np.ndarray, attributes: Attributes) -> pd.Series:
    """As R prints them, in the zone that they carry. One with none was in its writer's zone, which is lost: UTC."""
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    return pd.Series(pd.to_datetime(_numbers(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None))


def _durations(values: np.ndarray, attributes: Attributes) -> pd.Series:
    """As 3:30:00, whatever unit R kept them in."""
    unit = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}[str(attributes["units"][0])]
    seconds = pd.Series(_numbers(values) * unit).round()
    return seconds.map(
        lambda s: f"{'-' * (s < 0)}{abs(s) // 3600:.0f}:{abs(s) // 60 % 60:02.0f}:{abs(s) % 60:02.0f}",
        na_action="ignore",
    ).astype(object)


def _long_integers(values: np.ndarray, _: Attributes) -> pd.Series:
    """The package bit64 keeps them in a double's bytes."""
    whole = np.asarray(values, "float64").view("int64")
    return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo("int64").min)


_CLASSES: dict[Any, Callable[[Any, Attributes], Any]] = {
    "data.frame": lambda columns, _: _Frame(columns),
    "factor": _factor,
    "Date": lambda days, _: pd.Series(pd.to_datetime(np.floor(_numbers(days)), unit="D")),
    "POSIXct": _times,
    "difftime": _durations,
    "integer64": _long_integers,
}
