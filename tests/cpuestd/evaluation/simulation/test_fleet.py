import numpy as np
import pytest

import cpuestd


def test_the_fleet_has_the_shape_of_the_real_one_and_glm_recovers_its_stock(logbook_of):
    simulation = cpuestd.simulate()
    logbook, vessels = simulation.logbook, simulation.vessels
    assert logbook["vessel"].nunique() == 110
    assert logbook["date"].dt.year.nunique() == 16
    assert 6500 < len(logbook) / 16 < 7500
    assert (logbook["source"] == "simulated").all()
    assert (logbook[["lat", "lon"]].corrwith(logbook["date"].dt.day_of_year) < -0.8).all()
    assert vessels["length"].corr(vessels["power"]) > 0.5
    assert vessels["length"].corr(vessels["first_year"]) > 0.5
    result = cpuestd.glm(logbook_of(logbook), "year + month + vessel + poly(sst, 2)", family="gamma")
    assert np.log(result.index.table["index"] / simulation.true_index["index"]).std() < 0.1
    assert "simulated" in result.index.notes[0]


def test_the_seed_fixes_the_fleet():
    first, again, other = (cpuestd.simulate(seed=seed, years=2, vessels=8).logbook for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("scenario", ["moving", "contraction"])
def test_density_summed_by_area_is_the_true_index_and_sets_the_catch(scenario):
    simulation = cpuestd.simulate(scenario=f"{scenario}+independent", years=5, vessels=30)
    field = simulation.true_density
    total = (field["density"] * field["area_share"]).groupby(field["year"]).sum()
    np.testing.assert_allclose(total, simulation.true_index["index"])
    records = simulation.logbook.merge(simulation.vessels[["vessel", "power"]])
    cells = {name: (records[name] // 0.25 + 0.5) * 0.25 for name in ("lat", "lon")}
    records = records.assign(year=records["date"].dt.year, **cells).merge(field)
    slope = np.polyfit(np.log(records["density"]), np.log(records["catch"] / records["power"]), 1)[0]
    assert slope == pytest.approx(1, abs=0.08)


def relative_rates(scenario):
    """Each year's log catch rate, for the true power of the vessels, over the true index."""
    simulation = cpuestd.simulate(scenario=f"independent+{scenario}", years=12, vessels=30)
    records = simulation.logbook.merge(simulation.vessels[["vessel", "power"]])
    years = records.groupby(records["date"].dt.year)
    return np.log((years["catch"].sum() / years["power"].sum()).to_numpy() / simulation.true_index["index"])


@pytest.mark.parametrize(("scenario", "trend"), [("zeros", 0), ("turnover", 0), ("creep", np.log(1.02))])
def test_only_creep_parts_the_catch_rate_from_the_stock(scenario, trend):
    assert np.polyfit(np.arange(12), relative_rates(scenario), 1)[0] == pytest.approx(trend, abs=0.008)


def test_contraction_hides_the_decline():
    assert np.polyfit(np.arange(12), relative_rates("contraction"), 1)[0] > 0.02


def test_zeros_and_turnover():
    simulation = cpuestd.simulate(scenario="zeros+turnover", years=8, vessels=20)
    assert 0.15 < (simulation.logbook["catch"] == 0).mean() < 0.45
    assert simulation.logbook.groupby("vessel")["date"].agg(lambda dates: dates.dt.year.nunique()).max() == 4


def test_an_unknown_scenario_is_refused():
    with pytest.raises(cpuestd.SpecError, match="Did you mean 'creep'"):
        cpuestd.simulate(scenario="zeros+crep")
