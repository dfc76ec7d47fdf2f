"""Every folder of results has messages.csv."""

import json
import tomllib

import pandas as pd
import pytest

import cpuestd

BLANKS = "vessel,date,lat,lon,hours,catch,source\n" + "".join(
    f"V{boat},{year}-06-{day:02},41.5,150.5,2,{'' if day + year < 2023 else day * boat + year % 7},simulated\n"
    for year in range(2018, 2024)
    for boat in (1, 2, 3)
    for day in range(1, 11)
)


def messages(folder="results"):
    table = pd.read_csv(f"{folder}/messages.csv", keep_default_na=False)
    assert list(table) == ["code", "level", "text", "remedy"]
    return table


def levels(folder="results"):
    return dict(messages(folder)[["code", "level"]].to_numpy().tolist())


@pytest.fixture
def index_file(logbook_of, tmp_path):
    cpuestd.nominal(logbook_of(BLANKS)).index.write(tmp_path / "index.csv")
    return tmp_path / "index.csv"


def test_validate_gives_a_remedy_that_can_be_pasted_into_an_analysis_file(cli, csv_file):
    outcome = cli("validate", csv_file(BLANKS), "--no-report")
    assert levels() == {"blank-catch": "warning", "simulated": "note"}
    assert tomllib.loads(messages()["remedy"][0]) == {"blank_catch": "zero"}
    assert 'give blank_catch = "zero"' in messages()["text"][0]
    assert outcome.stderr.count("--blank-catch zero") == 1


def test_aggregate(cli, csv_file):
    cli("aggregate", csv_file(BLANKS), "--min-vessels", 4)
    assert messages()["code"].tolist() == ["no-cells", "blank-catch", "simulated"]


def test_check_area_says_nothing_of_a_sound_boundary_and_warns_of_a_repaired_one(cli, csv_file):
    for ring, expected in (
        ([[150, 40], [151, 40], [151, 41], [150, 41]], {}),
        ([[150, 40], [151, 41], [151, 40], [150, 41]], {"repaired": "warning"}),
    ):
        polygon = json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]})
        cli("check-area", csv_file(polygon, "area.geojson"), "--no-report")
        assert levels() == expected


def test_an_indexs_warnings_go_with_it_into_a_comparison_and_an_export(cli, index_file):
    expected = {"blank-catch": "warning", "simulated": "note"}
    cli("compare", index_file, index_file, "--no-report", "--out", "compared")
    assert levels("compared").items() >= expected.items()
    cli("export", index_file, "--to", "jabba", "--min-cv", 0.2, "--out", "exported")
    assert levels("exported").items() >= (expected | {"cv-raised": "note", "model-years": "note"}).items()


def test_an_index_file_without_codes_is_still_known_to_be_simulated(index_file):
    details = json.loads(index_file.with_suffix(".json").read_text("utf-8"))
    del details["codes"]
    index_file.with_suffix(".json").write_text(json.dumps(details))
    assert {each.code for each in cpuestd.read_index(index_file).messages} == {"stored", "simulated"}


def test_assess(cli):
    cli("assess", "--example", "tuna-aspm", "--scenario", "from 1950, index A, M base", "--no-report")
    assert levels().items() >= {"f-definition": "note", "index-weighting": "note"}.items()
    assert "stored" not in levels()


def test_steepness_and_simulate(cli):
    cli("steepness", "--draws", 2000, "--no-report")
    assert levels() == {"below-replacement": "note"}
    cli("simulate", "--years", 3, "--vessels", 6, "--replicates", 2, "--method", "nominal", "--no-report")
    assert levels("simulated") == {"simulated": "note"}
