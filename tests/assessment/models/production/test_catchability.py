"""Changes in catchability, a shared exponent and timing within the year, each recovered from a simulated truth."""

import numpy as np
import pandas as pd
import pytest

from data_schemas.errors import SpecError

YEARS = np.arange(1991, 2016)


@pytest.fixture(scope="module")
def fit_with(problem_of, index_of):
    """Beside a survey that settles the biomass."""
    survey = index_of("Survey", q=1, se_log=0.08, variance="cv") | {"q": 1}
    return lambda *indices: problem_of(index=[*indices, survey], curve="schaefer", sampler={"draws": 400}).fit()


def times(index, factors):
    return index | {
        "values": {year: value * factor for (year, value), factor in zip(index["values"].items(), factors, strict=True)}
    }


def assert_covers(fit, truths, width):
    summary = fit.summary.set_index("quantity")
    for name, truth in truths.items():
        assert truth / width < summary.loc[name, "lower"] < truth < summary.loc[name, "upper"] < truth * width, name


def test_a_trend_that_ends_and_a_break(fit_with, index_of):
    factors = 1.06 ** (YEARS.clip(max=2000) - 1991) * np.where(YEARS >= 2008, 0.5, 1)
    settings = {"catchability": "trend", "catchability_years": [1991, 2000], "catchability_breaks": 2008}
    fit = fit_with(times(index_of("A", catchability_trend="lognormal(median=1, cv=0.1)", **settings), factors))
    assert_covers(fit, {"catchability_trend[A]": 1.06}, 1.05)
    assert_covers(fit, {"catchability_step[A, 2008]": 0.5, "q[A]": 0.01, "MSY": 125}, 1.4)
    assert fit.tables["catchability.csv"].query("series == 'A'")["estimate"].to_numpy() == pytest.approx(
        factors, rel=0.2
    )


def test_a_walk(fit_with, index_of):
    factors = np.exp(np.cumsum([0, *np.random.default_rng(2).normal(0.03, 0.15, 24)]))
    fit = fit_with(
        times(
            index_of(
                "A", catchability="walk", catchability_variance="log_uniform(0.0001, 1)", se_log=0.08, variance="cv"
            ),
            factors,
        )
    )
    path = fit.tables["catchability.csv"].query("series == 'A'")
    assert np.log(path["estimate"] / factors).std() < 0.1 < np.log(factors).std() / 2
    assert ((path["lower"] <= factors) & (factors <= path["upper"])).mean() >= 0.88
    variance = fit.summary.set_index("quantity").loc["catchability_variance[A]"]
    assert variance["lower"] < np.mean(np.diff(np.log(factors)) ** 2) < variance["upper"]


def test_two_indices_share_one_exponent(fit_with, index_of):
    first = index_of("A", exponent=0.6, hyperstability_group="fleets")
    fit = fit_with(first, index_of("BB", exponent=0.6, hyperstability_group="fleets", hyperstability="uniform(0.1, 2)"))
    assert fit.draws["hyperstability[A]"].equals(fit.draws["hyperstability[BB]"])
    assert_covers(fit, {"hyperstability[A]": 0.6}, 1.35)


def test_an_index_late_in_the_year(problem_of, stock):
    biomass = pd.Series(stock[0])
    late = (0.2 * biomass + 0.8 * biomass.shift(-1)).fillna(1).to_dict()
    problem = problem_of(index=[{"name": "A", "values": late, "se_log": 0.01, "variance": "cv", "q": 1, "timing": 0.8}])
    assert "outside the years of the assessment: 2016" in problem.inputs.notes[0]
    estimates = problem.fit().trajectory.query("quantity == 'B'").set_index("year")["estimate"]
    assert estimates.loc[1993:].to_numpy() == pytest.approx(biomass.loc[1993:], rel=0.02)
    assert len(problem.predict(problem.peel(2).fit())) == 2


def test_a_stock_that_starts_far_above_k_is_warned_of(problem_of):
    fit = problem_of(curve="schaefer", priors={"initial_depletion": 1.5}).fit()
    assert any(warning.startswith("B/K in 1991 is 1.50") for warning in fit.warnings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"catchability_breaks": [1991]}, "outside the years of the index"),
        ({"catchability": "walk", "catchability_years": [1950, 1960]}, "outside the years of the index"),
        ({"catchability_trend": 1.02}, "no effect without"),
        ({"hyperstability_group": "fleets"}, "has 0 priors"),
    ],
)
def test_a_setting_with_no_effect_is_refused(problem_of, index_of, settings, words):
    with pytest.raises(SpecError, match=words):
        problem_of(index=[index_of("A", **settings)])
