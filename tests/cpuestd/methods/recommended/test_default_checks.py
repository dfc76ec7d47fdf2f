"""What a user who takes the default GLM is told."""

import numpy as np
import pandas as pd
import pytest

import cpuestd


def warnings_of(result):
    return {message.code: message for message in result.messages if message.level == "warning"}


def glm_of(simulated, *formula):
    return cpuestd.glm(cpuestd.read_logbook(simulated.logbook, **simulated.settings), *formula)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("plain", set()),
        ("many zeros", set()),
        ("contraction", {"contraction", "variance-trend"}),  # the places that are fished grow more alike
        ("shifting stock", {"stock-shift"}),
        ("saturation", {"effort-exponent"}),
        ("growing variance", {"variance-trend"}),
        ("unreported zeros", {"no-zeros"}),
    ],
)
def test_each_check_fires_on_its_own_fishery(fishery, name, codes):
    assert set(warnings_of(glm_of(fishery(name, records=5_000), "year + month + vessel"))) == codes


def test_the_exponent_of_effort_is_recovered(fishery):
    text = warnings_of(glm_of(fishery("saturation", records=5_000)))["effort-exponent"].text
    assert float(text.partition("to the power ")[2][:4]) == pytest.approx(0.6, abs=0.06)


def test_an_unused_column_is_warned_of_with_the_change_that_its_remedy_makes(fishery):
    logbook = cpuestd.read_logbook(fishery("gear").logbook.drop(columns=["lat", "lon", "sst"]))
    default = cpuestd.glm(logbook)
    told = warnings_of(default)["unused-column"]
    assert told.remedy == {"formula": "year + month + vessel + rig"} and "value" not in told
    mended = cpuestd.glm(logbook, **told.remedy)
    change = np.abs(np.log(mended.index.table["index"] / default.index.table["index"])).max()
    assert told.effect == pytest.approx(change, rel=0.01) and change > 0.2
    assert warnings_of(cpuestd.glm(logbook, ignore=["rig"])) == {}


def test_the_columns_that_a_users_formula_leaves_out_are_tried_with_the_diagnostics(fishery):
    result = glm_of(fishery("gear"), "year + month + vessel")
    assert "unused-column" not in warnings_of(result)
    checks = cpuestd.diagnose(result).tables()["diagnostics/checks.csv"].set_index("check")
    assert all(isinstance(table, pd.DataFrame) for table in cpuestd.diagnose(result).tables().values())
    assert checks["verdict"]["Unused columns"] == "look" and "rig" in checks["finding"]["Unused columns"]


def test_a_change_of_target_is_warned_of(fishery):
    told = [each.remedy for each in glm_of(fishery("switch of target")).messages if each.code == "unused-column"]
    assert {"targeting": "cluster", "targeting_by": "trip"} in told


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("month_word.csv", [1.006, 0.982, 1.012]),
        ("gears_pooled.csv", [0.970, 0.995, 1.035]),
        ("date_beside_year.csv", [1.004, 0.982, 1.013]),
    ],
)
def test_the_remedy_for_an_ignored_column_gives_the_right_index(shared, file, right):
    path = shared / "cases/columns" / file
    remedy = warnings_of(cpuestd.glm(cpuestd.read_logbook(path)))["unused-column"].remedy
    columns = {key.removeprefix("columns."): remedy.pop(key) for key in list(remedy) if key.startswith("columns.")}
    index = cpuestd.glm(cpuestd.read_logbook(path, columns=columns), **remedy).index
    np.testing.assert_allclose(index.table["index"], right, atol=0.01)


def test_a_default_formula_leaves_out_a_month_that_links_no_years(shared):
    logbook = cpuestd.read_logbook(shared / "cases/columns/default_formula.csv")
    result = cpuestd.glm(logbook)
    np.testing.assert_allclose(result.index.table["index"], [1.001, 1.006, 0.993], atol=5e-4)
    assert [each.level for each in result.messages if each.code == "confounded-term"] == ["note"]
    with pytest.raises(cpuestd.ModelError, match="No month links"):
        cpuestd.glm(logbook, "year + month")


def test_a_year_of_one_record_is_left_out_with_a_warning(fishery):
    table = fishery("plain").logbook.drop(columns=["lat", "lon"])
    stray = pd.concat([table, table[:1].assign(date=pd.Timestamp("2030-06-01"))])
    result = cpuestd.glm(cpuestd.read_logbook(stray))
    columns = ["year", "index", "cv"]
    pd.testing.assert_frame_equal(
        result.index.table[columns], cpuestd.glm(cpuestd.read_logbook(table)).index.table[columns]
    )
    assert "2030 (1 record)" in warnings_of(result)["thin-years"]
    assert 2030 in cpuestd.glm(cpuestd.read_logbook(stray, min_records={"year": 1})).index.table["year"].tolist()
