import numpy as np
import pandas as pd
import pytest

import cpuestd


def index_of(logbook, formula, **settings):
    return cpuestd.glm(logbook, formula, **{"cv": "model"} | settings).index


def test_worked_case(logbook_of):
    rates = {(2018, "A"): [10, 12, 8], (2018, "B"): [21], (2019, "A"): [8, 7], (2019, "B"): [15, 18]}
    rates |= {(2021, "A"): [5], (2021, "B"): [11, 9, 10]}
    rows = [(year, vessel, rate) for (year, vessel), values in rates.items() for rate in values]
    table = index_of(logbook_of(pd.DataFrame(rows, columns=["year", "vessel", "catch"])), "year + vessel").table
    assert table["year"].tolist() == [2018, 2019, 2021]
    geometric = table["index"] / np.exp(np.log(table["index"]).mean())
    np.testing.assert_allclose(geometric, [1.388264, 1.071521, 0.672245], atol=1e-6)
    np.testing.assert_allclose(table["se_log"], [0.056286, 0.052487, 0.056286], atol=1e-6)


@pytest.mark.parametrize("family", ["gamma", "delta-lognormal"])
@pytest.mark.parametrize("terms", ["poly(depth, 3) + cell(2)", "s(depth) + te(lon, lat) + lon:depth"])
def test_order_units_names_and_longitude_convention_do_not_matter(tows, logbook_of, family, terms):
    tows = tows[(tows["year"] != 2012) | (tows["area"] != "east")]
    tows = tows.assign(catch=tows["some" if family.startswith("delta") else "catch"])
    other = tows.sample(frac=1, random_state=1).assign(
        catch=tows["catch"] * 1000,
        depth=tows["depth"] * 1e6,
        area=tows["area"].replace({"east": "z"}),
        vessel=tows["vessel"].replace({"V0": "z"}),
        lon=(tows["lon"] + 180) % 360 - 180,
    )
    formula = f"year*area + vessel + {terms}"
    first, second = (index_of(logbook_of(table), formula, family=family).table for table in (tows, other))
    np.testing.assert_allclose(second[["index", "se_log"]], first[["index", "se_log"]], rtol=1e-6)
    np.testing.assert_allclose(second["cpue"], 1000 * first["cpue"], rtol=1e-6)


@pytest.mark.parametrize("name", ["vessel", "month"])
@pytest.mark.parametrize("sign", ["+", "*"])
def test_unlinked_years_are_refused_by_name(tows, logbook_of, name, sign):
    tows[name] = np.where(tows["year"] < 2012, 8, 10)
    with pytest.raises(cpuestd.ModelError, match=f"year 2010, 2011 with {name} 8\n"):
        cpuestd.glm(logbook_of(tows), f"year {sign} {name}")


def test_years_unlinked_by_an_interaction_are_refused(tows, logbook_of):
    tows = tows[((tows["area"] == "east") == (tows["month"] == 6)) == (tows["year"] == 2010)]
    with pytest.raises(cpuestd.ModelError, match="No month:area links"):
        cpuestd.glm(logbook_of(tows), "year + month*area")


def test_a_yearly_covariate_is_refused_but_a_vessel_constant_is_harmless(tows, logbook_of):
    logbook = logbook_of(tows.assign(enso=np.sin(tows["year"]), year_built=1990 + tows["vessel"].str[1].astype(int)))
    with pytest.raises(cpuestd.ModelError, match="year, enso"):
        cpuestd.glm(logbook, "year + enso")
    plain, aliased = (index_of(logbook, formula).table for formula in ("year + vessel", "year + vessel + year_built"))
    np.testing.assert_allclose(aliased[["cpue", "se_log"]], plain[["cpue", "se_log"]], rtol=1e-9)


def test_an_empty_cell_is_filled_from_main_effects(logbook_of):
    cells = [(2001, 8, 1), (2001, 9, 3), (2002, 8, 2), (2002, 9, 6), (2003, 8, 4)]
    rows = [(year, month, rate * noise) for year, month, rate in cells for noise in (0.5, 1.5)]
    logbook = logbook_of(pd.DataFrame(rows, columns=["year", "month", "catch"]))
    for formula in ("year*month", "year:month"):
        result = cpuestd.glm(logbook, formula, family="gamma", cv="model")
        np.testing.assert_allclose(result.index.table["cpue"], [2, 4, 8], rtol=1e-6)
        np.testing.assert_allclose(result.unfished["unfished_share"], [0, 0, 0.75], atol=1e-6)
        assert any("2003 (75.0%)" in warning for warning in result.index.warnings)


def test_separation_gives_a_finite_index_and_says_so(tows, logbook_of):
    tows["catch"] = tows["some"].where(tows["year"] != 2013, tows["catch"]).where(tows["vessel"] != "V7", 0)
    tows = tows[(tows["year"] != 2013) | (tows["vessel"] != "V7")]
    index = index_of(logbook_of(tows), "year + vessel")
    without = index_of(logbook_of(tows[tows["vessel"] != "V7"]), "year + vessel")
    np.testing.assert_allclose(index.table["index"], without.table["index"], rtol=0.06)
    assert index.table["se_log"].between(0.02, 0.15).all()
    assert "No catch is zero at year 2013" in " ".join(index.notes)
    assert "1 vessel never caught anything" in " ".join(index.notes)
    assert cpuestd.glm(logbook_of(tows), "year + vessel").private_notes == ("Nothing was caught at vessel V7.",)


def test_a_year_of_zeros_is_named_and_left_out(tows, logbook_of):
    index = index_of(logbook_of(tows.assign(catch=tows["some"] * (tows["year"] != 2011))), "year + vessel")
    assert 2011 not in index.table["year"].tolist()
    assert "No index for 2011: every catch is zero." in index.warnings


def test_lognormal_cpue_is_a_mean(logbook_of):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"year": np.repeat([2001, 2002], 20_000), "catch": rng.lognormal(0, 1.2, 40_000)})
    np.testing.assert_allclose(index_of(logbook_of(table), "year").table["cpue"], 2.05, rtol=0.03)


def test_a_growing_efficient_fleet_leaves_a_flat_stock_flat(logbook_of):
    rows = [
        (2000 + year, member, power * noise)
        for year in range(1, 6)
        for member, power, boats in (("A", 1, 5), ("B", 2, 2 * year))
        for noise in (0.8, 1.25) * boats
    ]
    table = index_of(logbook_of(pd.DataFrame(rows, columns=["year", "member", "catch"])), "year + member").table
    np.testing.assert_allclose(table["index"], 1, rtol=1e-9)
    assert table["nominal"].is_monotonic_increasing


def test_records_without_a_value_are_accounted_for(tows, logbook_of):
    tows.loc[:4, "depth"], tows.loc[5:6, "depth"] = np.nan, 0
    account = cpuestd.glm(logbook_of(tows), "year + log(depth)").account.set_index("step")
    assert account["removed"].to_dict() == {"Rows read": 0, "No value of depth": 5, "log(depth) is not defined": 2}
    assert account["catch_share_left"].iloc[-1] == pytest.approx(tows["catch"][7:].sum() / tows["catch"].sum())


def test_gamma_converges_on_wild_catches(logbook_of):
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"year": rng.integers(2001, 2005, 400), "catch": rng.lognormal(0, 4, 400)})
    cpue = index_of(logbook_of(table), "year", family="gamma").table["cpue"]
    np.testing.assert_allclose(cpue, table.groupby("year")["catch"].mean(), rtol=1e-5)
