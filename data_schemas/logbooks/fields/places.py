"""Positions as signed degrees, with longitudes in -180..180."""

import re

import numpy as np
import pandas as pd

from data_schemas.errors import Ambiguous
from data_schemas.logbooks.logtable import LogTable
from data_schemas.messages import Advice, warning
from data_schemas.parsing import positions
from data_schemas.parsing.headers import axis_of, words_of
from data_schemas.parsing.values import is_blank, parse_numbers


def read_positions(log: LogTable) -> dict[str, np.ndarray]:
    typed, written = {}, {}
    for axis, (low, high) in positions.RANGES.items():
        if axis in log.roles:
            written[axis], blank = _degrees(log, axis)
            degrees = np.where((written[axis] >= low) & (written[axis] <= high), written[axis] + 0.0, np.nan)
            log.flag("position-missing", axis, blank)
            log.flag("position-impossible", axis, np.isnan(degrees) & ~blank)
            degrees[degrees >= 180] = (degrees[degrees >= 180] - 360).round(10)
            typed[axis] = degrees
    if len(written) == 2:
        lat, lon = np.abs(written["lat"]), np.abs(written["lon"])
        log.flag("position-swapped", "lat", (lat > 90) & (lat <= 360) & (lon <= 90))
        _doubt_minutes(log)
    return typed


def _degrees(log: LogTable, axis: str) -> tuple[np.ndarray, np.ndarray]:
    """Signed degrees from every column that has a part of them, and whether they are blank."""
    column, written = log.column(axis), _written(log, axis)
    unread = written["degrees"].isna()
    blank = column.spread(is_blank(column.words[unread]).reindex(unread.index, fill_value=False))
    degrees = pd.Series(column.spread(written["degrees"]))
    if f"{axis}_minutes" in log.roles or f"{axis}_seconds" in log.roles:
        degrees = positions.with_minutes(
            degrees, *(_sixtieths(log, f"{axis}_{part}") for part in ("minutes", "seconds"))
        )
    if f"{axis}_hemisphere" in log.roles:
        letters = log.column(f"{axis}_hemisphere")
        hemisphere = pd.Series(letters.spread(positions.parse_hemispheres(letters.words, axis)))
        stated = column.spread(written["hemisphere"].notna()) | (degrees <= 0) | (degrees >= 180)
        degrees = positions.in_hemisphere(degrees, hemisphere).where(hemisphere.notna() | stated)
        blank = blank | (log.blank(f"{axis}_hemisphere") & ~stated)
    elif _is_called_negative(log, axis) and not (degrees < 0).any():
        degrees = degrees.where(column.spread(written["hemisphere"].notna()), 0 - degrees)
        log.tell(f"{axis} is negative", f"Column {log.roles[axis]} says so.")
    return degrees.to_numpy(), blank


def _is_called_negative(log: LogTable, axis: str) -> bool:
    """A header may say south or west. But beside `lon_s`, the s of `lat_s` is the start."""
    header = log.roles[axis]
    if positions.header_hemisphere(header, axis) != -1 or log.column(axis).computed:
        return False
    letter = re.compile(rf"(\b|lat|lon|long){'s' if axis == 'lat' else 'w'}\b")
    others = [other for other in log.columns if axis_of(other) not in (None, axis) and other not in _parts(log)]
    return not (letter.search(words_of(header)) and any(letter.search(words_of(other)) for other in others))


def _parts(log: LogTable) -> set[str]:
    return {header for role, header in log.roles.items() if role.endswith("_seconds")}


def _written(log: LogTable, axis: str) -> pd.DataFrame:
    column, form = log.column(axis), log.reading.positions
    written = positions.parse_degrees(column.words, axis, form)
    packed = positions.looks_packed(written["degrees"], axis)
    if form is None and packed.any() and 2 * column.counts[packed].sum() > column.counts[~is_blank(column.words)].sum():
        raise Ambiguous(
            f"{log.file}, column {log.roles[axis]}: values such as '{column.words[packed.idxmax()]}' "
            "are too large for degrees.",
            "If 4030 means 40°30', give --positions ddmm. Otherwise convert them to degrees.",
            "positions",
            ("ddmm", "degrees"),
        )
    return written


def _sixtieths(log: LogTable, role: str) -> pd.Series:
    """Minutes or seconds. What is neither a number nor blank is out of range."""
    if role not in log.roles:
        return pd.Series(np.zeros(len(log)))
    column = log.column(role)
    numbers = parse_numbers(column.words, "either")
    return pd.Series(column.spread(numbers.where(numbers.notna() | is_blank(column.words), np.inf)))


def _doubt_minutes(log: LogTable) -> None:
    numbers = (parse_numbers(log.column(axis).words.head(5000), "either") for axis in positions.RANGES)
    if log.reading.positions is None and all(map(positions.looks_like_minutes, numbers)):
        finding = (
            f"No position in {log.table.source.file} has a fraction of .60 or more, so 40.30 may mean 40°30'. "
            "They are read as decimal degrees."
        )
        advice = Advice("Give ", {"positions": "dd.mm"}, " or ", {"positions": "degrees"}, " to say which is right.")
        log.messages.append(warning("position-minutes", finding, advice))
