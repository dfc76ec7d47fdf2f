"""The limits of the settings of rules and trials."""

import pytest

from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec, TrialSpec
from data_schemas.errors import SpecError


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_decrease": 1.5, "previous_tac": 1}, "Give a fraction"),
        ({"kind": "constant-rate", "f": 0.2, "harvest_rate": 0.1}, "more than once"),
        ({"kind": "index-target", "index": ["A", "B"], "target_index": 1, "catch": 5}, "Use target_years"),
        ({"kind": "index-ratio"}, "Give previous_tac"),
        ({"kind": "index-target", "target_index": 1}, "Give previous_tac"),
        ({"lag": 0}, "lag = 0"),
    ],
)
def test_a_rule_that_has_no_clear_meaning_is_refused(settings, words):
    with pytest.raises(SpecError, match=words):
        RuleSpec.build({"name": "test", **settings})


def test_a_limit_may_be_allowed_to_fall_to_zero():
    assert RuleSpec.build({"name": "test", "max_decrease": 1, "previous_tac": 5}).allowed_change == (None, 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [("process_autocorrelation", 1), ("process_autocorrelation", -1), ("effort_creep", -1), ("effort_creep", 2)],
)
def test_a_trial_that_cannot_be_simulated_is_refused(name, value):
    with pytest.raises(SpecError, match=f"{name} = {value}"):
        TrialSpec.build({"name": "test", name: value})


def test_the_standard_trials_are_those_of_the_manual():
    assert [trial.model_dump(exclude_defaults=True) for trial in ClosedLoopSpec().trial] == [
        {"name": "base"},
        {"name": "autocorrelation", "process_autocorrelation": 0.6},
        {"name": "low productivity", "productivity": 0.75},
        {"name": "hyperstability", "hyperstability": 0.7},
        {"name": "effort creep", "effort_creep": 0.02},
    ]
