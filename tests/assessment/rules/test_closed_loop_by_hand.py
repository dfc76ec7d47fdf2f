"""Closed loops away from equilibrium. The invented stock starts at 200, with Bmsy = 100 and a production of 20."""

import numpy as np
import pytest

from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec
from assessment.rules.advice import advice_table
from assessment.rules.closed_loop import _performance, closed_loop_tables

OF_BIOMASS = {"kind": "constant-rate", "harvest_rate": 0.2}
OF_SURVEY = {"kind": "index-target", "target_index": 100, "catch": 20, "recent_years": 1}
"""Each takes a fifth: of the estimated biomass, or of the latest survey."""
ONE_SD = 0.6827
"""The share of a normal distribution that is within one standard deviation of its mean."""


def simulate(fit, rule, trial=None, interval=0.8, **settings):
    """The median and limits, by quantity and year."""
    rules = [RuleSpec.build({"name": "rule", **rule})]
    spec = ClosedLoopSpec.build({"years": 4, "draws": 2, "trial": [{"name": "trial", **(trial or {})}], **settings})
    tables = closed_loop_tables(fit, rules, advice_table(fit, rules), spec, 1, interval)
    return tables["closed_loop_years.csv"].set_index(["quantity", "year"]).sort_index()


def catches(*arguments, **settings):
    return simulate(*arguments, **settings).loc["catch", "estimate"].tolist()


def sd_log(limits):
    return np.log(limits["upper"] / limits["lower"]) / 2


@pytest.mark.parametrize(
    ("lag", "expected"),
    [
        ({}, [40, 40, 36, 32]),  # the survey from 2020 is 200, 200, 180, 160
        ({"lag": 2, "interim_catch": 70}, [70, 40, 40, 30]),  # it is 200, 200, 150
    ],
)
def test_an_index_rule_sees_only_the_surveys_that_have_arrived(linear_fit, lag, expected):
    assert catches(linear_fit(), OF_SURVEY | lag) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lag", "expected"),
    [
        ({}, [40, 0.2 * 170, 0.2 * 146, 0.2 * 126.8]),
        ({"lag": 2, "interim_catch": 70}, [70, 30, 0.2 * (140 + 20 - 30), 0.2 * (120 + 20 - 26)]),
    ],
)
def test_a_lagged_estimate_is_forecast_with_the_production_that_is_believed(linear_fit, lag, expected):
    """The true production is 10. With the lag, the true biomass is 200, 140, 120."""
    assert catches(linear_fit(), OF_BIOMASS | lag, {"productivity": 0.5}) == pytest.approx(expected)


def test_each_limit_is_constrained_by_the_one_before(linear_fit):
    rule = OF_BIOMASS | {"previous_tac": 10, "max_change": 0.1}
    assert catches(linear_fit(), rule) == pytest.approx([11, 12.1, 13.31, 14.641])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (OF_SURVEY, [40, 0.2 * 200 * 1.1, 0.2 * 180 * 1.1**2]),
        (OF_BIOMASS, [40, 0.2 * 180 * 1.1, 0.2 * 160.4 * 1.1**2]),
    ],
)
def test_effort_creep_compounds_from_the_last_data(linear_fit, rule, expected):
    assert catches(linear_fit(), rule, {"effort_creep": 0.1}, years=3) == pytest.approx(expected)


@pytest.mark.parametrize(("rule", "year"), [(OF_BIOMASS, 2022), (OF_SURVEY, 2023)])
def test_hyperstability_hides_part_of_a_fall(linear_fit, rule, year):
    """The stock falls to 200 - 110 - 40 = 50, a quarter. It is seen to fall by half."""
    paths = simulate(linear_fit(production=-110), rule, {"hyperstability": 0.5}, years=year - 2020)
    assert paths.loc[("catch", year), "estimate"] == pytest.approx(0.2 * 100)


def test_hyperstability_is_measured_from_the_survey_with_no_catch(linear_fit):
    """After a catch of 40, the survey should be 160 of 200."""
    limits = catches(linear_fit(share_before_survey=1), OF_SURVEY, {"hyperstability": 0.5}, years=2)
    assert limits == pytest.approx([40, 0.2 * 200 * (160 / 200) ** 0.5])


def test_todays_error_fades_at_the_rate_of_its_autocorrelation(linear_fit):
    """The stock of 100 is estimated at 200. It falls to 80, which is then overestimated by the square root of 2."""
    fit, settings = linear_fit(biomass=[100]), {"years": 2, "estimate_autocorrelation": 0.5}
    seen = 80 * 2**0.5
    assert catches(fit, OF_BIOMASS, **settings) == pytest.approx([40, 0.2 * seen])
    assert catches(fit, {"trigger": 2}, **settings) == pytest.approx([40, 0.2 * seen / 200 * seen])


def test_future_estimates_are_as_uncertain_as_todays(linear_fit):
    """The stock stays at 100 or 400 for a year, and is estimated at half or twice that."""
    fit = linear_fit(biomass=[100, 400], production=40)
    paths = simulate(fit, OF_BIOMASS, years=2, draws=200, estimate_autocorrelation=0)
    assert paths.loc[("catch", 2022), ["lower", "upper"]].tolist() == pytest.approx([0.2 * 50, 0.2 * 800])


def test_the_error_of_a_collapsed_draw_is_not_given_to_a_healthy_one(linear_fit):
    fit = linear_fit(biomass=[1] + [200] * 199, production=40)
    paths = simulate(fit, OF_BIOMASS, interval=0.999, years=2, draws=200, estimate_autocorrelation=0)
    assert paths.loc[("catch", 2022), "upper"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("rule", "settings", "expected"),
    [
        (OF_BIOMASS, {"estimate_cv": 0.75}, 0.668),  # sqrt(log(1 + 0.75²))
        (OF_SURVEY, {"index_cv": 0.75}, 0.668),
        (OF_SURVEY, {}, 0.2),  # the median of the fit's
    ],
)
def test_observation_errors_have_the_size_that_is_set(linear_fit, rule, settings, expected):
    """The stock is 200 in 2021 and 2022. With 20,000 draws, the standard error is 0.7% of the result."""
    fit = linear_fit(production=40, survey=[200] * 3, se_log=[0.1, 0.9, 0.2])
    paths = simulate(fit, rule, interval=ONE_SD, years=2, draws=20_000, **settings)
    assert sd_log(paths.loc["catch", 2022]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("settings", "sd"), [({}, 0.3), ({"process_cv": 0.75}, 0.668)])
def test_autocorrelated_process_error_keeps_its_stationary_variance(linear_fit, settings, sd):
    """The first deviation has the mean 0.6 * 0.5, and sqrt(1 - 0.6²) = 0.8 of the standard deviation."""
    fit, closed = linear_fit(production=0, process_sd=0.3, last_deviation=0.5), {"kind": "constant-catch", "catch": 0}
    paths = simulate(fit, closed, {"process_autocorrelation": 0.6}, ONE_SD, years=2, draws=20_000, **settings)
    assert paths.loc[("B_Bmsy", 2022), "estimate"] == pytest.approx(2 * np.exp(0.3), rel=0.02)
    assert sd_log(paths.loc["B_Bmsy", 2022]) == pytest.approx(0.8 * sd, rel=0.03)


def test_the_paths_are_labelled_by_trial_rule_and_year(linear_fit):
    paths = simulate(linear_fit(), OF_BIOMASS, years=2).loc["catch"]
    assert paths.drop(columns=["lower", "upper"]).to_dict("index") == {
        2021: {"trial": "trial", "rule": "rule", "estimate": 40},
        2022: {"trial": "trial", "rule": "rule", "estimate": 36},
    }


@pytest.mark.parametrize(
    ("biomass", "fishing", "green"), [(1.2, 0.8, 1), (1, 1, 1), (1.2, 1.1, 0), (0.9, 0.8, 0), (0.9, 1.1, 0)]
)
def test_kobe_green_needs_both_enough_biomass_and_no_overfishing(biomass, fishing, green):
    ones = np.ones((2, 2))
    assert _performance(biomass * ones, fishing * ones, ones, ClosedLoopSpec())["green"] == green


def test_the_measures_of_performance():
    """Each row is a draw of four years. A stock exactly at the limit of 0.5 is not below it."""
    biomass = np.array([[1.5, 1.5, 1.5, 1.5], [1.5, 0.5, 0.9, 1.5], [1.5, 0.4, 0.3, 0.9]])
    catch = np.array([[10, 10, 10, 10], [10, 20, 10, 30], [20, 0, 0, 50]])
    assert _performance(biomass.T, np.full((4, 3), 0.5), catch.T, ClosedLoopSpec()) == pytest.approx(
        {
            "green": 7 / 12,
            "green_last": 2 / 3,
            "below_limit": 2 / 12,
            "ever_below_limit": 1 / 3,
            "mean_catch": 180 / 12,
            "catch_variability": 1,  # the median of 0 / 30, 40 / 40 and 70 / 20
            "closed": 2 / 12,
        }
    )
