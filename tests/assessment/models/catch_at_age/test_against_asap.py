"""Six input files, from their own starting values, against what ASAP printed for them."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from assessment.models.catch_at_age.problem import CatchAtAgeProblem
from assessment.models.catch_at_age.spec import CatchAtAgeSpec

CASES = ["sim_simple", "tautog", "gb_haddock", "witch", "mackerel", "herring_2fleet"]
STD_NAMES = {
    "MSY": "MSY",
    "SSBmsy_report": "SSBmsy",
    "Fmsy_report": "Fmsy",
    "SSBmsy_ratio": "SSB_SSBmsy",
    "Fmsy_ratio": "F_Fmsy",
}


@pytest.fixture(scope="module")
def case(shared):
    @cache
    def fitted(name):
        folder = shared / f"data/assessment/asap_{name}"
        spec = CatchAtAgeSpec.build({"model": "catch-at-age", "asap": folder / "asap3.dat", "draws": 200})
        return CatchAtAgeProblem.read(spec, {}).fit(), json.loads((folder / "expected.json").read_bytes())

    return fitted


def series(fit, quantity, column="estimate"):
    return fit.trajectory.loc[fit.trajectory["quantity"] == quantity, column].to_numpy()


@pytest.mark.parametrize("name", CASES)
def test_objective_series_and_reference_points(case, name):
    fit, asap = case(name)
    assert fit.converged
    ours = fit.details["components"] | {"total": fit.details["objective"]}
    assert {term: ours.get(term, 0) for term in asap["objective"]} == pytest.approx(asap["objective"], abs=0.02)
    assert fit.details["parameters"] == asap.get("n_parameters", fit.details["parameters"])
    assert list(fit.catch.index) == asap["years"]
    for quantity, key in {
        "SSB": "SSB",
        "recruitment": "recruitment",
        "F": "F_report",
        "biomass": "total_jan1_biomass",
    }.items():
        assert series(fit, quantity) == pytest.approx(asap[key], rel=1e-4)
    assert list(fit.tables["catchability.csv"].groupby("series", sort=False)["q"].first()) == pytest.approx(
        asap["q"], rel=1e-4
    )
    points = asap["ref_points_rdat"] | asap.get("ref_points_as_in_rep", {})
    points["F_last"] = points.pop("Fcurrent")
    points |= {"SSB0": asap["stock_recruit"]["S0"], "R0": asap["stock_recruit"]["R0"]}
    assert fit.summary.set_index("quantity")["estimate"][list(points)].to_dict() == pytest.approx(points, rel=1e-3)


@pytest.mark.parametrize("name", CASES[:3])
def test_errors_of_reference_points(case, name):
    fit, asap = case(name)
    summary = fit.summary.set_index("quantity")
    for theirs, ours in STD_NAMES.items():
        assert summary.loc[ours, "estimate"] == pytest.approx(asap["std_file"][theirs]["value"], rel=1e-3)
        if ours not in fit.details["at_search_edge"]:
            assert summary.loc[ours, "se"] == pytest.approx(asap["std_file"][theirs]["sd"], rel=0.01)


def test_errors_of_every_parameter_and_series(case, shared):
    fit, _ = case("sim_simple")
    std = pd.read_csv(
        shared / "data/assessment/asap_sim_simple/asap3.std", sep=r"\s+", skiprows=1, names=["name", "value", "sd"]
    )
    for theirs, ours in {"SSB": "SSB", "recruits": "recruitment", "Freport": "F", "TotJan1B": "biomass"}.items():
        assert series(fit, ours, "se") == pytest.approx(std.loc[std["name"] == theirs, "sd"], rel=0.01)
    parameters = fit.tables["parameters.csv"]
    for theirs, ours in {
        "sel_params": "selectivity, block",
        "log_Fmult": "log F|F deviation",
        "log_recruit_devs": "recruitment",
        "log_N_year1_devs": "first-year",
        "log_q_year1": "log q",
        "index_sel_params": "selectivity, SURVEY1",
        "log_SR_scaler": "log R0",
    }.items():
        expected, found = std[std["name"].str.match(theirs)], parameters[parameters["parameter"].str.match(ours)]
        assert found["estimate"].to_numpy() == pytest.approx(expected["value"].to_numpy(), abs=2e-4)
        assert found["se"].to_numpy() == pytest.approx(expected["sd"].to_numpy(), rel=0.01)


def test_the_whole_error_of_fmsy_stands_beside_asaps(case):
    fmsy = case("sim_simple")[0].tables["reference_points.csv"].set_index("quantity").loc["Fmsy"]
    assert fmsy["se"] > 3 * fmsy["se_multiplier_held"]


def test_draws_have_the_standard_errors(case):
    fit, _ = case("sim_simple")
    assert fit.trajectory_draws["SSB"].std().to_numpy() == pytest.approx(series(fit, "SSB", "se"), rel=0.25)
    assert np.median(fit.draws["SSB_SSBmsy"]) == pytest.approx(series(fit, "SSB_SSBmsy")[-1], rel=0.01)


def test_a_search_edge_and_bounds_are_flagged(case):
    fit, _ = case("gb_haddock")
    assert any("Fmsy is at the edge" in warning for warning in fit.warnings)
    assert not fit.has_fmsy
    assert np.isnan(fit.summary.set_index("quantity").loc["Fmsy", "cv"])
    assert not any("edge" in warning for warning in case("sim_simple")[0].warnings)
    assert "Fmax" in case("mackerel")[0].details["at_search_edge"]


def test_no_cv_is_rounding_error_and_a_proxy_that_disagrees_is_named(case):
    summary = case("witch")[0].summary.set_index("quantity")
    assert summary.loc["Fmsy", "cv"] > 1e-3 and not summary["cv"].between(1e-300, 1e-8).any()
    assert any(warning.startswith("F / Fmsy is 0.24, but F / F40% is 2.73") for warning in case("tautog")[0].warnings)
