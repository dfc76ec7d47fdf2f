"""The library as a notebook uses it. The logbook is simulated."""

import inspect
import pickle
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm
import statsmodels.formula.api as smf

import cpuestd


@pytest.fixture(scope="module")
def table(small_fleet):
    return small_fleet.logbook.iloc[::4].reset_index(drop=True)


@pytest.fixture(scope="module")
def logbook(table):
    return cpuestd.read_logbook(table)


@pytest.fixture(scope="module")
def with_zeros(table):
    empty = np.random.default_rng(7).random(len(table)) < 0.2 + 0.05 * (table["sst"] - table["sst"].mean())
    return cpuestd.read_logbook(table.assign(catch=table["catch"].mask(empty, 0)))


def test_a_dataframe_is_read_as_its_csv_file_would_be(table, logbook_of):
    faulty = table.assign(catch=table["catch"].astype(object), vessel=table["vessel"].astype("category"))
    faulty.loc[[3, 5], "catch"] = ["lots", None]
    ours, theirs = cpuestd.read_logbook(faulty.set_index("date")), logbook_of(faulty)
    pd.testing.assert_frame_equal(
        ours.records.drop(columns="file"), theirs.records.drop(columns="file"), check_like=True
    )
    assert ours.findings.query("severity == 'error'")["row"].tolist() == [5, 7]


def test_points_and_an_area_in_any_projection(table):
    points = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
    frame = geopandas.GeoDataFrame(table.drop(columns=["lat", "lon"]), geometry=points).to_crs(3832)
    halves = [shapely.box(140, 30, 153.0005, 55), shapely.box(153.0005, 30, 175, 55)]
    area = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=4326).to_crs(3832)
    logbook = cpuestd.read_logbook(frame, area=area)
    np.testing.assert_allclose(logbook.records[["lat", "lon"]], table[["lat", "lon"]], atol=1e-7)
    joined = logbook.points().drop(columns="area").sjoin(logbook.areas())
    assert joined["area"].sort_index().tolist() == np.where(table["lon"] < 153.0005, "West", "East").tolist()
    assert logbook.records["area"].tolist() == joined["area"].sort_index().tolist()
    cells = logbook.cells(2)
    assert (shapely.area(cells.geometry.to_numpy()) == 4).all() and cells["vessels"].min() >= 3
    with pytest.raises(cpuestd.Refusal, match="no coordinate system"):
        cpuestd.read_logbook(frame.set_crs(None, allow_override=True))


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_coefficients_and_predictions_equal_statsmodels(logbook, family):
    fit = cpuestd.glm(logbook, "year*month + sst + vessel", family=family)
    records = logbook.records.assign(rate=lambda r: r["catch"] / r["effort"]).astype({"year": int, "month": int})
    terms = f"C(year)*C(month) + I(sst - {records['sst'].mean()}) + vessel"
    if family == "gamma":
        theirs = smf.glm(f"rate ~ {terms}", records, family=sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12)
    else:
        theirs = smf.glm(f"np.log(rate) ~ {terms}", records).fit()
    ours = fit.coefficients.sort_values("estimate")
    np.testing.assert_allclose(ours["estimate"], theirs.params.sort_values(), atol=1e-5)
    np.testing.assert_allclose(ours["se"], theirs.bse[theirs.params.sort_values().index], rtol=1e-4)
    assert ours.query("term == 'year' and level == '2003'")["estimate"].item() == pytest.approx(
        theirs.params["C(year)[T.2003]"], abs=1e-5
    )
    new = records.iloc[::500][["year", "month", "sst", "vessel"]]
    linear = theirs.get_prediction(new, which="linear")
    predicted, bias = fit.predict(new), theirs.scale / 2 * (family == "lognormal")
    np.testing.assert_allclose(predicted["cpue"], np.exp(linear.predicted + bias), rtol=1e-4)
    np.testing.assert_allclose(predicted["se_log"], linear.se, rtol=1e-4)
    assert predicted.index.equals(new.index)


def test_an_aliased_coefficient_is_missing(logbook):
    table = cpuestd.glm(logbook, "year + vessel + length").coefficients
    assert table["estimate"].isna().sum() == 1


@pytest.mark.parametrize(
    ("method", "family", "terms"),
    [
        ("glm", "delta-gamma", "ns(sst, 3)"),
        ("gam", "tweedie", "s(sst) + re(vessel)"),
        ("glm", "poisson-link-gamma", "I(sst > 14) + cut(lat, 3)"),
        ("spatiotemporal", "delta-lognormal", "month"),
    ],
)
def test_a_fit_pickles_predicts_and_has_normal_residuals(with_zeros, method, family, terms):
    settings = {"mesh": 200} if method == "spatiotemporal" else {}
    fit = getattr(cpuestd, method)(with_zeros, f"year + {terms}", family=family, cv="model", **settings)
    again, records = pickle.loads(pickle.dumps(fit)), with_zeros.records
    pd.testing.assert_frame_equal(again.predict(records[:20]), fit.predict(records[:20]))
    pd.testing.assert_frame_equal(again.coefficients, fit.coefficients)
    np.testing.assert_allclose(fit.predict()["cpue"], fit.residuals["fitted"])
    assert (fit.residuals["residual"].mean(), fit.residuals["residual"].std()) == pytest.approx((0, 1), abs=0.15)
    assert again.plot().axes[0].lines[-1].get_ydata() == pytest.approx(fit.index.table["index"])
    if method == "spatiotemporal":
        assert fit.surface_points().geometry.x.tolist() == fit.surface["lon"].tolist()


@pytest.mark.parametrize("family", ["delta-gamma", "poisson-link-gamma"])
def test_the_error_of_a_delta_models_prediction_is_that_of_its_index(with_zeros, family):
    """With the year alone, a year's prediction is its CPUE, and the years are independent but for shared parameters."""
    fit = cpuestd.glm(with_zeros, "year", family=family, cv="model")
    predicted = fit.predict(fit.index.table[["year"]])
    np.testing.assert_allclose(predicted["cpue"], fit.index.table["cpue"], rtol=1e-6)
    centring = np.eye(len(predicted)) - 1 / len(predicted)
    np.testing.assert_allclose(np.sqrt(centring**2 @ predicted["se_log"] ** 2), fit.index.table["se_log"], rtol=1e-3)


def test_predict_takes_dates_blanks_and_new_vessels_only_if_they_are_random(logbook):
    new = pd.DataFrame({"date": ["2003-09-01", "2003-09-01", None], "vessel": ["SIM-001", "Newcomer", "SIM-001"]})
    mixed = cpuestd.glm(logbook, "year + month + re(vessel)", cv="model")
    cpue = mixed.predict(new)["cpue"]
    assert cpue[1] == mixed.predict(new[["date"]])["cpue"][0] != cpue[0] and np.isnan(cpue[2])
    fixed = cpuestd.glm(logbook, "year + month + vessel", cv="model")
    for wrong, words in (
        (new, "Row 1 .* vessel = Newcomer"),
        (new[["date"]], "has no vessel"),
        (new.assign(year=1990), "1990"),
    ):
        with pytest.raises(cpuestd.DataError, match=words):
            fixed.predict(wrong)


def test_a_logbook_from_a_dataframe_and_other_results_pickle(logbook):
    again = pickle.loads(pickle.dumps(logbook))
    assert again.spec.files[0].content == logbook.spec.files[0].content
    result = cpuestd.rfp(again, min_comparisons=2, cell=2)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).gpf, result.gpf)


def test_a_dataframe_serves_as_an_index(logbook):
    nominal = cpuestd.nominal(logbook)
    table = nominal.index.table[["year", "index", "cv"]]
    assert cpuestd.compare(nominal, table).agreement["pearson"].item() == pytest.approx(1)


@pytest.mark.parametrize(
    "name", [name for name in cpuestd.__all__ if name.islower() and not name.startswith(("_", "sim"))]
)
@pytest.mark.parametrize(
    "wrong", [3.5, [None], pd.Series([1]), pd.DataFrame({"a": [1]})], ids=lambda value: type(value).__name__
)
def test_a_wrong_argument_is_refused(name, wrong):
    arguments = (wrong, wrong) if name in ("compare", "attribute") else (wrong,)
    with (
        pytest.raises(cpuestd.Refusal),
        getattr(cpuestd, name)(*arguments, **({"to": "ss3"} if "export" in name else {})),
    ):
        pass


def test_settings_are_in_the_signature_and_the_help_and_a_misspelt_one_is_refused(logbook):
    assert inspect.signature(cpuestd.rfp).parameters["min_comparisons"].default == 20
    assert "min_comparisons\n    The fewest comparisons" in cpuestd.rfp.__doc__
    with pytest.raises(cpuestd.SpecError, match="famly"):
        cpuestd.glm(logbook, famly="gamma")


def test_heavy_libraries_are_imported_only_when_needed():
    script = (
        "import sys, cpuestd; cpuestd.glm; print({'geopandas', 'statsmodels', 'matplotlib', 'docx'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
