"""Regular expressions on a series of words, in Arrow. pandas would parse each pattern again in Python first."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_MANY_WORDS = 1000


def has(words: pd.Series, pattern: str) -> pd.Series:
    found = pc.match_substring_regex(_arrow(words), pattern).fill_null(False)
    return pd.Series(found.to_numpy(zero_copy_only=False), index=words.index, dtype=bool)


def wordy(words: pd.Series) -> np.ndarray:
    """False only for words of three or more digits, points, slashes and minus signs.

    It reads the bytes at memory speed, so a column of a million different numbers can skip the tests meant for text.
    """
    array = _arrow(words)
    if len(array) < _MANY_WORDS:
        return np.ones(len(array), bool)
    _, offsets, data = array.buffers()
    ends = np.frombuffer(offsets, "int64")[array.offset : array.offset + len(array) + 1]
    found = np.diff(ends) <= 2
    letters = np.frombuffer(data or b"", "uint8")[ends[0] : ends[-1]]
    others = letters - np.uint8(ord("-")) > ord("9") - ord("-")
    if np.count_nonzero(others) > len(array) // 4:
        return np.ones(len(array), bool)
    found[np.searchsorted(ends, ends[0] + np.flatnonzero(others), "right") - 1] = True
    return found


def text_has(words: pd.Series, pattern: str) -> pd.Series:
    """As `has`, for a pattern that no plain number has."""
    found = wordy(words)
    if found.all():
        return has(words, pattern)
    found[found] = has(words.iloc[np.flatnonzero(found)], pattern)
    return pd.Series(found, index=words.index)


def matches(words: pd.Series, pattern: str) -> pd.Series:
    """Whether the whole word has the pattern."""
    return has(words, f"^(?:{pattern})$")


def replaced(words: pd.Series, pattern: str, by: str) -> pd.Series:
    return pd.Series(pc.replace_substring_regex(_arrow(words), pattern, by), index=words.index, dtype="str")


def groups(words: pd.Series, pattern: str) -> pd.DataFrame:
    """The named groups of the words that have the pattern. A group that is not used is empty."""
    found = pc.extract_regex(_arrow(words), pattern)
    index, found = words.index[found.is_valid().to_numpy(zero_copy_only=False)], found.drop_null()
    return pd.DataFrame({part.name: pd.array(found.field(part.name), "str") for part in found.type}, index=index)


def _arrow(words: pd.Series) -> pa.Array:
    array = pa.array(words, pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
