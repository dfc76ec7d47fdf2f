import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import cpuestd
from cpuestd.methods.regression.model import linear_predictors


def curve(result, **columns):
    """The linear predictor of the first record with these columns changed."""
    records = result.sample.records.iloc[[0] * len(next(iter(columns.values())))].assign(**columns)
    return linear_predictors(result.model.parts, records)[-1]


@pytest.mark.parametrize("term", ["s(depth)", "s(depth, bs='cr')", "s(depth, bs='ts', k=15)", "te(depth, lat)"])
def test_a_known_curve_is_recovered(tows, logbook_of, term):
    tows["catch"] = tows["effort"] * np.random.default_rng(1).gamma(100, np.exp(-(((tows["depth"] - 150) / 150) ** 2)))
    result = cpuestd.gam(logbook_of(tows), f"year + {term}", family="gamma", cv="model")
    depth = np.linspace(50, 320, 30)
    error = curve(result, depth=depth) + ((depth - 150) / 150) ** 2
    assert error.std() < 0.012


def test_a_straight_line_is_not_bent(tows, logbook_of):
    noise = np.random.default_rng(1).normal(0, 0.3, len(tows))
    noise -= np.polyval(np.polyfit(tows["depth"] / 100, noise, 8), tows["depth"] / 100)
    logbook = logbook_of(tows.assign(catch=tows["effort"] * np.exp(tows["depth"] / 100 + noise)))
    smooth, line = (cpuestd.gam(logbook, f"year + {term}", cv="model") for term in ("s(depth)", "depth"))
    assert smooth.fit["edf"].item() == pytest.approx(7, abs=0.01)
    np.testing.assert_allclose(
        smooth.index.table[["index", "se_log"]], line.index.table[["index", "se_log"]], rtol=1e-4
    )


def test_a_random_effect_equals_a_mixed_model(tows, logbook_of):
    tows = tows.head(300)
    result = cpuestd.glm(logbook_of(tows), "year + re(vessel)", cv="model")
    mixed = smf.mixedlm("np.log(catch / effort) ~ 0 + C(year)", tows, groups="vessel").fit(method="powell")
    years = np.exp(mixed.fe_params.to_numpy())
    np.testing.assert_allclose(result.index.table["index"], years / years.mean(), rtol=1e-4)
    assert result.fit["dispersion"].item() == pytest.approx(mixed.scale, rel=1e-4)


def test_a_random_vessel_that_alone_links_years_is_flagged(tows, logbook_of):
    tows["vessel"] += np.where(tows["year"] < 2012, "old", "new")
    warnings = cpuestd.glm(logbook_of(tows), "year + re(vessel)", cv="model").index.warnings
    assert any("No vessel links these years" in warning and "2010, 2011;" in warning for warning in warnings)


def test_few_months_shrink_the_basis_and_the_cycle_is_twelve(tows, logbook_of):
    logbook = logbook_of(tows[tows["month"] < 10])
    assert (
        "s(month) uses k=4, not 10, for its 4 distinct values." in cpuestd.gam(logbook, "year + s(month)").index.notes
    )
    june, september, next_june = curve(cpuestd.gam(logbook, "year + s(month, bs='cc')"), month=[6, 9, 18])
    assert september - june == pytest.approx(0.3, abs=0.1)
    assert next_june == pytest.approx(june)


def test_a_surface_is_the_same_across_the_date_line_as_away_from_it(tows, logbook_of, monkeypatch):
    monkeypatch.setattr("cpuestd.prepare.grid.sea_share", lambda south, *_: np.ones(len(south)))  # the Kurils lie away
    tows["catch"] *= np.exp((tows["lon"] - 180) * (tows["year"] - 2012) / 20 - (tows["lon"] - 180) ** 2 / 10)
    formula = "year + s(lon, lat, k=12) + s(lon, lat, k=8, by=year)"
    across, away = (
        cpuestd.gam(logbook_of(t), formula, grid=1).index for t in (tows, tows.assign(lon=tows["lon"] - 30))
    )
    np.testing.assert_allclose(across.table[["index", "se_log"]], away.table[["index", "se_log"]], rtol=1e-4)


def test_beyond_its_range_a_smooth_is_flat_and_the_records_are_counted(tows, logbook_of):
    tows["catch"] = tows["some"].where(tows["depth"] < 300, 0)
    result = cpuestd.gam(logbook_of(tows), "year + s(depth)", cv="model")
    caught = tows["depth"][tows["catch"] > 0]
    beyond = (~tows["depth"].between(caught.min(), caught.max())).sum()
    assert any(f"outside its fitted range for {beyond} records" in note for note in result.index.notes)
    assert np.ptp(curve(result, depth=[caught.max(), 1000.0])) < 1e-9


def test_rounding_to_the_lattice_hardly_moves_the_index(small_fleet, logbook_of, monkeypatch):
    logbook = logbook_of(small_fleet.logbook)
    tables = []
    for most in (1000, 10**9):
        monkeypatch.setattr("cpuestd.methods.regression.smooths.basis._MOST_EXACT_ROWS", most)
        tables.append(cpuestd.gam(logbook, "year + vessel + te(lon, lat)", cv="model").index.table["index"])
    assert 0 < np.abs(tables[0] / tables[1] - 1).max() < 1e-3


def test_the_yearly_surface_sees_through_a_fleet_that_contracts(logbook_of):
    errors = []
    for seed in (1, 2, 3):
        fleet = cpuestd.simulate(seed=seed, years=8, vessels=50, scenario="contraction+independent")
        logbook, truth = logbook_of(fleet.logbook), fleet.true_index["index"]
        formulas = ["year + month + vessel", "year + month + vessel + te(lon, lat) + te(lon, lat, by=year)"]
        indices = [cpuestd.gam(logbook, formula, cv="model").index.table["index"] for formula in formulas]
        errors.append([np.log(index / truth).std() for index in indices])
    plain, surface = pd.DataFrame(errors).mean()
    assert surface < 0.7 * plain


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("s(depth, bs='xx')", "no basis"),
        ("s(depth, sp=3)", "no option"),
        ("s(area)", "needs numbers"),
        ("s(lon, lat, bs='cr')", "te"),
        ("te(lon, lat, k=c(3, 4, 5))", "one value, or 2"),
        ("re(depth)", "names no factor"),
        ("area:re(vessel)", "re.a:b"),
    ],
)
def test_faults_are_explained(tows, logbook_of, term, message):
    with pytest.raises(cpuestd.SpecError, match=message):
        cpuestd.gam(logbook_of(tows), f"year + {term}")
