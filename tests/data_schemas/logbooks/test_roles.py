"""Roles by words and values, and the questions that are asked where those do not settle them."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cpuestd
from cpuestd.prepare.logbook import prepare
from cpuestd.spec.analysis import Analysis
from data_schemas.errors import Ambiguous
from data_schemas.reading import Reading


@pytest.mark.parametrize(
    "header",
    [
        "Netze",
        "q7",
        "n_pots",
        "tow length",
        "ore",
        "Trip length",
        "tow_min",
        "gear_qty",
        "n_vessels",
        "set_size",
        "漁具数",
        "Number set",
    ],
)
def test_an_unexplained_positive_column_might_be_effort(logbook_of, header):
    text = f"year,catch,{header}\n2019,5,10\n2020,5,40\n"
    try:
        effort = logbook_of(text).records["effort"].tolist()
    except Ambiguous as asked:
        assert (asked.choices, "10, 40" in asked.remedy) == ((header,), True)
        effort = logbook_of(text, columns={"effort": header}).records["effort"].tolist()
    assert effort == [10, 40]
    assert logbook_of(text, columns={"effort": ""}).records["effort"].tolist() == [1, 1]


def test_a_logbook_with_no_effort_runs(logbook_of):
    text = "No,year,catch,sst,Depth (m),HP,anomaly,price,hooks between floats\n"
    text += "1,2019,5,12,80,300,-1.5,3,5\n2,2020,6,13,90,400,2,4,9\n"
    assert logbook_of(text).records["effort"].tolist() == [1, 1]


def test_a_column_in_the_formula_is_not_asked_about(cli, csv_file):
    path = csv_file("year,catch,q7\n" + "".join(f"{2019 + n % 2},{n},{n * n % 7 + 1}\n" for n in range(1, 20)))
    assert cli("standardize", path, "--formula", "year + log(q7)", "--no-report").status == 0
    assert cli("standardize", path, "--no-report").status == 1


@pytest.mark.parametrize(
    ("header", "row", "role", "choices"),
    [
        ("year,catch,hooks,soak_hours", "2020,1,900,8", "effort", ("hooks", "soak_hours")),
        ("year,weight,number of fish", "2020,9,3", "catch", ("weight", "number of fish")),
        ("departed,landed on,catch", "2020-06-13,2020-06-20,1", "date", ("departed", "landed on")),
    ],
)
def test_rivals_are_asked_about(logbook_of, header, row, role, choices):
    with pytest.raises(Ambiguous) as asked:
        logbook_of(f"{header}\n{row}\n")
    assert (asked.value.setting, asked.value.choices) == (f"columns.{role}", choices)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Lat deg,Lat min,Long deg,Long min", "42,30,150,45"),
        ("LatD,LatM,LatS,LonD,LonM,LonS", "42,30,0,150,45,0"),
        ("lat_e,lon_e,lat_s,lon_s", "41,151,42.5,150.75"),
        ("HaulLat,HaulLong,ShootLat,ShootLong", "41,151,42.5,150.75"),
        ("port_lat,port_lon,DDLAT,DDLON", "41,141,42.5,150.75"),
        (
            "start_lat_deg,start_lat_min,start_lon_deg,start_lon_min,end_lat_deg,end_lat_min,end_lon_deg,end_lon_min",
            "42,30,150,45,41,10,151,20",
        ),
    ],
)
def test_positions_by_their_words(logbook_of, header, row):
    assert logbook_of(f"year,catch,{header}\n2020,1,{row}\n").records[["lat", "lon"]].to_numpy().tolist() == [
        [42.5, 150.75]
    ]


def test_nameless_minutes_are_asked_about(logbook_of):
    with pytest.raises(Ambiguous, match="--column lat_minutes=a --column lon_minutes=b"):
        logbook_of("year,catch,effort,lat,a,lon,b\n2020,1,1,42,30,150,45\n")


TANGLE = "when,shot,hauled,large,small\n01/02/2020,22:30,01:00,5,1\n03/04/2021,06:00,07:30,7,2\n"


def test_all_questions_come_at_once_and_their_flags_can_be_pasted(cli, csv_file):
    refusal = cli("validate", csv_file(TANGLE), "--no-report").stderr
    assert "There are 3 questions" in refusal
    lines = [line for line in refusal.splitlines() if "catch=large" in line or "hours(" in line]
    flags = [word for line in lines for word in shlex.split(line, comments=True)]
    assert cli("validate", "logbook.csv", "--no-report", "--date-order", "dmy", *flags).status == 0
    assert pd.read_csv("results/records.csv")[["catch", "effort"]].to_numpy().tolist() == [[5, 2.5], [7, 1.5]]


def test_answers_name_their_file_only_where_files_differ(csv_file):
    same = [csv_file("year,kept,landed\n2020,1,2\n", name) for name in ("a.csv", "b.csv")]
    with pytest.raises(Ambiguous, match="--column catch=kept") as asked:
        cpuestd.read_logbook(same)
    assert not asked.value.parts
    with pytest.raises(Ambiguous, match=r"--column b\.csv:catch=kept"):
        cpuestd.read_logbook([csv_file("year,catch\n2020,1\n", "a.csv"), same[1]])


def test_init_writes_the_questions_as_settings(cli, csv_file):
    assert cli("init", csv_file(TANGLE)).status == 0
    assert 'derive = "effort = hours(shot, hauled)"' in Path("analysis.toml").read_text()
    assert 'catch = "large"' in cli("run", "analysis.toml").stderr


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_init_asks_at_a_terminal(csv_file, tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"nonsense\nsmall\n1\ndmy\n")
    command = [sys.executable, "-m", "cpuestd", "init", csv_file(TANGLE)]
    subprocess.run(command, stdin=terminal, stdout=terminal, cwd=tmp_path, check=True, timeout=120)
    os.close(terminal)
    os.close(keyboard)
    records = prepare(Analysis.load(tmp_path / "analysis.toml").logbook).records
    assert records[["month", "catch", "effort"]].to_numpy().tolist() == [[2, 1, 2.5], [4, 2, 1.5]]


def answered(logbook_of, text, word):
    """The records after the one offered answer that has this word."""
    with pytest.raises(Ambiguous) as asked:
        logbook_of(text)
    (answer,) = (answer for answer in asked.value.answers if word in str(answer))
    return logbook_of(text, **Reading().answered(answer).model_dump(exclude_none=True)).records


@pytest.mark.parametrize(
    ("header", "rows", "word", "effort"),
    [
        ("HKS,hooks_lost", ["2100,8", "1900,4"], "HKS", [2100, 1900]),
        ("steaming_hours", ["3", "4"], "none", [1, 1]),
        ("baskets,hooks_per_basket", ["210,13", "200,10"], "product", [2730, 2000]),
        ("使用鉢数,一鉢当り釣針数", ["210,13", "200,10"], "product", [2730, 2000]),
        ("horas,minutos", ["1,45", "5,30"], "minutes", [1.75, 5.5]),
        ("dur_h,dur_m", ["1,45", "5,30"], "minutes", [1.75, 5.5]),
        ("duration_hhmm", ["145", "530"], "a half", [1.75, 5.5]),
        ("Hours (h.mm)", ["1.45", "5.30"], "a half", [1.75, 5.5]),
        ("tow_time", ["1:45", "5:30"], "tow_time", [1.75, 5.5]),
        ("time_in,time_out", ["2200,2345", "2300,0430"], "hours(", [1.75, 5.5]),
        ("start_hour,end_hour", ["22,23.75", "23,4.5"], "%%", [1.75, 5.5]),
    ],
)
def test_effort_that_is_not_plain(logbook_of, header, rows, word, effort):
    text = f"year,catch,{header}\n" + "".join(f"2020,5,{row}\n" for row in rows)
    assert answered(logbook_of, text, word)["effort"].tolist() == pytest.approx(effort)


@pytest.mark.parametrize("header", ["catch_ZAR", "cum_catch"])
def test_a_catch_with_an_unknown_word_is_asked_about(logbook_of, header):
    assert answered(logbook_of, f"year,effort,{header},mass\n2020,1,4116,137\n", "mass")["catch"].tolist() == [137]


def test_a_column_of_units_is_known_by_its_values(logbook_of):
    records = logbook_of("year,catch,a,effort,b\n2020,500,KGM,90,MIN\n2020,2,TNE,2,HRS\n").records
    assert records[["catch", "effort"]].to_numpy().tolist() == [[0.5, 1.5], [2, 2]]


@pytest.mark.parametrize(
    ("header", "row", "word"),
    [
        ("Latitud Sur,Longitud Oeste", "43.5,151.25", None),
        ("lat,NS,Longitude,Min.1,EW", "43.5,S,151,15,W", None),
        ("lat,NS,lon,EO", "43.5,S,151.25,O", "O is west"),
        ("lat,N/S,lon", "43.5,2,-151.25", "2 is south"),
        ("lat,lon,lon_sign", "-43.5,151.25,-1", "-1 is west"),
        ("QuadID,lat,lon", "3,43.5,151.25", "NE"),
        ("Latitude,Min,Longitude,b", "-43,30,-151,15", "'b'"),
    ],
)
def test_signs_and_minutes_are_not_lost(logbook_of, header, row, word):
    text = f"year,catch,effort,{header}\n2020,1,1,{row}\n"
    records = answered(logbook_of, text, word) if word else logbook_of(text).records
    assert records[["lat", "lon"]].to_numpy().tolist() == [[-43.5, -151.25]]


@pytest.mark.parametrize(("header", "value"), [("season", "17/18"), ("season", "FY2017"), ("period", "2017Q3")])
def test_years_in_other_forms(logbook_of, header, value):
    assert logbook_of(f"{header},catch\n{value},1\n").records["year"].tolist() == [2017]


def test_days_in_a_fishing_year_need_its_start(logbook_of):
    records = answered(logbook_of, "FY,month,day,catch\n2017,12,9,1\n2017,1,10,1\n", ": 4}")
    assert records["date"].dt.year.tolist() == [2017, 2018]
