"""A sheet of an Excel workbook to a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import axis_of, kind_of, recognized
from data_schemas.reading import Inference
from data_schemas.table.choice import EVERY_SHEET, chosen_tables, named_table
from data_schemas.table.grid import HEAD_ROWS, Grid

_FILLED = rb"""r=["']%s["'][^>/]*>"""
_SHARED_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")
_SHARED_USE = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>([0-9]{1,12})""")
_FAR_COLUMN = re.compile(_FILLED % rb"([A-Za-z]{2,})[0-9]+")
_FAR_ROW = re.compile(_FILLED % rb"[A-Za-z]+([0-9]{5,})")


def repacked(path: Path, parts: Mapping[str, bytes]) -> bytes:
    """An xlsx file from its checked parts. An error such as #DIV/0! becomes text, or it would read as blank."""
    limits.WORKBOOK_BYTES.check(path, sum(map(len, parts.values())))
    _check_shared_text(path, parts)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            if b"sheetData" in part:
                _check_extent(path, part)
                part = part.replace(b' t="e"', b' t="str"')
            archive.writestr(name, part)
    return packed.getvalue()


def _check_shared_text(path: Path, parts: Mapping[str, bytes]) -> None:
    """Text is stored once, and copied into every cell that uses it."""
    shared = b"".join(part for name, part in parts.items() if name.lower().endswith("sharedstrings.xml"))
    lengths = np.diff([0, *(end.end() for end in _SHARED_END.finditer(shared)), len(shared)])
    if lengths.max() * sum(part.count(b"v>") for part in parts.values()) > limits.WORKBOOK_BYTES.most:
        used = np.array([int(place) for part in parts.values() for place in _SHARED_USE.findall(part)], "int64")
        limits.WORKBOOK_BYTES.check(path, int(lengths.take(used, mode="clip").sum()))


def _check_extent(path: Path, sheet: bytes) -> None:
    """A sheet is laid out in full, so one far cell can ask for more memory than there is."""
    letters = max(set(_FAR_COLUMN.findall(sheet)), key=lambda name: (len(name), name.upper()), default=b"Z")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1]))
    limits.COLUMNS.check(path, columns)
    rows = max((int(row[:12]) for row in set(_FAR_ROW.findall(sheet))), default=10_000)
    limits.SHEET_CELLS.check(path, rows * columns)


def read_workbook(path: Path, content: bytes, sheet: str | None, expected: Sequence[str]) -> list[Grid]:
    with _damage(path):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        about = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if sheet not in (None, EVERY_SHEET):
            name = named_table(path, str(sheet), [each.name for each in about], "sheet")
            return [_grid(path, workbook.get_sheet_by_name(name))]
        shown = (workbook.get_sheet_by_name(each.name) for each in about if each.visible == SheetVisibleEnum.Visible)
        filled = {each.name: each for each in shown if each.height}
        names, reason = chosen_tables(path, list(filled), sheet, lambda n: _has_headers(filled[n], expected), "sheet")
        return [_grid(path, filled[name], reason) for name in names]


@contextmanager
def _damage(path: Path) -> Iterator[None]:
    """Calamine reports some damage by a Rust panic, which is not an Exception."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:
        raise DataError(
            f"{path} cannot be read as a workbook: it is damaged or locked with a password.",
            "Open it in Excel, and save it again as xlsx or CSV without a password.",
        ) from None


def _has_headers(sheet: CalamineSheet, expected: Sequence[str]) -> bool:
    return any(recognized(map(str, row), expected) >= 2 for row in sheet.to_python(nrows=HEAD_ROWS))


def _grid(path: Path, sheet: CalamineSheet, reason: str = "") -> Grid:
    limits.COLUMNS.check(path, sheet.width)
    rows = sheet.to_python(skip_empty_area=False)
    cells = [list(column) for column in zip(*rows, strict=True)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if left < len(cells) and top < len(rows) and _belongs_to_each_row(cells[left], top):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                cells[left][row] = cells[left][top]
    columns = [Column.of(_texts(column)).cleaned() for column in cells]
    inferences = (Inference("sheet", sheet.name, reason),) if reason else ()
    return Grid(columns, np.arange(1, len(rows) + 1), sheet=sheet.name, inferences=inferences)


def _belongs_to_each_row(column: Sequence[object], top: int) -> bool:
    """A name, time or place that is merged down a column does. A merged amount must not be repeated."""
    if not isinstance(column[top], int | float):
        return True
    headers = [cell for cell in column[: min(top, HEAD_ROWS)] if isinstance(cell, str) and cell]
    return any(kind_of(header) not in (None, "catch", "effort") or axis_of(header) for header in headers)


def _texts(values: Sequence[object]) -> list[str]:
    """Among numbers that were typed as text with commas, a stored 1.168 gets a zero, so it cannot be read as 1168."""
    texts = [_text(value) for value in values]
    if not any(isinstance(value, str) and "," in value and value[-1].isdigit() for value in values):
        return texts
    stored = (isinstance(value, float) and text[-4:-3] == "." for value, text in zip(values, texts, strict=True))
    return [text + "0" * is_stored for text, is_stored in zip(texts, stored, strict=True)]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
