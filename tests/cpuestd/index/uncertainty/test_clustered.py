import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import cpuestd

FORMULA = "year + month + vessel"


def error_of(logbook, formula=FORMULA, **settings):
    return cpuestd.glm(logbook, formula, **settings).index


@pytest.mark.parametrize(
    ("formula", "correlation"), [(FORMULA, 0), (FORMULA, 0.8), (FORMULA, 0.9), ("year*month + vessel", 0.7)]
)
def test_the_variance_is_that_of_a_mean_of_autocorrelated_days(shocked, logbook_of, formula, correlation):
    """Sixty years pin the estimate down. At 0.9, a plain sandwich of 14-day blocks gives 0.7 of this error."""
    records = shocked(1, years=60, days=152, weather=0.3, correlation=correlation)
    lags = np.abs(np.subtract.outer(np.arange(152), np.arange(152)))
    each = 60 / len(records)
    variance = 0.3**2 * (correlation**lags).mean() + each * (0.5**2 + 0.6 * 0.3**2)
    se_log = error_of(logbook_of(records), formula).table["se_log"]
    assert np.sqrt((se_log**2).mean()) == pytest.approx(np.sqrt(variance * 59 / 60), rel=0.15)


def test_the_luck_of_three_vessels(shocked, logbook_of):
    records = shocked(1, years=60, vessels=3, luck=0.3)
    se_log = error_of(logbook_of(records)).table["se_log"]
    assert np.sqrt((se_log**2).mean()) == pytest.approx(np.sqrt(0.3**2 / 3 + 0.5**2 * 60 / len(records)), rel=0.15)


def test_a_year_fished_for_a_week_borrows_the_weather_of_the_others(shocked, logbook_of):
    records = shocked(1, years=20, vessels=20, weather=0.3)
    records = records[(records["date"] < "2001-06-09") | (records["date"] > "2002")]
    assert error_of(logbook_of(records)).table["se_log"][0] == pytest.approx(0.25, rel=0.25)


@pytest.mark.parametrize("settings", [{}, {"step": "quarter", "formula": "year*quarter + vessel"}])
def test_the_models_variance_is_the_floor(shocked, logbook_of, settings):
    ratios = []
    for seed in range(4):
        index = error_of(logbook_of(shocked(seed)), **settings)
        ratios.append(index.table["se_log"] / index.provenance["model_se_log"])
    assert np.min(ratios) == pytest.approx(1, abs=1e-6)
    assert np.mean(ratios) < 1.2


@pytest.mark.parametrize(
    ("columns", "formula", "words"),
    [
        ("vessel date", "year", "Two-way cluster sandwich, by vessel-year and by 14-day block within year."),
        ("vessel date", "year*month", "by vessel-year and by half-month within year."),
        ("vessel year month", "year", "by vessel-year and by month within year."),
        ("vessel year month", "year*month", "shared weather is not counted"),
        ("date", "year", "One-way cluster sandwich, by 14-day block within year."),
        ("year month lat lon", "year", "by 0.1° cell within year and by month within year."),
        ("year area", "year", "One-way cluster sandwich, by area within year."),
        ("year", "year", "no dates, months, vessels or places to cluster by"),
    ],
)
def test_the_best_clustering_is_used_and_named(shocked, logbook_of, columns, formula, words):
    records = shocked(1, years=3)
    time, boat = records["date"].dt, records["vessel"]
    records = records.assign(year=time.year, month=time.month, lat=40.05 + boat, lon=150.05, area=boat)
    assert words in error_of(logbook_of(records[[*columns.split(), "catch"]]), formula).cv_method


def test_row_order_names_and_units_do_not_matter(shocked, logbook_of):
    records = shocked(1, weather=0.3, luck=0.1)
    other = records.assign(vessel=20 - records["vessel"], catch=1000 * records["catch"]).sample(frac=1, random_state=1)
    first, second = (error_of(logbook_of(table)).table[["se_log", "upper"]] for table in (records, other))
    np.testing.assert_allclose(second, first, rtol=1e-7)


def test_teams_of_vessels_give_the_error_of_the_vessels(shocked, logbook_of, monkeypatch):
    logbook = logbook_of(shocked(1, vessels=90, days=60, luck=0.3))
    apart = error_of(logbook).table["se_log"]
    monkeypatch.setattr("cpuestd.index.uncertainty.groups._MOST_CROSSINGS", 1)
    teams = error_of(logbook).table["se_log"]
    assert not teams.equals(apart)
    assert teams.mean() == pytest.approx(apart.mean(), rel=0.15)


def test_a_named_cluster_is_the_plain_sandwich(shocked, logbook_of):
    records = shocked(1, years=4, luck=0.2)
    records = records.assign(year=records["date"].dt.year, trip=records["date"].dt.day // 8 + 4 * records["vessel"])
    fit = smf.ols("np.log(catch) ~ 0 + C(year) + C(vessel)", records).fit(
        cov_type="cluster", cov_kwds={"groups": records["trip"], "use_correction": False}
    )
    centring = np.eye(4) - 1 / 4
    expected = np.diag(centring @ fit.cov_params().to_numpy()[:4, :4] @ centring) * 32 / 31
    table = error_of(logbook_of(records), "year + vessel", cluster="trip").table
    np.testing.assert_allclose(table["se_log"] ** 2, expected)
    np.testing.assert_allclose(np.log(table["upper"] / table["index"]) / table["se_log"], 2.0395, rtol=1e-4)


def test_the_two_parts_of_a_delta_model_covary(logbook_of):
    """A month's luck moves both parts. If it moves them opposite ways, it cancels from the index."""
    rng = np.random.default_rng(1)
    records = pd.DataFrame([(y, m) for y in range(2001, 2011) for m in range(1, 13)] * 60, columns=["year", "month"])
    luck = np.tile(rng.choice([0.7, 1.3], 120), 60)
    caught = (rng.random(len(luck)) < 0.5 * luck) * rng.gamma(50, size=len(luck))
    along, against = (
        error_of(logbook_of(records.assign(catch=caught * luck**sign)), "year", family="delta-gamma").table["se_log"]
        for sign in (1, -1)
    )
    assert along.mean() > 2.5 * against.mean()


def test_clusters_that_cannot_work_are_refused(shocked, logbook_of):
    logbook = logbook_of(shocked(1, years=2))
    with pytest.raises(cpuestd.ModelError, match="only one value of year"):
        error_of(logbook, cluster="year")
    with pytest.raises(cpuestd.SpecError, match="Did you mean 'vessel'"):
        error_of(logbook, cluster="vesel")
    with pytest.raises(cpuestd.SpecError, match="has no cluster"):
        error_of(logbook, cluster="vessel", cv="model")


def test_the_report_shows_both_cvs_and_what_neither_sees(shocked, logbook_of):
    from cpuestd.report.sections.cvs import cv_pieces

    logbook = logbook_of(shocked(1, years=3, weather=0.3))
    *_, table, caveat = cv_pieces(error_of(logbook))
    shown = pd.DataFrame(table.rows, columns=table.headers).astype(float)
    np.testing.assert_allclose(shown["Model CV"], error_of(logbook, cv="model").table["cv"], atol=1e-4)
    assert (shown["Clustered CV"] > shown["Model CV"]).all()
    assert "Neither CV sees a change in catchability that lasts a whole year" in caveat.text
