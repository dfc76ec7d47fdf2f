"""Logbook files to typed records: every row is kept, and faulty values are flagged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_schemas.errors import DataError
from data_schemas.findings import flag
from data_schemas.roles import IDENTIFIERS, ROLES, assign_roles
from data_schemas.source import Source
from data_schemas.table import read_table
from data_schemas.values import compose_dates, is_blank, parse_dates, parse_numbers

RESERVED = ("file", "row", "in_area", *ROLES)
_CALENDAR = {"year": (1800, 2200), "month": (1, 12), "day": (1, 31)}
_NUMERIC_SHARE = 0.9
"""A covariate is numeric when at least this share of its values are numbers."""


@dataclass(frozen=True)
class Rows:
    """Every row of the files: `file`, `row`, the roles, then covariates under their own headers."""

    records: pd.DataFrame
    flags: tuple[pd.DataFrame, ...]
    headers: Mapping[str, str]
    """Role to header."""
    sources: tuple[Source, ...]


def read_rows(paths: Sequence[Path], columns: Mapping[str, str]) -> Rows:
    tables = [read_table(path) for path in paths]
    roles = [assign_roles(str(p), list(t.cells), columns) for p, t in zip(paths, tables, strict=True)]
    for path, assigned in zip(paths, roles, strict=True):
        if ("effort" in assigned) != ("effort" in roles[0]):
            raise DataError(
                f"Only one of {paths[0]} and {path} has an effort column.",
                "Add it to the other, in the same unit.",
            )
    named = [_by_role(table.cells, assigned) for table, assigned in zip(tables, roles, strict=True)]
    labels = [path.name for path in paths]
    if len(set(labels)) < len(labels):
        labels = [str(path) for path in paths]
    text = pd.concat(named, keys=labels, names=["file", "row"]).fillna("").reset_index()
    headers = {role: header for assigned in reversed(roles) for role, header in assigned.items()}
    parser = _Parser(text, headers)
    flags = (*parser.calendar(), *parser.fishing(), *parser.position(), *parser.others())
    order = [name for name in dict.fromkeys([*RESERVED, *text]) if name in parser.typed]
    records = pd.DataFrame({name: parser.typed[name] for name in order})
    return Rows(records, flags, headers, tuple(table.source for table in tables))


def _by_role(cells: pd.DataFrame, roles: Mapping[str, str]) -> pd.DataFrame:
    others = {
        f"{header}_original" if header in RESERVED else header: cells[header]
        for header in cells
        if header not in roles.values()
    }
    return pd.DataFrame({role: cells[header] for role, header in roles.items()} | others)


class _Parser:
    """Each method fills its columns of `typed` and yields the flags it raises."""

    def __init__(self, text: pd.DataFrame, headers: Mapping[str, str]) -> None:
        self.text = text
        self.headers = headers
        self.typed = {"file": text["file"], "row": text["row"]}

    def _flag(self, code: str, name: str, where: pd.Series) -> pd.DataFrame:
        return flag(code, self.headers.get(name, name), self.text.loc[where, name])

    def calendar(self) -> Iterator[pd.DataFrame]:
        text = self.text
        parts = {part: pd.Series(np.nan, index=text.index) for part in _CALENDAR}
        given = [name for name in ("date", *_CALENDAR) if name in text]
        unreadable = {}
        for part in (name for name in given if name != "date"):
            number = parse_numbers(text[part])
            parts[part] = number.where(number.between(*_CALENDAR[part]) & (number % 1 == 0))
            unreadable[part] = parts[part].isna() & ~is_blank(text[part])
        date = compose_dates(*parts.values())
        if "day" in text:
            unreadable["day"] |= date.isna() & pd.DataFrame(parts).notna().all(axis=1)
        if "date" in text:
            written = parse_dates(text["date"])
            written = written.where(written.dt.year.between(*_CALENDAR["year"]))
            unreadable["date"] = written.isna() & ~is_blank(text["date"])
            date = written.fillna(date)
            if "year" in text:
                yield self._flag("year-mismatch", "year", (date.dt.year - parts["year"]).abs() > 0)
            parts = {part: value.fillna(getattr(date.dt, part)) for part, value in parts.items()}
        for name, where in unreadable.items():
            yield self._flag("date-unreadable", name, where)
        readable = ~pd.DataFrame(unreadable).any(axis=1)
        dated = parts["year"].notna()
        yield self._flag("date-missing", given[0], readable & ~dated)
        typed = {"date": date, **{part: value.astype("Int64") for part, value in parts.items()}}
        for name in given:
            yield self._flag("date-incomplete", name, readable & dated & typed[name].isna())
        self.typed |= {name: v for name, v in typed.items() if name in ("year", *given) or v.notna().any()}

    def fishing(self) -> Iterator[pd.DataFrame]:
        catch, blank = parse_numbers(self.text["catch"]), is_blank(self.text["catch"])
        yield self._flag("catch-blank", "catch", blank)
        yield self._flag("catch-unreadable", "catch", catch.isna() & ~blank)
        yield self._flag("catch-negative", "catch", catch < 0)
        effort = pd.Series(1.0, index=catch.index)
        if "effort" in self.text:
            effort = parse_numbers(self.text["effort"])
            yield self._flag("effort-not-positive", "effort", ~(effort > 0) & ~((effort == 0) & (catch == 0)))
        self.typed |= {"catch": catch, "effort": effort}

    def position(self) -> Iterator[pd.DataFrame]:
        for role, (low, high) in {"lat": (-90, 90), "lon": (-180, 360)}.items():
            if role in self.text:
                degrees, blank = parse_numbers(self.text[role]), is_blank(self.text[role])
                degrees = degrees.where(degrees.between(low, high))
                yield self._flag("position-missing", role, blank)
                yield self._flag("position-impossible", role, degrees.isna() & ~blank)
                self.typed[role] = degrees.mask(degrees >= 180, (degrees - 360).round(10))

    def others(self) -> Iterator[pd.DataFrame]:
        for name, text in self.text.items():
            if name in self.typed:
                continue
            self.typed[name] = text.where(text != "")
            if name in IDENTIFIERS:
                yield self._flag("identifier-blank", name, text == "")
                continue
            numbers, filled = parse_numbers(text), ~is_blank(text)
            is_code = text.str.fullmatch("0[0-9]+").any()
            if numbers.count() >= _NUMERIC_SHARE * filled.sum() and not is_code:
                self.typed[name] = numbers
                yield self._flag("covariate-unreadable", name, filled & numbers.isna())
