from pathlib import Path

import numpy as np
import pandas as pd
import pytest


def exported():
    return pd.read_csv("results/exported.csv")


def test_process_variance_adds_on_the_log_scale(export, series):
    export("--to", "jabba", "--add-cv", 0.2)
    np.testing.assert_allclose(exported()["se_log"] ** 2, series["se_log"] ** 2 + np.log(1.04))
    np.testing.assert_allclose(pd.read_csv("results/se.csv")["Dip net"].dropna(), exported()["se_log"])
    np.testing.assert_allclose(exported()[["original_se_log", "original_cv"]], series[["se_log", "cv"]])


def test_rescaling_keeps_the_proportions_and_the_floor_comes_last(export, series):
    export("--to", "ss3", "--mean-cv", 0.2)
    rescaled = 0.2 * series["cv"] / series["cv"].mean()
    np.testing.assert_allclose(exported()["cv"], rescaled)
    export("--to", "ss3", "--mean-cv", 0.2, "--min-cv", 0.15)
    np.testing.assert_allclose(exported()["cv"], [0.15, *rescaled[1:]])


@pytest.mark.parametrize("to", ["ss3", "asap", "jabba", "spict"])
@pytest.mark.parametrize(("se_log", "problem"), [(np.nan, "no CV"), (0, "a CV of 0")])
def test_an_unusable_cv_is_refused_by_name(export, series, to, se_log, problem):
    series.loc[1, "se_log"] = se_log
    assert f"Dip net has {problem} in 1996" in export("--to", to, status=1).stderr
    assert not Path("results").exists()


def test_a_zero_index_is_refused(export, series):
    series.loc[1, "index"] = 0
    assert "not above zero" in export("--to", "asap", status=1).stderr


def test_series_of_one_name_are_told_apart(cli, csv_file, series):
    files = [csv_file(series, name) for name in ("a.csv", "b.csv")]
    assert cli("export", *files, "--to", "jabba").status == 0
    assert list(pd.read_csv("results/cpue.csv")) == ["Year", "Dip net (1)", "Dip net (2)"]


def test_years_outside_the_model_are_named(export):
    assert "left out 1995" in export("--to", "jabba", "--years", "1996-2000").stderr
    assert "no year within 2005-2010" in export("--to", "jabba", "--years", "2005-2010", status=1).stderr


@pytest.mark.parametrize(
    "options", [["--to", "vpa"], ["--to", "jabba", "--ages", 5], ["--to", "ss3", "--years", "1990"]]
)
def test_wrong_usage(export, options):
    assert "Invalid value" in export(*options, status=2).stderr
