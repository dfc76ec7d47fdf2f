from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_schemas.assessment_files.asap_file import read_asap

MODELS = ["gb_haddock", "herring_2fleet", "mackerel", "sim_simple", "tautog", "witch"]


def model_of(shared, name):
    return read_asap(shared / f"data/assessment/asap_{name}/asap3.dat")


def within(model, series):
    return series.assign(year=model.years[[2, 3, 5]])


def test_rows_have_a_cv_and_a_zero_for_each_missing_year(export, series):
    export("--to", "asap", "--years", "1994-1999", "--ages", 3)
    rows = np.loadtxt("results/asap_indices.dat")
    assert rows.shape == (6, 7)
    assert rows[:, :2].tolist() == [[1994, 0], [1995, 1.25], [1996, 1], [1997, 0], [1998, 0.75], [1999, 0]]
    np.testing.assert_allclose(rows[[1, 2, 4], 2], series["cv"])
    assert not rows[:, 3:].any()


@pytest.mark.parametrize("name", MODELS)
def test_two_series_are_added_to_a_real_file_and_the_rest_is_kept(export, series, shared, name):
    before = model_of(shared, name)
    first = within(before, series)
    fleet, count = before.integer("fleets"), before.integer("indices")
    table = pd.concat([first, first.assign(series="Other", index=[3, 2, 1])])
    export("--to", "asap", "--into", before.path, "--fleet", fleet, table=table)
    after = read_asap(Path("results/asap3.dat"))
    assert after.integer("indices") == count + 2
    for field, old in before.fields.items():
        if field != "indices":
            np.testing.assert_array_equal(after[field][: len(old)] if old.ndim else after[field], old, field)
    added = after["index_data"][count:]
    np.testing.assert_allclose(added[added[..., 1] > 0][:, :3], table[["year", "index", "cv"]])
    np.testing.assert_array_equal(added[0, :, 0], before.years)
    assert (after["index_fleet"][count:] == fleet).all()
    assert (after["index_selectivity"][count:, :, 1] < 0).all()
    if "#$" in before.text:
        assert after.index_names == [*before.index_names, "Dip net", "Other"]
    comments = [[line for line in f.text.splitlines(True) if line.startswith("#")] for f in (before, after)]
    assert [line for line in comments[1] if line in comments[0]] == comments[0]


def test_a_real_index_is_replaced_in_place(export, series, shared):
    before = model_of(shared, "gb_haddock")
    table = within(before, series)
    outcome = export("--to", "asap", "--into", before.path, "--replace", "dfo", table=table)
    after, expected = read_asap(Path("results/asap3.dat")), before["index_data"].copy()
    expected[2, :, 1:3] = 0
    expected[2, [2, 3, 5], 1:3] = table[["index", "cv"]]
    np.testing.assert_allclose(after["index_data"], expected)
    assert after.text[: after.span("index_data")[0]] == before.text[: before.span("index_data")[0]]
    assert after.text[after.span("index_data")[1] :] == before.text[before.span("index_data")[1] :]
    assert "to be in numbers" in outcome.stderr


def test_with_two_fleets_the_index_must_say_which(export, series, shared):
    model = model_of(shared, "herring_2fleet")
    outcome = export("--to", "asap", "--into", model.path, table=within(model, series), status=1)
    assert "several fleets" in outcome.stderr


def test_each_season_is_an_index_of_its_own(export, series):
    export("--to", "asap", table=series.assign(quarter=[1, 1, 3]))
    assert pd.read_csv("results/exported.csv")["series"].tolist() == [*["Dip net quarter 1"] * 2, "Dip net quarter 3"]
