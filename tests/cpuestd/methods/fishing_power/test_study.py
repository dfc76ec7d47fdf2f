import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

import cpuestd


@pytest.fixture(scope="module")
def path(small_fleet, tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet") / "logbook.csv"
    small_fleet.logbook.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def rfp(path):
    logbook = cpuestd.read_logbook(path)
    return lambda **settings: cpuestd.rfp(logbook, **{"period": 3, "min_comparisons": 45, "cv": "model"} | settings)


@pytest.fixture(scope="module")
def result(rfp):
    return rfp()


def test_table_1(result, small_fleet):
    records = small_fleet.logbook[small_fleet.logbook["date"] >= "2004"]
    gpf, row = result.gpf.query("period == '2004-2006'"), result.study.periods.iloc[1]
    assert (row["vessels"], row["standardized"]) == (records["vessel"].nunique(), len(gpf))
    assert row["standardized"] < row["vessels"]
    assert [row[f"level_{n}"] for n in (1, 2, 3)] == [(gpf["level"] == n).sum() for n in (1, 2, 3)]
    assert row["record_share"] == pytest.approx(records["vessel"].isin(gpf["vessel"]).mean())
    sized = gpf.merge(small_fleet.vessels)
    for line in result.study.size_regressions.query("period == '2004-2006'").itertuples():
        fit = linregress(sized[line.size], sized["gpf"])
        assert (line.slope, line.r_squared, line.p_value) == pytest.approx((fit.slope, fit.rvalue**2, fit.pvalue))
    assert len(result.study.size_regressions) == 4


def test_running_lpfs_end_at_the_lpf(result):
    ratios = result.study.ratios
    last = ratios.groupby("vessel").last().reset_index().merge(result.lpf, on=["period", "vessel", "relative_to"])
    assert len(last) == 10
    np.testing.assert_allclose(last[["lpf_x", "comparisons_x"]], last[["lpf_y", "comparisons_y"]])
    assert ratios.groupby("vessel")["date"].is_monotonic_increasing.all()


def test_the_ratios_of_any_pair(logbook_of, fleet):
    result = cpuestd.rfp(logbook_of(fleet([("A", "B", [(1, 4), (2, 2), (1, 3)])])), min_comparisons=2)
    assert result.ratios("B", "A")[["ratio", "lpf"]].to_numpy().tolist() == [[4, 4], [1, 2.5], [3, 3]]
    assert result.ratios("A", "B")["ratio"].tolist() == [1 / 4, 1, 1 / 3]


@pytest.mark.parametrize("minimum", [10, 45, 70])
def test_vessels_lost_equal_those_of_a_refit(result, rfp, minimum):
    curve = result.study.minimums.query("min_comparisons == @minimum")
    assert curve["standardized"].tolist() == rfp(min_comparisons=minimum).gpf.groupby("period").size().tolist()


def test_equations_4_and_5(logbook_of, fleet):
    """A is 2 of S, and B is 3 of S but 2 of A. So B is 3 through S and 2 × 2 through A."""
    meetings = [("S", "A", [(1, 2)] * 4), ("S", "B", [(1, 3)] * 3), ("A", "B", [(1, 2)] * 2)]
    study = cpuestd.rfp(logbook_of(fleet(meetings)), min_comparisons=2).study
    adjusted = pd.DataFrame({"S": [1 / 2 * 2, 1 / 3 * 3], "A": [2, 1 / 2 * 3], "B": [3, 2 * 2]})
    expected = adjusted.std() / adjusted.mean()
    assert study.standard_effect_cvs.set_index("vessel")["cv"].to_dict() == pytest.approx(expected.to_dict())
    assert study.standard_effect["chosen_standard"].tolist() == pytest.approx(expected.agg(["mean", "median", "max"]))


@pytest.mark.parametrize(("setting", "value"), [("cell", 1), ("period", 6)])
def test_sensitivity_equals_a_refit(result, rfp, setting, value):
    chosen = f"setting == '{setting}' and value == '{value}'"
    refit = rfp(**{setting: value}).index.table["index"]
    np.testing.assert_allclose(result.study.sensitivity_indices.query(chosen)["index"], refit)
    largest = (refit / result.index.table["index"] - 1).abs().max()
    assert result.study.sensitivity.query(chosen)["largest_change_share"].item() == pytest.approx(largest)


def test_the_report_has_the_study_and_a_public_one_names_no_vessel(result):
    from cpuestd.prepare.audience import Audience
    from cpuestd.report.document import Section, render
    from cpuestd.report.sections.fishing_power import fishing_power_pieces

    sections = [Section("RFP", fishing_power_pieces(result))]
    full, public = (render("", sections, audience=Audience(public)).decode() for public in (False, True))
    assert (full.count("<img"), public.count("<img")) == (7, 3)
    assert "SIM-" in full
    assert "SIM-" not in public
