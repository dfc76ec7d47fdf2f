import gzip
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from data_schemas.area import read_area
from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.table import read_table

TABLE = pd.DataFrame({"year": [2020] * 30, "catch": 1.5, "effort": 1})
SQUARE = '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}'


def test_twenty_million_wide_records_are_within_the_limits():
    assert limits.ROWS.most > 20_000_000
    assert limits.CELLS.most > 20_000_000 * 50
    assert limits.FILE_BYTES.most > 20_000_000 * 300


@pytest.mark.parametrize("name", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS"])
@pytest.mark.parametrize("writer", ["to_csv", "to_parquet"])
def test_a_table_past_a_limit(tmp_path, monkeypatch, name, writer):
    getattr(TABLE, writer)(tmp_path / "table", index=False)
    monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=2))
    with pytest.raises(DataError, match=f"limit of 2 {getattr(limits, name).what}"):
        read_table(tmp_path / "table")


def test_archives_may_not_swell(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION", 1000)
    content = b"year,catch\n" + b"2020,1\n" * 200_000
    (tmp_path / "a.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.geojson", content)
    for read, name in [(read_table, "a.gz"), (read_table, "a.zip"), (read_area, "a.zip")]:
        with pytest.raises(DataError, match="when unpacked"):
            read(tmp_path / name)


@pytest.mark.parametrize("cell", ["XFD1048576", "ZZ1048576"])
def test_one_far_cell_does_not_exhaust_memory(tmp_path, cell):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[cell] = "year", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(DataError, match="past the limit"):
        read_table(tmp_path / "far.xlsx")


def test_too_many_vertices(csv_file, monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", replace(limits.VERTICES, most=4))
    with pytest.raises(DataError, match="4 vertices"):
        read_area(csv_file(SQUARE, "square.geojson"))


def test_a_heap_of_polygons(csv_file, monkeypatch):
    monkeypatch.setattr(limits, "NEIGHBOURS", replace(limits.NEIGHBOURS, most=100))
    heap = f'{{"type": "GeometryCollection", "geometries": [{", ".join([SQUARE] * 20)}]}}'
    with pytest.raises(DataError, match="100 pairs"):
        read_area(csv_file(heap, "heap.geojson"))


def test_one_long_text_in_every_row_counts_every_time(tmp_path, monkeypatch):
    table = TABLE.assign(remark="x" * 30_000)
    table.to_parquet(tmp_path / "a.parquet")
    cells = '<row><c t="s"><v>0</v></c></row>' * 30
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
        book.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 30_000}</t></si></sst>")
        book.writestr("xl/worksheets/sheet1.xml", f"<sheetData>{cells}</sheetData>")
    for name in ("FILE_BYTES", "WORKBOOK_BYTES"):
        monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=500_000))
    for name in ("a.parquet", "a.xlsx"):
        with pytest.raises(DataError, match="500,000 bytes"):
            read_table(tmp_path / name)
