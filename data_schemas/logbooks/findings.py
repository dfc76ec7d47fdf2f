"""Findings are data: a row for each fault in each record. Only an error rejects a record."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from data_schemas.logbooks.rulebook import Rule

COLUMNS = ["file", "row", "column", "value", "code", "severity", "message"]


@dataclass(frozen=True, eq=False)
class Flag:
    """The records that break a rule. `values` is indexed by record, and `column` is a column of the records."""

    code: str
    column: str
    values: pd.Series
    lines: np.ndarray | None = None
    file: str | None = None
    """Where each fault stands, if that is not its record's first row."""

    @classmethod
    def on(cls, code: str, records: pd.DataFrame, column: str, where: pd.Series | np.ndarray) -> "Flag":
        """Flag records by a mask or by their places."""
        where = np.asarray(where)
        return cls(code, column, records[column].iloc[np.flatnonzero(where) if where.dtype == bool else where])

    def only(self, wanted: np.ndarray) -> "Flag":
        return replace(self, values=self.values[wanted[self.values.index]])

    def shifted(self, start: int) -> "Flag":
        return replace(self, values=self.values.set_axis(self.values.index + start))


def rejected(flags: Iterable[Flag], rules: Mapping[str, Rule], rows: int) -> np.ndarray:
    """Which of the rows that were read have an error."""
    found = np.zeros(rows, bool)
    for flag in flags:
        if rules[flag.code].severity == "error":
            found[flag.values.index] = True
    return found


def describe(
    flags: Iterable[Flag], rules: Mapping[str, Rule], records: pd.DataFrame, headers: Mapping[str, Mapping[str, str]]
) -> pd.DataFrame:
    """The findings table for those flags that concern `records`. `headers` has each file's name for each column."""
    flags = [flag for flag in flags if len(flag.values) and rules[flag.code].severity != "off"]
    if not flags or records.empty:
        return pd.DataFrame({name: pd.Series(dtype="int64" if name == "row" else "str") for name in COLUMNS})
    record = np.concatenate([flag.values.index for flag in flags])
    place = records.index.searchsorted(record).clip(max=len(records) - 1)
    order = np.argsort(record, kind="stable")
    order = order[(records.index[place] == record)[order]]
    kind = np.repeat(np.arange(len(flags)), [len(flag.values) for flag in flags])[order]
    file = records["file"].array.take(place[order])
    named = [headers[name].get(flag.column, flag.column) for name in file.categories for flag in flags]
    column, row = (
        pd.array(named, "str").take(file.codes.astype("int64") * len(flags) + kind),
        records["row"].to_numpy()[place],
    )
    for number, (flag, end) in enumerate(zip(flags, np.cumsum([len(flag.values) for flag in flags]), strict=True)):
        if flag.lines is not None:
            row[end - len(flag.lines) : end] = flag.lines
        if flag.file:
            file = file.set_categories(list(dict.fromkeys([*file.categories, flag.file])))
            file[kind == number] = flag.file
    return pd.DataFrame(
        {
            "file": file,
            "row": row[order],
            "column": column,
            "value": pd.concat([_as_text(flag.values) for flag in flags]).array.take(order),
            "code": pd.array([flag.code for flag in flags], "str").take(kind),
            "severity": pd.array([rules[flag.code].severity for flag in flags], "str").take(kind),
            "message": pd.Categorical([rules[flag.code].message for flag in flags]).take(kind),
        }
    )


def describe_apart(flag: Flag, rules: Mapping[str, Rule]) -> pd.DataFrame:
    """The findings for rows that belong to no record."""
    rows = pd.DataFrame(
        {"file": pd.Categorical([flag.file] * len(flag.values)), "row": flag.lines}, index=flag.values.index
    )
    return describe([replace(flag, lines=None, file=None)], rules, rows, {str(flag.file): {}})


def _as_text(values: pd.Series) -> pd.Series:
    if values.dtype.kind == "f":
        return pd.Series(pa.array(values.round(10)).cast(pa.string()), dtype="str").fillna("")
    return values.astype("str").fillna("")
