"""Records that were entered or sent twice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_schemas.logbooks.findings import Flag
from data_schemas.parsing.headers import ROLES

_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def repeats(records: pd.DataFrame) -> Iterator[Flag]:
    """Within a file, every column is the same. Across files, whose columns differ, the same vessel's day is enough."""
    suspects = records.iloc[_alike(records)]
    suspects = suspects.assign(catch=suspects["catch"].round(9), effort=suspects["effort"].round(9))
    within = suspects.drop(columns="row").duplicated()
    yield _flag("duplicate", suspects, within)
    if suspects["file"].nunique() > 1:
        is_specific = "vessel" in records and "date" in records
        compared = [name for name in records if name in ROLES or not (is_specific or name in ("file", "row"))]
        files = pd.Series(suspects["file"].array.codes, suspects.index)
        first = files.groupby([suspects[name] for name in compared], dropna=False).transform("min")
        yield _flag("duplicate-across-files", suspects, (files > first) & ~within)


def _flag(code: str, records: pd.DataFrame, where: pd.Series) -> Flag:
    return Flag(code, "", pd.Series("", index=records.index[where], dtype="str"))


def _alike(records: pd.DataFrame) -> np.ndarray:
    """The places of records whose numbers hash alike, so that few need an exact comparison."""
    hashes = np.zeros(len(records), "uint64")
    for name in records.columns.intersection(["date", "year", "lat", "lon", "catch", "effort"]):
        values = records[name].to_numpy().view("int64") if name == "date" else records[name].to_numpy("float64")
        if name != "date":
            values = np.where(np.isnan(values), np.inf, values.round(9))
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ values.view("uint64")) * _SCRAMBLE
    ordered = np.sort(hashes)
    return np.flatnonzero(pd.Series(hashes).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
