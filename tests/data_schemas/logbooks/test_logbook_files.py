"""Pooling files, and real logbooks against a plain reading by pandas."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from data_schemas.errors import Ambiguous
from data_schemas.logbooks.preview import preview
from data_schemas.parsing.headers import kind_of
from data_schemas.reading import Reading


def test_identifiers_are_text(logbook_of):
    logbook = logbook_of("vessel,year,catch\n007,2020,1\n7,2020,1\nNA,2020,1\n4479,2020,1\n,2020,1\n")
    assert logbook.records["vessel"].dropna().tolist() == ["007", "7", "NA", "4479"]
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[6, "identifier-blank"]]


@pytest.mark.parametrize("header", ["catch_hr", "Catch (kg/h)", "year_built", "year_day", "catch_rate", "port_lat"])
def test_headers_that_only_resemble_a_role(header):
    assert kind_of(header) is None


def test_files_are_pooled_in_one_unit_and_under_one_name(csv_file):
    first = csv_file("Vessel,Date,Catch (kg),Effort (min),SST\nA,13/09/2020,1500,90,12.5\n", "a.csv")
    second = csv_file("水温;船名;漁獲量(トン);年月日;effort_h;gear\n13,5;B;2,5;20200914;2;net\n", "b.csv")
    logbook = cpuestd.read_logbook([first, second], per_file={"b.csv": {"member": "JPN"}})
    records = logbook.records[["file", "vessel", "day", "catch", "effort", "SST"]]
    assert records.to_numpy().tolist() == [["a.csv", "A", 13, 1.5, 1.5, 12.5], ["b.csv", "B", 14, 2.5, 2, 13.5]]
    assert logbook.records["member"].fillna("").tolist() == ["", "JPN"]
    assert logbook.units == {"catch": "t", "effort": "hours"}


def test_units_that_are_declared_missing_or_at_odds(csv_file):
    files = [csv_file("year,catch,effort\n2020,1000,1\n", name) for name in ("a.csv", "b.csv")]
    declared = cpuestd.read_logbook(files, catch_unit="t", per_file={"a.csv": {"catch_unit": "lb"}})
    assert declared.records["catch"].tolist() == pytest.approx([0.45359237, 1000])
    with pytest.raises(Ambiguous, match=r"--catch-unit b\.csv=kg"):
        cpuestd.read_logbook(files, per_file={"a.csv": {"catch_unit": "kg"}})
    with pytest.raises(cpuestd.DataError, match="cannot be converted"):
        cpuestd.read_logbook(files, effort_unit="hours", per_file={"a.csv": {"effort_unit": "days"}})


@pytest.mark.parametrize("other", ["year,catch (boxes)\n2020,1\n", "year,catch,catch_unit\n2020,1,boxes\n"])
def test_an_unknown_unit_is_not_pooled_with_another(csv_file, other):
    with pytest.raises(Ambiguous, match=r"b\.csv: boxes"):
        cpuestd.read_logbook([csv_file("year,catch_t\n2020,1\n", "a.csv"), csv_file(other, "b.csv")])


def test_a_unit_on_each_row_and_effort_as_a_clock(logbook_of):
    records = logbook_of("year,catch,unit,effort\n2020,500,kg,1:30\n2020,2,t,26:15\n").records
    assert records[["catch", "effort"]].to_numpy().tolist() == [[0.5, 1.5], [2, 26.25]]


def test_a_finding_names_its_own_file_and_header(csv_file):
    files = [csv_file("year,catch\n2020,1\n", "a.csv"), csv_file("年,漁獲量,lat,lon\n2020,x,40,150\n", "b.csv")]
    findings = cpuestd.read_logbook(files).findings[["file", "row", "column", "code"]]
    assert findings.to_numpy().tolist() == [
        ["a.csv", 2, "lat", "position-missing"],
        ["a.csv", 2, "lon", "position-missing"],
        ["b.csv", 2, "漁獲量", "catch-unreadable"],
    ]


def test_a_preview_shows_what_is_in_doubt(csv_file):
    path = csv_file("Boat;date;catch_kg;catch_t\nA;01/02/2020;1500;1,5\n")
    first = preview(path)
    assert (first.problem.setting, first.problem.choices) == ("columns.catch", ("catch_kg", "catch_t"))
    assert (first.columns, first.rows) == ({"vessel": "Boat", "date": "date"}, [["A", "01/02/2020", "1500", "1,5"]])
    assert preview(path, Reading(columns={"catch": "catch_t"})).problem.setting == "date_order"
    last = preview(path, Reading(columns={"catch": "catch_t"}, date_order="dmy"))
    assert last.problem is None
    assert {each.setting: each.value for each in last.inferences} == {
        "delimiter": "semicolon",
        "decimal": "comma",
        "catch_unit": "t",
    }


REAL = {
    "logbooks/au_trawl.csv": ("", 0, {}),
    "logbooks/bc_trawl_1996_2007.csv": ("vessel=cfv,catch=POP,effort=eff,lon=X,lat=Y", 0, {}),
    "logbooks/bc_trawl_2006.csv": ("vessel=cfv,catch=tcat,effort=eff,lon=X,lat=Y", 11, {}),
    "logbooks/no_redfish.csv": ("", 2, {}),
    "logbooks/us_lingcod_survey.csv": ("catch=total_catch_wt_kg,effort=Area_swept_ha", 0, {}),
    "logbooks/us_scallop.csv": ("date=DATE_TRIP,catch=LANDED_OBSCURED,effort=TRIP_LENGTH,lon=DDLON,lat=DDLAT", 0, {}),
    "logbooks/tw_dipnet_squid.csv": ("catch=spe1", 1, {}),
    "as_saved/iphc_sets_2020.csv": (
        "catch=O32 Pacific halibut weight,effort=Effective skates hauled,lat=MidLat fished,lon=MidLon fished",
        0,
        {"thousands": ","},
    ),
}


@pytest.mark.parametrize("name", REAL)
def test_real_logbooks(shared, name):
    columns, rejected, options = REAL[name]
    chosen = dict(pair.split("=") for pair in columns.split(",") if pair)
    logbook = cpuestd.read_logbook(shared / "data" / name, columns=chosen, blank_catch="zero")
    plain, records = pd.read_csv(shared / "data" / name, **options), logbook.records
    assert (logbook.summary["rows"], logbook.summary["rejected"]) == (len(plain), rejected)
    plain = plain.iloc[records["row"] - 2]
    for role in logbook.headers.keys() & {"catch", "effort", "lat", "lon", "year"}:
        theirs = plain[logbook.headers[role]]
        theirs = theirs.mask(theirs == 180, -180) if role == "lon" else theirs
        np.testing.assert_allclose(records[role].fillna(0).astype(float), theirs.fillna(0), rtol=1e-12)
    if "date" in logbook.headers:
        dates = pd.to_datetime(plain[logbook.headers["date"]], format="mixed")
        assert records["date"].dt.date.tolist() == dates.dt.date.tolist()
    if "squid" in name:
        assert logbook.findings.query("code == 'sst-implausible'")["value"].tolist() == ["116", "236"]
        assert logbook.findings["code"].value_counts()["position-zero"] == 1
