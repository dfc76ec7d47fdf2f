"""A short, seeded version of the study in docs/evidence/coverage.md."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.parallel import using

GAM = {"method": "gam", "formula": "year + month + vessel + s(sst, k=5)"}


def study(**settings):
    with using(workers=1):
        return cpuestd.simulation_study(**{"years": 16, "vessels": 8} | settings).summary.set_index("series")


@pytest.mark.long
def test_limits_cover_the_truth_under_correlated_errors_and_the_models_do_not():
    summary = pd.concat(
        [
            study(replicates=12, methods=["glm", GAM, "rfp", "rfp-network"]),
            study(replicates=12, methods="delta", scenarios="zeros"),
        ]
    )
    assert summary["coverage"].between(0.90, 0.98).all(), summary
    assert (summary["model_coverage"] < 0.7).all()
    assert summary["rmse"]["rfp-network"] < summary["rmse"]["rfp"]


def test_limits_are_little_wider_than_the_models_when_records_are_independent():
    summary = study(replicates=5, methods=["glm", GAM], scenarios="independent")
    assert summary["width_ratio"].between(1, 1.3).all(), summary


def test_the_command_reports_a_known_bias_and_the_methods_that_were_refused(cli, csv_file):
    analysis = csv_file('[logbook]\nfiles = "x.csv"\n[[index]]\nmethod = "rfp"\nmin_comparisons = 9999\n', "a.toml")
    size = ["--years", 6, "--vessels", 12, "--replicates", 3, "--workers", 1]
    outcome = cli("simulate", *size, "--scenario", "independent+creep", "--method", "glm", "--analysis", analysis)
    assert "rfp refused 3 replicates of independent+creep, first with seed 1: Too few comparisons" in outcome.stderr
    summary, estimates = pd.read_csv("simulated/study.csv"), pd.read_csv("simulated/estimates.csv")
    assert summary["trend_bias"].item() == pytest.approx(np.log(1.02), abs=0.006)
    truth = cpuestd.simulate(seed=2, years=6, vessels=12, scenario="independent+creep").true_index
    np.testing.assert_allclose(estimates.query("seed == 2")["truth"], truth["index"])
