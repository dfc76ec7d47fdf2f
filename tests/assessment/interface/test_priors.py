import casadi
import numpy as np
import pytest
from scipy import integrate, stats

from assessment.interface.priors import Prior
from data_schemas.errors import SpecError

LAWS = {
    "lognormal(median=3, sd_log=0.4)": stats.lognorm(0.4, scale=3),
    "gamma(2, 4)": stats.gamma(2, scale=0.25),
    "inverse_gamma(4, 0.1)": stats.invgamma(4, scale=0.1),
    "beta(2, 5)": stats.beta(2, 5),
    "beta(2, 5, offset=0.2, scale=0.8)": stats.beta(2, 5, loc=0.2, scale=0.8),
    "normal(1, 2)": stats.norm(1, 2),
    "uniform(1, 3)": stats.uniform(1, 2),
    "log_uniform(0.1, 30)": stats.loguniform(0.1, 30),
}


@pytest.mark.parametrize("text", LAWS)
def test_each_family_has_scipys_density_and_quantiles(text):
    prior, law, symbol = Prior.parse(text), LAWS[text], casadi.SX.sym("x")
    x = law.ppf([0.1, 0.5, 0.9])
    symbolic = casadi.Function("f", [symbol], [prior.log_density(symbol)])
    assert prior.quantile([0.1, 0.5, 0.9]) == pytest.approx(x)
    assert np.diff(prior.log_density(x)) == pytest.approx(np.diff(law.logpdf(x)))
    assert [float(symbolic(point)) for point in x] == pytest.approx(prior.log_density(x))


@pytest.mark.parametrize(
    "text",
    [
        "lognormal(mean=0.3, cv=0.5)",
        "lognormal(mean=0.3, sd=0.15)",
        "gamma(mean=0.3, cv=0.5)",
        "beta(mean=0.3, cv=0.5)",
    ],
)
def test_a_prior_given_by_its_moments_has_them(text):
    values = Prior.parse(text).quantile((np.arange(50_000) + 0.5) / 50_000)
    assert (values.mean(), values.std()) == pytest.approx((0.3, 0.15), rel=2e-3)


def test_a_lognormal_by_median_is_not_one_by_mean():
    assert Prior.parse("lognormal(median=150, cv=1)").median == pytest.approx(150)
    assert Prior.parse("lognormal(mean=150, cv=1)").median == pytest.approx(150 / np.sqrt(2))


def test_bounds_cut_the_prior_and_follow_a_change_of_units():
    prior = Prior.parse("gamma(2, 2, lower=0.5, upper=1)")
    assert prior.quantile([0, 1]) == pytest.approx([0.5, 1])
    assert integrate.quad(prior.density, 0.5, 1)[0] == pytest.approx(1)
    assert prior.times(1000).quantile(0.3) == pytest.approx(1000 * prior.quantile(0.3))


@pytest.mark.parametrize("written", [2, 2.0, "2", "fixed(2)"])
def test_a_number_is_a_fixed_value(written):
    assert Prior.parse(written).fixed
    assert Prior.parse(written).median == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lognormal(150, 1)", "mean=, cv="),
        ("lognorm(mean=1, cv=1)", "Did you mean 'lognormal'"),
        ("lognormal(mean=1, median=1, cv=1)", "no form"),
        ("gamma(2, -1)", "rate is not above zero"),
        ("gamma(2, 2, 2)", "no form"),
        ("gamma(2, shape=2)", "twice"),
        ("uniform(3, 1)", "no value"),
        ("beta(mean=0.5, sd=0.6)", "as wide"),
        ("gamma(2, 1+1)", "not a number"),
        ("nan", "not a number"),
        (True, "not a number"),
    ],
)
def test_a_malformed_prior_is_refused(text, words):
    with pytest.raises(SpecError, match=words):
        Prior.parse(text)
