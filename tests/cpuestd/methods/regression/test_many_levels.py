"""Terms that are kept out of the dense core give what the dense core gives, and have no wall."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import cpuestd

FEWEST = "cpuestd.methods.regression.design.absorption._FEWEST_LEVELS"


@pytest.mark.parametrize(
    ("catch", "family", "formula"),
    [
        ("catch", "gamma", "year*area + vessel + s(depth)"),
        ("catch", "lognormal", "year + vessel + fleet + re(trip) + s(depth)"),
        ("catch", "lognormal", "year*cell(1) + month"),
        ("catch", "lognormal", "year + (1 + depth | vessel) + (1 | vessel:year)"),
        ("some", "delta-gamma", "year + month + vessel + re(vessel:year)"),
        ("some", "tweedie", "year + area + re(year:area) + (1 | vessel / trip)"),
    ],
)
def test_storage_changes_nothing(tows, logbook_of, monkeypatch, catch, family, formula):
    rng = np.random.default_rng(1)
    trip = tows.groupby(["vessel", "year", "month"]).ngroup()
    shock = rng.lognormal(0, 0.3, trip.max() + 1)[trip] * rng.lognormal(0, 0.2, 240)[trip // 5]
    shock *= np.exp(rng.normal(0, 0.3, 8)[tows["vessel"].str[1].astype(int)] * (tows["depth"] / 100 - 2))
    records = tows.assign(trip=trip.map("T{}".format), fleet=tows["vessel"] > "V3", catch=tows[catch] * shock)
    logbook, outcomes = logbook_of(records.drop(columns="some")), []
    for fewest in (10**9, 2):
        monkeypatch.setattr(FEWEST, fewest)
        result = cpuestd.glm(logbook, formula, family=family)
        assert bool(result.model.parts[-1].model_matrix.data.design.absorbed) == (fewest == 2)
        outcomes.append((result, cpuestd.diagnose(result)))
    (dense, dense_tables), (absorbed, tables) = outcomes
    pd.testing.assert_frame_equal(absorbed.index.table, dense.index.table, rtol=2e-4)
    pd.testing.assert_frame_equal(absorbed.fit, dense.fit, rtol=2e-4)
    pd.testing.assert_frame_equal(tables.effects, dense_tables.effects, atol=2e-4)
    assert absorbed.index.warnings == dense.index.warnings


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """Simulated: 15,000 vessels with four records each."""
    rng, vessel = np.random.default_rng(1), np.arange(60_000) // 4
    year = rng.integers(0, 5, len(vessel))
    catch = np.exp(0.1 * year + rng.normal(0, 0.5, 15_000)[vessel] + rng.normal(0, 0.3, len(vessel)))
    records = pd.DataFrame(
        {"year": 2001 + year, "vessel": vessel, "catch": catch, "port": rng.integers(0, 15_000, 60_000)}
    )
    records.to_csv(path := tmp_path_factory.mktemp("crowd") / "crowd.csv", index=False)
    return records, cpuestd.read_logbook(path, columns={"effort": ""})


def test_vessels_by_the_thousand_equal_the_within_estimator(crowd):
    records, logbook = crowd
    within = pd.get_dummies(records["year"], dtype=float).iloc[:, 1:].assign(y=np.log(records["catch"]))
    within -= within.groupby(records["vessel"]).transform("mean")
    expected = np.exp([0, *np.linalg.lstsq(within.drop(columns="y"), within["y"])[0]])
    tracemalloc.start()
    result = cpuestd.glm(logbook, "year + vessel")
    effects = cpuestd.diagnose(result).effects
    peak, _ = tracemalloc.get_traced_memory()[::-1], tracemalloc.stop()
    assert peak[0] < 15_000**2, "an array has a byte for each pair of vessels"
    np.testing.assert_allclose(result.index.table["index"], expected / expected.mean())
    np.testing.assert_allclose(effects["upper"] - effects["effect"], 1.96 * 0.3 / 2, rtol=0.02)


def test_two_large_crossed_factors_are_refused(crowd):
    with pytest.raises(cpuestd.ModelError, match="beside those of vessel, most of them in port; the limit is 12,000"):
        cpuestd.glm(crowd[1], "year + vessel + factor(port)")


def test_rfp_refuses_crowded_cells(logbook_of):
    records = pd.DataFrame({"vessel": range(21_000), "date": "2020-08-01", "lat": 40.1, "lon": 150.1})
    with pytest.raises(cpuestd.ModelError, match=r"21,000 vessels fish in one 0\.5° cell on one day"):
        cpuestd.rfp(logbook_of(records.assign(catch=1 + records.index % 7)))
