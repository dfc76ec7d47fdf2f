"""Typed columns, as statistics programs store them, to a grid. Rows are numbered as under a CSV file's header."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_schemas.files import limits
from data_schemas.parsing.column import Column
from data_schemas.parsing.decoding import to_utf8
from data_schemas.reading import Inference
from data_schemas.table.grid import Grid


def check_size(path: object, rows: int, columns: int) -> None:
    limits.ROWS.check(path, rows)
    limits.COLUMNS.check(path, columns)
    limits.CELLS.check(path, rows * columns)


def headed(name: str, values: pa.Array | pa.ChunkedArray) -> Column:
    """A column of text, under its name."""
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    elif pa.types.is_null(values.type):
        values = values.cast(pa.string())
    return Column.joined([Column.of([name]), Column.of(values).take(slice(None))]).cleaned()


def grid_of(
    path: Path, columns: Mapping[str | bytes, pd.Series], encoding: str | None = None, sheet: str | None = None
) -> Grid:
    """Names and text may still be bytes. They are then in `encoding`, or in one that is inferred."""
    coded = [pd.factorize(values) if values.dtype == object else None for values in columns.values()]
    words = [*columns, *(word for each in coded if each for word in each[1])]
    text, inferences = _decoded(path, [word for word in words if isinstance(word, bytes)], encoding)
    made = []
    for (name, values), each in zip(columns.items(), coded, strict=True):
        if each:
            distinct = pa.array(
                [text.get(word) or ("" if isinstance(word, bytes) else str(word)) for word in each[1]], pa.string()
            )
            array = pa.DictionaryArray.from_arrays(pa.array(each[0], mask=each[0] < 0), distinct)
        else:
            array = pa.array(values.dt.round("s").dt.as_unit("s") if values.dtype.kind == "M" else values)
        made.append(headed(str(text.get(name, name)), array))
    rows = len(made[0]) if made else 0
    return Grid(made, np.arange(1, rows + 1), sheet=sheet, inferences=tuple(inferences))


def _decoded(path: Path, words: Sequence[bytes], encoding: str | None) -> tuple[dict[object, str], list[Inference]]:
    if not words:
        return {}, []
    content, inferences = to_utf8(
        path, b"\n".join(word.replace(b"\n", b" ").replace(b"\0", b"") for word in words), encoding
    )
    return dict(zip(words, content.decode().split("\n"), strict=True)), inferences
