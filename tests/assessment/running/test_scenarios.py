import tomllib

import pytest

from assessment.examples import example_file
from assessment.running.scenarios import Assessment
from data_schemas.errors import SpecError

COMMON = """
model = "production"
catch = { file = "catch.csv", scale = 2 }
index = [{ name = "A", file = "a.csv" }, { name = "B", file = "b.csv" }]
priors = { K = 100, r = 0.5 }
"""


def built(text, **more):
    return Assessment.build(tomllib.loads(COMMON + text), **more)


def test_a_scenario_changes_only_what_it_names():
    first, second, third = built("""
        scenario = [
            { name = "q", index.B.q = 1, priors.r = 0.2 },
            { name = "no A", index.A = false, catch.file = "other.csv" },
            { name = "only A", index = ["A"] },
        ]""").scenarios
    assert [index.q and index.q.median for index in first.spec.index] == [None, 1]
    assert (first.spec.priors.K.median, first.spec.priors.r.median, second.spec.priors.r.median) == (100, 0.2, 0.5)
    assert (second.spec.catch.file.name, second.spec.catch.scale) == ("other.csv", 2)
    assert [[index.name for index in one.spec.index] for one in (second, third)] == [["B"], ["A"]]


def test_a_grid_crosses_its_axes_and_the_named_scenarios():
    assessment = built("""
        scenario = [{ name = "A", index = ["A"] }, { name = "B", index = ["B"] }]
        grid.r = { low = { priors.r = 0.1 }, high = { priors.r = 0.9 } }
        grid.K = { small = { priors.K = 1 }, usual = {}, large = { priors.K = 999 } }""")
    runs = {(s.spec.index[0].name, s.spec.priors.r.median, s.spec.priors.K.median): s for s in assessment.scenarios}
    assert len(runs) == 12
    assert runs["B", 0.9, 100].name == "B, r high, K usual"


def test_a_forced_seed_holds_in_every_scenario():
    assessment = built('scenario = [{ name = "x", seed = 5 }, { name = "y" }]')
    assert [one.spec.seed for one in assessment.with_seed(9).scenarios] == [9, 9]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('scenario = [{ name = "x", index.C.q = 1 }]', "Scenario 'x': There is no index named 'C'"),
        ('scenario = [{ name = "x", priors.k = 1 }]', r"Scenario 'x': priors\.k is not a setting"),
        ('scenario = [{ name = "x", index.A = 1 }]', r"index\.A is not a table"),
        ('scenario = [{ name = "a b" }, { name = "A/B" }]', "share a folder"),
        ('scenario = [{ name = "average" }]', "share a folder"),
        ("scenario = [{ seed = 2 }]", "has no name"),
        ('scenario = [{ name = "x", model = "vpa" }]', "'vpa' is not a model"),
        ("grid.r = [1, 2]", r"grid\.r is not a table"),
        ('grid = "nothing"', "no ready grid"),
        ('average = ["x"]', "no scenario"),
        ("average = { base = -1 }", "above zero"),
        ("format = 2", "later cpuestd"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(text, words):
    with pytest.raises(SpecError, match=words):
        built(text)


def test_the_saury_example_has_the_reports_runs_and_ships_its_tables(shared):
    assessment = Assessment.load(example_file("saury"))
    reference = Assessment.load(shared / "reference" / "saury_s2.toml").scenarios[0].spec
    assert [one.name for one in assessment.scenarios] == ["S1", "S2", "S3", "S4", "S2 low r", "S2 high r"]
    assert assessment.scenarios[1].spec.priors == reference.priors
    assert [path.read_bytes() for path in assessment.paths] == [path.read_bytes() for path in reference.paths]
