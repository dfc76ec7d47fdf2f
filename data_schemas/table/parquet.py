"""A Parquet file to a grid. Its rows are numbered as they would be in a CSV file, under a header."""

from pathlib import Path
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.table.frames import check_size, headed
from data_schemas.table.grid import Grid


def read_parquet(path: Path, content: bytes) -> Grid:
    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        check_size(path, about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.expansion(len(content), limits.FILE_BYTES).check(path, unpacked)
        fields = [field for field in about.schema.to_arrow_schema() if _is_plain(field)]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=[field.name for field in fields])
        columns = [headed(field.name, _values(file.read([field.name]).column(0))) for field in fields]
        limits.FILE_BYTES.check(path, sum(int(each.counts @ each.words.str.len().to_numpy()) for each in columns))
    except (pa.ArrowException, OSError, KeyError, UnicodeError):
        raise DataError(f"{path} is a damaged Parquet file.", "Write or copy it again.") from None
    return Grid(columns, np.arange(1, about.num_rows + 2))


def _is_plain(field: pa.Field) -> bool:
    """Lists, geometries and the row labels that pandas adds are left out."""
    kind = getattr(field.type, "storage_type", field.type)
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    return not (pa.types.is_nested(kind) or is_bytes or field.name.startswith("__index_level_"))


def _values(values: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    """A UUID is an identifier, and is written in the usual way."""
    if isinstance(values.type, pa.BaseExtensionType):
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], values.type.storage_type)
    if pa.types.is_fixed_size_binary(values.type):
        words = (code and (str(UUID(bytes=code)) if len(code) == 16 else code.hex()) for code in values.to_pylist())
        return pa.array(words, pa.string())
    return values
