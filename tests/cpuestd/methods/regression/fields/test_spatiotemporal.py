"""The spatio-temporal index as a user meets it. All records are simulated."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import cpuestd

COARSE = {"mesh": 110, "family": "gamma"}
FLAGS = ["--method", "spatiotemporal", "--mesh", 110]


def fit(logbook, formula="year + vessel", **settings):
    return cpuestd.spatiotemporal(logbook, formula, **COARSE | settings)


def true_density(lat, lon, step):
    return np.exp(0.15 * step + 0.6 * np.sin(1.5 * lat) + np.cos(lon % 360 - 178 - 1.2 * step))


def test_row_order_units_and_the_side_of_180_change_nothing(patchy, logbook_of):
    records = patchy()
    other = records.iloc[::-1].assign(catch=records["catch"] * 1000, lon=(records["lon"] + 180) % 360 - 180)
    tables = [
        fit(logbook_of(each), mesh=None).index.table
        for each in (records, other, records.assign(lon=records["lon"] - 10))
    ]
    for table in tables[1:]:
        np.testing.assert_allclose(table[["index", "se_log"]], tables[0][["index", "se_log"]], rtol=2e-3)


def test_it_follows_a_stock_where_a_glm_follows_the_fleet(patchy, logbook_of):
    records = patchy(6000)
    step = np.unique(records["year"], return_inverse=True)[1]
    appeal = true_density(records["lat"], records["lon"], step) ** (0.6 * step)
    chosen = np.random.default_rng(1).random(6000) < appeal / appeal.groupby(step).transform("quantile", 0.8)
    logbook = logbook_of(records[chosen])
    result = fit(logbook, mesh=70)
    cells = result.surface.assign(step=np.unique(result.surface["year"], return_inverse=True)[1])
    cells["fish"] = true_density(cells["lat"], cells["lon"], cells["step"]) * cells["area_share"]
    truth = cells.groupby("year")["fish"].sum().to_numpy()
    errors = [
        np.log(each.index.table["index"] / truth).std() for each in (result, cpuestd.glm(logbook, "year + vessel"))
    ]
    assert errors[0] < 0.05 and errors[1] > 0.15
    found, groups = result.distribution, cells.assign(lon=cells["lon"] % 360).groupby("year")
    centre = groups.apply(lambda own: np.average(own["lon"], weights=own["fish"])).to_numpy()
    occupied = truth**2 / groups.apply(lambda own: (own["fish"] ** 2 / own["area_share"]).sum()).to_numpy()
    assert (np.abs(found["lon"] % 360 - centre) < 3.5 * found["lon_se"]).all() and (found["lon_se"] < 0.1).all()
    assert (np.abs(np.log(found["occupied_share"] / occupied)) < 3.5 * found["occupied_se_log"]).all()
    np.testing.assert_allclose(found["occupied_km2"] / found["occupied_share"], 4 * 6 * 111.2**2 * 0.743, rtol=0.03)


def test_a_field_with_no_variance_is_dropped(patchy, logbook_of):
    records = patchy(200)
    twins = pd.concat([records.assign(catch=records["effort"] * np.exp(sign * 0.5)) for sign in (1, -1)])
    logbook = logbook_of(twins)
    result = fit(logbook, "year", family="lognormal", bias_correction=False)
    assert "The spatio-temporal field has an SD of 0, and was dropped." in result.index.notes
    estimates = result.fields.set_index("parameter")["estimate"]
    assert estimates["sd_spatial"] == 0 and np.isnan(estimates["range_km"])
    np.testing.assert_allclose(result.index.table["index"], 1, rtol=1e-4)


def test_a_fit_that_stops_early_names_the_parameter(patchy, logbook_of, monkeypatch):
    monkeypatch.setattr("cpuestd.methods.regression.fitting.laplace.MOST_STEPS", 0)
    assert any("did not converge: phi" in text for text in fit(logbook_of(patchy())).index.warnings)


def test_a_seasonal_field_keeps_a_migration_out_of_the_index(patchy, logbook_of):
    """In later years the fleet stays in the east, where the fish arrive late."""
    records = patchy(5000)
    records["catch"] = records["effort"] * np.exp(0.25 * (records["lon"] - 180) * (records["month"] - 7.5))
    records["catch"] *= np.random.default_rng(1).gamma(8, 1 / 8, 5000)
    logbook = logbook_of(records[(records["year"] < 2013) | ((records["lon"] > 180) == (records["month"] > 7))])
    plain, seasonal = (fit(logbook, "year + month", seasonal=each).index.table["index"] for each in (None, "month"))
    assert np.abs(seasonal - 1).max() < 0.03 and np.abs(plain - 1).min() > 0.1


def test_monthly_steps_with_gaps(patchy, logbook_of):
    records = patchy(2500).query("not (year == 2011 and month == 7)")
    logbook = logbook_of(records)
    monthly = fit(logbook, None, step="month", spatiotemporal="ar1", mesh=150)
    assert len(monthly.index.table) == 15 and monthly.fields.set_index("parameter")["estimate"]["rho"] > 0.8
    yearly = fit(logbook, "year + month + vessel", field_step="month", spatiotemporal="ar1", mesh=150)
    np.testing.assert_allclose(yearly.index.table["index"], fit(logbook, mesh=150).index.table["index"], rtol=0.04)


def test_sub_areas_add_up_to_the_whole(patchy, logbook_of):
    records = patchy()
    logbook = logbook_of(records.assign(area=np.where(records["lon"] < 180, "west", "east")))
    whole, parts = (fit(logbook, by=by).index.table for by in (None, "area"))
    np.testing.assert_allclose(parts.groupby("year")["cpue"].mean(), whole["cpue"], rtol=0.01)
    last = parts[parts["year"] == 2014].set_index("series")["index"]
    assert last["spatiotemporal east"] > 2 * last["spatiotemporal west"]


def test_random_effects_within_a_step_give_the_fit_that_they_give_in_the_core(patchy, logbook_of, monkeypatch):
    records = patchy()
    records["catch"] *= np.random.default_rng(1).lognormal(0, 0.4, (6, 3000))[records["vessel"], records["year"]]
    logbook, formula = logbook_of(records), "year + re(vessel) + re(vessel:year)"
    blocked = fit(logbook, formula, spatiotemporal="ar1")
    assert set(blocked.model.parts[0].mode.design.pattern.sizes) == {len(blocked.model.mesh) + 6}
    monkeypatch.setattr(
        "cpuestd.methods.regression.fitting.mode._steps", lambda _, design: np.full(design.shape[1], -1)
    )
    dense = fit(logbook, formula, spatiotemporal="ar1")
    np.testing.assert_allclose(*(each.index.table[["index", "se_log"]] for each in (blocked, dense)), rtol=1e-4)


@pytest.mark.parametrize("family", ["delta-gamma", "poisson-link-gamma", "tweedie"])
def test_a_year_with_no_zeros_and_a_vessel_with_no_catch(patchy, logbook_of, family):
    records = patchy()
    records["catch"] = records["some"].mask(records["year"] == 2013, records["catch"])
    records.loc[(records.index < 30) & (records["year"] != 2013), ["vessel", "catch"]] = 9, 0.0
    logbook = logbook_of(records)
    table = fit(logbook, family=family).index.table
    expected = cpuestd.glm(logbook, "year + vessel", family="delta-gamma").index.table["index"]
    np.testing.assert_allclose(table["index"], expected, rtol=0.15)
    assert (table["se_log"] < 0.1).all()


def test_the_default_cv_counts_vessels_yearly_effects(patchy, logbook_of):
    records = patchy(4000, years=range(2001, 2013))
    records["catch"] *= np.random.default_rng(1).lognormal(0, 0.4, (6, 3000))[records["vessel"], records["year"]]
    for settings in ({}, {"family": "poisson-link-gamma"}):
        zeros = records.assign(catch=records["catch"] * (records.index % 5 > 0)) if settings else records
        index = fit(logbook_of(zeros), mesh=150, **settings).index
        assert index.table["se_log"].mean() == pytest.approx(0.4 / 6**0.5, rel=0.25)
        assert np.mean(index.provenance["model_se_log"]) < 0.1


def test_the_bootstrap_agrees_with_the_sandwich(patchy, logbook_of):
    logbook = logbook_of(patchy())
    sandwich, bootstrap = (fit(logbook, cluster="vessel", cv=cv, replicates=60) for cv in ("cluster", "bootstrap"))
    assert bootstrap.index.table["se_log"].mean() == pytest.approx(sandwich.index.table["se_log"].mean(), rel=0.25)


def test_a_grids_columns_give_density_covariates_by_year(patchy, logbook_of, csv_file):
    records = patchy()
    logbook = logbook_of(records.assign(catch=records["catch"] * np.exp(0.3 * records["sst"])))
    grid = records[["lat", "lon"]][:200].merge(pd.DataFrame({"year": [2010, 2011, 2013, 2014]}), "cross")
    even, warm = (
        fit(
            logbook,
            "year + sst",
            density="sst",
            grid=csv_file(grid.assign(SST=12 + rise * (grid["year"] == 2014)), "grid.csv"),
        )
        for rise in (0, 2)
    )
    np.testing.assert_allclose(warm.index.table["cpue"] / even.index.table["cpue"], [1, 1, 1, np.exp(0.6)], rtol=0.04)
    path = csv_file(grid.assign(sst=12).query("year < 2014"), "grid.csv")
    with pytest.raises(cpuestd.DataError, match="no sst for some of its points in 2014"):
        fit(logbook, "year + sst", density="sst", grid=path)
    assert any("add --density sst" in text for text in fit(logbook, "year + sst", grid=path).index.warnings)


@pytest.mark.long
def test_the_command_writes_maps_checks_and_a_mesh_that_can_be_given_back(patchy, cli, csv_file):
    path = csv_file(patchy())
    assert cli("standardize", path, *FLAGS, "--column", "catch=some").status == 0
    layer, surface = geopandas.read_file("results/surface.gpkg"), pd.read_csv("results/surface.csv")
    assert layer.crs.to_epsg() == 4326
    np.testing.assert_allclose(np.column_stack([layer.geometry.x, layer["cpue"]]), surface[["lon", "cpue"]])
    index = pd.read_csv("results/index.csv")
    np.testing.assert_allclose((surface["cpue"] * surface["area_share"]).groupby(surface["year"]).sum(), index["cpue"])
    checks = pd.read_csv("results/diagnostics/checks.csv").set_index("check")["verdict"]
    assert set(checks[["Convergence", "Range", "Mesh", "Fields"]]) == {"fine"}
    assert pd.read_csv("results/diagnostics/blocked_cv.csv")["deviance"].is_monotonic_decreasing
    assert "The mesh, over the records" in Path("results/report.html").read_text("utf-8")
    again = [*FLAGS[:3], "results/mesh.csv", "--column", "catch=some", "--out", "again", "--no-report"]
    assert cli("standardize", path, *again).status == 0
    np.testing.assert_allclose(pd.read_csv("again/index.csv")["index"], index["index"], rtol=1e-3)


@pytest.mark.long
def test_a_public_run_shows_no_positions(patchy, cli, csv_file):
    assert cli("standardize", csv_file(patchy()), *FLAGS, "--public").status == 0
    assert not {"surface.csv", "surface.gpkg", "mesh.csv"} & {path.name for path in Path("results").iterdir()}
    assert "The mesh, over the records" not in Path("results/report.html").read_text("utf-8")


def test_a_run_says_when_a_glm_departs(patchy, cli, csv_file):
    records = patchy(4000)
    indices = '[[index]]\nmethod = "glm"\n[[index]]\nmethod = "spatiotemporal"\nmesh = 110\n'
    csv_file(f'logbook.files = ["logbook.csv"]\n{indices}', "analysis.toml")
    csv_file(records)
    assert "departs" not in cli("run", "analysis.toml", "--no-report").stderr
    csv_file(records[(records["year"] < 2014) | (records["lon"] > 180.5) | (records.index % 6 == 0)])
    assert (
        "glm departs from spatiotemporal: it gains 55% on it over the series"
        in cli("run", "analysis.toml", "--no-report").stderr
    )
    assert json.loads(Path("results/spatiotemporal/index.json").read_text())["format"] == 1


TRIANGLES = "x1,y1,x2,y2,x3,y3\n-900,-900,900,-900,0,900\n"


@pytest.mark.parametrize(
    ("flags", "mesh", "message"),
    [
        (["--mesh-crs", "EPSG:4326"], None, "not a projected"),
        (["--mesh", 1], None, "the limit is 5,000"),
        (["--no-spatial", "--spatiotemporal", "off"], None, "Every field is turned off"),
        (["--where", "lat < 40.01"], None, "too few for a field"),
        ([], "x1,y1,x2,y2,x3,y3\n400,4500,900,4500,600,4900\n", "--mesh-crs EPSG:32609"),
        ([], TRIANGLES + "0,0,1,1,2,2\n", "row 3: the triangle has no area"),
        ([], TRIANGLES + "0,900,-900,-900,900,-900\n", "row 3: the triangle is given twice"),
        ([], TRIANGLES + "0,0,1,,2,2\n", "row 3: a coordinate is blank"),
    ],
)
def test_refusals(patchy, cli, csv_file, flags, mesh, message):
    given = ["--mesh", csv_file(mesh, "mesh.csv")] if mesh else []
    outcome = cli("standardize", csv_file(patchy(2500)), *FLAGS[:2], *flags, *given)
    assert outcome.status and message in " ".join(outcome.stderr.replace("│", "").split())


@pytest.mark.parametrize("header", ["area_km2", "Area Km2", "Area (km2)", "AREA KM²", "Weight"])
def test_a_grids_weights_are_used_however_their_header_is_spelled(patchy, logbook_of, header):
    records = patchy(1500)
    grid = records[["lat", "lon"]][:40].assign(**{header: np.arange(1.0, 41)})
    surface = cpuestd.gam(logbook_of(records), "year + te(lon, lat)", family="gamma", grid=grid).surface
    shares = surface[surface["year"] == 2010].sort_values("lat")["area_share"]
    np.testing.assert_allclose(shares, grid.sort_values("lat")[header] / 820)


def test_a_grid_column_that_may_be_weights_is_asked_about(patchy, logbook_of):
    records = patchy(1500)
    grid = records[["lat", "lon"]][:40].assign(cell_area=np.arange(1.0, 41))
    with pytest.raises(cpuestd.DataError, match="'cell_area' may hold the sizes"):
        cpuestd.gam(logbook_of(records), "year + te(lon, lat)", family="gamma", grid=grid)


def test_a_density_covariate_is_not_taken_for_a_grids_weights(patchy, logbook_of):
    records = patchy(1500).rename(columns={"sst": "grain_size"})
    grid = records[["lat", "lon", "grain_size"]][:40]
    result = fit(logbook_of(records), "year + grain_size", density="grain_size", grid=grid)
    assert len(result.surface) == 40 * 4
    with pytest.raises(cpuestd.DataError, match="'grain_size' may hold the sizes"):
        fit(logbook_of(records), "year", grid=grid)
