"""Indices by season, sub-area and period; weights, grids and density covariates."""

import numpy as np
import pandas as pd
import pytest

import cpuestd


def exact(rows, columns):
    """Two records around each cell's rate, so that a gamma model returns the rate itself."""
    return pd.DataFrame(
        [(*row[:-1], row[-1] * noise) for row in rows for noise in (0.5, 1.5)], columns=[*columns, "catch"]
    )


@pytest.fixture
def two_areas(logbook_of):
    rates = [(2015, "N", 1), (2015, "S", 2), (2016, "N", 3), (2016, "S", 2), (2018, "N", 5), (2018, "S", 8)]
    return logbook_of(exact(rates, ["year", "zone"]))


def gamma(logbook, formula=None, **settings):
    return cpuestd.glm(logbook, formula, **{"family": "gamma", "cv": "model"} | settings)


def test_weights_are_joined_by_key(two_areas, csv_file):
    for weights in (csv_file("Weight,Zone\n3,S\n1,N\n", "weights.csv"), {"S": 3, "N": 1}):
        table = gamma(two_areas, "year*area", area_weights=weights).index.table
        assert table["year"].tolist() == [2015, 2016, 2018]
        np.testing.assert_allclose(table["cpue"], [1.75, 2.25, 7.25], rtol=1e-6)


def test_a_missing_weight_is_refused_and_a_spare_one_is_named(two_areas):
    with pytest.raises(cpuestd.DataError, match="no weight for area S"):
        gamma(two_areas, "year*area", area_weights={"N": 1})
    warnings = gamma(two_areas, "year*area", area_weights={"N": 1, "S": 1, "W": 2}).index.warnings
    assert any("No record is in W, so 50.0%" in warning for warning in warnings)


def test_a_series_for_each_area_survives_its_files(two_areas, tmp_path):
    gamma(two_areas, by="area", series="GLM").index.write(tmp_path / "index.csv")
    north, south = cpuestd.read_index(tmp_path / "index.csv").split()
    assert (north.series, south.series) == ("GLM N", "GLM S")
    np.testing.assert_allclose(south.table[["index", "cpue"]], [[0.5, 2], [0.5, 2], [2, 8]], rtol=1e-6)
    np.testing.assert_allclose(north.covariance.sum(axis=1), 0, atol=1e-12)


def test_a_split_scales_each_period_by_itself(tows, logbook_of):
    logbook = logbook_of(tows)
    whole, split = (gamma(logbook, "year + vessel", **settings).index for settings in ({}, {"split": 2013}))
    assert split.series == "glm 2010-2012, glm 2013-2015"
    np.testing.assert_allclose(split.table["cpue"], whole.table["cpue"])
    np.testing.assert_allclose(split.table.groupby("series")["index"].mean(), 1)
    with pytest.raises(cpuestd.SpecError, match="no years"):
        gamma(logbook, split=2030)


def test_a_quarter_balances_its_months_and_an_unfished_one_is_named(logbook_of):
    rates = [(2001, 8, 1), (2001, 9, 3), (2001, 10, 5), (2002, 8, 2), (2002, 9, 6), (2002, 9, 6)]
    logbook = logbook_of(exact(rates, ["year", "month"]))
    index = gamma(logbook, "year*month", step="quarter").index
    np.testing.assert_allclose(
        index.table[["year", "quarter", "cpue"]], [[2001, 3, 2], [2001, 4, 5], [2002, 3, 4]], rtol=1e-6
    )
    assert any("No index for 2002 quarter 4" in warning for warning in index.warnings)
    np.testing.assert_allclose(gamma(logbook, step="month").index.table["cpue"], [1, 3, 5, 2, 6], rtol=1e-6)
    with pytest.raises(cpuestd.SpecError, match="Add year:quarter"):
        gamma(logbook, "year + month", step="quarter")


def test_cells_are_weighted_by_their_true_area(logbook_of):
    rates = [(2001, 1, 179, 1), (2001, 61, -179, 1), (2002, 1, 179, 1), (2002, 61, -179, 4)]
    table = gamma(logbook_of(exact(rates, ["year", "lat", "lon"])), "year*cell(2)", area_weights="km2").index.table
    north = np.cos(np.radians(61))
    assert table["cpue"][1] == pytest.approx((1 + 4 * north) / (1 + north), rel=0.005)


def test_a_random_interaction_fills_an_empty_cell_and_reports_its_share(tows, logbook_of):
    result = gamma(logbook_of(tows.query("year != 2012 or area != 'east'")), "year + area + re(year:area)")
    assert (result.unfished["unfished_share"] > 0.2).tolist() == [False, False, True, False, False, False]


@pytest.mark.parametrize("grid", [2, "file"])
def test_a_density_covariate_stays_in_the_index(tows, logbook_of, csv_file, grid):
    warmth = 0.3 * (tows["year"] - 2012)
    tows["sst"] = 14 + warmth + 0.3 * (tows["lat"] - 42) + np.random.default_rng(1).normal(0, 0.1, len(tows))
    tows["catch"] = tows["effort"] * np.exp(0.5 * tows["sst"] + np.random.default_rng(2).normal(0, 0.05, len(tows)))
    if grid == "file":
        grid = csv_file("lat,lon\n41,178\n41,-178\n43,178\n43,-178\n", "grid.csv")
    logbook = logbook_of(tows)
    np.testing.assert_allclose(gamma(logbook, "year + sst").index.table["index"], 1, atol=0.01)
    truth = np.exp(0.5 * 0.3 * np.arange(6))
    index = gamma(logbook, "year + sst", density="sst", grid=grid).index.table["index"]
    np.testing.assert_allclose(index, truth / truth.mean(), rtol=0.015)


def test_a_gridded_density_covariate_is_read_where_no_one_fished(logbook_of, tmp_path):
    xarray = pytest.importorskip("xarray")
    times = pd.to_datetime(["2001-07-15", "2002-07-15"])
    field = np.array([[[10.0, 12], [11, 13]], [[10, 12], [11, 16]]])
    coordinates = {"time": times, "lat": [0.5, 1.5], "lon": [150.5, 151.5]}
    xarray.Dataset({"sst": (("time", "lat", "lon"), field)}, coordinates).to_netcdf(tmp_path / "sst.nc")
    cells = [cell for cell in np.ndindex(field.shape) if cell != (1, 1, 1)]
    rows = [(times[t], 0.5 + y, 150.5 + x, np.exp(field[t, y, x] / 4)) for t, y, x in cells * 2]
    logbook = logbook_of(exact(rows, ["date", "lat", "lon"]), covariates={"sst": {"file": tmp_path / "sst.nc"}})
    cpue = gamma(logbook, "year + sst", density="sst", grid=1).index.table["cpue"]
    np.testing.assert_allclose(cpue, np.exp(field / 4).mean(axis=(1, 2)), rtol=1e-3)


def test_the_wcpfc_cells_give_an_area_weighted_index(shared):
    columns = {"year": "YY", "month": "MM", "lat": "LAT5", "lon": "LON5", "effort": "HHOOKS", "catch": "YFT_N"}
    path = shared / "data/logbooks/wcpfc_longline_5deg.csv.gz"
    logbook = cpuestd.read_logbook(path, columns=columns, where="year >= 2000")
    result = cpuestd.gam(logbook, "year + month + s(lon, lat) + s(lon, lat, k=12, by=year)")
    table = result.index.table
    assert any("cells of 5°" in note and "true area" in note for note in result.index.notes)
    assert table["year"].tolist() == sorted(logbook.records["year"].unique())
    assert table["cv"].between(0.01, 0.3).all()
    assert table["index"].corr(table["nominal"]) > 0.3
