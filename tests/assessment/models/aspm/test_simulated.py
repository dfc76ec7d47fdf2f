"""ASPM against a stock whose truth is known. Without noise, it must be recovered exactly."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal

from assessment.models.age_structured.equilibrium import Equilibrium, fishing_pattern
from assessment.models.age_structured.outlook import final_parameters
from assessment.models.aspm.likelihood import Likelihood
from assessment.models.aspm.population import Population
from assessment.models.aspm.problem import AspmProblem
from assessment.models.aspm.spec import AspmSpec
from assessment.models.catch_at_age.problem import CatchAtAgeProblem
from assessment.models.catch_at_age.spec import CatchAtAgeSpec
from data_schemas.errors import Refusal
from tests.assessment.models.age_structured.operating_model import History, Life, estimates, series, written

YEARS = np.arange(1991, 2016)
WEIGHT = np.array([0.3, 1.0, 2.0, 3.0, 3.8, 4.4])
MATURITY = np.array([0, 0.1, 0.6, 1, 1, 1])
LIFE = Life(np.array([0.6, 0.4, 0.3, 0.3, 0.3, 0.3]), WEIGHT * MATURITY, 5e4, 0.7, spawning_time=0.25)
SELECTIVITY = {"seine": np.array([0.5, 1, 0.4, 0.1, 0.1, 0.1]), "longline": np.array([0, 0.1, 0.5, 1, 1, 1])}
EFFORT = {
    "seine": np.interp(YEARS, [1995, 2005, 2015], [0, 0.3, 0.1]),
    "longline": np.interp(YEARS, [1991, 2003, 2015], [0.05, 0.5, 0.1]),
}
NOISE = np.random.default_rng(5).normal(size=(3, len(YEARS)))


def simulate(noise=0.0, deviations=0.0, first=None, effort=1.0, **changes):
    f = {name: effort * np.outer(EFFORT[name], at_age) for name, at_age in SELECTIVITY.items()}
    truth = History(LIFE, sum(f.values()), deviations, first)
    cpue = 1e-4 * truth.present(0.5) @ (SELECTIVITY["longline"] * WEIGHT) * np.exp(noise * NOISE[0])
    survey = 0.3 * truth.present(0) @ np.ones(6) * np.exp(2 * noise * NOISE[1])
    biology = {"natural_mortality": list(LIFE.mortality), "maturity": list(MATURITY), "weight": list(WEIGHT)}
    settings = {
        "model": "aspm",
        "draws": 40,
        "steepness": 0.7,
        "biology": {"ages": [1, 6], "spawning_time": 0.25, **biology},
        "fleet": [
            {"name": name, "catch": written(YEARS, (f[name] * truth.present()) @ WEIGHT), "selectivity": list(at_age)}
            for name, at_age in SELECTIVITY.items()
        ],
        "index": [
            {"name": "cpue", "fleet": "longline", "cv": 0.1, **written(YEARS, cpue)},
            {
                "name": "survey",
                "selectivity": 1,
                "units": "numbers",
                "timing": "start",
                "cv": 0.2,
                **written(YEARS[5:], survey[5:]),
            },
        ],
    }
    return truth, settings | changes


def problem(settings):
    return AspmProblem.read(AspmSpec.build(settings), {})


@pytest.fixture(scope="module")
def exact():
    truth, settings = simulate()
    return truth, problem(settings).fit()


def test_truth_and_msy(exact):
    truth, fit = exact
    assert fit.converged and not fit.warnings
    assert series(fit, "SSB") == pytest.approx(truth.ssb, rel=1e-5)
    assert series(fit, "F") == pytest.approx((truth.z - LIFE.mortality).max(axis=1), rel=1e-5)
    assert fit.tables["catchability.csv"]["q"].iloc[[0, -1]].tolist() == pytest.approx([1e-4, 0.3], rel=1e-5)
    last = truth.z[-1] - LIFE.mortality
    best = minimize_scalar(lambda f: -LIFE.sustainable_yield(f * last / last.max(), WEIGHT), bounds=(0, 1))
    assert estimates(fit)[["Fmsy", "MSY", "SSB0"]].tolist() == pytest.approx([best.x, -best.fun, LIFE.ssb0], rel=1e-4)


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        (0.6 * LIFE.equilibrium(0), {"initial": {"state": "scaled", "fraction": 0.6}}),
        (0.6 * LIFE.equilibrium(0), {"initial": {"state": "scaled"}, "errors": "normal"}),
        (LIFE.equilibrium(0.2 * SELECTIVITY["longline"]), {"initial": {"state": "equilibrium"}}),
        (LIFE.equilibrium(0.2 * SELECTIVITY["longline"]), {"initial": {"state": "equilibrium", "f": 0.2}}),
        (None, {"steepness": "uniform(0.2, 1)"}),
    ],
)
def test_initial_states_and_steepness_are_recovered(first, changes):
    truth, settings = simulate(first=first, **changes)
    fit = problem(settings).fit()
    assert fit.converged
    assert series(fit, "SSB") == pytest.approx(truth.ssb, rel=1e-3)
    assert estimates(fit)["steepness"] == pytest.approx(0.7, rel=1e-3)


def test_a_very_high_f_is_solved():
    truth, settings = simulate(effort=6)
    fit = problem(settings).fit()
    assert series(fit, "F") == pytest.approx((truth.z - LIFE.mortality).max(axis=1), rel=1e-3)
    assert series(fit, "F").max() > 3


@pytest.mark.parametrize("weighting", ["equal", "by-index"])
def test_estimated_variances(weighting):
    truth, settings = simulate(noise=0.1, weighting=weighting)
    fit = problem(settings).fit()
    squares = np.log(fit.indices["observed"] / fit.indices["predicted"]) ** 2
    expected = squares.groupby(fit.indices["series"]).transform("mean") if weighting == "by-index" else squares.mean()
    assert fit.indices["se_log"].to_numpy() ** 2 == pytest.approx(expected)
    assert series(fit, "SSB", "lower")[-1] < truth.ssb[-1] < series(fit, "SSB", "upper")[-1]


def test_autoregressive_recruitment_and_the_initial_penalty():
    covariance = 0.09 / (1 - 0.25) * 0.5 ** np.abs(np.subtract.outer(YEARS, YEARS))
    deviations = np.linalg.cholesky(covariance) @ NOISE[2]
    truth, settings = simulate(
        0.03,
        deviations,
        recruitment={"variance": 0.09, "autocorrelation": 0.5, "emphasis": 2},
        initial={"state": "scaled", "variance": 0.04},
    )
    settings["index"] = [each | {"cv": cv} for each, cv in zip(settings["index"], (0.03, 0.06), strict=True)]
    fit = problem(settings).fit()
    found, parts = fit.tables["stock_recruit.csv"]["deviation"], fit.details["components"]
    assert fit.converged
    assert np.corrcoef(found[5:], deviations[5:])[0, 1] > 0.9
    assert series(fit, "SSB") == pytest.approx(truth.ssb, rel=0.25)
    assert parts["recruitment"] == pytest.approx(
        -2 * multivariate_normal(cov=covariance).logpdf(found) - 25 * np.log(2 * np.pi)
    )
    depletion = np.log(series(fit, "SSB")[0] / estimates(fit)["SSB0"])
    assert parts["initial state"] == pytest.approx(np.log(0.04) / 2 + depletion**2 / 0.08)


def test_catch_at_age_agrees_where_the_assumptions_coincide():
    """Exact catch, known selectivity, no deviations, and an unfished first year. Each estimates R0 by itself."""
    _, settings = simulate(noise=0.1, effort=(YEARS > 1991)[:, None])
    aspm = problem(settings).fit()
    settings["fleet"] = [
        each | {"catch": each["catch"] | {"cv": 0.001}, "selectivity": {"values": each["selectivity"]}}
        for each in settings["fleet"]
    ]
    settings["index"] = [
        settings["index"][0] | {"timing": "middle"},
        settings["index"][1] | {"selectivity": {"values": [1] * 6}},
    ]
    settings |= {
        "model": "catch-at-age",
        "recruitment": {"phase": 0},
        "first_year": {"cv": 0.0001},
    }
    other = CatchAtAgeProblem.read(CatchAtAgeSpec.build(settings), {}).fit()
    assert other.converged
    assert other.trajectory["estimate"].to_numpy() == pytest.approx(aspm.trajectory["estimate"], rel=1e-3)
    assert other.summary["estimate"].to_numpy() == pytest.approx(aspm.summary["estimate"], rel=1e-3)
    assert estimates(other, "se")["SSB_last"] == pytest.approx(estimates(aspm, "se")["SSB_last"], rel=0.01)
    assert other.indices["predicted"].to_numpy() == pytest.approx(aspm.indices["predicted"], rel=1e-3)


def test_units_of_catch_change_only_the_scale():
    _, settings = simulate(noise=0.1)
    tonnes = estimates(problem(settings).fit())
    settings["fleet"] = [each | {"catch": each["catch"] | {"scale": 1e-6}} for each in settings["fleet"]]
    millions = estimates(problem(settings).fit())
    assert (millions / tonnes)[["MSY", "SSB_SSBmsy", "F_Fmsy"]].tolist() == pytest.approx([1e-6, 1, 1], rel=1e-4)


def test_catch_that_the_stock_cannot_supply_is_reported():
    _, settings = simulate(maximum_f=0.3)
    settings["index"] = [settings["index"][1] | {"q": 0.3, "cv": 0.001}]
    fit = problem(settings).fit()
    assert fit.details["unmet_catch"] > 0 and not fit.converged
    assert any("cannot supply the catch of" in warning for warning in fit.warnings)


def test_a_stock_that_barely_supplies_the_catch_is_no_estimate():
    _, settings = simulate(0.1, fishing="pulse", steepness=1, errors="normal", weighting="equal")
    fit = problem(settings).fit()
    assert not fit.converged
    assert "with F at its limit of 1.9" in fit.warnings[0]


def test_an_index_that_rises_with_the_catch_gives_no_estimate():
    _, settings = simulate(index=[{"name": "cpue", "fleet": "seine", **written(YEARS[:14], np.linspace(1, 2, 14))}])
    fit = problem(settings).fit()
    assert not fit.converged
    assert "R0 is at the end of its range" in fit.warnings[0]


def test_projections_recover_and_report_the_catch_taken(exact):
    fit, rng, future = pickle.loads(pickle.dumps(exact[1])), np.random.default_rng(1), np.arange(2016, 2116)
    unfished = fit.project(pd.Series(0.0, future), rng)
    assert unfished["SSB"].iloc[:, -1].to_numpy() == pytest.approx(fit.draws["SSB0"], rel=1e-4)
    modest = fit.project(pd.Series(fit.catch.iloc[-1], future[:3]), rng)
    assert modest["catch"].to_numpy() == pytest.approx(fit.catch.iloc[-1])
    assert (modest["F_Fmsy"].mul(fit.draws["Fmsy"], axis=0) - modest["F"]).abs().max(axis=None) < 1e-9
    ruin = fit.project(pd.Series(5 * estimates(fit)["MSY"], future), rng)
    assert ruin["catch"].iloc[:, -1].max() < 0.01 * estimates(fit)["MSY"]
    assert all(np.isfinite(each.to_numpy()).all() for each in ruin.values())


def test_the_hindcast_of_exact_data_is_exact():
    whole = problem(simulate()[1])
    predicted = whole.predict(whole.peel(3).fit()).query("series == 'survey'")
    assert predicted["year"].tolist() == [2013, 2014, 2015]
    assert predicted["predicted"].to_numpy() == pytest.approx(whole.model.indices[1].values[-3:], rel=1e-4)
    with pytest.raises(Refusal, match="fewer retrospective peels"):
        whole.peel(24)


def test_derivatives_are_those_of_finite_differences():
    """Through the solver for F, and through the search for Fmsy."""
    _, settings = simulate(noise=0.1, effort=2, steepness="normal(0.7, 0.1)", initial={"state": "equilibrium"})
    population = Population(problem(settings).model)
    likelihood = Likelihood(population)
    objective = likelihood.objective()
    stock = population.stock([fit.q for fit in likelihood.fits])
    curve, pattern = final_parameters(stock)["curve"], fishing_pattern(stock.gear, stock.rules)
    equilibrium = Equilibrium(stock.biology, stock.rules, curve, pattern, ["Fmsy"])
    at = np.array([np.log(1.1 * LIFE.r0), 0.7, 0.02])

    def slopes(function, step=1e-5):
        return np.array([(function(at + move) - function(at - move)) / (2 * step) for move in step * np.eye(3)])

    assert objective.derivatives(at, 0)[1] == pytest.approx(slopes(lambda x: objective.derivatives(x, 0)[0]), rel=1e-5)
    assert objective.second_derivatives(at) == pytest.approx(slopes(lambda x: objective.derivatives(x, 0)[1]), rel=1e-5)
    fmsy = objective.function({"Fmsy": equilibrium.held[0]})
    expected = slopes(lambda x: fmsy(x)["Fmsy"].item(), 2e-3)
    assert objective.jacobian(equilibrium.exact[0], at)[0] == pytest.approx(expected, abs=2e-4)


def test_an_index_file_brings_its_cvs(csv_file):
    _, settings = simulate(noise=0.1)
    values = settings["index"][0]["values"]
    table = pd.DataFrame({"series": "glm", "year": list(values), "index": list(values.values())})
    table = table.assign(se_log=np.linspace(0.01, 0.03, 25)).iloc[::-1]
    index = {"name": "glm", "file": csv_file(table, "index.csv"), "fleet": "longline"}
    fit = problem(settings | {"index": [index]}).fit()
    assert fit.indices["se_log"].to_numpy() == pytest.approx(np.linspace(0.01, 0.03, 25))
    assert any("limits are too narrow" in warning for warning in fit.warnings)
    assert not problem(settings | {"index": [index | {"additional_cv": 0.1}]}).fit().warnings
