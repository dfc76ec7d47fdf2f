"""From init to the report, with every default."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import cpuestd
from cpuestd.methods.dispatch import standardize
from cpuestd.spec.methods import METHODS

WITH_RFP = 'logbook.files = "logbook.csv"\nindex = [{ method = "glm" }, { method = "rfp" }, { method = "nominal" }]'


def methods_proposed(cli):
    assert cli("init", "logbook.csv", "--out", ".").status == 0
    return [index["method"] for index in tomllib.loads(Path("analysis.toml").read_text())["index"]]


def test_init_leaves_out_an_rfp_that_would_be_refused(cli, csv_file, fishery):
    csv_file(fishery("plain").logbook[::4])
    assert methods_proposed(cli) == ["auto", "glm", "nominal"]
    assert "Relative fishing power was tried, and refused" in Path("analysis.toml").read_text()


def test_init_proposes_the_more_precise_form_of_rfp(cli, csv_file, small_fleet):
    logbook = cpuestd.read_logbook(csv_file(small_fleet.logbook))
    cvs = {
        method: cpuestd.rfp(logbook, method=method, study=False).index.table["cv"].median()
        for method in ("rfp", "rfp-network")
    }
    assert cvs["rfp-network"] < cvs["rfp"]
    assert methods_proposed(cli) == ["auto", "glm", "rfp-network", "nominal"]


def test_a_refused_index_does_not_stop_the_others(cli, csv_file, fishery):
    csv_file(fishery("plain").logbook[::4])
    csv_file(WITH_RFP, "a.toml")
    outcome = cli("run", "a.toml", "--no-report", "--out", "out")
    assert outcome.status == 1 and "rfp" in outcome.stderr
    assert sorted(path.parent.name for path in Path("out").glob("*/index.csv")) == ["glm", "nominal"]
    assert pd.read_csv("out/messages.csv").query("code == 'refused'")["level"].tolist() == ["warning"]
    with pytest.raises(cpuestd.ModelError) as refusal:
        cpuestd.run("a.toml")
    assert [result.name for result in refusal.value.results.standardizations] == ["glm", "nominal"]


def test_every_front_end_gives_the_same_warnings_in_the_same_order(cli, csv_file, fishery):
    table = fishery("saturation").logbook
    path = csv_file(table.assign(catch=table["catch"] * (1 + 2 * (table["date"].dt.year > 2016) * (table["crew"] > 9))))
    csv_file('logbook.files = "logbook.csv"\nindex = [{ method = "glm" }]', "a.toml")
    told = [each for each in cpuestd.glm(cpuestd.read_logbook(path)).messages if each.level == "warning"]
    assert told and [each.effect for each in told] == sorted((each.effect for each in told), reverse=True)
    for out, command in {"a": ["standardize", "logbook.csv"], "b": ["run", "a.toml"]}.items():
        stderr = cli(*command, "--no-report", "--out", out).stderr
        assert pd.read_csv(f"{out}/messages.csv").query("level == 'warning'")["code"].tolist() == [x.code for x in told]
        assert stderr.count("Warning:") == len(told) and all(stderr.count(each.text) == 1 for each in told)


def test_an_unknown_method_is_refused(fishery):
    unknown = METHODS["nominal"].spec.model_construct(method="vast")
    with pytest.raises(cpuestd.SpecError, match="'vast' is not a method"):
        standardize(cpuestd.read_logbook(fishery("plain").logbook), unknown)


@pytest.mark.long
def test_the_report_opens_with_the_index_and_a_verdict_and_then_gives_each_step(cli, csv_file, fishery):
    csv_file(fishery("gear").logbook)
    methods_proposed(cli)
    assert cli("run", "analysis.toml", "--paper").status == 0
    text = re.sub("<[^>]*>", " ", Path("results/report.html").read_text())
    said = ["the Recommended index was", "no reason to doubt", "Nothing was found", "Total catch over total effort"]
    assert sorted(said, key=text.index) == said
    assert "It lowers the deviance of held-out records" in text and Path("results/paper.docx").exists()
