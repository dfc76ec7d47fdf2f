"""Effects that the records of one place share. The records are simulated, except for the scallop trips."""

import numpy as np
import pytest

import cpuestd

PLACES, YEARS = 16, 40


def placed(records, yearly_sd=0.0, habitat_sd=0.0):
    """Each record is in a random one of 16 cells of 1°."""
    rng = np.random.default_rng(2)
    place, year = rng.integers(PLACES, size=len(records)), records["date"].dt.year.to_numpy() - 2001
    effect = rng.normal(0, yearly_sd, (YEARS, PLACES))[year, place] + rng.normal(0, habitat_sd, PLACES)[place]
    return records.assign(lat=40.5 + place // 4, lon=150.5 + place % 4, catch=records["catch"] * np.exp(effect))


def typical_se(logbook, formula="year + vessel", **settings):
    return np.sqrt((cpuestd.glm(logbook, formula, **settings).index.table["se_log"] ** 2).mean())


@pytest.mark.parametrize("settings", [{}, {"cv": "bootstrap", "replicates": 30}])
def test_the_variances_of_places_and_vessels_add_up(shocked, logbook_of, settings):
    records = placed(shocked(1, years=YEARS, luck=0.25), yearly_sd=0.4)
    variance = 0.4**2 / PLACES + 0.25**2 / 8 + (0.5**2 + 0.4**2) * YEARS / len(records)
    assert typical_se(logbook_of(records), **settings) == pytest.approx(np.sqrt(variance), rel=0.1)


@pytest.mark.parametrize("dropped", [[], ["vessel"]])
def test_a_spatial_pattern_that_never_changes_cancels(shocked, logbook_of, dropped):
    """Counted as an effect of each place in each year, it would give about 0.13."""
    records = placed(shocked(1, years=YEARS), habitat_sd=0.5)
    expected = np.sqrt(np.log(records["catch"]).var() * YEARS / len(records))
    formula = "year" if dropped else "year + vessel"
    assert typical_se(logbook_of(records.drop(columns=dropped)), formula) == pytest.approx(expected, rel=0.2)


def test_places_with_no_effect_change_nothing(shocked, logbook_of):
    records = shocked(1, years=YEARS, weather=0.2, luck=0.1)
    assert typical_se(logbook_of(placed(records))) == pytest.approx(typical_se(logbook_of(records)), rel=1e-9)


def test_naming_the_vessel_keeps_the_clusters_in_space(shared):
    path, columns = shared / "data/logbooks/us_scallop.csv", {"catch": "LANDED_OBSCURED", "effort": "TRIP_LENGTH"}
    unnamed, named = (
        cpuestd.glm(cpuestd.read_logbook(path, columns=columns | more), "year + month").index
        for more in ({}, {"vessel": "PERMIT.y"})
    )
    assert unnamed.table["cv"].median() == pytest.approx(0.110, abs=0.005)
    assert 0.110 < named.table["cv"].median() < 0.135
    assert "1° cell within year" in named.cv_method
