"""The age-structured models and the steepness prior, as a user runs them."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

from assessment.examples import example_file
from assessment.models.age_structured.saury import RANGES
from assessment.running.scenarios import Assessment
from cpuestd.pipeline.assessment import run_assessment
from tests.assessment.models.age_structured.make_examples import saury_weight
from tests.assessment.models.age_structured.operating_model import estimates, series

SAURY, TUNA = example_file("saury-catch-at-age"), example_file("tuna-aspm")
BASE = "from 1950, index A, M base"


def details(folder="results"):
    return json.loads(Path(folder, "fit.json").read_bytes())


def true_ssb(example):
    return pd.read_csv(example.with_name("truth.csv"))["SSB"]


def test_an_asap_file_runs_as_it_stands(cli, shared):
    Path("STOCK.DAT").write_bytes((shared / "data/assessment/asap_sim_simple/asap3.dat").read_bytes())
    assert cli("assess", "STOCK.DAT", "--retrospective", 1, "--project", 2, "--workers", 1).status == 0
    assert details()["converged"]
    assert details()["objective"] == pytest.approx(26069.87, abs=0.02)
    assert {"SSB", "recruitment", "F"} <= set(pd.read_csv("results/mohn_rho.csv")["quantity"])
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Kobe plot", "Pearson residuals", "McAllister", "Parts of the objective"))


def test_the_saury_example_holds_its_truth_and_warns_of_the_papers_values():
    (run,) = run_assessment(Assessment.load(SAURY, [{"retrospective": 0, "projection": False}])).runs
    assert run.fit.converged and "simulated" in run.scenario.spec.note
    assert true_ssb(SAURY).between(series(run.fit, "SSB", "lower"), series(run.fit, "SSB", "upper")).all()
    assert estimates(run.fit)["R0"] == pytest.approx(6e10, rel=0.1)
    assert [warning.split(",")[0] for warning in run.warnings] == ["M0 is 1.6", "gamma is 0.6"]


def test_asaps_first_year_misleads_where_the_first_age_spawns_and_says_so():
    changes = {"retrospective": 0, "projection": False, "asap_conventions": True}
    fit = run_assessment(Assessment.load(SAURY, [changes])).runs[0].fit
    assert estimates(fit)["R0"] > 1.3 * 6e10
    assert any("can inflate R0" in warning for warning in fit.warnings)


def test_gamma_and_the_end_of_life():
    changes = {"retrospective": 0, "projection": False, "biology": {"gamma": 0.1, "natural_mortality": [2, 0.8]}}
    fit = run_assessment(Assessment.load(SAURY, [changes | {"steepness": 0.995}])).runs[0].fit
    at_age = fit.tables["at_age.csv"].assign(
        survivors=lambda rows: rows["numbers"] / math.e ** (rows["F"] + [2, 0.8] * 12)
    )
    young, old = (at_age[at_age["age"] == age] for age in (0, 1))
    spawning = 0.1 * young["survivors"].to_numpy() * saury_weight(1) + old["survivors"].to_numpy() * saury_weight(2)
    assert series(fit, "SSB") == pytest.approx(spawning, rel=1e-5)
    assert old["numbers"].to_numpy()[1:] == pytest.approx(young["survivors"].to_numpy()[:-1])
    assert [each.split(",")[0] for each in fit.warnings if "Nakayama" in each] == ["M1/M0 is 0.4", "steepness is 0.995"]


def test_the_ready_grid_spans_the_ranges():
    specs = [scenario.spec for scenario in Assessment.load(SAURY, [{"grid": "saury"}]).scenarios]
    rows = [(*spec.biology.natural_mortality.values, spec.biology.gamma, spec.steepness.prior.median) for spec in specs]
    table = pd.DataFrame(rows, columns=list(RANGES))
    table["M1/M0"] /= table["M0"]
    assert {name: (column.min(), column.max()) for name, column in table.items()} == RANGES


def test_a_grid_marks_each_run():
    whole, names = Assessment.load(TUNA, [{"projection": False}]), [BASE.replace(" A,", f" {each},") for each in "ADE"]
    results = run_assessment(whole.only(names))
    assert len(whole.scenarios) == 42
    assert [run.outcome for run in results.runs] == ["converged", "implausible", "not converged"]
    assert series(results.runs[0].fit, "SSB") == pytest.approx(true_ssb(TUNA), rel=0.05)


@pytest.mark.long
def test_the_steepness_prior_serves_both_models(cli):
    made = cli("steepness", "--draws", 20000, "--set", "eggs=uniform(5000, 20000)", "--out", "prior")
    median = pd.read_csv("prior/summary.csv")["estimate"][0]
    assert "The share below 0.2" in made.stdout and 0.6 < median < 0.8
    assert "Draws of steepness" in Path("prior/report.html").read_text(encoding="utf-8")
    prior = f"steepness.file={Path('prior/prior.csv').resolve().as_posix()}"
    assert cli("assess", TUNA, "--scenario", BASE, "--set", prior, "--set", "draws=50").status == 0
    assert details()["converged"] and "steepness prior" in details()["components"]
    assert pd.read_csv("results/projection.csv")["year"].max() == 2027
    changes = {"steepness": {"file": Path("prior/prior.csv").resolve()}, "retrospective": 0, "projection": False}
    fit = run_assessment(Assessment.load(SAURY, [changes])).runs[0].fit
    assert fit.converged
    assert estimates(fit, "lower")["steepness"] < median < estimates(fit, "upper")["steepness"] <= 1


def test_a_wrong_steepness_setting_is_refused(cli):
    outcome = cli("steepness", "--set", "gama=0.1")
    assert outcome.status == 1 and "gama is not a setting" in outcome.stderr
    assert not Path("results").exists()
