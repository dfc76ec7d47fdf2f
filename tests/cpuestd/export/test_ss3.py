from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_schemas.assessment_files.ss3_file import read_ss3

MODEL = """\
1990 2000 2 6 6 2 1 1 10 1 3 # two seasons, three fleets
1 -1 1 1 0 TRAWL
2 -1 1 1 0 BYCATCH
3 1 1 2 0 SURVEY
2 1 1 0 0 0 # the bycatch fleet
1990 1 1 500 0.01
-9999 0 0 0 0
1 1 0 0
2 2 0 0
3 0 -1 0
1991 7 3 40 4 # kept, unless the survey is replaced
-9999 1 1 1 1
0 # the rest
"""


def observations(path):
    return np.array([row.values for row in read_ss3(Path(path)).observations])


def test_rows_have_the_standard_error_of_the_log_and_skip_missing_years(export):
    export("--to", "ss3", "--fleet", 4)
    expected = [[1995, 7, 4, 1.25, 0.1], [1996, 7, 4, 1, 0.5], [1998, 7, 4, 0.75, 0.3], [-9999, 1, 1, 1, 1]]
    np.testing.assert_allclose(np.loadtxt("results/ss3_indices.ss"), expected)


@pytest.mark.parametrize(("name", "fleet"), [("simple.ss", 1), ("simple.ss", 3), ("hake_2018.ss", 2)])
def test_a_real_file_changes_only_in_that_fleets_rows(export, series, shared, name, fleet):
    source = shared / "data/assessment/ss3" / name
    export("--to", "ss3", "--into", source, "--fleet", fleet)
    before, after = observations(source), observations(f"results/{name}")
    ours = np.abs(after[:, 2]) == fleet
    np.testing.assert_allclose(after[ours][:, [0, 3, 4]], series[["year", "index", "se_log"]])
    np.testing.assert_array_equal(after[~ours], before[np.abs(before[:, 2]) != fleet])
    label = f"#_ {read_ss3(source).fleet_names[fleet - 1]}".encode()
    kept = [line for line in source.read_bytes().splitlines(True) if not line.rstrip().endswith(label)]
    assert [line for line in Path("results", name).read_bytes().splitlines(True) if b"Dip net" not in line] == kept


def test_a_real_index_survives_the_round_trip(export, shared):
    source = shared / "data/assessment/ss3/hake_2018.ss"
    survey = observations(source)[observations(source)[:, 2] == 2]
    table = pd.DataFrame(survey[:, [0, 3, 4]], columns=["year", "index", "se_log"]).assign(series="acoustic_survey")
    export("--to", "ss3", "--into", source, table=table)
    np.testing.assert_allclose(observations("results/hake_2018.ss"), survey)


def test_normal_errors_are_on_the_natural_scale(export, series, csv_file):
    outcome = export("--to", "ss3", "--into", csv_file(MODEL, "m.ss"), "--fleet", "survey", "--units", "biomass")
    np.testing.assert_allclose(observations("results/m.ss")[:, 4], series["index"] * series["cv"])
    assert read_ss3(Path("results/m.ss")).index_settings[2].values == (3, 1, -1, 0)
    assert "normal errors" in outcome.stdout


def test_quarters_of_a_fishing_fleet_get_exact_times(export, series, csv_file):
    quarterly = series.assign(year=1995, quarter=[1, 2, 4])
    outcome = export("--to", "ss3", "--into", csv_file(MODEL, "m.ss"), "--fleet", 1, table=quarterly)
    assert observations("results/m.ss")[:, 1].tolist() == [7, 1002.5, 1005.5, 1011.5]
    assert "Q_setup" in outcome.stderr


def test_line_ends_and_old_files_without_sd_report_are_kept(export, csv_file):
    old = MODEL.replace("1 1 0 0\n2 2 0 0\n3 0 -1 0", "1 1 0\n2 2 0\n3 0 -1").replace("\n", "\r\n")
    export("--to", "ss3", "--into", csv_file(old, "m.ss"), "--fleet", 1)
    written = Path("results/m.ss").read_bytes()
    assert written.count(b"\n") == written.count(b"\r\n") == old.count("\n") + 3
    assert len(observations("results/m.ss")) == 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MODEL, [], "no fleet named Dip net"),
        (MODEL, ["--fleet", 4], "no fleet '4'"),
        (MODEL, ["--fleet", 2], "has units 2"),
        (MODEL, ["--fleet", 1, "--fleet", 3], "given 2 times for 1 series"),
        (MODEL, ["--fleet", 1, "--out", "."], "would be overwritten"),
        (MODEL.replace("500 0.01", "500"), ["--fleet", 1], "does not fit its catches"),
        (MODEL[: MODEL.index("3 0 -1")], ["--fleet", 1], "ends before"),
    ],
)
def test_refusals(export, csv_file, text, options, message):
    assert message in export("--to", "ss3", "--into", csv_file(text, "m.ss"), *options, status=1).stderr
    assert Path("m.ss").read_text() == text


def quarters(years=(1999, 2000)):
    table = pd.DataFrame([(year, quarter) for year in years for quarter in (1, 2, 3, 4)], columns=["year", "quarter"])
    return table.assign(series="Dip net", index=1 + table["quarter"] / 10, se_log=0.2)


@pytest.mark.parametrize(
    ("fleet", "samples", "subseasons"),
    [(3, "", 4), (3, "1999 7 3 0 0 50 1 2\n", 8), (3, "1995 7 3 0 0 50 1 2\n", 4), (1, "1999 7 1 0 0 50 1 2\n", 8)],
)
def test_each_quarter_and_each_sample_gets_a_subseason_of_its_own(export, csv_file, fleet, samples, subseasons):
    """Stock Synthesis 3.30 predicts one value in a subseason, and moves a sample there to the month of the index."""
    model = csv_file(MODEL.replace("2000 2 6 6 2", "2000 1 12 2") + samples, "m.ss")
    outcome = export("--to", "ss3", "--into", model, "--fleet", fleet, table=quarters())
    assert read_ss3(Path("results/m.ss")).subseasons == subseasons
    assert f"raised from 2 to {subseasons}" in outcome.stderr


def test_a_quarterly_models_fishery_gets_each_seasons_catch_as_its_sample(export, csv_file):
    model = csv_file(MODEL.replace("2000 2 6 6 2", "2000 4 3 3 3 3 2"), "m.ss")
    export("--to", "ss3", "--into", model, "--fleet", 1, table=quarters([1999]))
    assert observations("results/m.ss")[1:, 1].tolist() == [2.5, 5.5, 8.5, 11.5]
    assert read_ss3(Path("results/m.ss")).subseasons == 2


def test_a_yearly_index_that_would_move_a_sample_says_so(export, csv_file):
    model = csv_file(MODEL.replace("2000 2 6 6 2", "2000 1 12 2") + "1995 9 3 0 0 50 1 2\n", "m.ss")
    assert "SS3 will move them" in export("--to", "ss3", "--into", model, "--fleet", 3).stderr
    assert "will move" not in export("--to", "ss3", "--into", model, "--fleet", 3, "--month", 9).stderr


def test_rows_alone_say_how_many_subseasons_they_need(export):
    assert "at least 4 subseasons" in export("--to", "ss3", table=quarters()).stderr


def test_a_value_after_the_last_year_is_kept(export, series, csv_file):
    table = series.assign(year=[1999, 2000, 2001])
    outcome = export("--to", "ss3", "--into", csv_file(MODEL, "m.ss"), "--fleet", 3, table=table)
    assert observations("results/m.ss")[:, 0].tolist() == [1999, 2000, 2001]
    assert "2001 are written, but SS3 does not fit them" in outcome.stderr


def test_quarters_are_mapped_to_a_model_that_counts_them_as_years(export, csv_file):
    text = MODEL.replace("1990 2000 2 6 6 2", "13 300 1 3 2").replace("1990 1", "20 1").replace("1991 7", "21 1")
    options = ("--to", "ss3", "--into", csv_file(text, "m.ss"), "--fleet", 3)
    assert "--first-quarter 1950Q1" in export(*options, table=quarters(), status=1).stderr
    assert "is not quarterly" in export(*options, "--first-quarter", "1950Q1", status=1).stderr
    export(*options, "--first-quarter", "1950Q1", table=quarters())
    assert observations("results/m.ss")[:, 0].tolist() == [13 + 4 * (1999 - 1950) + step for step in range(8)]
    assert pd.read_csv("results/exported.csv")["index_quarter"].tolist() == [1, 2, 3, 4] * 2
