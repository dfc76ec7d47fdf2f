"""A table with a row for each year and a column for each series: catches, indices, and JABBA's three files."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from data_schemas.errors import DataError, listing, suggestion
from data_schemas.files.source import Source, read_bytes
from data_schemas.parsing.dates import Calendar
from data_schemas.parsing.headers import header_named
from data_schemas.parsing.values import Numbers, is_blank, parse_numbers
from data_schemas.reading import Reading, remedies_for
from data_schemas.table import Table, read_table
from data_schemas.table.keyed import find_header


@dataclass(frozen=True, eq=False)
class YearlyTable:
    """`cells` and `years` are indexed by line number; `cells` lacks the column of years."""

    path: Path
    cells: pd.DataFrame
    years: pd.Series
    source: Source
    _numbers: Numbers
    _lines: pd.Index

    def find(self, names: Iterable[str]) -> str | None:
        """The header of the first of `names` that is here, whatever its case, spacing or unit."""
        return next(filter(None, (header_named(name, self.cells) for name in names)), None)

    def header(self, name: str) -> str:
        if header := self.find([name]):
            return header
        raise DataError(f"{self.path} has no column '{name}'.", suggestion(name, self.cells))

    def where(self, name: str, value: str) -> "YearlyTable":
        """The rows of one series, in a table that has them one below another."""
        labels = self.cells[self.header(name)]
        rows = labels == value
        if not rows.any():
            raise DataError(f"{self.path} has no {name} '{value}'.", suggestion(value, labels.unique()))
        return replace(self, cells=self.cells[rows], years=self.years[rows])

    def numbers(self, name: str) -> pd.Series:
        """A column by year, in order of years; a blank is missing."""
        if (again := self.years.duplicated()).any():
            row = again.idxmax()
            raise DataError(f"{self.path}, row {row}: {self.years[row]} is given twice.", "Give one row for each year.")
        header = self.header(name)
        text = self.cells[header]
        with remedies_for(self.path, None):
            numbers = pd.Series(self._numbers.rows(header), self._lines)[text.index]
        if (wrong := numbers.isna() & ~is_blank(text)).any():
            row = wrong.idxmax()
            raise DataError(
                f"{self.path}, row {row}: {header} '{text[row]}' is not a number.", "Correct it, or leave it blank."
            )
        return pd.Series(numbers.to_numpy(), pd.Index(self.years.to_numpy(), name="year"), name=header).sort_index()


def read_yearly(path: Path, year_column: str | None = None, *, or_first: bool = False) -> YearlyTable:
    """The years are in `year_column`, or under a usual header, or, if `or_first`, in the first column."""
    return _read(path, read_bytes(path), year_column, or_first)


@lru_cache(32)
def _read(path: Path, _content: bytes, year_column: str | None, or_first: bool) -> YearlyTable:
    """Every run of a grid asks for the same few files."""
    table = read_table(path, None, [year_column or "year"])
    header = header_named(year_column, table.columns) if year_column else find_header(table, "year")
    if header is None and year_column:
        raise DataError(f"{path} has no column '{year_column}'.", suggestion(year_column, table.columns))
    if header is None and not or_first:
        raise DataError(
            f"{path} has no column of years; its headers are {listing(table.columns)}.",
            "Head it 'year', or name it with year_column.",
        )
    header = header or next(iter(table.columns))
    table = table.without_totals([header])
    numbers = Numbers(path, table.columns, table.delimiter, None)
    years = _years(path, table, header)
    return YearlyTable(path, table.cells.drop(columns=header), years, table.source, numbers, table.cells.index)


def _years(path: Path, table: Table, header: str) -> pd.Series:
    """Plain numbers stand as they are, so that a simulated stock may start in year 1."""
    text, column = table.cells[header], table.columns[header]
    years = parse_numbers(text)
    if years.isna().any() or (years % 1 > 0).any():
        with remedies_for(path, None):
            years = pd.Series(column.spread(Calendar(path, Reading()).years(header, column)), text.index)
    if (wrong := ~years.between(0, 9999) | (years % 1 > 0)).any():
        row = wrong.idxmax()
        raise DataError(f"{path}, row {row}: '{text[row]}' is not a year.", "Correct the row or remove it.")
    return years.astype("int64")
