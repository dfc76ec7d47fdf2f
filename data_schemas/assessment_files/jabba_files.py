"""JABBA's three input tables: catch, cpue and se. In each, the first column is the year."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, counted, listing, suggestion
from data_schemas.files.source import Source
from data_schemas.messages import Message, note
from data_schemas.table.yearly import YearlyTable, read_yearly


@dataclass(frozen=True, eq=False)
class JabbaFiles:
    """Everything is indexed by year. `se_log` has the columns of `cpue`, or none."""

    catch: pd.Series
    cpue: pd.DataFrame
    se_log: pd.DataFrame
    sources: tuple[Source, ...]
    notes: tuple[Message, ...]

    def series(self, name: str) -> tuple[pd.Series, pd.Series]:
        """An index and its errors."""
        if name not in self.cpue:
            raise DataError(f"{self.sources[1].file} has no index '{name}'.", suggestion(name, self.cpue))
        return self.cpue[name], self.se_log.get(name, self.cpue[name] * np.nan)


def read_jabba(catch: Path, cpue: Path, se: Path | None = None) -> JabbaFiles:
    tables = [read_yearly(path, or_first=True) for path in (catch, cpue, se) if path]
    total, catch_notes = _total(tables[0])
    indices = _numbers(tables[1])
    errors, error_notes = _errors(tables[2], indices) if se else (pd.DataFrame(), [])
    return JabbaFiles(total, indices, errors, tuple(table.source for table in tables), (*catch_notes, *error_notes))


def _numbers(table: YearlyTable) -> pd.DataFrame:
    if table.cells.columns.empty:
        raise DataError(f"{table.path} has only years.", "Add a column for each series.")
    return pd.DataFrame({header: table.numbers(header) for header in table.cells})


def _total(table: YearlyTable) -> tuple[pd.Series, list[Message]]:
    """The sum of the fleets, unless the file has a total beside them."""
    fleets = _numbers(table)
    if len(fleets.columns) == 1:
        return fleets.iloc[:, 0], []
    if total := table.find(["total"]):
        return fleets[total], [note("catch-source", f"The catch is the column '{total}' of {table.source.file}.")]
    if (negative := (fleets < 0).any(axis=1)).any():
        raise DataError(f"{table.path} has a negative catch in {listing(fleets.index[negative])}.", "Correct it.")
    finding = f"The catch is the sum of {listing(fleets)}."
    if blanks := int(fleets.dropna(how="all").isna().sum().sum()):
        finding += f" A blank beside another fleet's catch counts as zero ({counted(blanks, 'cell')})."
    return fleets.sum(axis=1, min_count=1), [note("catch-source", finding)]


def _errors(table: YearlyTable, indices: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
    """Columns are matched by name where they can be. JABBA's own examples rely on their order."""
    errors = _numbers(table).reindex(indices.index)
    if set(indices) <= set(errors):
        return errors[indices.columns], []
    moved = [name for name, other in zip(errors, indices, strict=False) if name in indices and name != other]
    if len(errors.columns) != len(indices.columns) or moved:
        raise DataError(
            f"{table.path} has the columns {listing(errors)}, but the indices are {listing(indices)}.",
            "Give it a column for each index, under the same header.",
        )
    pairs = listing(f"{error} for {index}" for error, index in zip(errors, indices, strict=True))
    return errors.set_axis(indices.columns, axis=1), [
        note("matched-by-order", f"{table.source.file} is matched by order of columns: {pairs}.")
    ]
