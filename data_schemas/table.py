"""The one reader of tables. Every cell comes back as trimmed text, with its line number."""

import codecs
import csv
import gzip
import io
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from data_schemas.errors import DataError
from data_schemas.source import Source, read_bytes


@dataclass(frozen=True)
class Table:
    """`cells` holds text, with "" for a blank, and is indexed by line number."""

    cells: pd.DataFrame
    source: Source


def read_table(path: Path) -> Table:
    content = read_bytes(path)
    text = _utf8(path, content)
    body = text.lstrip()
    if not body:
        raise DataError(f"{path} is empty.", "Give a table with a header row and a record on each line.")
    header_line = text[: len(text) - len(body)].count(b"\n") + 1
    cells = _cells(path, text, header_line)
    if cells.empty:
        raise DataError(f"{path} has a header but no records.", "Export the table again with its rows.")
    return Table(cells, Source.of(path, content))


def _utf8(path: Path, content: bytes) -> bytes:
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        content.decode("utf-8")
    except (OSError, EOFError, zlib.error):
        raise DataError(f"{path} is a damaged gzip file.", "Compress or copy it again.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise DataError(f"{path}, line {line}: this is not UTF-8 text.", "Save it as 'CSV UTF-8'.") from None
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _cells(path: Path, text: bytes, header_line: int) -> pd.DataFrame:
    *_, header, body = (text + b"\n").split(b"\n", header_line)
    delimiter = max(",;\t|", key=header.decode().count)
    names = [name.strip() for name in next(csv.reader([header.decode()], delimiter=delimiter))]
    names = [name or f"column_{place}" for place, name in enumerate(names, 1)]
    for name in names:
        if names.count(name) > 1:
            raise DataError(f"{path} has two columns headed '{name}'.", "Rename or remove one of them.")
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body + b"\n"),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise _ragged(path, body, delimiter, len(names), header_line, error) from None
    lines = 1 + sum(pc.count_substring(column, "\n").to_numpy() for column in table.columns)
    cells = pa.table([pc.utf8_trim_whitespace(column) for column in table.columns], names=names).to_pandas()
    cells.index = pd.Index(header_line + 1 + np.cumsum(lines) - lines, name="row")
    return cells[(cells != "").any(axis=1)]


def _ragged(path: Path, body: bytes, delimiter: str, width: int, before: int, error: Exception) -> DataError:
    reader = csv.reader(io.StringIO(body.decode()), delimiter=delimiter)
    problem = f"{path} is not a regular table: {error}"
    for fields in reader:
        if fields and len(fields) != width:
            problem = f"{path}, line {before + reader.line_num}: {len(fields)} fields under {width} headers."
            break
    return DataError(problem, f"Give each line a field per header, and quote any value holding '{delimiter}'.")
