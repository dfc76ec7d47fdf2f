"""Regular expressions on a series of words, in Arrow. pandas would parse each pattern again in Python first."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc


def has(words: pd.Series, pattern: str) -> pd.Series:
    found = pc.match_substring_regex(_arrow(words), pattern).fill_null(False)
    return pd.Series(found.to_numpy(zero_copy_only=False), index=words.index, dtype=bool)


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
