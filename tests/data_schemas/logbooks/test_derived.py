"""Derived columns, codes for missing values, and columns of text."""

import numpy as np
import pytest

import cpuestd
from data_schemas.errors import Refusal

TABLE = (
    "year,catch,effort,a,b,code,start,end\n"
    "2020,1,1,4,,OTB,2020-06-01 22:00,2020-06-02 01:30\n"
    "2020,1,1,-7,2,gn,2020-06-02 06:00,2020-06-04 06:00\n"
)


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("a + b", [np.nan, -5]),
        ("sum(a, b)", [4, -5]),
        ("-a^2 + 2 * 3", [-10, -43]),
        ("a %% 3", [1, 2]),
        ("pmax(a, 0)", [4, 0]),
        ("ifelse(is.na(b) | b > 5, 1, 0)", [1, 0]),
        ("ifelse(code == 'GN', a, 0)", [0, -7]),
        ("code %in% c('otb', 'x')", [1, 0]),
        ("hours(start, end)", [3.5, 48]),
        ("cut(a, c(-10, 0, 4, 50))", ["(0,4]", "(-10,0]"]),
        ("cut(a, breaks = c(-10, 0, 4, 50), right = FALSE)", ["[4,50)", "[-10,0)"]),
        ("recode(code, 'OTB', 'trawl', 'GN', 'net')", ["trawl", "net"]),
        ("paste(substr(code, 1, 1), year)", ["O 2020", "g 2020"]),
    ],
)
def test_expressions(logbook_of, expression, values):
    np.testing.assert_array_equal(logbook_of(TABLE, derive=f"new = {expression}").records["new"].tolist(), values)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("a + b", "not NAME = EXPRESSION"),
        ("new = aa + 1", "Did you mean 'a'"),
        ("new = __import__('os')", "not a function"),
        ("new = a +", "where a term should be"),
        ("new = code * 2", "needs numbers in code"),
        ("new = cut(a, c(5, 1))", "Write it as in cut"),
    ],
)
def test_faulty_expressions(logbook_of, definition, message):
    with pytest.raises(Refusal, match=message):
        logbook_of(TABLE, derive=definition)


def test_a_role_is_derived_with_its_unit_and_a_slip_is_still_reported(logbook_of):
    text = "year;big (kg);small (kg);Longitude;lat\n2020;1,5;2;170;40\n2020;x;2;170;40\n2020;3;4;171;40\n"
    logbook = logbook_of(text, derive=["catch = sum(big, small)", "lon = -lon"])
    assert logbook.records[["catch", "lon"]].to_numpy().tolist() == [[3.5, -170], [7, -171]]
    assert logbook.findings[["row", "value", "code"]].to_numpy().tolist() == [[3, "x", "catch-unreadable"]]
    assert logbook.units == {"catch": "kg"}


def test_codes_for_missing_values(logbook_of):
    text = "year,catch,depth,lat,lon,gear\n2020,-8,5,50,-20,A\n2020,1,-8.0,50,-8,?\n2020,,7,-8,-8,A\n"
    logbook = logbook_of(text, missing=[-8, "gear=?"], blank_catch="zero")
    np.testing.assert_array_equal(logbook.records[["catch", "depth", "lon"]], [[1, np.nan, -8], [0, 7, np.nan]])
    assert logbook.records["gear"].isna().tolist() == [True, False]
    assert logbook.summary["rejected"] == 1


def test_a_column_of_text(logbook_of):
    assert logbook_of("year,catch,q7\n2020,1,1.10\n2020,1,1.1\n", text="q7").records["q7"].tolist() == ["1.10", "1.1"]


@pytest.mark.parametrize("unit", ["trap-days", "pot lifts", "kW-days"])
def test_any_named_effort_pools_only_with_itself(csv_file, unit):
    files = [
        csv_file(f"year,catch,effort ({name})\n2020,1,2\n", f"{n}.csv")
        for n, name in enumerate([unit, unit.upper(), "days"])
    ]
    assert cpuestd.read_logbook(files[:2]).units == {"effort": unit.lower().replace(" ", "-")}
    with pytest.raises(cpuestd.DataError, match="cannot be converted"):
        cpuestd.read_logbook(files)


def test_an_expression_on_vessels_does_not_reach_the_index_file(logbook_of):
    logbook = logbook_of(
        "year,vessel,catch\n2020,Maru,1\n2020,Maru,3\n2021,Maru,2\n2021,Maru,5\n", derive="big = vessel == 'Maru'"
    )
    assert b"Maru" not in cpuestd.nominal(logbook).index.files()["index.json"]
