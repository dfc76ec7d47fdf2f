"""A Parquet file to a grid. Its rows are numbered as they would be in a CSV file, under a header."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from data_schemas import limits
from data_schemas.errors import DataError
from data_schemas.parsing.column import Column
from data_schemas.table.grid import Grid


def read_parquet(path: Path, content: bytes) -> Grid:
    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        limits.ROWS.check(path, about.num_rows)
        limits.COLUMNS.check(path, about.num_columns)
        limits.CELLS.check(path, about.num_rows * about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.expansion(len(content), limits.FILE_BYTES).check(path, unpacked)
        fields = [field for field in about.schema.to_arrow_schema() if _is_plain(field)]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=[field.name for field in fields])
        columns = [_column(field.name, file.read([field.name]).column(0)) for field in fields]
        limits.FILE_BYTES.check(path, sum(int(each.counts @ each.words.str.len().to_numpy()) for each in columns))
    except (pa.ArrowException, OSError, KeyError, UnicodeError):
        raise DataError(f"{path} is a damaged Parquet file.", "Write or copy it again.") from None
    return Grid(columns, np.arange(1, about.num_rows + 2))


def _is_plain(field: pa.Field) -> bool:
    """Lists, geometries and the row labels that pandas adds are left out."""
    is_bytes = pa.types.is_binary(field.type) or pa.types.is_large_binary(field.type)
    return not (pa.types.is_nested(field.type) or is_bytes or field.name.startswith("__index_level_"))


def _column(name: str, values: pa.ChunkedArray) -> Column:
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    elif pa.types.is_null(values.type):
        values = values.cast(pa.string())
    return Column.joined([Column.of([name]), Column.of(values).take(slice(None))]).cleaned()
