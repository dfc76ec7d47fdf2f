"""Ordinary models whose index or CV is easy to get wrong. All the records are invented, but for the trawl survey's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd

CASES = Path(__file__).parent / "indices"
FLEETS = {CASES / "fleet_a.csv": "A", CASES / "fleet_b.csv": "B"}


def read(name, **settings):
    return cpuestd.read_logbook(CASES / name, **settings)


def standardized(cli, *arguments):
    outcome = cli("standardize", *arguments, "--no-report")
    assert outcome.status == 0, outcome.stderr
    return pd.read_csv("results/index.csv")


def invented(count=3000, years=6):
    rng = np.random.default_rng(1)
    table = {"year": 2001 + rng.integers(0, years, count), "month": rng.integers(1, 13, count), "x": rng.random(count)}
    return pd.DataFrame(table).assign(vessel=rng.integers(0, 9, count), catch=rng.lognormal(0, 0.3, count))


def test_a_vessel_is_its_member_and_its_name(cli):
    members = [word for path, name in FLEETS.items() for word in ("--member", f"{path.name}={name}")]
    table = standardized(cli, *FLEETS, *members)
    np.testing.assert_allclose(table["index"], 1, atol=0.1)
    both = pd.concat([pd.read_csv(path).assign(member=name) for path, name in FLEETS.items()])
    assert (
        table["vessels"].tolist() == both.drop_duplicates(["year", "member", "vessel"]).groupby("year").size().tolist()
    )


def test_shared_names_change_no_power_factor_or_cluster(small_fleet, logbook_of):
    number = small_fleet.logbook["vessel"].str[-3:].astype(int)
    apart = small_fleet.logbook.assign(member=number % 2)
    shared = apart.assign(vessel=(number // 2).map("V{:02d}".format))
    logbooks = [logbook_of(table) for table in (apart, shared)]
    for method in (cpuestd.rfp, cpuestd.glm):
        first, second = (
            method(logbook).index.table[["index", "se_log", "vessels"]].astype(float) for logbook in logbooks
        )
        np.testing.assert_allclose(second, first, rtol=1e-6)
    assert logbooks[1].findings["code"].tolist() == logbooks[0].findings["code"].tolist()
    for name, left in (("V01", 22), ('"V01 (0)"', 23)):
        assert logbook_of(shared, where=f"vessel != {name}").records["vessel"].nunique() == left


@pytest.mark.parametrize("term", ["re(vessel:year)", "(1 | year:vessel)"])
def test_a_vessels_yearly_effect_is_error(term):
    logbook = read("vessel_luck.csv")
    for cv, tolerance in (("model", 0.005), ("cluster", 0.15)):
        table = cpuestd.glm(logbook, f"year + vessel + {term}", cv=cv).index.table
        assert table["se_log"].mean() == pytest.approx(0.110, rel=tolerance)


def test_vessels_are_not_grounds():
    result = cpuestd.glm(read("vessel_year.csv"), "year + vessel + re(vessel:year)")
    assert not result.index.warnings
    assert not result.unfished["unfished_share"].any()


def test_any_term_can_be_marked_as_catchability(logbook_of):
    records = invented()
    logbook = logbook_of(records.assign(gear=(records["x"] * 5).astype(int).map("abcde".__getitem__)))
    same = logbook_of(records.assign(vessel=(records["x"] * 5).astype(int)))
    marked = cpuestd.glm(logbook, "year + re(gear:year)", catchability="gear:year", cv="model").index
    columns = ["index", "se_log"]
    expected = cpuestd.glm(same, "year + re(vessel:year)", cv="model").index.table[columns]
    np.testing.assert_allclose(marked.table[columns], expected, rtol=1e-6)
    assert any("catchability" in note and "re(gear:year)" in note for note in marked.notes)
    with pytest.raises(cpuestd.ModelError, match="Make it a random effect"):
        cpuestd.glm(logbook, "year * gear", catchability="year:gear")
    with pytest.raises(cpuestd.SpecError, match="not in the formula"):
        cpuestd.glm(logbook, "year + gear", catchability="month")


@pytest.mark.parametrize("cv", ["cluster", "bootstrap"])
def test_a_cluster_that_the_model_absorbs_is_refused(cv):
    with pytest.raises(cpuestd.ModelError, match="leaves no scatter"):
        cpuestd.glm(read("vessel_year.csv"), "year*month", cluster="month", cv=cv)


@pytest.mark.parametrize("method", [cpuestd.glm, cpuestd.nominal])
def test_a_cv_of_zero_is_explained(logbook_of, method):
    index = method(logbook_of("year,catch\n2001,2\n2001,2\n2002,3\n2002,3\n")).index
    assert any("The CV is 0 in 2001" in warning for warning in index.warnings)


def test_quarters_of_a_fishing_year_come_in_order(cli):
    flags = ["--year-starts", 10, "--formula", "year*quarter + vessel", "--step", "quarter"]
    falls = np.diff(np.log(standardized(cli, CASES / "fishing_year.csv", *flags)["index"]))
    np.testing.assert_allclose(falls, -0.08, atol=0.03)


def test_a_quarterly_index_needs_no_formula(cli):
    assert standardized(cli, CASES / "vessel_year.csv", "--step", "quarter")["quarter"].nunique() == 4


def test_fitted_means_far_from_the_observed_ones_advise_gamma(shared):
    path = shared / "data/logbooks/bc_trawl_1996_2007.csv"
    logbook = cpuestd.read_logbook(path, columns={"catch": "POP"})
    result = cpuestd.glm(logbook)
    checks = cpuestd.diagnose(result).checks.set_index("check")
    assert checks.loc["Mean", "verdict"] == "look"
    assert "delta-gamma" in checks.loc["Mean", "next_step"]
    assert any("delta-gamma" in warning for warning in result.index.warnings)
    assert cpuestd.glm(logbook, family="delta-gamma").model.mean_ratio == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("term", ["s(month)", "poly(month, 2)", "ns(month, 3)", "re(month)"])
def test_years_that_share_no_month(logbook_of, term):
    records = invented()
    warnings = cpuestd.glm(logbook_of(records[(records["year"] > 2003) == (records["month"] > 6)]), f"year + {term}")
    assert any("No month links these years" in warning for warning in warnings.index.warnings)
    assert not cpuestd.glm(logbook_of(records), f"year + {term}").index.warnings


@pytest.mark.parametrize("terms", ["z + I(z^2)", "z * as.numeric(month)", "factor(month) * z"])
def test_a_covariate_far_from_zero(logbook_of, terms):
    records = invented()
    x = (100 * records["x"] + 5 * (records["year"] - 2000)).round()
    records = records.assign(catch=records["catch"] * np.exp((x / 80) ** 2 + x * records["month"] / 1000))
    near, far = (cpuestd.glm(logbook_of(records.assign(z=x + shift)), f"year + {terms}").index for shift in (0, 1e7))
    np.testing.assert_allclose(far.table["index"], near.table["index"], rtol=1e-5)
    assert not any("told apart" in note for note in far.notes)


def test_a_column_that_is_dropped_though_not_aliased_is_a_warning(logbook_of):
    records = invented()
    records = records.assign(effort=1, w=records["x"] + 1e-6 * np.sin(records.index))
    assert any("nearly collinear" in text for text in cpuestd.glm(logbook_of(records), "year + x + w").index.warnings)


@pytest.mark.parametrize("term", ['te(x, month, bs=c("cr", "re"))', 's(x, bs="fs")'])
def test_a_basis_is_never_replaced(logbook_of, term):
    with pytest.raises(cpuestd.SpecError, match=r'nearest equivalent is s\(x, f, bs="fs"\)'):
        cpuestd.glm(logbook_of(invented()), f"year + {term}")


@pytest.mark.parametrize("header", ["trip", "marea"])
def test_trips_need_not_link_years(logbook_of, header):
    records = pd.read_csv(CASES / "vessel_luck.csv").rename(columns={"trip": header})
    assert not cpuestd.glm(logbook_of(records), f"year + vessel + re({header})").index.warnings


def test_a_year_is_thin_beside_the_others(logbook_of):
    records = pd.concat([invented(8000), invented(12).assign(year=2007)])
    assert any("Thin years: 2007 (12 records)" in text for text in cpuestd.glm(logbook_of(records)).index.warnings)
