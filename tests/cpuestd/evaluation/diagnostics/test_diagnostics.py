import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import cpuestd


@pytest.fixture
def worked():
    rates = {(2018, "A"): [10, 12, 8], (2018, "B"): [21], (2019, "A"): [8, 7], (2019, "B"): [15, 18]}
    rates |= {(2021, "A"): [5], (2021, "B"): [11, 9, 10]}
    rows = [(year, vessel, rate) for (year, vessel), values in rates.items() for rate in values]
    return pd.DataFrame(rows, columns=["year", "vessel", "catch"])


def verdicts(result):
    return cpuestd.diagnose(result).checks.set_index("check")["verdict"]


def test_the_worked_case_of_influence(worked, logbook_of):
    result = cpuestd.glm(logbook_of(worked), "year + vessel", cv="model")
    tables = cpuestd.diagnose(result)
    np.testing.assert_allclose(tables.influence["influence"], [0.829399, 1, 1.205693], atol=1e-6)
    np.testing.assert_allclose(tables.overall_influence[["overall", "trend"]], [[0.132812, 0.127778]], atol=1e-6)
    first = np.log(tables.steps.query("term == 'year'")["index"])
    np.testing.assert_allclose(np.exp(first - first.mean()), [1.151424, 1.071521, 0.810521], atol=1e-6)
    assert result.fit["aic"].item() - 2 * np.log(worked["catch"]).sum() == pytest.approx(-10.043, abs=1e-3)
    assert tables.distribution["share"].tolist() == [0.75, 0.25, 0.5, 0.5, 0.25, 0.75]


def test_deviance_and_effects_equal_statsmodels(worked, logbook_of):
    tables = cpuestd.diagnose(cpuestd.glm(logbook_of(worked), "year + vessel", cv="model"))
    fit = smf.ols("np.log(catch) ~ C(year) + vessel", worked).fit()
    anova = sm.stats.anova_lm(fit)[["df", "sum_sq", "PR(>F)"]].head(2)
    np.testing.assert_allclose(tables.deviance[["df", "deviance", "p_value"]], anova, rtol=1e-6)
    limits = tables.effects.set_index("level").loc["B", ["lower", "upper"]].astype(float)
    np.testing.assert_allclose(
        limits, fit.conf_int().loc["vessel[T.B]"].mean() / 2 + np.array([-1, 1]) * 1.959964 * fit.bse["vessel[T.B]"] / 2
    )


def test_influence_in_a_delta_model_comes_from_both_parts(logbook_of):
    rows = [
        (year, vessel, rate * (tow < caught) * noise)
        for year, boats in ((2001, "AAAB"), (2002, "ABBB"))
        for vessel in boats
        for caught, rate in [{"A": (1, 1), "B": (3, 2)}[vessel]]
        for tow in range(4)
        for noise in (0.5, 2)
    ]
    result = cpuestd.glm(logbook_of(pd.DataFrame(rows, columns=["year", "vessel", "catch"])), "year + vessel")
    np.testing.assert_allclose(cpuestd.diagnose(result).influence["influence"], 6 ** np.array([-0.25, 0.25]), rtol=1e-5)
    np.testing.assert_allclose(result.vessel_effects["effect"], 6 ** np.array([-0.5, 0.5]), rtol=1e-5)


def test_checks_notice_a_wrong_family_and_a_missing_surface(small_fleet, logbook_of):
    records, rng = small_fleet.logbook, np.random.default_rng(1)
    patch = np.exp(np.sin(records["lon"] / 2))
    logbook = logbook_of(records.assign(catch=patch * rng.gamma(0.7, 1, len(records))))
    right = verdicts(cpuestd.gam(logbook, "year + s(lon, k=20)", family="gamma", cv="model"))
    wrong = verdicts(cpuestd.glm(logbook, "year", family="lognormal", cv="model"))
    assert right[["Family", "Spatial correlation"]].tolist() == ["fine", "fine"]
    assert wrong[["Family", "Spatial correlation"]].tolist() == ["look", "look"]


def test_turnover_counts_who_came_and_went(logbook_of):
    fleet = pd.DataFrame({"year": [2001] * 4 + [2002] * 4, "vessel": list("AABCCDDE"), "catch": range(1, 9)})
    table = cpuestd.diagnose(cpuestd.glm(logbook_of(fleet), "year", cv="model")).turnover
    assert table.iloc[1].tolist() == [2002, 3, 2, 2, 0.25]


def test_public_diagnostics_name_no_vessel(small_fleet, logbook_of):
    result = cpuestd.glm(logbook_of(small_fleet.logbook, public=True), "year + month + vessel", cv="model")
    tables = cpuestd.diagnose(result).tables()
    assert set(tables["diagnostics/effects.csv"]["term"]) == {"month"}
    assert not any("SIM-" in table.to_csv() for table in tables.values())


@pytest.mark.long
def test_the_report_of_a_delta_gam_has_its_checks_and_plots(cli, csv_file, tmp_path):
    logbook = csv_file(cpuestd.simulate(years=4, vessels=12, scenario="zeros").logbook)
    formula = "year + month + re(vessel) + s(sst) + te(lon, lat) + re(year:month)"
    outcome = cli("standardize", logbook, "--method", "gam", "--formula", formula, "--candidate", "year", "--folds", 2)
    assert outcome.status == 0, outcome.stderr
    page = (tmp_path / "results/report.html").read_text("utf-8")
    for words in (
        "1. The answer",
        "Checks of gam",
        "Step plot",
        "CDI plot of s(sst)",
        "The effect of te(lon, lat) in the binomial part",
    ):
        assert words in page
    assert set(pd.read_csv("results/diagnostics/effects.csv")["part"]) == {"binomial", "lognormal"}
