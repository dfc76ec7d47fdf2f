"""Delimited text to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, islice, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.parsing.column import Column
from data_schemas.parsing.decoding import to_utf8
from data_schemas.parsing.headers import recognized
from data_schemas.parsing.patterns import text_has
from data_schemas.reading import Inference, Reading
from data_schemas.table.grid import HEAD_ROWS, Grid
from data_schemas.table.stacked import table_starts

_DELIMITERS = {",": "comma", "|": "|", ";": "semicolon", "\t": "tab"}
_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 23
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_SAMPLE_ROWS = 4000
_MOST_IRREGULAR = 5_000_000


def read_delimited(path: Path, content: bytes, reading: Reading, expected: Sequence[str]) -> list[Grid]:
    """A grid for each table in the text. If there are several, each is named by its first line."""
    if content[:2] not in (b"\xff\xfe", b"\xfe\xff") and len(_CONTROL.findall(content[:2000])) > 20:
        raise DataError(
            f"{path} is not a table.", "Give delimited text, or a file of Excel, Parquet, R, SAS, Stata or dBase."
        )
    text, inferences = to_utf8(path, content, reading.encoding, expected)
    lines = max(_count(text, "\n"), 0 if b"\n" in text[:_HEAD_BYTES] else _count(text, "\r"))
    limits.ROWS.check(path, lines)
    head = text[:_HEAD_BYTES].decode(errors="ignore")
    delimiter = reading.delimiter or _delimiter(head, expected)
    if not reading.delimiter and delimiter != ",":
        inferences.append(Inference("delimiter", _DELIMITERS.get(delimiter, "space"), "It splits the lines evenly."))
    starts = [0] if reading.header_row else table_starts(text, delimiter, expected)
    if len(starts) == 1:
        return [replace(_grid(path, text, delimiter, reading.header_row, lines), inferences=tuple(inferences))]
    grids = []
    for start, end in pairwise([*starts, len(text)]):
        grid, above = _grid(path, text[start:end], delimiter, None, lines), text.count(b"\n", 0, start)
        fields = {line + above: count for line, count in grid.fields.items()}
        grids.append(Grid(grid.columns, grid.lines + above, delimiter, fields, f"line {above + 1}", tuple(inferences)))
    return grids


def _count(text: bytes, character: str) -> int:
    """Several times as fast as `bytes.count`."""
    letters = np.frombuffer(text, "uint8")
    return sum(
        int(np.count_nonzero(letters[at : at + _HEAD_BYTES] == ord(character)))
        for at in range(0, len(text), _HEAD_BYTES)
    )


def _grid(path: Path, text: bytes, delimiter: str, header_row: int | None, lines: int) -> Grid:
    head = text[:_HEAD_BYTES].decode(errors="ignore")
    limits.COLUMNS.check(path, re.split("[\r\n]", head, maxsplit=1)[0].count(delimiter) + 1)
    if header_row:
        head = "".join(io.StringIO(head, newline="").readlines()[header_row - 1 :])
    elif _has_row_names(_rows(head, delimiter)):
        text = f"row_name{delimiter}".encode() + text
        head = f"row_name{delimiter}{head}"
    width = _width(_rows(head, delimiter))
    limits.COLUMNS.check(path, width)
    limits.CELLS.check(path, width * lines)
    if delimiter == " " or (_is_spaced(head, delimiter) and f'{delimiter} "'.encode() in text):
        text = _without_leading_spaces(path, text, delimiter)
    columns, irregular = _columns(path, text, delimiter, _types(head, delimiter, width))
    numbers = _line_numbers(path, columns, delimiter, width) if b'"' in text else np.arange(1, len(columns[0]) + 1)
    fields = {int(numbers[place]): count for place, count in irregular.items()}
    return Grid([column.cleaned() for column in columns], numbers, delimiter, fields)


def _has_row_names(rows: list[list[str]]) -> bool:
    """R's write.table starts each line but the header with the row's name, which is a rising number by default."""
    if len(rows) < 2 or any(len(row) != len(rows[0]) + 1 or not row[0].isdecimal() for row in rows[1:-1] or rows[1:]):
        return False
    names = [int(row[0]) for row in rows[1:] if row[0].isdecimal()]
    return len(set(names)) == len(names) and names[0] not in range(1900, 2100) and any(row[-1] for row in rows[1:])


def _rows(head: str, delimiter: str) -> list[list[str]]:
    """The first rows that hold anything."""
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows.extend(islice((row for row in reader if any(map(str.strip, row))), 2 * HEAD_ROWS))
    except csv.Error:
        return rows
    return rows


def _delimiter(head: str, expected: Sequence[str]) -> str:
    """The one that shows the most known headers, and then the most lines of one length."""
    if declared := re.match(r'"?sep=([^"\r\n\x00\x80-\U0010ffff])"?[\r\n]', head):
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows = [row for row in _rows(head, delimiter) if len(row) > 1] if delimiter in head else []
        width, lines = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        known = max((recognized(row[:200], expected) for row in rows[:20]), default=0)
        return known, lines, width

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=lambda delimiter: merits[delimiter])
    return " " if merits[best][0] == 0 and merits[best][1] < 2 and merit(" ")[0] >= 2 else best


def _width(rows: list[list[str]]) -> int:
    """Enough for the usual line, and for any header."""
    usual = Counter(map(len, rows)).most_common(1)[0][0] if rows else 1
    wordy = [len(row) for row in rows[:HEAD_ROWS] if row is rows[0] or (len(row) > usual and recognized(row) >= 2)]
    return max([usual, *wordy])


def _is_spaced(head: str, delimiter: str) -> bool:
    return 2 * head.count(f"{delimiter} ") > head.count(delimiter)


def _without_leading_spaces(path: Path, text: bytes, delimiter: str) -> bytes:
    """Arrow takes a quote for a quote only at the very start of a field."""
    source, target = io.StringIO(text.decode(), newline=""), io.StringIO(newline="")
    try:
        csv.writer(target, delimiter=delimiter).writerows(
            csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        raise _open_quote(path) from None
    return target.getvalue().encode()


def _types(head: str, delimiter: str, width: int) -> dict[str, pa.DataType]:
    """A column is held as distinct words, unless its first values hardly ever come back. That affects only speed."""
    rows = [fields for line in head.split("\n", _SAMPLE_ROWS)[:-1] if len(fields := line.split(delimiter)) == width]
    runs = [[word for word, _ in groupby(column)] for column in zip(*rows, strict=True)]
    varied = [len(set(words)) > 0.95 * len(words) > _SAMPLE_ROWS / 20 for words in runs]
    coded = pa.dictionary(pa.int32(), pa.string())
    return {str(place): pa.large_string() if plain else coded for place, plain in enumerate(varied or [False] * width)}


def _column(text: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(text.type):
        return Column.of(text)
    if 1.5 * len(text[:_SAMPLE_ROWS].unique()) < len(text[:_SAMPLE_ROWS]):
        starts = np.append(True, pc.not_equal(text[1:], text[:-1]).to_numpy())  # a haul's rows repeat its values
        return Column(starts.cumsum(dtype="int32") - 1, pd.Series(text.filter(starts).combine_chunks(), dtype="str"))
    return Column(np.arange(len(text), dtype="int32"), pd.Series(text.combine_chunks(), dtype="str"))


def _columns(
    path: Path, text: bytes, delimiter: str, types: dict[str, pa.DataType]
) -> tuple[list[Column], dict[int, int]]:
    """The columns, and the number of fields in each row that has another number."""
    try:
        table = _parse(text, delimiter, types, None)
        return [_column(column) for column in table.columns], {}
    except pa.ArrowInvalid:
        pass
    odd: dict[int, str] = {}
    width = len(types)
    try:
        table = _parse(text, delimiter, types, odd)
        rows = {place: next(csv.reader([line], delimiter=delimiter), []) for place, line in odd.items()}
    except (pa.ArrowInvalid, csv.Error):
        if len(odd) > _MOST_IRREGULAR:
            raise DataError(f"{path} has lines of many lengths.", "Give each line a field per header.") from None
        raise _open_quote(path) from None
    regular = np.delete(np.arange(len(table) + len(rows)), list(rows))
    order = np.argsort(np.concatenate([regular, np.array(list(rows), "int64")]), kind="stable")
    padded = [[*row, *[""] * (width - len(row))] for row in rows.values()]
    for row in padded:
        if len(row) > width:  # the surplus stays in the last field, where its line breaks are counted
            row[width - 1] = delimiter.join(row[width - 1 :]).rstrip(delimiter + " ")
    columns = [
        Column.joined([_column(column), Column.of([row[place] for row in padded])]).take(order)
        for place, column in enumerate(table.columns)
    ]
    return columns, {p: len(row) for p, row in rows.items() if len(row) < width or any(map(str.strip, row[width:]))}


def _parse(text: bytes, delimiter: str, types: dict[str, pa.DataType], odd: dict[int, str] | None) -> pa.Table:
    """Rows of another width go into `odd` by their place, which Arrow knows only on one thread."""

    def keep(row: pyarrow.csv.InvalidRow) -> str:
        assert odd is not None
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MOST_IRREGULAR else "error"

    return pyarrow.csv.read_csv(
        pa.BufferReader(text if len(text) > _HEAD_BYTES else text + b"\n"),
        pyarrow.csv.ReadOptions(column_names=list(types), block_size=_BLOCK_BYTES, use_threads=odd is None),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in text,
            ignore_empty_lines=False,
            invalid_row_handler=None if odd is None else keep,
        ),
        pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False),
    )


def _line_numbers(path: Path, columns: list[Column], delimiter: str, width: int) -> np.ndarray:
    """A quoted value may hold line breaks. If it holds whole records, its quote was never closed."""
    heights = np.ones(len(columns[0]), "int64")
    swallowing: list[int] = []
    for column in columns:
        if (tall := text_has(column.words, "[\r\n]")).any():
            words = column.words[tall]
            heights += column.spread(words.str.count("\r\n|\r|\n").reindex(tall.index, fill_value=0))
            suspects = words.map(lambda word: _holds_records(word, delimiter, width))
            swallowing += column.where(suspects.reindex(tall.index, fill_value=False))[:1].tolist()
    numbers = 1 + np.cumsum(heights) - heights
    if swallowing:
        raise _open_quote(f"{path}, line {numbers[min(swallowing)]}")
    return numbers


def _holds_records(word: str, delimiter: str, width: int) -> bool:
    lines = word.splitlines()
    whole = any(line.count(delimiter) >= width - 1 and re.search("[0-9]", line) for line in lines[1:])
    halves = len(lines) == 2 and word.count(delimiter) == width - 1 > 2 and re.search("[0-9]", word)
    return width > 1 and bool(whole or halves)


def _open_quote(place: object) -> DataError:
    return DataError(
        f"{place}: a quotation mark is never closed, so the lines after it run together.",
        'Close it, or remove it. A quotation mark inside a quoted value is written twice: "".',
    )
