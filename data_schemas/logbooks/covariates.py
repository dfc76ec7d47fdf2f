"""Columns that play no role: which are numbers, and which numbers are codes for 'unknown'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import kind_of
from data_schemas.parsing.patterns import matches
from data_schemas.parsing.values import is_blank

_NUMERIC_SHARE = 0.9
_CODE = "0[0-9]+|[0-9]{16,}"
_NINES = (99.9, 999.9, 9999, 9999.9, 99999, 999999)
_SENTINELS = (*_NINES[1:], *(-nines for nines in (99, 99.99, 999, 999.99, 32767, 32768, *_NINES)))


@dataclass(frozen=True, eq=False)
class Covariate:
    values: np.ndarray | pd.api.extensions.ExtensionArray
    unreadable: pd.Series
    """Text among numbers, by row."""

    @classmethod
    def of(cls, name: str, columns: Sequence[Column], numbers: Sequence[pd.Series]) -> "Covariate":
        """From each file's column and the number for each of its words. Codes such as 007 make it text."""
        column, number = Column.joined(columns), pd.concat(numbers, ignore_index=True)
        counts, unreadable = column.counts, number.isna() & ~is_blank(column.words)
        readable = counts[number.notna()].sum()
        is_measure = kind_of(name) in ("sst", "length", "tonnage")
        is_numeric = readable >= (0.5 if is_measure else _NUMERIC_SHARE) * (readable + counts[unreadable].sum())
        if is_numeric and (is_measure or not matches(column.words[~(number % 1 > 0)], _CODE).any()):
            return cls(column.spread(number), column.at(column.where(unreadable)))
        return cls(as_text(column), pd.Series(dtype="str"))


def as_text(column: Column) -> pd.api.extensions.ExtensionArray:
    return column.spread(column.words.where(column.words != ""))


def sentinels(values: np.ndarray) -> np.ndarray:
    """Where a value such as -999 lies over twice as far from zero as any other value of its sign."""
    suspect = np.abs(values) >= 99
    if suspect.any():
        suspect &= np.isin(values, _SENTINELS)
    if suspect.any():
        others = values[~suspect & ~np.isnan(values)]
        suspect &= (values < 2 * others.min(initial=0)) | (values > 2 * others.max(initial=0))
    return suspect
