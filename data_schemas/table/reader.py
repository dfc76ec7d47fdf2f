"""A file to a table of records. Every cell comes back as trimmed text, with its line number."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, listing
from data_schemas.files.source import Source, read_bytes
from data_schemas.messages import Advice
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import kind_of
from data_schemas.parsing.patterns import matches, text_has
from data_schemas.reading import Inference, Reading, remedies_for
from data_schemas.table.formats import read_grids
from data_schemas.table.grid import Grid
from data_schemas.table.header import Header, find_header

_TOTAL = (
    r"(?i)((grand|sub|annual|yearly|monthly)[ -]?)?(totals?|sum)( (for )?[0-9]{4})?:?|[0-9]{4} totals?:?|"
    r"(合|総|小|总|總|共|累)?[ 　]*[計计]|합[ ]?계|총[ ]?계|소[ ]?계|계|итого:?|всего:?"
)
_NOTE = r"[*#※注備备`(].*|.*[\s:：].*"


@dataclass(frozen=True, eq=False)
class Table:
    columns: Mapping[str, Column]
    lines: np.ndarray
    source: Source
    delimiter: str | None = None
    """None for a format that stores numbers as numbers."""
    sheet: str | None = None
    inferences: tuple[Inference, ...] = ()
    ragged: Mapping[int, int] = field(default_factory=dict)
    """The lines whose fields do not match the headers, with the number that each has."""

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Text, with "" for a blank, indexed by line number."""
        text = {name: column.spread(column.words) for name, column in self.columns.items()}
        return pd.DataFrame(text, index=pd.Index(self.lines, name="row"))

    def without(self, places: np.ndarray, what: str = "") -> "Table":
        """Leave out rows that are not records. `what` they are is told to the user."""
        if not len(places):
            return self
        kept = np.delete(np.arange(len(self.lines)), places)
        told = [Inference("", f"row {listing(self.lines[places], 8)}", f"Left out as {what}.")] if what else []
        gone = set(self.lines[places].tolist()) if self.ragged else set()
        return replace(
            self,
            columns={name: column.take(kept) for name, column in self.columns.items()},
            lines=self.lines[kept],
            inferences=(*self.inferences, *told),
            ragged={line: count for line, count in self.ragged.items() if line not in gone},
        )

    def raggedness(self, file: object) -> DataError:
        line, count = next(iter(self.ragged.items()))
        return DataError(
            f"{file}, line {line}: its {count} fields do not match the headers.",
            f"Give each line a field per header, and quote any value holding '{self.delimiter}'.",
        )

    @cached_property
    def called_totals(self) -> np.ndarray:
        """The places of rows that hold a word for a total. A vessel or a series may have such a name."""
        found = [column.where(is_total(column.words)) for column in self.columns.values()]
        return np.unique(np.concatenate(found))

    def without_totals(self, keys: Sequence[str]) -> "Table":
        """Leave out rows that are called totals and lack one of `keys`, which every record has."""
        places = self.called_totals if keys else np.empty(0, "int64")
        lacking = np.zeros(len(places), bool)
        for key in keys:
            words = self.columns[key].at(places)
            lacking |= (words.isin(["", "-"]) | is_total(words)).to_numpy()
        return self.without(places[lacking], "totals")


def is_total(words: pd.Series) -> pd.Series:
    return text_has(words, f"^(?:{_TOTAL})$")


def read_table(path: Path, reading: Reading | None = None, expected: Sequence[str] = ()) -> Table:
    """A file of any format that is known. `expected` headers help to find the header row and the sheet."""
    with remedies_for(path, reading):
        table, *others = read_tables(path, reading or Reading(), expected)
    if others:
        raise DataError(f"{path} has several tables, and only one is wanted.", "Keep that one, or name its sheet.")
    if table.ragged:
        raise table.raggedness(path)
    return table


def read_tables(path: Path, reading: Reading, expected: Sequence[str] = ()) -> list[Table]:
    """A table for each sheet that is asked for. Ragged lines are kept, for the caller to report."""
    expected = [*expected, *reading.columns.values()]
    content = read_bytes(path)
    with ThreadPoolExecutor(1) as beside:
        hashing = beside.submit(Source.of, path, content)
        grids = [grid for grid in read_grids(path, content, reading, expected) if any(map(any, grid.head()))]
    source = hashing.result()
    if not grids:
        raise DataError(f"{path} is empty.", "Give a table with a header row and a record on each line.")
    return [_table(path, grid, source, reading.header_row, expected) for grid in grids]


def _table(path: Path, grid: Grid, source: Source, header_row: int | None, expected: Sequence[str]) -> Table:
    header = _header(path, grid, header_row, expected)
    body = slice(header.last + 1, None)
    names = [name or f"column_{place}" for place, name in enumerate(header.names, 1)]
    columns = {}
    for name, named, whole in zip(names, header.names, grid.columns, strict=True):
        column = whole.take(body)
        if name in columns:
            raise DataError(f"{path} has two columns headed '{name}'.", "Rename or remove one of them.")
        if named or (column.words != "").any():
            columns[name] = column
    inferences = list(grid.inferences)
    if header_row is None and any(map(any, grid.head()[: header.first])):
        inferences.append(Inference("header_row", str(grid.lines[header.first]), "The rows above it are titles."))
    table = Table(columns, grid.lines[body], source, grid.delimiter, grid.sheet, tuple(inferences))
    if columns:
        table = _records_only(replace(table, ragged=_ragged(grid, header)))
    if not len(table.lines) or not columns:
        raise DataError(f"{path} has a header but no records.", "Export the table again with its rows.")
    return table


def _header(path: Path, grid: Grid, header_row: int | None, expected: Sequence[str]) -> Header:
    if header_row is None:
        return find_header(grid.head(), expected)
    place = int(np.searchsorted(grid.lines, header_row))
    rows = grid.head(place)
    if not rows or not any(rows[0]):
        raise DataError(
            f"{path} has nothing in row {header_row}.", Advice("Give the header's row with ", {"header_row": ...}, ".")
        )
    found = find_header(rows, expected, 0)
    return Header(found.names, place, place + found.last)


def _ragged(grid: Grid, header: Header) -> dict[int, int]:
    """A long line has more values than headers. A short one is sound if it lacks only columns that are often blank."""
    width = len(grid.columns)
    headed = grid.fields.get(int(grid.lines[header.first]), width)
    start = grid.lines[header.last]
    fields = {line: count for line, count in grid.fields.items() if line > start}
    if not fields and headed >= width:
        return {}
    usual = [2 * column.counts[column.words == ""].sum() < len(column) for column in grid.columns]
    needed = max((place + 1 for place in range(min(headed, width)) if usual[place]), default=0)
    ragged = {line: count for line, count in fields.items() if not needed <= count <= width}
    for place in range(headed, width):
        column = grid.columns[place]
        ragged |= {int(line): place + 1 for line in grid.lines[column.where(column.words != "")] if line > start}
    return dict(sorted(ragged.items()))


def _records_only(table: Table) -> Table:
    """Without empty rows, repeated headers, notes at the foot and totals."""
    filled = np.zeros(len(table.lines), "int16")
    repeats = np.zeros(len(table.lines), "int16")
    for name, column in table.columns.items():
        is_filled = column.words != ""
        filled += 1 if is_filled.all() else column.spread(is_filled)
        repeats[column.where(column.words == name)] += 1
    empty = filled == 0
    table, filled, repeats = table.without(np.flatnonzero(empty)), filled[~empty], repeats[~empty]
    table = table.without(_foot_notes(table, filled), "notes")
    repeated = (repeats >= 2) & (2 * repeats > filled)
    table = table.without(np.flatnonzero(repeated), "a repeat of the header")
    return table.without_totals([name for name in table.columns if kind_of(name) in ("date", "year")])


def _foot_notes(table: Table, filled: np.ndarray) -> np.ndarray:
    """Rows under the last record that hold nothing but words in the first column."""
    fuller = filled[::-1] > 1
    places = np.arange(len(filled) - (fuller.argmax() if fuller.any() else 0), len(filled))
    words = next(iter(table.columns.values())).at(places)
    return places[(matches(words, f"(?s){_NOTE}") & ~matches(words, r"[0-9\s:./T-]*")).to_numpy()]
