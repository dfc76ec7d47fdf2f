"""A table with a row for each year and a column for each series: catches, indices, and JABBA's three files."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_schemas.errors import DataError, listing, suggestion
from data_schemas.source import Source
from data_schemas.table import read_table
from data_schemas.values import is_blank, parse_numbers

_YEAR_HEADERS = ("year", "yr", "years", "yy", "yyyy", "fishing_year", "año", "année", "год", "年", "年份", "연도")


@dataclass(frozen=True, eq=False)
class YearlyTable:
    """`cells` and `years` are indexed by line number; `cells` lacks the column of years."""

    path: Path
    cells: pd.DataFrame
    years: pd.Series
    source: Source

    def find(self, names: Iterable[str]) -> str | None:
        """The header of the first of `names` that is here, in any case of letters."""
        folded = {header.casefold(): header for header in self.cells}
        found = (name if name in self.cells else folded.get(name.casefold()) for name in names)
        return next(filter(None, found), None)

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
        return YearlyTable(self.path, self.cells[rows], self.years[rows], self.source)

    def numbers(self, name: str) -> pd.Series:
        """A column by year, in order of years; a blank is missing."""
        if (again := self.years.duplicated()).any():
            row = again.idxmax()
            raise DataError(f"{self.path}, row {row}: {self.years[row]} is given twice.", "Give one row for each year.")
        header = self.header(name)
        text = self.cells[header]
        numbers = parse_numbers(text)
        if (wrong := numbers.isna() & ~is_blank(text)).any():
            row = wrong.idxmax()
            raise DataError(
                f"{self.path}, row {row}: {header} '{text[row]}' is not a number.", "Correct it, or leave it blank."
            )
        return pd.Series(numbers.to_numpy(), pd.Index(self.years.to_numpy(), name="year"), name=header).sort_index()


def read_yearly(path: Path, year_column: str | None = None, *, or_first: bool = False) -> YearlyTable:
    """The years are in `year_column`, or under a usual header, or, if `or_first`, in the first column."""
    table = read_table(path)
    whole = YearlyTable(path, table.cells, pd.Series(), table.source)
    header = whole.header(year_column) if year_column else whole.find(_YEAR_HEADERS)
    if header is None and or_first:
        header = table.cells.columns[0]
    if header is None:
        raise DataError(
            f"{path} has no column of years; its headers are {listing(table.cells)}.",
            "Head it 'year', or name it with year_column.",
        )
    text = table.cells[header]
    years = parse_numbers(text)
    if (wrong := ~years.between(0, 9999) | (years % 1 > 0)).any():
        row = wrong.idxmax()
        raise DataError(f"{path}, row {row}: '{text[row]}' is not a year.", "Correct the row or remove it.")
    return YearlyTable(path, table.cells.drop(columns=header), years.astype("int64"), table.source)
