"""Small tables of numbers by key, such as weights and catch series. They are refused at the first fault."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, listing
from data_schemas.parsing.dates import Calendar, parse_months
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.parsing.values import Numbers, is_blank
from data_schemas.reading import Reading, remedies_for
from data_schemas.table import Table, read_table

_WHOLE_KEYS = ("year", "quarter", "month", "age")


def read_keyed(
    path: Path, keys: Sequence[str], values: Sequence[str] | None = None, reading: Reading | None = None
) -> pd.DataFrame:
    """A row for each key, indexed by line number. `values` default to all the other columns, and may be blank.

    Year, quarter, month and age are whole numbers, and other keys are text.
    """
    return keyed(path, read_table(path, reading, [*keys, *(values or [])]), keys, values, reading)


def keyed(
    path: Path, table: Table, keys: Sequence[str], values: Sequence[str] | None = None, reading: Reading | None = None
) -> pd.DataFrame:
    """As `read_keyed`, for a caller that looks at the table's headers first."""
    headers = {name: _header(path, table, name) for name in (*keys, *(values or []))}
    if values is None:
        headers |= {header: header for header in table.columns if header not in headers.values()}
    table = table.without_totals([headers[key] for key in keys])
    with remedies_for(path, reading):
        result = _typed(path, table, headers, keys, reading or Reading())
    if keys and (twice := result.duplicated(list(keys))).any():
        key = listing(f"{name} {result.loc[twice.idxmax(), name]}" for name in keys)
        raise DataError(f"{path}, row {twice.idxmax()}: {key} is given twice.", "Keep one row for it.")
    return result


def find_header(table: Table, name: str) -> str | None:
    """By its own spelling, or as the only header that means the same."""
    alike = [header for header in table.columns if kind_of(header) == name]
    return header_named(name, table.columns) or (alike[0] if len(alike) == 1 else None)


def _header(path: Path, table: Table, name: str) -> str:
    if header := find_header(table, name):
        return header
    raise DataError(
        f"{path} has no '{name}' column; its headers are {listing(table.columns, 30)}.", f"Head one column '{name}'."
    )


def _typed(path: Path, table: Table, headers: Mapping[str, str], keys: Sequence[str], reading: Reading) -> pd.DataFrame:
    numbers = Numbers(path, table.columns, table.delimiter, reading.decimal)
    result = {}
    for name, header in headers.items():
        column, whole = table.columns[header], name in keys and name in _WHOLE_KEYS
        if name in keys and not whole:
            words = column.words.where(column.words != "")
        elif name in ("year", "month") and whole:
            words = Calendar(path, reading).years(header, column) if name == "year" else parse_months(column.words)
        else:
            words = numbers.words(header)
            words = words.where(words % 1 == 0) if whole else words
        wrong = column.where(words.isna() & (~is_blank(column.words) | (name in keys)))
        if len(wrong):
            text = column.at(wrong).iloc[0]
            fault = f"'{text}' is not a {name if whole else 'number'}" if text else "is blank"
            raise DataError(f"{path}, row {table.lines[wrong[0]]}: {header} {fault}.", "Correct the value.")
        result[name] = column.spread(words.astype(np.int64) if whole else words)
    return pd.DataFrame(result, index=pd.Index(table.lines, name="row"))
