"""The files of statistics programs, and archives."""

import datetime
import gzip
import io
import lzma
import struct
import uuid
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
import shapefile

import cpuestd
from data_schemas.errors import Ambiguous, DataError
from data_schemas.reading import Reading
from data_schemas.table import read_table

SAVED = Path(__file__).parent / "saved"
EXPECTED = [["第一丸", "2020-06-13", 1.5, 2], ["007", "2021-01-01", 0, 3]]


def values(path, **settings):
    records = cpuestd.read_logbook(path, **settings).records
    return records.assign(date=records["date"].astype(str))[["vessel", "date", "catch", "effort"]].to_numpy().tolist()


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.glob("logbook*")))
def test_files_that_r_wrote(name):
    unformatted = {"date_origin": "sas"} if name.endswith(".sas7bdat") else {}  # haven writes no date format there
    assert values(SAVED / name, **unformatted) == EXPECTED


def test_an_rda_of_hauls_and_catches():
    with pytest.raises(Ambiguous, match="hauls, catches"):
        cpuestd.read_logbook(SAVED / "two.rda")
    assert cpuestd.read_logbook(SAVED / "two.rda", sheet="*").records["catch"].tolist() == [0, 9]


def test_a_sequence_that_r_stores_as_three_numbers_is_within_the_limits(tmp_path):
    content = gzip.decompress((SAVED / "two.rda").read_bytes())
    sequence = struct.pack(">ddd", 2, 1, 1)
    assert sequence in content
    (tmp_path / "huge.rda").write_bytes(lzma.compress(content.replace(sequence, struct.pack(">ddd", 2e9, 1, 1))))
    with pytest.raises(DataError, match="past the limit"):
        read_table(tmp_path / "huge.rda")


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.glob("logbook*")))
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    content = (SAVED / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(DataError):
        cpuestd.read_logbook(tmp_path / name)


def test_dbase_in_a_code_page(tmp_path):
    with shapefile.Writer(dbf=str(tmp_path / "a.dbf"), encoding="cp932") as table:
        for field in [("船名", "C", 20), ("DATE", "D"), ("CATCH", "N", 8, 2), ("HOURS", "N", 4)]:
            table.field(*field)
        for vessel, date, *amounts in EXPECTED:
            table.record(vessel, datetime.date.fromisoformat(date), *amounts)
    assert values(tmp_path / "a.dbf") == EXPECTED


def test_a_zip_with_several_tables(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("about.pdf", "%PDF")
        archive.writestr("codes.csv", "code,meaning\n1,x\n")
        archive.writestr("data/2019.csv", "year,catch\n2019,1\n")
        archive.writestr("data/2020.csv", "year,catch\n2020,2\n")
    with pytest.raises(Ambiguous) as asked:
        cpuestd.read_logbook(tmp_path / "a.zip")
    assert asked.value.choices == ("data/2019.csv", "data/2020.csv", "*")
    assert cpuestd.read_logbook(tmp_path / "a.zip", sheet="*").records["catch"].tolist() == [1, 2]


def test_a_zip_in_a_zip_is_not_followed(tmp_path):
    content = b"year,catch\n2019,1\n"
    for name in ("a.csv", "b.csv"):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr(name, content)
        content = packed.getvalue()
    (tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(DataError, match="neither"):
        read_table(tmp_path / "a.zip")


def test_a_uuid_in_parquet(tmp_path):
    key = uuid.UUID(int=2**127 + 255)
    pyarrow.parquet.write_table(
        pa.table({"id": pa.array([key.bytes], pa.uuid()), "year": [2020]}), tmp_path / "a.parquet"
    )
    assert read_table(tmp_path / "a.parquet").cells["id"].tolist() == [str(key)]


def test_a_year_that_is_merged_down_belongs_to_each_row_and_a_catch_does_not(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Year", "Month", "Catch"), (2020, 1, 5), (None, 2, 6), (None, 3, None)]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.active.merge_cells("C3:C4")
    book.save(tmp_path / "a.xlsx")
    cells = read_table(tmp_path / "a.xlsx").cells
    assert (cells["Year"].tolist(), cells["Catch"].tolist()) == (["2020"] * 3, ["5", "6", ""])


def test_a_table_after_an_empty_line_keeps_its_line_numbers(csv_file):
    path = csv_file("year,catch\n2019,1\n\nvessel,year,catch\nA,2020,2\n")
    assert cpuestd.read_logbook(path).records[["row", "catch"]].to_numpy().tolist() == [[2, 1], [5, 2]]
    assert read_table(path, Reading(sheet="2")).lines.tolist() == [5]
