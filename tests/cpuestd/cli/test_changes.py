"""run --set"""

import pandas as pd
import pytest

import cpuestd
from benchmarks.fisheries import simulate
from cpuestd.cli.options import changes_of
from cpuestd.spec.changes import changed

FILE = {
    "logbook": {"files": ["a.csv"], "where": "month > 5", "columns": {"catch": "C"}},
    "index": [{"method": "auto", "series": "Main"}, {"method": "glm", "formula": "year"}, {"method": "rfp"}],
}


def after(*lines):
    return changed(FILE, changes_of(lines))


def test_a_setting_goes_to_the_first_index_that_has_it_or_to_the_one_that_is_named():
    assert after("family=gamma", "formula=year + month", "cell=2", "index.glm.step=quarter")["index"] == [
        {"method": "auto", "series": "Main", "family": "gamma"},
        {"method": "glm", "formula": "year + month", "step": "quarter"},
        {"method": "rfp", "cell": 2},
    ]


def test_a_new_method_comes_first_and_drops_the_settings_that_it_lacks():
    indices = after("formula=year + vessel", "method=gam", "index.glm.method=nominal")["index"]
    assert indices[:2] == [{"method": "gam", "series": "Main", "formula": "year + vessel"}, {"method": "nominal"}]


def test_the_logbooks_tables_merge_and_its_conditions_add_up():
    settings = after("where=year >= 2001", "columns.date=Day", 'per_file."a.csv".sheet=B', "sensitivity=false")
    assert settings["sensitivity"] is False and settings["logbook"] == {
        "files": ["a.csv"],
        "where": ["month > 5", "year >= 2001"],
        "columns": {"catch": "C", "date": "Day"},
        "per_file": {"a.csv": {"sheet": "B"}},
    }


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("famly=gamma", "Did you mean 'family'"),
        ("mesh=50", "belongs to the method spatiotemporal"),
        ("index.GAM.step=month", "no index named 'GAM'"),
        ("index.step=month", "needs its series"),
    ],
)
def test_a_change_that_would_not_take_is_refused(line, said):
    with pytest.raises(cpuestd.SpecError, match=said):
        after(line)


@pytest.mark.parametrize("method", ["auto", "glm"])
def test_a_warnings_remedy_can_be_tried_at_once(cli, csv_file, method):
    fishery = simulate("saturation", 1, 3_000)
    csv_file(fishery.logbook[["vessel", "date", "hours", "catch"]])
    csv_file(f'logbook.files = "logbook.csv"\nindex = [{{ method = "{method}", series = "A" }}]', "a.toml")
    cli("run", "a.toml", "--no-report")
    remedy = pd.read_csv("results/messages.csv").set_index("code")["remedy"]["effort-exponent"]
    before = pd.read_csv("results/a/index.csv")["index"]
    outcome = cli("run", "a.toml", "--no-report", *(f"--set={line}" for line in remedy.splitlines()))
    assert outcome.status == 0 and "proportion" not in outcome.stderr
    gain = pd.read_csv("results/a/index.csv")["index"] / before
    assert gain.iloc[-1] / gain.iloc[0] == pytest.approx(2.72 ** (0.4 * 0.7), rel=0.06)
