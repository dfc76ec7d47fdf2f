"""Advice and closed loops on the three models. The age-structured examples are simulated."""

import numpy as np
import pytest

from assessment.examples import example_file
from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec
from assessment.rules.advice import advice_table, unit_warnings
from assessment.rules.closed_loop import closed_loop_tables
from assessment.running.results import Results
from assessment.running.scenarios import Assessment

EXAMPLES = {"saury": "S2", "tuna-aspm": "from 1950, index A, M base", "saury-catch-at-age": None}
NO_ERROR = {"process_cv": 0, "estimate_cv": 0, "index_cv": 0}


def example_run(name, *changes):
    assessment = Assessment.load(example_file(name), changes)
    return Results.of(assessment.only([EXAMPLES[name] or assessment.scenarios[0].name]), {}).runs[0]


@pytest.fixture(scope="module")
def saury():
    return example_run("saury", {"curve": "schaefer", "priors": {"shape": None}, "sampler": {"draws": 1000}})


@pytest.fixture(scope="module", params=EXAMPLES)
def fit(request):
    return (request.getfixturevalue("saury") if request.param == "saury" else example_run(request.param)).fit


def simulate(fit, *rules, trials=({},), **settings):
    rules = [RuleSpec.build({"name": str(place), **rule}) for place, rule in enumerate(rules)]
    trials = [{"name": str(place), **trial} for place, trial in enumerate(trials)]
    spec = ClosedLoopSpec.build({"draws": 200, "trial": trials, **settings})
    tables = closed_loop_tables(fit, rules, advice_table(fit, rules), spec, 1, 0.8)
    return tables["closed_loop.csv"], tables["closed_loop_years.csv"]


def last(paths, quantity):
    return paths[(paths["year"] == paths["year"].max()) & (paths["quantity"] == quantity)]


@pytest.mark.parametrize("rule", [{"kind": "constant-rate"}, {"lag": 3, "interim_catch": 0}])
def test_with_no_error_the_msy_rate_settles_at_bmsy(fit, rule):
    _, paths = simulate(fit, rule, years=300, **NO_ERROR)
    for ratio in (fit.terms.biomass_ratio, fit.terms.fishing_ratio):
        assert last(paths, ratio)[["estimate", "lower", "upper"]].to_numpy() == pytest.approx(1, abs=1e-3)
    assert last(paths, "catch")["estimate"].item() == pytest.approx(fit.draws["MSY"].median(), rel=0.05)


def test_the_catch_at_the_msy_rate_is_projected_to_be_at_that_rate(fit):
    advice = advice_table(fit, [RuleSpec(name="msy", kind="constant-rate")]).set_index("year")["tac"]
    future = fit.project(advice, np.random.default_rng(1))
    assert future[fit.terms.fishing_ratio].median().item() == pytest.approx(1, rel=0.1)


def test_advice_follows_from_the_summary_by_hand(saury):
    median = saury.fit.summary.set_index("quantity")["estimate"]
    rule = {"name": "stick", "target": 0.8, "trigger": 2, "limit": 0.5, "max_change": 0.1, "previous_tac": 20}
    (row,) = advice_table(saury.fit, [RuleSpec.build(rule)]).itertuples()
    by_hand = 0.8 * median["Hmsy"] * (median["B_Bmsy_next"] - 0.5) / 1.5 * median["B_next"]
    assert (row.year, row.unconstrained, row.tac, row.constraint) == (2016, pytest.approx(by_hand), 22, "increase")


def test_a_lag_carries_the_stock_through_the_interim_catch(saury):
    draws, rule = saury.fit.draws, {"name": "h", "kind": "constant-rate", "harvest_rate": 0.1, "lag": 2}
    (row,) = advice_table(saury.fit, [RuleSpec.build(rule | {"interim_catch": 30})]).itertuples()
    biomass = draws["B_next"] * (1 + draws["r"] * (1 - draws["B_next"] / draws["K"])) - 30
    assert (row.year, row.tac) == (2017, pytest.approx(0.1 * biomass.median(), rel=1e-3))


def test_a_setting_in_other_units_is_warned_of(saury):
    (warning,) = unit_warnings(saury.fit, [RuleSpec(name="t", previous_tac=355_000, max_change=0.1)])
    assert "Check its unit" in warning


def test_all_rules_meet_the_same_futures_and_keep_to_their_constraints(fit):
    catch = float(fit.catch.iloc[-1])
    limited = {"target": 0.5, "max_change": 0.1, "previous_tac": catch}
    performance, _ = simulate(fit, limited, {"kind": "constant-catch", "catch": 0}, limited)
    first, closed, again = (row for _, row in performance.drop(columns=["trial", "rule"]).iterrows())
    assert first.equals(again) and 0.01 < first["catch_variability"] <= 0.1
    assert (closed["mean_catch"], closed["closed"]) == (0, 1) and closed["green"] >= first["green"]


def test_the_trials_move_the_stock_as_theory_says(saury):
    """In Schaefer's model, the stock settles at B/Bmsy = 2 - H/Hmsy."""
    trials = [{"productivity": 0.8}, {"hyperstability": 0.5}, {"effort_creep": 0.002}]
    _, paths = simulate(saury.fit, {"kind": "constant-rate", "target": 1.2}, trials=trials, years=150, **NO_ERROR)
    low, hyperstable, creeping = last(paths, "B_Bmsy")["estimate"]
    assert low == pytest.approx(2 - 1.2 / 0.8, abs=1e-3)
    assert creeping == pytest.approx(2 - 1.2 * 1.002**149, abs=0.05)
    assert hyperstable < 0.75 * (2 - 1.2)


def test_an_index_rule_brings_the_index_to_its_target(saury):
    rule = {"kind": "index-target", "index": "Survey", "target_index": 250, "catch": 45, "recent_years": 1}
    _, paths = simulate(saury.fit, rule, years=100, **NO_ERROR)
    draws = saury.fit.draws
    biomass = draws["K"] * (1 - 45 / 250 / draws["r"])  # the survey has q = 1, so the harvest rate is 45 / 250
    assert last(paths, "catch")["estimate"].item() == pytest.approx(45 / 250 * biomass.median(), rel=0.05)


def test_autocorrelation_and_errors_add_risk(saury):
    rule, trials = {"kind": "constant-rate"}, [{}, {"process_autocorrelation": 0.7}]
    exact, _ = simulate(saury.fit, rule, trials=trials, draws=2000, estimate_cv=0)
    unsure, _ = simulate(saury.fit, rule, draws=2000)
    assert exact["below_limit"][1] > 1.5 * exact["below_limit"][0] < unsure["below_limit"][0]


def test_a_proxy_takes_the_place_of_fmsy_in_status_projections_and_rules():
    run = example_run("tuna-aspm", {"reference_point": "F35"})
    summary = run.fit.summary.set_index("quantity")["estimate"]
    assert summary["F40"] < summary["F35"] < summary["F30"]
    assert summary["F_F35"] == pytest.approx(summary["F_last"] / summary["F35"])
    assert {"F_F35", "SSB_SSBF35"} <= set(run.tables["projection.csv"]["quantity"])
    assert run.status["overfishing"] == pytest.approx((run.fit.draws["F_F35"] > 1).mean())
    _, paths = simulate(run.fit, {"kind": "constant-rate"}, years=200, **NO_ERROR)
    assert last(paths, "SSB_SSBF35")["estimate"].item() == pytest.approx(1, abs=1e-3)
