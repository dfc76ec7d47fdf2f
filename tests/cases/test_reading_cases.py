"""Small invented inputs that are easy to misread. Each gives the right value, or a question whose answer does."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd
from data_schemas.area import read_area
from data_schemas.errors import Ambiguous

CASES = Path(__file__).parent / "reading"


def read(name, **settings):
    return cpuestd.read_logbook(CASES / name, **settings)


def nominal(name, **settings):
    return cpuestd.nominal(read(name, **settings)).index


def pasted(cli, name, choice):
    """The records after the answer that holds `choice` is pasted from the refusal."""
    refusal = cli("validate", CASES / name, "--no-report")
    assert refusal.status == 1
    (line,) = (line for line in refusal.stderr.splitlines() if line.startswith("  --") and choice in line.split("#")[0])
    outcome = cli("validate", CASES / name, "--no-report", *shlex.split(line, comments=True))
    assert outcome.status == 0, outcome.stderr
    return pd.read_csv("results/records.csv")


@pytest.mark.parametrize("settings", [{"where": "species == COD"}, {"species": "COD"}, {"species": "cod"}])
def test_hauls_without_the_species_are_zeros(settings):
    index = nominal("long_species.csv", **settings)
    assert index.table["cpue"].tolist() == [50, 12.5]
    assert index.table["index"].tolist() == pytest.approx([1.6, 0.4])
    assert any("positive catches only" in note for note in index.notes)


def test_the_species_is_asked_for_and_effort_counts_once(cli):
    assert pasted(cli, "long_species.csv", "COD")["catch"].sum() == 500
    assert nominal("long_species.csv", species="all").table["cpue"].tolist() == [74.375, 37.5]
    assert nominal("long_species.csv", species=["COD", "HAD"]).table["cpue"].tolist() == [74.375, 37.5]


def test_the_account_shows_rows_and_then_hauls():
    logbook = read("long_species.csv", species="COD")
    assert logbook.account["left"].tolist() == [13, 8]
    assert logbook.summary == {"rows": 13, "accepted": 8, "rejected": 0, "no_fishing": 0, "filtered": 5, "hauls": 8}
    assert logbook.catches.groupby("species")["catch"].sum().to_dict() == {"COD": 500, "HAD": 395}


def test_grades_are_summed():
    assert nominal("split_catch.csv").table["cpue"].tolist() == [50, 50]


def test_catches_are_joined_to_hauls(csv_file):
    assert read("hauls.csv", catches=CASES / "catches.csv", species="COD").records["catch"].tolist() == [
        100,
        150,
        80,
        0,
    ]
    orphaned = csv_file((CASES / "catches.csv").read_text() + "9,COD,330\n", "catches.csv")
    logbook = read("hauls.csv", catches=orphaned, species="COD")
    assert logbook.findings[["file", "row", "value", "code"]].to_numpy().tolist() == [
        ["catches.csv", 7, "9", "catch-without-haul"]
    ]
    assert (logbook.summary["rejected"], logbook.account["catch_share_left"].iloc[-1]) == (1, 0.5)


def test_stacked_tables_are_joined():
    records = read("datras_stacked.csv", species=100001).records
    assert records[["row", "catch", "effort", "lat"]].to_numpy().tolist() == [[2, 16, 30, 56.1], [3, 0, 30, 56.3]]


@pytest.mark.parametrize("name", ["effort_days.csv", "effort_number_of_hooks.csv"])
def test_effort_is_found(name):
    assert nominal(name).table["index"].tolist() == pytest.approx([1.6, 0.4])


@pytest.mark.parametrize("header", ["NumSets", "Duration", "Area_swept_ha", "鉤數", "낚시수"])
def test_effort_under_other_headers(logbook_of, header):
    text = (CASES / "effort_number_of_hooks.csv").read_text().replace("NUMBER OF HOOKS", header)
    assert cpuestd.nominal(logbook_of(text)).index.table["index"].tolist() == pytest.approx([1.6, 0.4])


@pytest.mark.parametrize(
    ("name", "choice", "column", "values"),
    [
        ("hours_and_minutes.csv", "--derive", "effort", [2.5, 1.75]),
        ("numbers_or_weight.csv", "wt_kg", "catch", [7.5, 6.1]),
        ("sas_day_numbers.csv", "sas", "date", ["2018-06-15", "2018-06-16", "2019-06-20"]),
        ("fiscal_year.csv", "4", "date", ["2019-12-20", "2020-01-05", "2020-02-29"]),
    ],
)
def test_a_pasted_answer_gives_the_right_values(cli, name, choice, column, values):
    assert pasted(cli, name, choice)[column].tolist() == values


def test_money_is_never_offered():
    with pytest.raises(Ambiguous) as asked:
        read("catch_is_money.csv")
    assert asked.value.choices == ("Kilos",)
    assert "--column catch=Kilos" in asked.value.remedy


def test_day_numbers_of_r(logbook_of):
    assert logbook_of("date,catch\n17697,1\n", date_origin="r").records["date"].tolist() == [pd.Timestamp("2018-06-15")]
    with pytest.raises(Ambiguous, match="--date-origin r"):
        logbook_of("date,catch\n17697,1\n")


def test_a_multiple_of_a_unit():
    assert read("thousand_tonnes.csv").units["catch"] == "kt"


def test_one_members_change_of_unit_is_a_warning_on_the_index():
    assert any("effort" in warning and "BBB 2019" in warning for warning in nominal("member_unit_change.csv").warnings)


def test_a_condition_can_settle_mixed_units():
    logbook = read("iccat_mixed_units.csv", where="CatchUnit == kg")
    assert (logbook.summary["accepted"], logbook.summary["filtered"], logbook.units) == (2, 2, {"catch": "kg"})
    with pytest.raises(Ambiguous, match='--where "CatchUnit == nr"'):
        nominal("iccat_mixed_units.csv")


@pytest.mark.parametrize(
    ("name", "species", "place", "position"),
    [
        ("position_deg_min.csv", None, 0, [42.5, 150.75]),
        ("position_minutes_dropped.csv", None, 0, [42.5, 150.75]),
        ("position_start_finish.csv", None, 0, [42.5, 150.7]),
        ("hemisphere_in_header.csv", None, 0, [-40, -170]),
        ("iccat_quadrant.csv", "SWO", 2, [-22.5, -32.5]),
        ("iotc_grid.csv", "YFT", 0, [-7.5, 67.5]),
        ("iotc_grid.csv", "YFT", 1, [0.5, 50.5]),
        ("ices_rectangle.csv", None, 0, [54.25, -0.5]),
    ],
)
def test_positions(name, species, place, position):
    assert read(name, species=species).records[["lat", "lon"]].iloc[place].tolist() == position


def test_mixed_effort_is_named_and_gives_no_index(cli):
    outcome = cli("standardize", CASES / "iccat_quadrant.csv", "--species", "SWO")
    assert outcome.status == 1
    assert "NO.HOOKS, D.FISH" in outcome.stderr


@pytest.mark.parametrize(("name", "column"), [("ices_rectangle.csv", "StatRec"), ("area_code_text.csv", "stat_area")])
def test_codes_stay_text(name, column):
    assert read(name).records[column].tolist() == pd.read_csv(CASES / name, dtype=str)[column].tolist()


def test_minus_nine_is_blank():
    logbook = read("sentinel_minus9.csv")
    np.testing.assert_array_equal(logbook.records["SurTemp"], [6.1, np.nan, 5.8, np.nan, 6.4, 7])
    assert logbook.findings["code"].tolist() == ["sentinel"] * 4


def test_quarters():
    table = cpuestd.glm(read("wcpfc_quarter.csv"), step="quarter").index.table
    assert table[["year", "quarter"]].to_numpy().tolist() == [[year, q] for year in (2019, 2020) for q in (1, 2, 3, 4)]


def test_minutes_of_the_clock_are_no_month():
    assert read("clock_minutes.csv").records["month"].tolist() == [6] * 4


def test_seasons_are_fishing_years():
    logbook = read("season.csv")
    assert (logbook.records["year"].tolist(), len(logbook.findings)) == ([2018] * 3 + [2019] * 3, 0)
    assert read("season_year.csv").records["year"].tolist() == [2010, 2010, 2011, 2011, 2012, 2012]


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("oracle_timestamp.csv", [2018, 2019]),
        ("r_write_table.txt", [2018, 2019]),
        ("csv_with_readme.zip", [2019, 2020]),
        ("logbook.rds", [2019, 2020]),
        ("logbook.dbf", [2019, 2020]),
    ],
)
def test_formats(name, years):
    assert read(name).records[["year", "catch"]].to_numpy().tolist() == [[years[0], 5], [years[1], 6]]


def test_an_index_file_with_a_column_for_each_series(csv_file):
    assert cpuestd.compare(CASES / "index_wide.csv").rescaled["series"].unique().tolist() == ["Japan", "Korea"]
    table = cpuestd.read_index(csv_file("Year,A,A_cv,B\n2018/19,1,0.2,3\n2019/20,2,0.3,\n")).table
    assert table[["series", "year", "index", "cv"]].fillna(0).to_numpy().tolist() == [
        ["A", 2018, 1, 0.2],
        ["A", 2019, 2, 0.3],
        ["B", 2018, 3, 0],
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ["compare", CASES / "index_bad_byte.csv", CASES / "index_wide.csv"],
        ["export", CASES / "index_bad_byte.csv", "--to", "jabba"],
        ["check-area", CASES / "rounding_gap.geojson", "--logbook", CASES / "long_species.csv"],
        ["run", "species.toml"],
        ["run", "rfp.toml"],
    ],
)
def test_a_remedy_names_only_flags_of_its_command(cli, arguments):
    for name, case, more in (("species", "long_species", ""), ("rfp", "season", '[[index]]\nmethod = "rfp"')):
        Path(f"{name}.toml").write_text(f'[logbook]\nfiles = ["{(CASES / case).as_posix()}.csv"]\n{more}')
    outcome = cli(*arguments)
    assert outcome.status == 1
    assert set(re.findall("--[a-z-]+", outcome.stderr)) <= set(
        re.findall("--[a-z-]+", cli(arguments[0], "--help").stdout)
    )


def test_an_edited_shapefile_is_read_by_its_index():
    area = read_area(CASES / "edited_shapefile" / "a.shp")
    assert (area.features, area.shape.bounds[::2]) == (1, (145, 160))


def test_a_gap_that_is_only_rounding():
    assert "warning" not in read_area(CASES / "rounding_gap.geojson").findings["severity"].tolist()


def test_quarters_of_a_fishing_year_are_in_order():
    logbook = read("fishing_year.csv", year_starts=10)
    table = cpuestd.glm(logbook, "year*quarter + vessel", step="quarter").index.table
    assert table["year"].iloc[0] == 2000
    assert np.diff(np.log(table["index"])) == pytest.approx(np.log(0.92), abs=0.02)
