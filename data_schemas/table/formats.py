"""A file's bytes to grids. The format is told from the content, as names often mislead."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from data_schemas.errors import DataError, listing
from data_schemas.files import limits
from data_schemas.files.archive import ZIP, is_compressed, uncompress, unzip
from data_schemas.parsing.headers import recognized
from data_schemas.reading import Inference, Reading
from data_schemas.table.choice import EVERY_SHEET, chosen_tables
from data_schemas.table.delimited import read_delimited
from data_schemas.table.grid import Grid
from data_schemas.table.statistical import read_statistical, statistical_format

_PARQUET, _XLS = b"PAR1", b"\xd0\xcf\x11\xe0"
_R_DATA = re.compile(rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n[0-9]{6}")
_TABLE_SUFFIXES = ".csv .tsv .psv .tab .txt .dat .xlsx .xls .parquet .rds .rda .rdata .sas7bdat .xpt .dta .dbf .gz"
_ABOUT = re.compile("read.?me|licen[cs]e|citation|metadata|dictionary|description|notes", re.IGNORECASE)


def read_grids(
    path: Path, content: bytes, reading: Reading, expected: Sequence[str], *, packed: bool = False
) -> list[Grid]:
    """`packed` if it came out of a zip, which may hold no other."""
    if is_compressed(content):
        content = uncompress(path, content, limits.FILE_BYTES)
    if content.startswith(ZIP):
        parts = unzip(path, content, limits.FILE_BYTES)
        if "xl/workbook.xml" in parts:
            return _sheets(path, parts, reading, expected)
        if packed or "content.xml" in parts or "[Content_Types].xml" in parts:
            raise DataError(
                f"{path} is neither an xlsx workbook nor a zip of tables.", "Save the table as xlsx or CSV."
            )
        return _from_zip(path, parts, reading, expected)
    if content.startswith(_XLS):
        return _sheets(path, content, reading, expected)
    if content.startswith(_PARQUET):
        from data_schemas.table.parquet import read_parquet

        return [read_parquet(path, content)]
    if _R_DATA.match(content):
        from data_schemas.table.r_files import read_r_file

        return _chosen(path, read_r_file(path, content, reading.encoding), reading.sheet, expected, "object")
    if kind := statistical_format(content):
        return [read_statistical(path, content, kind, reading.encoding)]
    grids = read_delimited(path, content, reading, expected) if content else []
    return _chosen(path, grids, reading.sheet or EVERY_SHEET, expected, "table")


def _chosen(path: Path, grids: list[Grid], sheet: str | None, expected: Sequence[str], kind: str) -> list[Grid]:
    if len(grids) < 2:
        return grids
    named = {str(grid.sheet): grid for grid in grids}
    names, reason = chosen_tables(path, list(named), sheet, lambda name: _has_headers(named[name], expected), kind)
    return [_told(named[name], name, reason) for name in names]


def _told(grid: Grid, name: str, reason: str) -> Grid:
    return replace(grid, inferences=(*grid.inferences, Inference("sheet", name, reason))) if reason else grid


def _has_headers(grid: Grid, expected: Sequence[str]) -> bool:
    return any(recognized(row, expected) >= 2 for row in grid.head())


def _from_zip(path: Path, parts: dict[str, bytes], reading: Reading, expected: Sequence[str]) -> list[Grid]:
    """Its tables are told from its documents by their names, and then by their headers."""
    names = [name for name in parts if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES.split() or len(parts) == 1]
    names = [name for name in names if not _ABOUT.search(PurePosixPath(name).name)] or names
    if not names:
        raise DataError(f"{path} holds no table, only {listing(parts, 5) or 'nothing'}.", "Zip a CSV or xlsx file.")
    inner = reading if len(names) == 1 else reading.model_copy(update={"sheet": None})
    read: dict[str, list[Grid]] = {}

    def grids(name: str) -> list[Grid]:
        if name not in read:
            read[name] = read_grids(path, parts[name], inner, expected, packed=True)
        return read[name]

    def has_headers(name: str) -> bool:
        try:
            return any(_has_headers(grid, expected) for grid in grids(name))
        except DataError:
            return not name.lower().endswith(".txt")  # a table that needs a setting must not be passed over

    if len(names) == 1:
        return [
            _told(grid, names[0], "The zip's other files are not tables." * (len(parts) > 1))
            for grid in grids(names[0])
        ]
    names, reason = chosen_tables(path, names, reading.sheet, has_headers, "file")
    return [
        _told(replace(grid, sheet=" ".join(filter(None, [name, grid.sheet]))), name, reason)
        for name in names
        for grid in grids(name)
    ]


def _sheets(path: Path, book: bytes | dict[str, bytes], reading: Reading, expected: Sequence[str]) -> list[Grid]:
    from data_schemas.table.workbook import read_workbook, repacked

    return read_workbook(path, repacked(path, book) if isinstance(book, dict) else book, reading.sheet, expected)
