"""Real surveys and logbooks against sdmTMB on the same mesh."""

import json

import numpy as np
import pandas as pd
import pytest

CASES = ["tweedie_iid", "delta_gamma_iid", "tweedie_ar1", "depth_anisotropy", "poisson_link"]


def run(name, shared, cli, *more):
    case = next(c for c in json.loads((shared / "reference/fields/cases.json").read_text()) if c["name"] == name)
    logbook, grid, mesh = (shared / "data" / case[key] for key in ("logbook", "grid", "mesh"))
    outcome = cli("standardize", logbook, "--grid", grid, "--mesh", mesh, *case["args"], *more, "--no-report")
    assert outcome.status == 0, outcome.stderr
    return case, pd.read_csv("results/index.csv"), pd.read_csv(shared / f"reference/fields/{name}.csv")


@pytest.mark.parametrize("name", [*(f"pcod_{name}" for name in CASES), "au_gamma_ar1"])
def test_index_errors_and_parameters(name, shared, cli):
    case, ours, theirs = run(name, shared, cli)
    for column in ("index", "cpue")[: 1 + name.startswith("pcod")]:
        np.testing.assert_allclose(ours[column], theirs[column], rtol=5e-4)
    np.testing.assert_allclose(ours["se_log"], theirs["se_log"], rtol=0.005)
    parts = pd.read_csv("results/fields.csv").groupby("part", sort=False)
    for (_, own), expected in zip(parts, case["parts"], strict=True):
        assert own.set_index("parameter")["estimate"][list(expected)].to_dict() == pytest.approx(expected, rel=0.01)


def test_without_bias_correction(shared, cli):
    _, ours, theirs = run("pcod_delta_gamma_iid", shared, cli, "--no-bias-correction")
    np.testing.assert_allclose(ours["cpue"], theirs["cpue_uncorrected"], rtol=5e-4)


def test_the_default_mesh_and_projection_give_nearly_the_same_index(shared, cli):
    surveys = shared / "data/surveys"
    options = ["--method", "spatiotemporal", "--family", "tweedie", "--grid", surveys / "pcod_grid.csv", "--no-report"]
    assert cli("standardize", surveys / "pcod.csv", *options).status == 0
    ours, theirs = pd.read_csv("results/index.csv"), pd.read_csv(shared / "reference/fields/pcod_tweedie_iid.csv")
    assert (np.abs(np.log(ours["index"] / theirs["index"])) < theirs["se_log"]).all()
