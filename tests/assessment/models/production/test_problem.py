"""The production model on a simulated stock, and on inputs that trip other tools."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from data_schemas.errors import DataError, ModelError, SpecError


@pytest.fixture(scope="module")
def problem(problem_of, index_of):
    """Catch from 1991, a hyperstable index from 1994, and a survey that ends a year after the catch."""
    indices = [
        index_of("CPUE", range(1994, 2016), exponent=0.6, hyperstability="uniform(0.1, 2)"),
        index_of("Survey", range(1998, 2017), q=1, se_log=0.08, variance="cv") | {"q": 1},
    ]
    return problem_of(index=indices, curve="schaefer", sampler={"draws": 500})


@pytest.fixture(scope="module")
def fit(problem):
    return problem.fit()


def test_a_simulated_truth_is_recovered_with_series_aligned_by_year(fit, stock):
    summary, biomass = fit.summary.set_index("quantity"), fit.trajectory.query("quantity == 'B'").set_index("year")
    for name, truth in {"K": 1000, "r": 0.5, "MSY": 125, "hyperstability[CPUE]": 0.6}.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"] < 1.6 * truth
    assert biomass.index.tolist() == list(range(1991, 2017))
    assert biomass["estimate"].loc[1998:].to_numpy() == pytest.approx(pd.Series(stock[0]).loc[1998:], rel=0.15)


def test_a_survey_after_the_catch_moves_the_last_biomass(problem_of, index_of):
    survey = index_of("Survey", range(1991, 2017), q=1, se_log=0.02, variance="cv") | {"q": 1}
    survey["values"][2016] *= 0.6
    summary = problem_of(index=[survey]).fit().summary.set_index("quantity")
    assert summary.loc["B_next", "estimate"] == pytest.approx(survey["values"][2016], rel=0.05)


def test_derived_quantities_follow_their_definitions(fit, stock):
    draws, biomass = fit.draws, fit.trajectory_draws["B"]
    assert draws["H_Hmsy"].to_numpy() == pytest.approx(stock[1][2015] / biomass[2015] / (draws["r"] / 2))
    assert draws["F_Fmsy"].to_numpy() == pytest.approx(np.log(1 - draws["H_last"]) / np.log(1 - draws["r"] / 2))
    assert draws["B_Bmsy_mean3"].to_numpy() == pytest.approx(
        biomass[[2013, 2014, 2015]].mean(axis=1) / (draws["K"] / 2)
    )


def test_dic_is_the_mean_deviance_plus_the_effective_parameters(fit):
    draws, deviance = fit.draws.assign(**{"hyperstability[Survey]": 1, "observation_variance[Survey]": 0.08**2}), 0
    for series, year, observed in fit.indices[["series", "year", "observed"]].to_numpy():
        expected = draws[f"q[{series}]"] * fit.trajectory_draws["B"][year] ** draws[f"hyperstability[{series}]"]
        deviance -= 2 * stats.norm.logpdf(
            np.log(observed / expected), 0, draws[f"observation_variance[{series}]"] ** 0.5
        )
    assert fit.details["dic"] - fit.details["dic_parameters"] == pytest.approx(deviance.mean())
    assert 3 < fit.details["dic_parameters"] < 30


def test_projections_follow_the_dynamics_with_process_error(fit):
    future = fit.project(pd.Series(100.0, [2016, 2017]), np.random.default_rng(1))
    start, draws = future["B"][2016], fit.draws
    errors = np.log(future["B"][2017] / (start + draws["r"] * start * (1 - start / draws["K"]) - 100))
    standardized = errors / np.sqrt(draws["process_variance"])
    assert start.to_numpy() == pytest.approx(draws["B_next"])
    assert (standardized.mean(), standardized.std()) == pytest.approx((0, 1), abs=0.07)


def test_a_catch_that_the_stock_cannot_supply_is_not_counted_as_taken(fit):
    future = fit.project(pd.Series(5000.0, [2016, 2017]), np.random.default_rng(1))
    assert future["catch"][2017].max() < 10
    assert (future["H_Hmsy"][2017] > 1).all()
    assert (future["B_Bmsy"][2017] < 0.01).all()


def test_a_peel_sees_no_later_data_and_predicts_it(problem):
    peel = problem.peel(3)
    assert peel.inputs.catch.index[-1] == 2012
    assert peel.inputs.observations.groupby("series")["year"].max().to_dict() == {"CPUE": 2012, "Survey": 2013}
    rows = problem.predict(peel.fit()).merge(problem.inputs.observations)
    assert rows["year"].tolist() == [2013, 2014, 2015, 2014, 2015, 2016]
    assert rows["predicted"].to_numpy() == pytest.approx(rows["observed"], rel=0.3)


@pytest.mark.parametrize("with_priors", [False, True])
@pytest.mark.long
def test_other_units_give_the_same_status_and_scale_k_exactly(problem_of, index_of, stock, with_priors):
    def summary(scale):
        priors = {"K": f"lognormal(mean={1500 * scale}, cv=1)", "q": f"inverse_gamma(0.01, {0.01 / scale})"}
        problem = problem_of(catch={"values": stock[1], "scale": scale}, priors=priors if with_priors else {})
        return problem.fit().summary.set_index("quantity")["estimate"]

    ratios = summary(1e-3) / summary(1)
    assert ratios[["K", "MSY", "B_last"]].to_numpy() == pytest.approx(1e-3, rel=1e-9)
    assert ratios[["r", "B_Bmsy", "H_Hmsy"]].to_numpy() == pytest.approx(1, rel=1e-9)


def test_without_process_error_the_stock_follows_the_curve(problem_of):
    fit = problem_of(curve="schaefer", priors={"process_variance": 0}).fit()
    assert fit.trajectory.query("quantity == 'process_error'")[["lower", "upper"]].abs().max().max() < 1e-6
    assert fit.draws["MSY"].median() == pytest.approx(125, rel=0.15)


def test_a_prior_in_the_wrong_units_gives_no_status(problem_of):
    with pytest.raises(ModelError, match="cannot supply the catch"):
        problem_of(priors={"K": "uniform(0.5, 3)"}).fit()


def test_a_posterior_against_the_edge_of_its_prior_is_named(problem_of):
    fit = problem_of(
        curve="schaefer", priors={"K": 1000, "r": "lognormal(median=0.2, cv=0.15)", "process_variance": 0.002}
    ).fit()
    assert any(warning.startswith("r is") and "edge of its prior" in warning for warning in fit.warnings)


def test_an_index_is_cut_where_the_user_cuts_the_catch(problem_of, index_of):
    inputs = problem_of(years=[1995, 2010]).inputs
    assert inputs.observations["year"].tolist() == list(range(1995, 2011))
    assert "Left out, as outside the years of the assessment: 1991" in inputs.notes[0]


def test_the_variance_comes_from_where_it_is_asked_to(problem_of, csv_file):
    rows = "".join(f"{year},{year - 1990},0.3\n" for year in range(1991, 2000))
    survey, ours = csv_file(f"year,biomass,cv\n{rows}", "s.csv"), csv_file(f"year,index,se_log\n{rows}", "i.csv")
    indices = [
        {"name": "beside", "file": survey},
        {"name": "ours", "file": ours},
        {"name": "only", "file": ours, "variance": "cv", "added_se_log": 0.4},
    ]
    inputs = problem_of(index=indices).inputs
    known = inputs.observations.groupby("series")["known_variance"].first().to_dict()
    assert known == pytest.approx({"beside": 0, "ours": 0.09, "only": 0.25})
    assert [inputs.priors[f"observation_variance[{name}]"].fixed for name in inputs.series] == [False, False, True]


def test_a_blank_in_jabbas_se_file_is_refused(problem_of, csv_file):
    tables = {"catch": "1,1,1,1,1", "cpue": "5,4,3,2,1", "se": "0.1,0.1,NA,0.1,0.1"}
    files = {
        name: csv_file("Yr,LL\n" + "\n".join(f"{y},{v}" for y, v in enumerate(text.split(","), 2001)), f"{name}.csv")
        for name, text in tables.items()
    }
    with pytest.raises(DataError, match="Index 'LL' has a value but no CV in 2003"):
        problem_of(catch=None, index=[], jabba=files)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"years": [1991, 1993]}, "3 years of catch"),
        ({"years": [1985, 2015]}, "no value for 1985"),
        ({"index": [{"name": "A", "values": {1950: 1}}]}, "no value in the years of the catch"),
        ({"index": [{"name": "A", "values": {2000: 1}, "variance": "cv"}]}, "no CV in 2000"),
        ({"index": [{"name": "A", "values": {2000: 1}, "variance": "cv", "cv": 0}]}, "no error at all"),
        ({"index": []}, "no index"),
        ({"catch": {"values": dict.fromkeys(range(1991, 2016), 0)}}, "zero in every year"),
        ({"curve": "fox", "priors": {"shape": 2}}, "no shape to set"),
        ({"priors": {"K": "log_uniform()"}}, "only q may lack"),
        ({"priors": {"r": 0}}, "no value above zero"),
    ],
)
def test_what_cannot_be_fitted_is_refused(problem_of, changes, words):
    with pytest.raises((DataError, SpecError), match=words):
        problem_of(**changes)
