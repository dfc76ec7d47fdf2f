"""Each rule against a calculation by hand."""

import numpy as np
import pytest

from assessment.interface.operating import Estimate
from assessment.interface.rule_spec import RuleSpec
from assessment.rules import control
from data_schemas.errors import DataError, SpecError

HISTORY = {"A": {2011: 4.0, 2012: 5.0, 2013: 6.0, 2014: 3.0, 2015: 5.0}, "B": {2012: 1.0, 2015: 3.2}}


def rule(**settings):
    return RuleSpec.build({"name": "test", **settings})


def stock(ratios):
    """Bmsy is 200 and Hmsy 0.3."""
    ratios = np.array(ratios, float)
    return Estimate(ratios, 200 * ratios, np.full(len(ratios), 0.3), lambda rate: rate * 200 * ratios, lambda f: f / 2)


@pytest.mark.parametrize(
    ("settings", "catches"),
    [
        ({}, [0.3 * 0.1 * 20, 0.3 * 0.5 * 100, 60, 120]),
        ({"target": 0.8, "trigger": 0.8, "limit": 0.2}, [0, 0.24 * 0.5 * 100, 48, 96]),
        ({"trigger": 0.5, "limit": 0.5}, [0, 30, 60, 120]),
        ({"kind": "constant-catch", "catch": 7}, [7, 7, 7, 7]),
        ({"kind": "constant-rate", "target": 0.5}, [3, 15, 30, 60]),
        ({"kind": "constant-rate", "harvest_rate": 0.1}, [2, 10, 20, 40]),
        ({"kind": "constant-rate", "f": 0.1}, [1, 5, 10, 20]),
    ],
)
def test_rules_on_the_estimate(settings, catches):
    assert control.catch_from_estimate(rule(**settings), stock([0.1, 0.5, 1, 2])) == pytest.approx(catches)


@pytest.mark.parametrize(
    ("settings", "catch"),
    [
        ({"kind": "index-ratio", "index": "A"}, 100 * 4 / 5),
        ({"kind": "index-ratio", "index": "A", "recent_years": 1, "earlier_years": 1, "gain": 2}, 100 * 25 / 9),
        ({"kind": "index-ratio", "index": ["A", "B"]}, 100 * (0.8 * 3.2) ** 0.5),
        ({"kind": "index-target", "index": "A", "target_index": 8}, 50),
        ({"kind": "index-target", "index": "A", "target_years": [2012, 2013], "catch": 11}, 11 * 4 / 5.5),
    ],
)
def test_rules_on_the_index(settings, catch):
    chosen = rule(previous_tac=100, **settings)
    assert control.catch_from_index(chosen, control.index_ratio(chosen, HISTORY, 2015), 100) == pytest.approx(catch)


@pytest.mark.parametrize(
    ("settings", "limits"),
    [
        ({}, [0, 95, 300]),
        ({"max_change": 0.1}, [90, 95, 110]),
        ({"max_change": 0.1, "max_decrease": 0.5}, [50, 95, 110]),
        ({"max_increase": 0}, [0, 95, 100]),
        ({"max_change": 0.1, "cap": 80}, [80, 80, 80]),
    ],
)
def test_constraints(settings, limits):
    assert control.constrained(rule(previous_tac=100, **settings), np.array([0, 95, 300]), 100) == pytest.approx(limits)


def test_a_closed_fishery_can_reopen():
    assert control.constrained(rule(previous_tac=0, max_change=0.1), 40.0, 0.0) == 40


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_change": 10, "previous_tac": 1}, "0.1 for 10%"),
        ({"max_change": 0.1}, "Give previous_tac"),
        ({"trigger": 0.3, "limit": 0.5}, "limit is above trigger"),
        ({"catch": 5}, "hockey-stick rule has no catch"),
        ({"kind": "constant-catch"}, "Give catch"),
        ({"kind": "constant-rate", "f": 0.2, "target": 0.5}, "more than once"),
        ({"kind": "index-target", "previous_tac": 1}, "needs one target"),
        ({"lag": 2}, "Give interim_catch"),
        ({"interim_catch": 2}, "no year for interim_catch"),
    ],
)
def test_a_rule_that_could_be_misread_is_refused(settings, words):
    with pytest.raises(SpecError, match=words):
        rule(**settings)


def test_an_index_rule_does_not_guess_its_index_or_fill_its_years():
    with pytest.raises(SpecError, match="which index"):
        control.index_ratio(rule(kind="index-ratio", previous_tac=1), HISTORY, 2015)
    with pytest.raises(DataError, match="2016 to 2017"):
        control.index_ratio(rule(kind="index-ratio", previous_tac=1, index="A"), HISTORY, 2017)


def test_an_unknown_index_is_refused_with_the_nearest():
    with pytest.raises(SpecError, match="Did you mean 'A'"):
        control.index_ratio(rule(kind="index-ratio", previous_tac=1, index="a"), HISTORY, 2015)


def test_a_limit_below_one_unit_is_not_a_closed_fishery():
    assert control.constrained(rule(previous_tac=0.5, max_change=0.1), 40.0, 0.5) == pytest.approx(0.55)
