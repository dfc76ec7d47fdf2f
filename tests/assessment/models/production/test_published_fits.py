"""Saury against JAGS, and bigeye and albacore against their published fits."""

import json

import numpy as np
import pandas as pd
import pytest

from assessment.examples import example_file
from assessment.running.results import Results
from assessment.running.scenarios import Assessment

pytestmark = pytest.mark.long


def fitted(settings):
    return Results.of(Assessment.build({"model": "production", **settings}), {}).runs[0].fit


def saury(name, **forced):
    return Results.of(Assessment.load(example_file("saury"), forced=forced).only([name]), {}).runs[0]


def assert_converged(fit):
    assert fit.converged
    assert fit.details["rhat_max"] <= 1.01
    assert fit.details["divergences"] < 0.005 * fit.details["draws"]


@pytest.mark.parametrize("name", ["S1", "S2"])
def test_saury_base_cases_agree_with_jags(shared, name):
    jags = pd.read_csv(shared / "reference" / "saury_jags.csv").query("scenario == @name").set_index("quantity")
    fit = saury(name).fit
    ours = fit.summary.set_index("quantity").loc[jags.index]
    assert_converged(fit)
    assert ours["estimate"].to_dict() == pytest.approx(jags["estimate"].to_dict(), rel=0.06)
    assert ours[["lower", "upper"]].to_numpy() == pytest.approx(jags[["lower", "upper"]].to_numpy(), rel=0.15)


def test_saury_with_a_free_survey_q_has_both_of_its_modes():
    """Half of the posterior explains the fall of 1998 by an overshoot. JAGS's medians are from the benchmark."""
    fit = saury("S3", sampler={"draws": 1200}).fit
    ours = fit.summary.set_index("quantity")["estimate"]
    assert_converged(fit)
    assert ours[["K", "shape", "B_last"]].tolist() == pytest.approx([238.5, 1.445, 145.2], rel=0.12)
    assert ours[["r", "MSY", "B_Bmsy", "H_Hmsy"]].tolist() == pytest.approx([0.838, 53.55, 1.155, 0.5744], rel=0.04)


def test_bigeye_agrees_with_jabba(shared):
    folder = shared / "data" / "assessment" / "jabba_bigeye"
    published = json.loads((folder / "expected.json").read_text())
    fit = fitted(
        {
            "jabba": {"catch": folder / "catch.csv", "cpue": folder / "cpue.csv"},
            "index": [{"name": name, "added_se_log": 0.1} for name in ("JR2_early", "JR2_late")],
            "curve": "jabba",
            "catch_se_log": 0.1,
            "initial_process_error": True,
            "depletion_bounds": [0.02, 1.3],
            "priors": {
                "shape": 1.001,
                "r": "lognormal(median=0.2, sd_log=0.5)",
                "initial_depletion": "lognormal(median=1, cv=0.2)",
                "process_variance": "inverse_gamma(0.001, 0.001, upper=0.04)",
                "observation_variance": "inverse_gamma(0.001, 0.001, upper=1)",
                "q": "uniform(0, 1000)",
            },
            "sampler": {"draws": 1000},
        }
    )
    ours = fit.summary.set_index("quantity")["estimate"]
    assert_converged(fit)
    for name, theirs, tolerance in [
        ("K", "K", 0.1),
        ("r", "r", 0.1),
        ("MSY", "MSY", 0.03),
        ("B_Bmsy", "B_Bmsy_2017", 0.05),
        ("H_Hmsy", "H_Hmsy_2017", 0.05),
        ("process_variance", "sigma2", 0.1),
        ("q[JR2_late]", "q2", 0.1),
    ]:
        assert ours[name] == pytest.approx(published[theirs]["median"], rel=tolerance), name


def test_albacore_agrees_with_meyer_and_millar(shared):
    folder = shared / "data" / "assessment" / "albacore"
    file = folder / "SouthAtlanticAlbacore.csv"
    fit = fitted(
        {
            "catch": {"file": file},
            "index": [{"name": "CPUE", "file": file}],
            "curve": "schaefer",
            "initial_process_error": True,
            "future_process_error": False,
            "priors": {
                "K": f"lognormal(median={np.exp(5.042905)}, sd_log={3.7603664**-0.5}, lower=10, upper=1000)",
                "r": f"lognormal(median={np.exp(-1.38)}, sd_log={3.845**-0.5}, lower=0.01, upper=1.2)",
                "initial_depletion": 1,
                "q": "inverse_gamma(0.001, 0.001, lower=0.01, upper=2)",
                "process_variance": "inverse_gamma(3.785518, 0.010223)",
                "observation_variance": "inverse_gamma(1.708603, 0.008613854)",
            },
        }
    )
    draws = fit.draws.rename(columns={"q[CPUE]": "q", "B_next": "B1990", "depletion_next": "P1990", "MSY": "MSP"})
    means = draws.assign(EMSP=draws["Hmsy"] / draws["q"]).mean()
    published = json.loads((folder / "expected.json").read_text())["paper_posterior_means_second_hand"]
    assert_converged(fit)
    assert means[list(published)].to_dict() == pytest.approx(published, rel=0.04)
