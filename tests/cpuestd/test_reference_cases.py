"""Real logbooks against results from R."""

import json

import numpy as np
import pandas as pd
import pytest

CASES = ["au_lognormal", "au_gamma", "au_year_by_area", "bc_delta_lognormal", "au_lognormal_by_vessel"]
CASES += ["au_gam", "lingcod_tweedie_gam", "lingcod_negbin", "scallop_random_vessel"]


@pytest.mark.parametrize("name", CASES)
def test_index_equals_r(name, shared, cli):
    case = next(c for c in json.loads((shared / "reference/cases.json").read_text()) if c["name"] == name)
    outcome = cli("standardize", shared / "data/logbooks" / case["logbook"], *case["args"], "--no-report")
    assert outcome.status == 0, outcome.stderr
    ours, theirs = pd.read_csv("results/index.csv"), pd.read_csv(shared / f"reference/{name}.csv")
    assert ours["year"].tolist() == theirs["year"].tolist()
    np.testing.assert_allclose(ours["index"], theirs["index"], rtol=case["index_rtol"])
    np.testing.assert_allclose(ours["se_log"], theirs["se_log"], rtol=case["se_log_rtol"])


def test_power_factors_equal_r(shared, cli):
    columns = [f"--column={pair}" for pair in ("vessel=cfv", "catch=tcat", "effort=eff", "lon=X", "lat=Y")]
    options = ["--where", "spp == 396", "--method", "rfp", "--min-comparisons", 5]
    assert cli("standardize", shared / "data/logbooks/bc_trawl_2006.csv", *columns, *options).status == 0
    ours = pd.read_csv("results/gpf.csv").set_index("vessel").sort_index()
    theirs = pd.read_csv(shared / "reference/bc_2006_gpf.csv").set_index("vessel").sort_index()
    assert ours["level"].to_dict() == theirs["level"].to_dict()
    np.testing.assert_allclose(ours["gpf"], theirs["gpf"], rtol=1e-6)
    assert pd.read_csv("results/index.csv")["cpue"].item() == pytest.approx(606.48668, rel=1e-7)


@pytest.mark.long
def test_redfish_runs_by_both_methods_and_leaves_out_its_stray_years(shared, cli, tmp_path):
    logbook = shared / "data/logbooks/no_redfish.csv"
    glm = cli("standardize", logbook, "--method", "glm", "--out", "glm")
    rfp = cli("standardize", logbook, "--method", "rfp", "--min-comparisons", 5, "--period", 20, "--out", "rfp")
    for outcome in (glm, rfp):
        assert outcome.status == 0
        assert "are left out: 2017 (1 record), 2024 (1 record)" in outcome.stderr
    index = pd.read_csv("glm/index.csv")
    assert index["year"].tolist() == [2011, 2018, 2025] and index["cv"].median() == pytest.approx(0.30, abs=0.005)
    records = pd.read_csv(logbook).query("fishTime > 0")
    lost = records.loc[~records["vessel"].isin(pd.read_csv("rfp/gpf.csv")["vessel"]), "weight"].sum()
    sentence = f"RFP could not standardize {lost / records['weight'].sum():.1%} of the catch"
    assert sentence in (tmp_path / "rfp/report.html").read_text("utf-8")
    assert cli("compare", "glm/index.csv", "rfp/index.csv").status == 0
    assert pd.read_csv("results/agreement.csv")["years"].item() == 3
