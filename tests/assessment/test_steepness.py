import math

import casadi as ca
import numpy as np
import pytest
from scipy.special import expit

from assessment.models.age_structured.steepness import SamplePrior, read_sample_prior
from assessment.steepness import SteepnessPriorSpec, steepness_prior
from data_schemas.errors import Refusal


def prior_of(**settings):
    return steepness_prior(SteepnessPriorSpec.build(settings))


@pytest.fixture(scope="module")
def saury():
    return prior_of()


def test_the_quantiles_for_saury(saury):
    """Against 400,000 draws made apart. The 2.5% point of either has a Monte Carlo error of 0.003."""
    found = saury.summary.iloc[0]
    assert found[["estimate", "upper", "mean"]].tolist() == pytest.approx([0.960, 0.996, 0.888], abs=0.001)
    assert found["lower"] == pytest.approx(0.275, abs=0.008)
    assert 0.015 < saury.share_below_replacement < 0.025


def test_fixed_inputs_give_the_equations_worked_by_hand():
    fixed = {"egg_mortality": 0.1, "larval_mortality": 6, "egg_days": 10, "larval_days": 10.4, "eggs": 9e4}
    prior = prior_of(draws=100, juvenile_cv=0, m0=2, m1_over_m0=0.8, gamma=0.1, **fixed)
    dry = [0.15 * 0.0028 * (14.58 * math.exp(-math.exp(-0.02025 * (day - 55.08)))) ** 3.13 for day in range(20, 181)]
    juvenile = sum(2.2e-4 * weight**-0.85 if weight < 0.00504 else 5.26e-3 * weight**-0.25 for weight in dry)
    replacement = math.exp(-1 - 6.1 - juvenile) * 9e4 * (0.1 * 0.0536 / 0.107 + math.exp(-1.6))
    assert min(dry) < 0.00504
    assert prior.draws["steepness"].to_numpy() == pytest.approx(replacement / (4 + replacement))


def test_the_prior_that_models_use_matches_the_draws(saury):
    prior, points = SamplePrior.matching(saury.quantiles["steepness"].to_numpy()), np.array([0.025, 0.1, 0.5, 0.975])
    assert prior.quantile(points) == pytest.approx(saury.draws["steepness"].quantile(points), abs=0.015)
    grid = expit(np.linspace(-15, 12, 20001))
    mass = np.exp(prior.log_density(ca.DM(grid)).full().ravel()).cumsum()
    assert np.interp(points, mass / mass[-1], grid) == pytest.approx(prior.quantile(points), abs=1e-3)


@pytest.mark.parametrize("settings", [{"m0": "normal(2, 1)"}, {"eggs": "log_uniform()"}, {"weight_1": 0}, {"M": 2}])
def test_impossible_inputs_are_refused(settings):
    with pytest.raises(Refusal, match=next(iter(settings))):
        prior_of(**settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("h,p\n0.5,1\n", "no column 'steepness'"),
        ("steepness,p\n0.5,1\n86,1\n", "row 3: '86'"),
        ("steepness,p\n" + "0.5,1\n" * 60, "too few different values"),
    ],
)
def test_a_file_that_is_no_sample_is_refused(csv_file, text, message):
    with pytest.raises(Refusal, match=message):
        read_sample_prior(csv_file(text))
