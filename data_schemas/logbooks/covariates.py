"""Columns that play no role: which are numbers, and which numbers are codes for 'unknown'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_schemas.logbooks.clues import says
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import kind_of
from data_schemas.parsing.patterns import matches
from data_schemas.parsing.values import DECLARED_MISSING, is_blank

_NUMERIC_SHARE = 0.9
_COLDEST = -2.5
"""Sea temperatures go this far below zero."""
_CODE = "0[0-9]+|[0-9]{16,}|[0-9]{2,}E[0-9]+"
"""Such as 007, or the ICES rectangle 37E9. Programs write a number's exponent with a sign or after a point."""
_NINES = (99.9, 999.9, 9999, 9999.9, 99999, 999999)
_SENTINELS = (*_NINES[1:], *(-nines for nines in (1, 9, 9.9, 99, 99.99, 999, 999.99, 32767, 32768, *_NINES)))


@dataclass(frozen=True, eq=False)
class Covariate:
    values: np.ndarray | pd.api.extensions.ExtensionArray
    unreadable: pd.Series
    """Text among numbers, by row."""

    @classmethod
    def of(
        cls, name: str, columns: Sequence[Column], numbers: Sequence[pd.Series], *, text: bool = False
    ) -> "Covariate":
        """From each file's column and the number for each of its words. Codes make it text."""
        column, number = Column.joined(columns), pd.concat(numbers, ignore_index=True)
        counts, unreadable = column.counts, number.isna() & ~is_blank(column.words)
        readable = counts[number.notna()].sum()
        is_measure = kind_of(name) in ("sst", "length", "tonnage")
        is_numeric = readable >= (0.5 if is_measure else _NUMERIC_SHARE) * (readable + counts[unreadable].sum())
        is_coded = says(name, "place", "code", "gear") and not says(name, "covariate", "effort", "amount", "rate")
        if text or (is_coded and unreadable.any() and not (number % 1 > 0).any()):
            is_numeric = False
        if is_numeric and (is_measure or not matches(column.words[~(number % 1 > 0)], _CODE).any()):
            return cls(column.spread(number), column.at(column.where(unreadable)))
        return cls(as_text(column), pd.Series(dtype="str"))


def as_text(column: Column) -> pd.api.extensions.ExtensionArray:
    return column.spread(column.words.where((column.words != "") & (column.words != DECLARED_MISSING)))


def sentinels(values: np.ndarray) -> np.ndarray:
    """Where a value such as -999 lies over twice as far from zero as any other value of its sign.

    -9 is a code only among numbers that are hardly negative, and -1 only where the rest start at 5 or more.
    """
    suspect = (values >= 99) | (values <= -1)
    if suspect.any():
        suspect &= np.isin(values, _SENTINELS)
    if suspect.any():
        others = values[~suspect & ~np.isnan(values)]
        suspect &= (values < 2 * others.min(initial=0)) | (values > 2 * others.max(initial=0))
        lowest = others.min() if len(others) else np.inf
        suspect &= (np.abs(values) >= 99) | np.where(values == -1, (lowest >= 5) & (lowest < np.inf), lowest > _COLDEST)
    return suspect
