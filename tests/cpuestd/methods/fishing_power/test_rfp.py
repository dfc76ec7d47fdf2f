import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.methods.fishing_power.influence import RfpInfluence

# Each pair meets on as many days as it has catches here.
MEETINGS = [
    ("S", "A", [(10, 20), (10, 30), (10, 10), (10, 40)]),  # A/S: 2, 3, 1, 4; median 2.5
    ("S", "B", [(10, 5), (10, 4), (10, 8), (10, 5), (10, 5), (10, 5)]),  # B/S: median 0.5
    ("A", "C", [(10, 4), (10, 8)]),  # C/A 0.6
    ("B", "C", [(10, 20), (10, 30)]),  # C/B 2.5, so C = (0.6 × 2.5 + 2.5 × 0.5) / 2 = 1.375
    ("C", "D", [(10, 20), (10, 20)]),  # D/C 2, so D = 2.75
    ("D", "E", [(10, 10), (10, 10)]),  # E would be at level 4
    ("S", "F", [(10, 10), (10, 0)]),  # one comparison only: a zero catch makes none
]
GPF = {"S": 1, "A": 2.5, "B": 0.5, "C": 1.375, "D": 2.75}


def rfp(logbook, **settings):
    return cpuestd.rfp(logbook, **{"min_comparisons": 2} | settings)


def test_equations_1_to_3(logbook_of, fleet):
    records = fleet(MEETINGS)
    result = rfp(logbook_of(records))
    gpf = result.gpf.set_index("vessel")
    assert gpf["gpf"].to_dict() == pytest.approx(GPF)
    assert gpf["level"].to_dict() == {"S": 0, "A": 1, "B": 1, "C": 2, "D": 3}
    lpf = result.lpf.set_index(["vessel", "relative_to"])["lpf"]
    assert (lpf["A", "S"], lpf["S", "A"]) == pytest.approx((2.5, (1 / 2 + 1 / 3) / 2))
    used = records[records["vessel"].isin(GPF)]
    power = used["vessel"].map(GPF)
    assert result.index.table["cpue"].item() == pytest.approx(used["catch"].sum() / power.sum())
    assert result.coverage["catch_share"].item() == pytest.approx(used["catch"].sum() / records["catch"].sum())
    mean = rfp(logbook_of(records), average="mean").index.table["cpue"].item()
    assert mean == pytest.approx((used["catch"] / power).mean())


def test_hauls_in_a_unit_are_summed_and_zero_catches_count_in_the_index(logbook_of, fleet):
    records = fleet(MEETINGS)
    hauls = pd.concat([records.assign(effort=0.25), records.assign(catch=0, effort=0.75, lon=179.6)])
    whole, split = rfp(logbook_of(records)), rfp(logbook_of(hauls))
    np.testing.assert_allclose(split.gpf["gpf"], whole.gpf["gpf"])
    np.testing.assert_allclose(split.index.table["cpue"], whole.index.table["cpue"])


def test_the_standard_vessel_fished_in_every_period(logbook_of, fleet):
    later = fleet([("A", "B", [(10, 5), (10, 5), (10, 5)])], 2005)
    result = rfp(logbook_of(pd.concat([fleet(MEETINGS), later])))
    assert result.standard_vessel == "B"
    assert result.gpf.query("period == '2005'").set_index("vessel")["gpf"].to_dict() == {"B": 1, "A": 2}


def test_periods_are_chained_when_no_vessel_spans_them(logbook_of, fleet):
    pairs = {2001: ("A", "B", [(1, 2)] * 5), 2002: ("B", "C", [(4, 12)] * 2), 2003: ("C", "D", [(6, 3)] * 2)}
    records = pd.concat(fleet([meeting], year) for year, meeting in pairs.items())
    result = rfp(logbook_of(records), period=1)
    np.testing.assert_allclose(result.index.table["cpue"], [2, 4, 2])
    assert any("chained" in warning for warning in result.index.warnings)
    with pytest.raises(cpuestd.ModelError, match="links 2003 to 2001"):
        rfp(logbook_of(records, where="year != 2002"), period=1)


def test_a_chosen_standard_vessel(logbook_of, fleet):
    logbook = logbook_of(fleet(MEETINGS))
    assert rfp(logbook, standard_vessel="D").gpf.set_index("vessel")["gpf"]["C"] == 0.5
    with pytest.raises(cpuestd.ModelError, match="met no other vessel"):
        rfp(logbook, standard_vessel="F")
    with pytest.raises(cpuestd.ModelError, match="no vessel 'Z'"):
        rfp(logbook, standard_vessel="Z")


def test_row_order_and_longitude_convention_do_not_matter(small_fleet, logbook_of):
    east = small_fleet.logbook.assign(lon=(small_fleet.logbook["lon"] + 25).round(3))
    west = east.assign(lon=((east["lon"] + 180) % 360 - 180).round(3)).sample(frac=1, random_state=1)
    first, second = (rfp(logbook_of(table), min_comparisons=20).index.table for table in (east, west))
    np.testing.assert_allclose(second[["cpue", "se_log"]], first[["cpue", "se_log"]], rtol=1e-9)


def test_power_factors_recover_the_true_power(small_fleet, logbook_of):
    gpf = rfp(logbook_of(small_fleet.logbook), period=6, min_comparisons=20).gpf.merge(small_fleet.vessels)
    seasoned = gpf[gpf["last_year"] - gpf["first_year"] >= 2]  # a year or two cannot tell power from luck
    assert np.log(seasoned["gpf"] / seasoned["power"]).std() < 0.5 * np.log(gpf["power"]).std()


def test_cvs_carry_the_error_of_the_power_factors(logbook_of, fleet):
    """Catch rates are constant, but for the few meetings that tie each year's fleet to the standard vessel."""
    rng = np.random.default_rng(1)
    years = []
    for year, boat in ((2001, "A"), (2002, "B")):
        meetings = fleet([("S", boat, [(catch, 10) for catch in rng.lognormal(2.3, 0.8, 40)])], year)
        years += [meetings, *[meetings.query("vessel != 'S'").assign(lat=50)] * 30]
    logbook = logbook_of(pd.concat(years))
    fixed = rfp(logbook, cv="model").index.table["se_log"]
    for cv in ("cluster", "bootstrap"):
        assert (rfp(logbook, cv=cv, replicates=200).index.table["se_log"] > 5 * fixed).all()


def test_listing_comparisons_in_chunks_changes_nothing(small_fleet, logbook_of, monkeypatch):
    logbook = logbook_of(small_fleet.logbook)
    whole = rfp(logbook, min_comparisons=60, cv="model").lpf
    monkeypatch.setattr("cpuestd.methods.fishing_power.comparisons._CHUNK", 997)
    pd.testing.assert_frame_equal(rfp(logbook, min_comparisons=60, cv="model").lpf, whole)


def test_a_power_factors_cv_is_that_of_a_median(logbook_of, fleet):
    rng = np.random.default_rng(1)
    meetings = [("S", boat, [(10, 10 * c) for c in rng.lognormal(0, 0.5, 120)]) for boat in "ABCDEFGH"]
    gpf = rfp(logbook_of(fleet([*meetings, ("S", "once", [(1, 2), (1, 3)])])), period=20).gpf.set_index("vessel")
    assert gpf["cv"][list("ABCDEFGH")].mean() == pytest.approx(0.5 * np.sqrt(np.pi / 2 / 120), rel=0.2)
    assert gpf["cv"]["S"] == 0
    assert np.isnan(gpf["cv"]["once"])


@pytest.mark.parametrize("method", ["rfp", "rfp-network"])
def test_the_linearized_index_follows_a_refit(method, logbook_of):
    """Under turnover, periods are chained. One vessel's catches rise in one period, so its LPFs move exactly."""
    records = cpuestd.simulate(scenario="turnover", years=6, vessels=30).logbook
    settings = {"method": method, "period": 2, "min_comparisons": 25, "cv": "model"}
    before = rfp(logbook_of(records), **settings)
    used = before.sample.records
    for vessel in (before.standard_vessel, before.gpf.query("period == '2003-2004'")["vessel"].iloc[-1]):

        def shocked(table, vessel=vessel):
            return ((table["vessel"] == vessel) & table["date"].dt.year.isin([2003, 2004])).to_numpy()

        after = rfp(logbook_of(records.assign(catch=records["catch"] * np.exp(0.01 * shocked(records)))), **settings)
        change = np.log(after.index.table["cpue"] / before.index.table["cpue"]) / 0.01
        exposure = RfpInfluence.of(before.fit)(shocked(used).astype(int), 2).exposure[1]
        np.testing.assert_allclose(exposure - exposure.mean(), change - change.mean(), atol=0.02)


def test_index_files_name_no_vessel(small_fleet, logbook_of):
    result = rfp(logbook_of(small_fleet.logbook), min_comparisons=20)
    assert not any(b"SIM-" in content for content in result.index.files().values())
