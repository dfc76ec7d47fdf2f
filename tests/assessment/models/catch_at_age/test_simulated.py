"""The features that no published ASAP example uses, against a known truth and against formulas worked apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln
from scipy.stats import lognorm, norm

from assessment.models.catch_at_age.likelihood import Likelihood
from assessment.models.catch_at_age.population import Population
from tests.assessment.models.age_structured.operating_model import by_age, estimates, series
from tests.assessment.models.catch_at_age import simulated_stock as stock
from tests.assessment.models.catch_at_age.simulated_stock import LIFE, TRUTH, asap_file, problem, specification


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    return problem(asap_file(tmp_path_factory.mktemp("asap"))).fit()


@pytest.fixture(scope="module")
def from_tables(tmp_path_factory):
    return problem(specification(tmp_path_factory.mktemp("tables"))).fit()


def test_the_truth_is_recovered(from_file):
    fit, biomass = from_file, (TRUTH.numbers * stock.WEIGHT)[:, 1:5]
    assert fit.converged and not fit.warnings
    assert series(fit, "SSB") == pytest.approx(TRUTH.ssb, rel=0.005)
    assert series(fit, "recruitment") == pytest.approx(TRUTH.numbers[:, 0], rel=0.005)
    assert series(fit, "F") == pytest.approx(np.average(TRUTH.z[:, 1:5] - 0.3, 1, biomass), rel=0.005)
    assert fit.tables["catchability.csv"]["q"][:19].to_numpy() == pytest.approx(np.delete(stock.Q, 4), rel=0.005)
    curves = np.concatenate([stock.TRAWL[0], stock.TRAWL[-1], stock.BYCATCH, stock.SURVEY])
    assert fit.tables["selectivity.csv"]["selectivity"].to_numpy() == pytest.approx(curves, abs=0.005)
    assert estimates(fit)[["steepness", "SSB0"]].tolist() == pytest.approx([0.6, LIFE.ssb0], rel=0.06)


def test_a_specification_gives_what_the_file_gives(from_file, from_tables):
    assert from_tables.details["objective"] == pytest.approx(from_file.details["objective"], abs=1e-4)
    assert from_tables.trajectory["estimate"].to_numpy() == pytest.approx(from_file.trajectory["estimate"], rel=1e-4)
    assert series(from_tables, "SSB", "se") == pytest.approx(series(from_file, "SSB", "se"), rel=1e-3)


def test_reference_points_with_discards_and_a_fleet_that_is_not_directed(from_tables):
    ours = estimates(from_tables)
    life = type(LIFE)(LIFE.mortality, LIFE.fecundity, ours["R0"], ours["steepness"], 0.2)
    landed, discarded = (each[-1] / stock.LANDED[-1].max() for each in (stock.LANDED, stock.DISCARDED))

    def f(multiplier):
        return multiplier * (landed + discarded) + stock.OTHER[-1]

    def mean_f(multiplier):
        return np.average(f(multiplier)[1:5], weights=(life.per_recruit(f(multiplier)) * stock.WEIGHT)[1:5])

    best = minimize_scalar(
        lambda g: -life.sustainable_yield(f(g), stock.CATCH_WEIGHT * g * landed / f(g)), bounds=(0, 1)
    )
    forty = brentq(lambda g: life.r0 * life.spawners(life.per_recruit(f(g)), f(g)) / life.ssb0 - 0.4, 0, 2)
    expected = [-best.fun, mean_f(best.x), mean_f(forty), stock.LANDED[-1].max() / best.x]
    assert ours[["MSY", "Fmsy", "F40", "F_Fmsy"]].tolist() == pytest.approx(expected, rel=0.005)


def test_the_hindcast_follows_the_survey(tmp_path):
    whole = problem(asap_file(tmp_path))
    predicted = whole.predict(whole.peel(1).fit())
    assert predicted["year"].tolist() == [2020, 2020]
    assert predicted["predicted"].tolist() == pytest.approx([stock.CPUE[-1], 0.2 * stock.SURVEYED[-1].sum()], rel=0.06)


def terms_near_the_start(settings):
    """Each part of the objective, and the population, with every parameter moved by 0.1."""
    population = Population(problem(settings).model)
    likelihood = Likelihood(population)
    objective = likelihood.objective()
    outputs = {f"{place} {term.component}": term.value for place, term in enumerate(likelihood.terms)}
    state = {"numbers": population.numbers, "expected": population.expected_recruits, "z": population.z}
    values = objective.function(outputs | state)(objective.start + 0.1)
    terms = pd.Series([values[name].item() for name in outputs], [term.component for term in likelihood.terms])
    return terms.groupby(level=0).sum(), values


PENALIZED = ["first_f", "f_deviations", "first_numbers", "first_q", "q_deviations", "steepness", "scaler"]
PENALTIES = {f"{name}_lambda": 2 for name in PENALIZED} | {f"{name}_cv": 0.4 for name in PENALIZED}
SD = np.sqrt(np.log(1.16))
K = np.log(2 * np.pi) / 2


@pytest.mark.parametrize("flag", [1, 2])
def test_penalties_and_constants(tmp_path, flag):
    changes = PENALTIES | {"first_numbers_flag": flag, "maximum_f": 0.5}
    without, _ = terms_near_the_start(asap_file(tmp_path, **changes))
    terms, state = terms_near_the_start(asap_file(tmp_path, likelihood_constants=1, **changes))

    def prior(start, value):
        return -2 * lognorm(SD, scale=value).logpdf(start)

    def walk(steps):
        return 2 * (K + np.log(SD) + np.sum(np.square(steps)) / 2 / SD**2)

    first = state["expected"][0, 0] * LIFE.per_recruit(state["z"][:, 0] - 0.3) if flag == 1 else np.full(6, 4e3)
    apical = 0.1 * np.exp(0.1 * np.arange(1, 21))
    recruits = -norm(0, np.sqrt(np.log(1.25))).logpdf(np.zeros(20)).sum() + np.log(state["expected"]).sum()
    expected = {
        "Fmult.year1.total": 2 * prior(0.1, 0.1 * np.exp(0.1)),
        "q.year1": 2 * prior(0.01, 0.01 * np.exp(0.1)),
        "SR.steepness": prior(0.8, 0.9),
        "SR.scaler": prior(2e5, 2e5 * np.exp(0.1)),
        "Fmult.devs.total": 2 * walk([0.1] * 19),
        "q.devs": walk([0.1] * 18) + walk([0.1] * 19),
        "N.year1": walk(np.log(state["numbers"][:, 0] / first)) + 2 * np.log(first).sum(),
        "Fmult.Max.penalty": 2 * 1000 * np.sum((apical - 0.5).clip(0) ** 2),
        "Recruit.devs": recruits,
    }
    assert terms[list(expected)].to_dict() == pytest.approx(expected)
    given = stock.fields()
    catch, discards, indices = (np.array(given[name]) for name in ("catch", "discards", "index_data"))
    shares = catch[:, :, :-1] / catch[:, :, :-1].sum(axis=2, keepdims=True)
    constants = {
        "catch.total": np.sum(K + np.log(catch[:, :, -1])),
        "discard.total": K + np.log(discards[0, -1, -1]),
        "index.fit.total": np.sum(K + np.log(indices[:, :, 1][indices[:, :, 1] > 0])),
        "catch.age.comp": gammaln(np.round(5e3 * shares) + 1).sum() - 40 * gammaln(5001),
        "N.year1": 2 * K,
    }
    assert (terms - without)[list(constants)].to_dict() == pytest.approx(constants)


@pytest.mark.parametrize("method", ["francis", "mcallister-ianelli"])
def test_reweighting_finds_the_true_sample_size(tmp_path, method):
    settings = specification(tmp_path) | {"reweight": method, "steepness": 0.6}
    for name, values in {"trawl": stock.LANDED * TRUTH.present(), "survey": stock.SURVEYED * stock.WEIGHT}.items():
        drawn = np.random.default_rng(4).multinomial(100, values / values.sum(axis=1, keepdims=True))
        by_age(stock.YEARS, stock.AGES, drawn).to_csv(tmp_path / f"{name}.csv")
    del settings["fleet"][0]["discards"]["composition"], settings["fleet"][1]["composition"]
    settings["fleet"][1]["selectivity"] = {"values": list(stock.BYCATCH)}
    fit = problem(settings).fit()
    final = fit.tables["sample_size_multipliers.csv"]
    assert fit.converged
    assert fit.tables["reweighting.csv"]["mean_sample_size"][0] == 5000
    assert final[method.replace("-", "_")].to_numpy() == pytest.approx(1, abs=0.02)
    assert final["mean_sample_size"].between(60, 200).all()


def test_jittered_starts_return_to_the_same_fit(tmp_path, from_file):
    fit = problem(asap_file(tmp_path) | {"jitter": 2}).fit()
    assert fit.tables["jitter.csv"]["same"].tolist() == [True] * 3
    assert fit.details["objective"] == from_file.details["objective"]


def test_what_the_data_cannot_settle_is_named(tmp_path):
    blocks = np.array(stock.fields()["block_selectivity"])
    blocks[2, 0, :2] = 0.5, 2  # with no age fixed, the fleet's selectivity trades against its F
    fit = problem(asap_file(tmp_path, block_selectivity=blocks)).fit()
    assert not fit.converged and not fit.details["hessian_positive_definite"]
    assert fit.summary["cv"].isna().all() and len(fit.draws) == 1
    assert any("not positive definite" in warning and "block 3" in warning for warning in fit.warnings)


def test_parameters_on_a_bound_or_without_effect_are_named(tmp_path):
    blocks, indices = (np.array(stock.fields()[name]) for name in ("block_selectivity", "index_selectivity"))
    blocks[2, :2, :2] = (0.5, 2), (1, -1)
    indices[1, :6, :2] = [(0.5, 2)] * 4 + [(1, -1), (0.5, 2)]
    changes = {"block_selectivity": blocks, "index_selectivity": indices, "index_option": [2, 1]}
    data = np.array(stock.fields()["index_data"])
    data[1, :, 1] = 0.2 * stock.SURVEYED[:, :5].sum(axis=1)
    fit = problem(asap_file(tmp_path, index_end_age=[6, 5], index_data=data, **changes)).fit()
    assert fit.converged
    assert "selectivity, block 3, age 1" in fit.details["on_bound"]
    assert "Without effect on the fit, and so not estimated: selectivity, Index 2, age 6." in fit.warnings


def test_a_year_without_catch_has_no_fishing(tmp_path):
    settings = specification(tmp_path)
    settings["fleet"][1]["catch"]["values"] |= {2001: 0, 2008: 0}
    catch = problem(settings).fit().tables["fleet_catch.csv"].query("fleet == 'other'")
    assert catch["predicted"].to_numpy() == pytest.approx(catch["observed"], rel=0.02, abs=0)
    assert any("can distort" in warning for warning in problem(settings | {"asap_conventions": True}).warnings)
