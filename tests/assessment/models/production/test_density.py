"""The density in the sampler's coordinates is the model's own, written plainly, times the Jacobian."""

import casadi
import numpy as np
import pytest
from scipy import stats

from assessment.models.production.curve import Production
from assessment.models.production.density import build_density, units

PRODUCTION = {
    "pella-tomlinson": lambda p, r, shape: r * p * (1 - p**shape),
    "schaefer": lambda p, r, shape: r * p * (1 - p),
    "fox": lambda p, r, shape: -r * p * np.log(p),
    "jabba": lambda p, r, shape: r / (shape - 1) * p * (1 - p ** (shape - 1)),
}


def plain_log_posterior(problem, value, states, catch_errors):
    """Of the logs of the estimated parameters, the log depletions and the catch errors."""
    spec, inputs, rows = problem.spec, problem.inputs, problem.inputs.observations
    total = sum(
        np.log(prior.density(value[name]) * value[name])
        for name, prior in inputs.priors.items()
        if prior.proper and not prior.fixed
    )
    p, sd = np.exp(states), np.sqrt(value["process_variance"])
    catch = inputs.catch.to_numpy()[: len(p) - 1] * np.exp(catch_errors)
    predicted = p[:-1] + PRODUCTION[spec.curve](p[:-1], value["r"], value["shape"]) - catch / value["K"]
    total += stats.norm.logpdf(states[1:], np.log(np.maximum(predicted, 0.001)), sd).sum()
    total += stats.norm.logpdf(states[0], np.log(value["initial_depletion"]), sd) * spec.initial_process_error
    total += stats.norm.logpdf(catch_errors, 0, spec.catch_se_log).sum() if spec.catch_se_log else 0
    for series, year, observed, known in rows.to_numpy():
        expected = value[f"q[{series}]"] * (value["K"] * p[year - 1991]) ** value[f"hyperstability[{series}]"]
        total += stats.norm.logpdf(
            np.log(observed / expected), 0, np.sqrt(known + value[f"observation_variance[{series}]"])
        )
    return total


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"curve": "fox", "initial_process_error": True, "catch_se_log": 0.1},
        {
            "curve": "schaefer",
            "priors": {"K": "uniform(500, 9000)", "r": "gamma(3, 5, lower=0.2)", "q": "uniform(0, 1)"},
        },
        {"curve": "jabba", "priors": {"shape": "lognormal(median=2, cv=0.3)", "initial_depletion": "beta(8, 2)"}},
        {"priors": {"shape": "uniform(0.1, 4)", "hyperstability": "uniform(0.5, 1.5)", "K": 3000}},
    ],
)
def test_the_density_is_the_models(problem_of, index_of, settings, centred):
    indices = [index_of("A", cv=0.2), index_of("Survey", range(2000, 2017), q=0.7, variance="estimated")]
    indices[1] |= {"q": "inverse_gamma(0.01, 0.01, upper=1)", "added_se_log": 0.1}
    problem = problem_of(index=indices, **settings)
    density, unit = build_density(problem.spec, problem.inputs, centred=centred), units(problem.inputs)
    u = casadi.SX.sym("u", len(density.start))
    logs, states, catch_errors = density.expand(u)
    free = [place for place, name in enumerate(density.names) if name in density.place]
    sampled = [logs[free], states[int(not problem.spec.initial_process_error) :]]
    sampled += [catch_errors] if problem.spec.catch_se_log else []
    jacobian = casadi.Function("jacobian", [u], [casadi.jacobian(casadi.vertcat(*sampled), u)])
    gaps = []
    for seed in range(3):
        point = density.start + np.random.default_rng(seed).normal(0, 0.15, len(density.start))
        point[density.place.get("K", 0)] += "K" in density.place
        logs, states, catch_errors = (part.full().ravel() for part in density.expand(point))
        value = {name: np.exp(log) * unit.get(name, 1) for name, log in zip(density.names, logs, strict=True)}
        plain = plain_log_posterior(problem, value, states, catch_errors) + np.linalg.slogdet(jacobian(point).full())[1]
        gaps.append(plain - float(density.log_posterior(point)))
    assert gaps == pytest.approx([gaps[0]] * 3, abs=1e-4)


@pytest.mark.parametrize(("curve", "shape"), [("pella-tomlinson", 0.3), ("schaefer", 1), ("fox", 0), ("jabba", 0.7)])
def test_reference_points_are_at_the_top_of_the_curve(curve, shape):
    p = np.linspace(1e-4, 1, 100_000)
    surplus, production = PRODUCTION[curve](p, 0.6, shape), Production.of(curve, 0.6, shape)
    assert production.bmsy_share == pytest.approx(p[surplus.argmax()], abs=1e-4)
    assert production.hmsy * production.bmsy_share == pytest.approx(surplus.max())


def test_no_stock_above_the_overshoot_survives_its_catch():
    rng = np.random.default_rng(1)
    for r, shape, catch in zip(rng.uniform(0.2, 3, 200), rng.uniform(0.2, 5, 200), rng.uniform(0, 1, 200), strict=True):
        production = Production.of("pella-tomlinson", r, shape)
        above = float(production.overshoot(catch)) + np.linspace(0, 3, 50)
        assert (production.grown(above) - catch <= 1e-12).all()
