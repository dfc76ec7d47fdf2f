"""Delta models in which some years have no zeros, or hardly any. All records are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd

CASE = Path(__file__).parents[3] / "cases/indices/years_without_zeros.csv"


def fleet(zeros):
    """Every catch rate is 1 on average. `zeros` gives the zeros in 100 records for each year and vessel that fished."""
    rows = [
        (year, vessel, 7 + record % 2, (record >= count) * (0.5 + record // 2 % 2))
        for (year, vessel), count in zeros.items()
        for record in range(100)
    ]
    return pd.DataFrame(rows, columns=["year", "vessel", "month", "catch"])


OLD = {(year, vessel): 20 * (year < 2003) for year in range(2001, 2005) for vessel in "AB"}


def fit(logbook, **settings):
    return cpuestd.glm(logbook, "year + month + vessel", **{"family": "delta-gamma", "cv": "model"} | settings)


@pytest.mark.parametrize("family", ["delta-lognormal", "delta-gamma"])
@pytest.mark.parametrize("settings", [{"cv": "cluster"}, {"cv": "bootstrap", "replicates": 50}])
def test_vessels_that_fished_only_in_years_without_zeros_leave_the_error_sane(family, settings):
    """Tweedie gives 0.12, and the positive catches alone give 0.09 to 0.10."""
    se_log = fit(cpuestd.read_logbook(CASE), family=family, **settings).index.table["se_log"]
    assert se_log.between(0.07, 0.14).all()


def test_a_new_vessel_is_typical_in_the_years_before_it(logbook_of):
    result = fit(logbook_of(fleet(OLD | {(2003, "C"): 0, (2004, "C"): 0} | {(2003, "D"): 0, (2004, "D"): 0})))
    np.testing.assert_allclose(result.index.table["cpue"], [0.8, 0.8, 1, 1], rtol=1e-3)
    assert result.index.table["se_log"].max() < 0.05


def test_a_years_only_zero_does_not_empty_a_new_vessels_past(logbook_of):
    """Maximum likelihood gives that vessel no catch before 2003, and so a CPUE of 0.64."""
    result = fit(logbook_of(fleet(OLD | {(2003, "C"): 1, (2004, "C"): 0})))
    np.testing.assert_allclose(result.index.table["cpue"], [0.8, 0.8, 1, 1], rtol=0.03)
    assert result.index.table["se_log"].max() < 0.06


def test_a_month_without_zeros_tells_nothing_of_a_vessel(logbook_of):
    early = pd.DataFrame({"year": 2001, "vessel": list("AABBCC"), "month": 9, "catch": [0.5, 1.5] * 3})
    result = fit(logbook_of(pd.concat([fleet(OLD | {(2003, "C"): 0, (2004, "C"): 0}), early])))
    np.testing.assert_allclose(result.index.table["cpue"], [0.8, 0.8, 1, 1], rtol=0.003)


@pytest.mark.parametrize("more", [{}, {(2001, "C"): 0, (2003, "C"): 0}])
def test_maximum_likelihood_stays_where_it_determines_the_index(logbook_of, more):
    result = fit(logbook_of(fleet(OLD | more)))
    early = (0.8 * len(OLD) + len(more)) / (len(OLD) + len(more))
    assert not result.model.parts[0].model_matrix.shrunk_factors
    np.testing.assert_allclose(result.index.table["cpue"], [early, early, 1, 1], rtol=1e-5)
