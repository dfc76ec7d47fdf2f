import datetime
import io

import openpyxl

import cpuestd
from data_schemas.parsing.headers import ROLES, kind_of
from data_schemas.published import blank_workbook, schemas


def test_the_blank_workbook_reads_once_it_is_filled_in(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(blank_workbook()))
    book["Logbook"].append(["007", datetime.date(2020, 9, 15), 40.5, 190, 1500, 3, "JPN", "A", "kg", "hauls", 14])
    book.save(tmp_path / "filled.xlsx")
    logbook = cpuestd.read_logbook(tmp_path / "filled.xlsx")
    assert logbook.records[["vessel", "day", "lon", "catch", "sst"]].to_numpy().tolist() == [
        ["007", 15, -170, 1500, 14]
    ]
    assert logbook.units == {"catch": "kg", "effort": "hauls"}
    assert logbook.findings.empty


def test_the_logbook_schema_has_every_role_and_only_known_names():
    names = list(schemas()["logbook"]["properties"])
    assert set(ROLES) <= set(names)
    assert [kind_of(name) for name in names] == names
