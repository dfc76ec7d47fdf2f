"""A table as CSV that is safe to open in a spreadsheet, and that reads back unchanged."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_schemas.parsing.column import FORMULA

_BLOCK_ROWS = 250_000
_NUMBER = r"^[+-][0-9]+\.?[0-9]*([eE][+-]?[0-9]+)?$"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with numbers to 15 digits. Text that a spreadsheet would run stands behind an apostrophe."""
    text = io.BytesIO()
    text.write((",".join(_field(pa.array(map(str, table.columns), pa.string())).to_pylist()) + "\n").encode())
    for start in range(0, len(table) if len(table.columns) else 0, _BLOCK_ROWS):
        fields = [_fields(column) for _, column in table.iloc[start : start + _BLOCK_ROWS].items()]
        comma, newline, nothing = (pa.scalar(sign, pa.large_string()) for sign in (",", "\n", ""))
        last = pc.binary_join_element_wise(fields[-1], newline, nothing)
        lines = pc.binary_join_element_wise(*fields[:-1], last, comma)
        text.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])
    return text.getvalue()


def _fields(column: pd.Series) -> pa.Array:
    """Each distinct value is formatted once."""
    if column.dtype == "int64":
        return pa.array(column.to_numpy()).cast(pa.large_string())
    if column.dtype == object:  # where True and 1 would count as one value
        column = column.map(lambda value: f"{value:.15g}" if isinstance(value, float) else str(value), "ignore")
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind == "f":
        words = _floats(distinct.to_numpy("float64"))
    elif distinct.dtype.kind in "iu":
        words = pa.array(distinct.to_numpy()).cast(pa.large_string())
    else:
        words = _field(pa.array(pd.Series(distinct).astype("str").tolist(), pa.large_string()))
    words = pa.concat_arrays([words.cast(pa.large_string()), pa.array([""], pa.large_string())])
    return words.take(np.where(codes < 0, len(distinct), codes))


def _floats(values: np.ndarray) -> pa.Array:
    """Arrow's shortest form, where that is what %.15g would give."""
    words = pa.array(values).cast(pa.large_string())
    size = np.abs(values)
    other = (pc.binary_length(words).to_numpy() > 15) | (size < 1e-4) | (size >= 1e9)
    return pc.replace_with_mask(words, other, pa.array([f"{v:.15g}" for v in values[other].tolist()], words.type))


def _field(words: pa.Array) -> pa.Array:
    runs = pc.and_not(pc.match_substring_regex(words, f"^{FORMULA}"), pc.match_substring_regex(words, _NUMBER))
    words = pc.if_else(runs, pc.utf8_replace_slice(words, 0, 0, "'"), words)
    quoted = pc.replace_substring_regex(pc.replace_substring(words, '"', '""'), "(?s)^(.+)$", r'"\1"')
    return pc.if_else(pc.match_substring_regex(words, '[,;"\r\n\t]'), quoted, words)
