"""The advice tables, by hand. The invented stock is at 200, with Bmsy = 100, Hmsy = 0.2 and a production of 20."""

import numpy as np
import pytest

from assessment.interface.rule_spec import RuleSpec
from assessment.rules.advice import advice_table, averaged_advice, unit_warnings


def rule(**settings):
    return RuleSpec.build({"name": "test", **settings})


def advice(fit, **settings):
    return advice_table(fit, [rule(**settings)]).iloc[0]


def test_runs_are_averaged_by_weight_before_the_constraints_apply(linear_fit):
    """The runs give 100 and 200. Capping each run first would give 0.75 * 100 + 0.25 * 120 = 105."""
    settings = {"kind": "index-target", "target_index": 1, "catch": 100}
    rules = [rule(name="free", **settings), rule(name="capped", cap=120, **settings)]
    tables = [advice_table(linear_fit(survey=[level]), rules) for level in (1, 2)]
    averaged = averaged_advice(tables, np.array([0.75, 0.25]), rules)
    assert averaged[["rule", "year", "unconstrained", "tac", "constraint"]].to_numpy().tolist() == [
        ["free", 2021, 125, 125, ""],
        ["capped", 2021, 125, 120, "cap"],
    ]


@pytest.mark.parametrize(
    ("settings", "tac", "constraint"),
    [
        ({"previous_tac": 42}, 40, ""),
        ({"previous_tac": 20}, 25, "increase"),
        ({"previous_tac": 80}, 60, "decrease"),
        ({"previous_tac": 80, "cap": 50}, 50, "cap"),
        ({"previous_tac": 0}, 40, ""),
    ],
)
def test_the_advice_names_the_constraint_that_binds(linear_fit, settings, tac, constraint):
    row = advice(linear_fit(), max_change=0.25, **settings)
    assert (row["unconstrained"], row["tac"], row["constraint"]) == (40, tac, constraint)
    assert row["previous_tac"] == settings["previous_tac"]


def test_the_advice_shows_its_basis(linear_fit):
    row = advice(linear_fit(), target=0.5)
    assert row[["tac", "biomass", "biomass_ratio", "msy_rate", "catch_at_msy_rate"]].tolist() == [20, 200, 2, 0.2, 40]
    assert np.isnan(row["previous_tac"])


@pytest.mark.parametrize(("previous_tac", "tac"), [(80, 60), (0, 0)])
def test_an_index_rule_scales_the_previous_limit(linear_fit, previous_tac, tac):
    """By default the last two years are compared with the three before. 2019 has no value, so the ratio is 3 / 4."""
    row = advice(linear_fit(survey=[100, 2, 4, 6, np.nan, 3]), kind="index-ratio", previous_tac=previous_tac)
    assert row[["index_ratio", "tac"]].tolist() == pytest.approx([0.75, tac])


@pytest.mark.parametrize(
    ("settings", "biomass"),
    [
        ({"previous_tac": 50}, 200 + 2 * (20 - 50)),
        ({"previous_tac": 50, "interim_catch": 30}, 200 + 2 * (20 - 30)),
        ({"previous_tac": 50, "interim_catch": 0}, 200 + 2 * 20),
    ],
)
def test_the_interim_catch_is_by_default_the_previous_limit(linear_fit, settings, biomass):
    row = advice(linear_fit(), lag=3, **settings)
    assert (row["year"], row["tac"]) == (2023, pytest.approx(0.2 * biomass))


def test_a_lag_of_one_gives_the_limit_for_the_year_after_the_data(linear_fit):
    assert advice(linear_fit(), lag=1)[["year", "tac"]].tolist() == [2021, 40]


@pytest.mark.parametrize(("cap", "warnings"), [(0, 0), (0.04, 1), (0.06, 0), (499, 0), (501, 1)])
def test_a_setting_may_be_within_ten_times_the_recent_catches(linear_fit, cap, warnings):
    """The last five positive catches lie between 0.5 and 50."""
    fit = linear_fit(catch=[9000, 50, 0.5, 30, 0, 30, 30])
    assert [message.code for message in unit_warnings(fit, [rule(cap=cap)])] == ["rule-unit"] * warnings
