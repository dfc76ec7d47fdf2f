import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.methods.regression.added_term import Change, TermTester
from cpuestd.methods.regression.matrices.blocks import Block


@pytest.mark.parametrize(("family", "tolerance"), [("lognormal", 1e-3), ("gamma", 0.02), ("delta-gamma", 0.02)])
def test_a_tried_term_moves_the_index_as_a_refit_does(tows, logbook_of, family, tolerance):
    is_new = np.random.default_rng(0).random(len(tows)) < (tows["year"] - 2009) / 7
    catch = tows["some" if family.startswith("delta") else "catch"] * np.where(is_new, 1.6, 1)
    logbook = logbook_of(tows.assign(rig=np.where(is_new, "new", "old"), catch=catch))
    model, refit = (cpuestd.glm(logbook, f, family=family).model for f in ("year + vessel", "year + vessel + rig"))
    added = TermTester(model).added(Block.indicators(pd.factorize(model.sample.records["rig"])[0], 2), 3.0)
    right = Change.of(model, model.prediction.cpue, refit.prediction.cpue)
    assert right.trend < -0.05 and added.predicts_better
    assert added.change.trend == pytest.approx(right.trend, rel=5 * tolerance)
    assert added.change.largest == pytest.approx(right.largest, abs=tolerance)


def test_columns_of_noise_seldom_predict_better(tows, logbook_of):
    tester, rng = TermTester(cpuestd.glm(logbook_of(tows), "year + vessel").model), np.random.default_rng(0)
    noise = (Block.indicators(rng.integers(0, 6, len(tows)), 6) for _ in range(100))
    assert sum(tester.added(block, 3.0).predicts_better for block in noise) <= 5


def test_random_trips_do_not_flatten_the_trend_of_low_counts():
    """The design is balanced, so the nominal slope is unbiased. Penalized quasi-likelihood misses it by 0.026."""
    rng, trip = np.random.default_rng(0), np.repeat(np.arange(3_000), 3)
    mean = 0.3 * np.exp(-0.3 * (trip % 6 - 2.5) + rng.normal(0, 1, 3_000)[trip])
    table = pd.DataFrame({"year": 2010 + trip % 6, "trip": trip.astype(str), "hooks": 1, "catch": rng.poisson(mean)})
    index = cpuestd.glm(cpuestd.read_logbook(table), "year + (1|trip)", family="poisson").index.table
    assert np.polyfit(np.arange(6), np.log(index["index"] / index["nominal"]), 1)[0] == pytest.approx(0, abs=0.008)
