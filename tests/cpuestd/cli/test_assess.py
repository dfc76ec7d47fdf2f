import base64
import json
import re
from pathlib import Path

import pandas as pd
import pytest

QUANTITIES = {"K", "r", "shape", "initial_depletion", "MSY", "Bmsy", "Hmsy", "B_last", "B_Bmsy", "H_Hmsy"}
SHORT = ("--set", "sampler.draws=30", "--set", "sampler.chains=2", "--workers", 1)


@pytest.mark.long
def test_chains_that_have_not_converged_warn_beside_every_status(cli):
    from assessment.models.production.nuts import arviz

    checks = ("--retrospective", 1, "--hindcast", 1)
    outcome = cli("assess", "--example", "saury", "--scenario", "S2", *checks, *SHORT)
    summary, fit = pd.read_csv("results/summary.csv"), json.loads(Path("results/fit.json").read_text("utf-8"))
    page = Path("results/report.html").read_text("utf-8")
    pictures = {caption: base64.b64decode(data) for data, caption in re.findall(r'base64,([^"]+)" alt="([^"]+)', page)}
    draws = arviz.from_netcdf("results/draws.nc").posterior

    assert outcome.status == 0
    assert "have not converged" in outcome.stderr
    assert all("Not converged" in line for line in outcome.stdout.splitlines() if "B/Bmsy was" in line)
    assert list(summary)[:5] == ["quantity", "estimate", "lower", "upper", "cv"]
    assert set(summary["quantity"]) >= QUANTITIES
    assert summary["warning"].str.startswith("Not converged").all()
    assert fit["converged"] is False
    assert {"rhat_max", "ess_min", "divergences", "sampling_seconds"} <= set(fit)
    assert [source["file"] for source in fit["inputs"]] == ["catch.csv", "cpue.csv", "survey.csv"]
    for start in ("Kobe plot", "The stock by year", "Constant catches", "The model fitted again"):
        assert b"Not converged" in next(svg for caption, svg in pictures.items() if caption.startswith(start))
    assert draws["B"].shape == (2, 30, 37)
    assert summary[["lower", "upper", "cv"]].isna().all(axis=None) and "The chance that" not in outcome.stdout + page
    assert pd.read_csv("results/advice.csv")["tac"].isna().all() and "No catch limit is given" in outcome.stdout
    assert pd.read_csv("results/hindcast.csv")["year"].tolist() == [2015] * 4
    assert Path("results/inputs/assessment.toml").is_file()


@pytest.mark.long
def test_the_saury_example_ends_in_advice_that_is_labelled_as_an_illustration(cli):
    from assessment.models.production.nuts import arviz

    outcome = cli("assess", "--example", "saury", "--scenario", "S2", "--set", "interval=0.8")
    summary, advice = pd.read_csv("results/summary.csv"), pd.read_csv("results/advice.csv")
    draws, page = arviz.from_netcdf("results/draws.nc").posterior, Path("results/report.html").read_text("utf-8")
    assert (draws["K"] <= summary["upper"][0] * (1 + 1e-12)).mean() == pytest.approx(0.9, abs=0.02)
    assert list(advice) == ["rule", "year", "unconstrained", "tac"]
    assert advice.iloc[0][["year", "tac"]].tolist() == pytest.approx([2016, 1.1 * 35.5])
    assert outcome.stdout.splitlines()[-2].startswith("Rule 'Constant catch' gives a catch limit of 46.0")
    for text in (outcome.stdout, page):
        assert "An illustration on data to 2015" in text and "Rules in closed loop" in text
    assert "Files: catch.csv, cpue.csv, survey.csv" in page


@pytest.mark.long
def test_scenarios_in_other_processes_give_the_same_draws_and_survive_a_failure(cli):
    Path("stock.csv").write_text(
        "year,catch,A,B\n" + "".join(f"{2000 + t},{9 + t},{30 - t},{9 + t % 3}\n" for t in range(12))
    )
    Path("stock.toml").write_text("""
        model = "production"
        catch = { file = "stock.csv" }
        index = [
            { name = "A", file = "stock.csv" }, { name = "B", file = "stock.csv" }, { name = "C", file = "lost.csv" },
        ]
        sampler = { chains = 2, draws = 30 }
        grid.index = { A = { index = ["A"] }, B = { index = ["B"] }, C = { index = ["C"] } }
    """)
    together = cli("assess", "stock.toml", "--workers", 2, "--no-report")
    alone = cli("assess", "stock.toml", "--scenario", "index B", "--out", "alone", "--no-report")
    table = pd.read_csv("results/scenarios.csv").set_index("index")

    assert (together.status, alone.status) == (0, 0)
    assert table["outcome"].to_dict() == {"A": "not converged", "B": "not converged", "C": "failed"}
    assert table.loc["A", "B_Bmsy"] < table.loc["B", "B_Bmsy"]
    assert "Scenario 'index C' failed. lost.csv" in together.stderr
    assert "Default priors: K = lognormal(median=160, cv=1)" in alone.stdout
    for name in ("summary.csv", "draws.nc"):
        assert Path("alone", name).read_bytes() == Path("results/scenarios/index-b", name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ((), 2, "either a file or --example"),
        (("missing.toml",), 1, "missing.toml"),
        (("--example", "sauri"), 1, "Did you mean 'saury'"),
        (("--example", "saury", "--scenario", "S9"), 1, "no scenario 'S9'"),
        (("--example", "saury", "--set", "priors.K=lognormal(150, 1)"), 1, "mean=, cv="),
        (("--example", "saury", "--set", "index.Chinese Taipei.column=TW"), 1, "no column 'TW'"),
        (("--example", "saury", "--retrospective", 35), 1, "cannot be peeled off"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(cli, arguments, status, words):
    outcome = cli("assess", *arguments)
    assert outcome.status == status
    assert words in outcome.stderr
    assert not Path("results").exists()
