"""One table's roles as typed values. Every row is kept, and faulty values are flagged."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.role_values import find_roles, without_totals
from data_schemas.parsing import positions
from data_schemas.parsing.column import Column
from data_schemas.parsing.dates import Calendar, compose_dates, parse_days, parse_months
from data_schemas.parsing.patterns import groups
from data_schemas.parsing.units import BRACKETED, UNITS, common_unit, factor, header_unit, unit_named
from data_schemas.parsing.values import Numbers, is_blank, parse_numbers
from data_schemas.reading import Inference, Reading
from data_schemas.table import Table

_CALENDAR = ("year", "month", "day")


class Fields:
    """`typed` has the numeric and calendar roles. Identifiers and covariates are typed when files are pooled."""

    def __init__(self, file: str, table: Table, reading: Reading) -> None:
        self.file, self.reading = file, reading
        if 2 * len(table.ragged) > len(table.lines) > 1:
            raise table.raggedness(file)
        self.headers = find_roles(file, table, reading.columns)
        self.table = without_totals(table, self.headers)
        if not len(self.table.lines):
            raise DataError(f"{file} has totals but no records.", "Export the table again with its rows.")
        self.numbers = Numbers(file, self.table.columns, table.delimiter, reading.decimal)
        self.typed: dict[str, Any] = {}
        self.units: dict[str, str | None] = {}
        self.unknown_units: dict[str, str] = {}
        """What a file gives for a unit, where it is none that can be converted."""
        self.notes: list[str] = []
        self._inferences: list[Inference] = []
        self.suppressed = self._suppressed()
        self.flags = [*self._ragged(), *self._calendar(), *self._fishing(), *self._positions()]
        self._doubt_minutes()

    def __len__(self) -> int:
        return len(self.table.lines)

    @property
    def inferences(self) -> list[Inference]:
        return list(dict.fromkeys([*self.table.inferences, *self.numbers.inferences, *self._inferences]))

    def column(self, role: str) -> Column:
        return self.table.columns[self.headers[role]]

    def _flag(self, code: str, role: str, where: np.ndarray | pd.Series) -> Flag:
        return Flag(code, role, self.column(role).at(np.flatnonzero(where)))

    def _blank(self, role: str) -> np.ndarray:
        return self.column(role).spread(is_blank(self.column(role).words))

    def _suppressed(self) -> np.ndarray:
        """Aggregated cells whose values were withheld."""
        if "suppressed" not in self.table.columns:
            return np.zeros(len(self), bool)
        column = self.table.columns["suppressed"]
        return column.spread(column.words.str.lower().isin(["true", "yes", "1"])) & self._blank("catch")

    def _ragged(self) -> Iterator[Flag]:
        places = np.searchsorted(self.table.lines, list(self.table.ragged))
        counts = [f"{count} fields" for count in self.table.ragged.values()]
        yield Flag("row-ragged", "", pd.Series(counts, index=places, dtype="str"))

    def _calendar(self) -> Iterator[Flag]:
        calendar = Calendar(self.file, self.reading, self._inferences)
        given = [role for role in ("date", *_CALENDAR) if role in self.headers]
        parts = {part: self._calendar_part(calendar, part) for part in _CALENDAR}
        unreadable = {part: np.isnan(parts[part]) & ~self._blank(part) for part in given if part != "date"}
        date = np.full(len(self), np.datetime64("NaT", "s"))
        if "day" in given:
            date = compose_dates(*map(pd.Series, parts.values())).to_numpy()
            unreadable["day"] |= np.isnat(date) & ~np.isnan(parts["year"] + parts["month"] + parts["day"])
        if "date" in given:
            column = self.column("date")
            written = calendar.dates(self.headers["date"], column)
            unreadable["date"] = column.spread(written["year"].isna() & ~is_blank(column.words))
            days = column.spread(compose_dates(*(written[part] for part in _CALENDAR)))
            date = np.where(np.isnat(days), date, days)
            for part in _CALENDAR:
                values = column.spread(written[part].astype("float32"))
                if part in given and part != "day":
                    yield self._flag("date-mismatch", part, np.abs(values - parts[part]) > 0)
                parts[part] = np.where(np.isnan(parts[part]), values, parts[part])
        for role, where in unreadable.items():
            yield self._flag("date-unreadable", role, where)
        readable, dated = ~np.any(list(unreadable.values()), axis=0), ~np.isnan(parts["year"])
        yield self._flag("date-missing", given[0], readable & ~dated)
        typed = {"date": date, **{part: _whole(values) for part, values in parts.items()}}
        for role in given:
            yield self._flag("date-incomplete", role, readable & dated & pd.isna(typed[role]))
        self.typed |= {role: v for role, v in typed.items() if role in ("year", *given) or not pd.isna(v).all()}

    def _calendar_part(self, calendar: Calendar, part: str) -> np.ndarray:
        if part not in self.headers:
            return np.full(len(self), np.nan, "float32")
        column = self.column(part)
        if part == "year":
            return column.spread(calendar.years(self.headers[part], column).astype("float32"))
        return column.spread((parse_months if part == "month" else parse_days)(column.words).astype("float32"))

    def _fishing(self) -> Iterator[Flag]:
        catch, blank = self._amounts("catch"), self._blank("catch") & ~self.suppressed
        if self.reading.blank_catch == "zero":
            catch[blank] = 0
        else:
            yield self._flag("catch-blank", "catch", blank)
        yield self._flag("catch-unreadable", "catch", np.isnan(catch) & ~blank & ~self.suppressed)
        yield self._flag("catch-negative", "catch", catch < 0)
        effort = np.ones(len(self))
        if "effort" in self.headers:
            effort = self._amounts("effort")
            excused = ((effort == 0) & (catch == 0)) | self.suppressed
            yield self._flag("effort-not-positive", "effort", ~(effort > 0) & ~excused)
        self.typed |= {"catch": catch, "effort": effort}

    def _amounts(self, role: str) -> np.ndarray:
        """The catch or effort, in the unit that `units` then has."""
        header, column = self.headers[role], self.column(role)
        numbers, stated = self.numbers.words(header) + 0.0, header_unit(role, header)
        if role == "effort" and (clock := _hours(column.words[numbers.isna()])).size and numbers.fillna(0).eq(0).all():
            numbers, stated = numbers.fillna(clock), "hours"
        declared = getattr(self.reading, f"{role}_unit")
        self.units[role] = declared or stated
        if bracketed := BRACKETED.search(header):
            self.unknown_units[role] = bracketed[1].casefold()
        if f"{role}_unit" in self.headers and not declared:
            amounts = column.spread(numbers)
            return amounts * self._unit_factors(role, amounts > 0)
        if stated and not declared:
            self._inferences.append(Inference(f"{role}_unit", stated, f"Column {header} says so."))
        return column.spread(numbers)

    def _unit_factors(self, role: str, matters: np.ndarray) -> np.ndarray | float:
        """A column may give each row's unit."""
        column = self.column(f"{role}_unit")
        words = column.words[np.unique(column.codes[matters])]
        units = {word: unit_named(role, word) for word in words.head(50)}
        if len(units) <= 1:
            if any(units):
                self.unknown_units[role] = next(iter(units)).casefold()
            self.units[role] = next(iter(units.values()), None) or self.units[role]
            return 1.0
        known = {word: unit for word, unit in units.items() if unit}
        target = self.units[role] = common_unit(role, set(known.values()))
        if target is None or not words.isin(known).all():
            raise DataError(
                f"{self.file}, column {self.headers[f'{role}_unit']}: the {role} is in units that cannot be "
                f"converted: {listing(map(repr, units))}.",
                f"Give every row a unit of one kind, from {listing(UNITS[role])}.",
            )
        self._inferences.append(Inference(f"{role}_unit", target, "Rows are converted from the units beside them."))
        return column.spread(column.words.map({w: factor(role, u, target) for w, u in known.items()}).fillna(1.0))

    def _positions(self) -> Iterator[Flag]:
        written = {}
        for axis, (low, high) in positions.RANGES.items():
            if axis in self.headers:
                written[axis], blank = self._degrees(axis)
                degrees = np.where((written[axis] >= low) & (written[axis] <= high), written[axis] + 0.0, np.nan)
                yield self._flag("position-missing", axis, blank)
                yield self._flag("position-impossible", axis, np.isnan(degrees) & ~blank)
                degrees[degrees >= 180] = (degrees[degrees >= 180] - 360).round(10)
                self.typed[axis] = degrees
        if len(written) == 2:
            lat, lon = np.abs(written["lat"]), np.abs(written["lon"])
            yield self._flag("position-swapped", "lat", (lat > 90) & (lat <= 360) & (lon <= 90))

    def _degrees(self, axis: str) -> tuple[np.ndarray, np.ndarray]:
        """Signed degrees from every column that has a part of them, and whether they are blank."""
        column, blank = self.column(axis), self._blank(axis)
        written = self._written_position(axis)
        degrees = pd.Series(column.spread(written["degrees"]))
        if f"{axis}_minutes" in self.headers or f"{axis}_seconds" in self.headers:
            degrees = positions.with_minutes(degrees, *(self._sixtieths(axis, n) for n in ("minutes", "seconds")))
        if f"{axis}_hemisphere" in self.headers:
            letters = self.column(f"{axis}_hemisphere")
            hemisphere = pd.Series(letters.spread(positions.parse_hemispheres(letters.words, axis)))
            stated = column.spread(written["hemisphere"].notna()) | (degrees <= 0) | (degrees >= 180)
            degrees = positions.in_hemisphere(degrees, hemisphere).where(hemisphere.notna() | stated)
            blank = blank | (self._blank(f"{axis}_hemisphere") & ~stated)
        elif positions.header_hemisphere(self.headers[axis], axis) == -1 and not (degrees < 0).any():
            degrees = degrees.where(column.spread(written["hemisphere"].notna()), 0 - degrees)
            self._inferences.append(Inference("", f"{axis} is negative", f"Column {self.headers[axis]} says so."))
        return degrees.to_numpy(), blank

    def _written_position(self, axis: str) -> pd.DataFrame:
        column, form = self.column(axis), self.reading.positions
        written = positions.parse_degrees(column.words, axis, form)
        packed = positions.looks_packed(written["degrees"], axis)
        if form is None and 2 * column.counts[packed].sum() > column.counts[~is_blank(column.words)].sum():
            raise Ambiguous(
                f"{self.file}, column {self.headers[axis]}: values such as '{column.words[packed.idxmax()]}' "
                "are too large for degrees.",
                "If 4030 means 40°30', give --positions ddmm. Otherwise convert them to degrees.",
                "positions",
                ("ddmm", "degrees"),
            )
        return written

    def _sixtieths(self, axis: str, name: str) -> pd.Series:
        """Minutes or seconds. What is neither a number nor blank is out of range."""
        if f"{axis}_{name}" not in self.headers:
            return pd.Series(np.zeros(len(self)))
        column = self.column(f"{axis}_{name}")
        numbers = parse_numbers(column.words, "either")
        return pd.Series(column.spread(numbers.where(numbers.notna() | is_blank(column.words), np.inf)))

    def _doubt_minutes(self) -> None:
        if self.reading.positions is None and all(
            axis in self.headers
            and positions.looks_like_minutes(parse_numbers(self.column(axis).words.head(5000), "either"))
            for axis in ("lat", "lon")
        ):
            self.notes.append(
                f"No position in {self.table.source.file} has a fraction of .60 or more, so 40.30 may mean 40°30'. "
                "They are read as decimal degrees; give --positions dd.mm or --positions degrees to settle it."
            )


def _hours(words: pd.Series) -> pd.Series:
    """Durations such as 3:30."""
    parts = groups(words, "^(?P<h>[0-9]{1,4}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9]))?$")
    return parse_numbers(parts["h"]) + parse_numbers(parts["m"]) / 60 + parse_numbers(parts["s"]).fillna(0) / 3600


def _whole(values: np.ndarray) -> pd.arrays.IntegerArray:
    missing = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(missing, 0, values).astype("int64"), missing)
