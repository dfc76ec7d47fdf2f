import numpy as np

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
