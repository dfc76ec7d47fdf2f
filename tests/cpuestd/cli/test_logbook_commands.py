import json
from pathlib import Path

import pandas as pd
import pytest
import shapely

import cpuestd
from cpuestd.spec.analysis import Analysis

POINTS = "year,catch,lat,lon\n2020,1,40,160\n2020,3,40,171\n2020,4,40,-175\n2021,1,40,-168\n"


def test_check_area_compares_two_boundaries(cli, csv_file):
    first = csv_file(shapely.to_geojson(shapely.box(170, 35, 190, 45)), "first.geojson")
    second = csv_file(shapely.to_geojson(shapely.box(172, 35, -166, 45)), "second.geojson")
    outcome = cli("check-area", first, second, "--logbook", csv_file(POINTS))
    assert outcome.status == 0
    summary = json.loads(Path("results/summary.json").read_text())
    assert (summary["records"], summary["inside"], summary["changed"]) == (4, 2, 2)
    degree = summary["area_km2"] / 20
    assert (summary["only_first_km2"], summary["only_second_km2"]) == pytest.approx((2 * degree, 4 * degree))
    assert pd.read_csv("results/changed_records.csv")["row"].tolist() == [3, 5]
    assert pd.read_csv("results/sides.csv")["changed_catch_share"].tolist() == [3 / 8, 1]
    assert Path("results/report.html").read_text("utf-8").count("<img") == 3


@pytest.mark.parametrize(("west", "shared_degrees"), [(170, 20), (175, 15)])
def test_boundaries_that_are_equal_or_nested(cli, csv_file, west, shared_degrees):
    first = csv_file(shapely.to_geojson(shapely.box(170, 35, 190, 45)), "first.geojson")
    second = csv_file(shapely.to_geojson(shapely.box(west, 35, -170, 45)), "second.geojson")
    assert cli("check-area", first, second).status == 0
    summary = json.loads(Path("results/summary.json").read_text())
    assert summary["shared_km2"] / summary["area_km2"] == pytest.approx(shared_degrees / 20)
    assert summary["only_second_km2"] == 0


def test_settings_for_one_file_pass_through_init(cli, csv_file):
    csv_file("date,Saury\n01/02/2020,1500\n", "a.csv")
    csv_file("date,Sanma\n01/02/2020,2\n", "b.csv")
    flags = ["--column=a.csv:catch=Saury", "--column=b.csv:catch=Sanma", "--catch-unit=t", "--catch-unit=a.csv=kg"]
    assert 'date_order = "dmy"' in cli("init", "a.csv", "b.csv", *flags, "--out", "doubt").stderr
    flags += ["--date-order=dmy", "--date-order=b.csv=mdy", "--rule=vessel-speed=500", "--rule=duplicate=off"]
    assert cli("init", "a.csv", "b.csv", *flags, "--out", "work").status == 0
    spec = Analysis.load(Path("work/analysis.toml")).logbook
    records = cpuestd.read_logbook(**spec.model_dump()).records
    assert records[["month", "catch"]].to_numpy().tolist() == [[2, 1.5], [1, 2]]
    assert (spec.rulebook["vessel-speed"].limit, spec.rulebook["duplicate"].severity) == (500, "off")


@pytest.mark.parametrize("flag", ["--encoding=klingon", "--catch-unit=hours", "--sheet=c.csv=1", "--area-crs=4326"])
def test_wrong_reading_flags_are_wrong_usage(cli, csv_file, flag):
    assert cli("validate", csv_file(POINTS), flag).status == 2


def test_a_public_report_names_no_vessel(cli, csv_file, small_fleet):
    table = small_fleet.logbook.copy()
    table.loc[0, "vessel"] = table.loc[0, "vessel"].lower()
    for flags in ([], ["--public"]):
        assert cli("validate", csv_file(table), "--where", "vessel != SIM-002", *flags).status == 0
        naming = {path.name for path in Path("results").iterdir() if b"sim-0" in path.read_bytes().lower()}
        assert naming == (set() if flags else {"account.csv", "findings.csv", "records.csv", "report.html"})


def test_aggregate_and_schema_write_their_files(cli, csv_file, small_fleet):
    assert cli("aggregate", csv_file(small_fleet.logbook), "--cell", 5, "--min-vessels", 5).status == 0
    assert pd.read_csv("results/cells.csv")["vessels"].min() == 5
    assert cli("validate", "results/cells.csv", "--out", "again", "--no-report").status == 0
    assert cli("schema").status == 0
    assert "date_order" in Path("schemas/analysis.schema.json").read_text("utf-8")
    assert Path("schemas/logbook.xlsx").is_file()
