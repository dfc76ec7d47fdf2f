import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from scipy.special import log_wright_bessel

import cpuestd
from cpuestd.methods.regression.families import Tweedie


def tweedie_draws(rng, mean, power, scale):
    count = rng.poisson(mean ** (2 - power) / (scale * (2 - power)))
    return rng.gamma(count * (2 - power) / (power - 1), scale * (power - 1) * mean ** (power - 1))


@pytest.fixture
def counts(tows):
    return tows.assign(catch=np.random.default_rng(1).poisson(tows["catch"]))


def year_index(params):
    years = np.exp(params.filter(like="C(year)").to_numpy())
    return years / years.mean()


@pytest.mark.parametrize("power", [1.1, 1.5, 1.9])
@pytest.mark.parametrize("size", [5, 3000])
def test_the_tweedie_series_equals_wrights_function(power, size):
    y, scale, shape = np.geomspace(0.01, 300, size), 0.7, (2 - power) / (power - 1)
    count = y ** (2 - power) / (scale * (2 - power))
    expected = log_wright_bessel(shape, 0, count * (count * shape) ** shape) - count * (1 + shape) - np.log(y)
    assert Tweedie(power).saturated(y, np.ones(size), scale) == pytest.approx(expected.sum(), rel=1e-6)


def test_tweedie_recovers_its_power_in_any_unit(tows, logbook_of):
    catch = tweedie_draws(np.random.default_rng(1), np.exp(0.2 * (tows["year"] - 2012)), 1.4, 1.5)
    tonnes, kg = (
        cpuestd.gam(logbook_of(tows.assign(catch=catch * unit, effort=1)), "year + s(depth)", family="tweedie")
        for unit in (1, 1000)
    )
    assert tonnes.fit["shape"].item() == pytest.approx(1.4, abs=0.03)
    assert tonnes.fit["dispersion"].item() == pytest.approx(1.5, rel=0.07)
    np.testing.assert_allclose(kg.index.table[["index", "se_log"]], tonnes.index.table[["index", "se_log"]], rtol=1e-4)
    assert (kg.fit["aic"] - tonnes.fit["aic"]).item() == pytest.approx(2 * (catch > 0).sum() * np.log(1000), abs=0.1)


def test_poisson_equals_statsmodels_and_warns_of_overdispersion(counts, logbook_of):
    result = cpuestd.glm(logbook_of(counts), "year + vessel", family="poisson", cv="model")
    theirs = smf.glm(
        "catch ~ 0 + C(year) + vessel", counts, family=sm.families.Poisson(), exposure=counts["effort"]
    ).fit()
    np.testing.assert_allclose(result.index.table["index"], year_index(theirs.params), rtol=1e-6)
    assert result.fit["aic"].item() == pytest.approx(theirs.aic)
    assert any("--family negbin" in warning for warning in result.index.warnings)


def test_negbin_equals_statsmodels(counts, logbook_of):
    result = cpuestd.glm(logbook_of(counts), "year + vessel", family="negbin", cv="model")
    model = smf.negativebinomial("catch ~ 0 + C(year) + vessel", counts, exposure=counts["effort"])
    theirs = model.fit(disp=False, maxiter=500, gtol=1e-8)
    np.testing.assert_allclose(result.index.table["index"], year_index(theirs.params), rtol=1e-5)
    assert result.fit["shape"].item() == pytest.approx(1 / theirs.params["alpha"], rel=1e-4)
    assert result.fit["aic"].item() == pytest.approx(theirs.aic)


def test_count_families_refuse_weights_of_fish(tows, logbook_of):
    with pytest.raises(cpuestd.ModelError, match=r"no whole number.*row 2"):
        cpuestd.glm(logbook_of(tows), family="negbin")


def test_likelihoods_are_on_the_scale_of_the_catch_rate(tows, logbook_of):
    rate = tows["catch"] / tows["effort"]
    logbook = logbook_of(tows.assign(year=2010))
    for family, law in (("lognormal", stats.lognorm), ("gamma", stats.gamma)):
        fit = cpuestd.glm(logbook, "year", family=family, cv="model").fit
        assert fit["aic"].item() == pytest.approx(4 - 2 * law.logpdf(rate, *law.fit(rate, floc=0)).sum())


def test_prior_weights_equal_statsmodels(tows, logbook_of):
    tows["days"] = 1 + np.arange(len(tows)) % 7
    result = cpuestd.glm(logbook_of(tows), "year + vessel", prior_weights="days", cv="model")
    theirs = smf.wls("np.log(catch / effort) ~ 0 + C(year) + vessel", tows, weights=tows["days"]).fit()
    centring = np.eye(6) - 1 / 6
    np.testing.assert_allclose(result.index.table["index"], year_index(theirs.params), rtol=1e-8)
    np.testing.assert_allclose(
        result.index.covariance, centring @ theirs.cov_params().iloc[:6, :6] @ centring, rtol=1e-6
    )


def test_each_part_of_a_delta_model_has_its_own_formula(tows, logbook_of):
    tows["catch"] = tows["some"]
    both = cpuestd.glm(logbook_of(tows), "year + vessel", presence_formula="year", cv="model").index.table
    positive = cpuestd.glm(logbook_of(tows[tows["catch"] > 0]), "year + vessel", cv="model").index.table
    expected = positive["index"] * (tows["catch"] > 0).groupby(tows["year"]).mean().to_numpy()
    np.testing.assert_allclose(both["index"], expected / expected.mean(), rtol=1e-6)


@pytest.mark.parametrize("family", ["tweedie", "poisson", "negbin"])
def test_a_vessel_that_caught_nothing_changes_nothing(counts, logbook_of, family):
    idle = pd.concat([counts, counts.head(30).assign(vessel="idle", catch=0)])
    first, second = (cpuestd.glm(logbook_of(t), "year + vessel", family=family, cv="model") for t in (counts, idle))
    np.testing.assert_allclose(second.index.table["index"], first.index.table["index"], rtol=1e-4)
    np.testing.assert_allclose(second.index.table["se_log"], first.index.table["se_log"], rtol=0.01)
    assert second.private_notes == ("Nothing was caught at vessel idle.",)


@pytest.mark.parametrize("family", ["gamma", "delta-gamma", "tweedie", "negbin"])
def test_residuals_of_the_true_family_are_standard_normal(tows, logbook_of, family):
    rng, mean = np.random.default_rng(3), tows["effort"] * np.exp(0.2 * (tows["year"] - 2012))
    catch = {
        "gamma": rng.gamma(2, mean / 2),
        "delta-gamma": rng.gamma(2, mean / 2) * (rng.random(len(mean)) < 0.6),
        "tweedie": tows["effort"] * tweedie_draws(rng, mean / tows["effort"], 1.5, 2),
        "negbin": rng.poisson(rng.gamma(2, mean / 2)),
    }
    qq = cpuestd.diagnose(cpuestd.glm(logbook_of(tows.assign(catch=catch[family])), "year", family=family)).qq
    assert (qq["residual"] - qq["normal"])[qq["normal"].abs() < 2].abs().max() < 0.12
