import casadi
import numpy as np
import pytest

from assessment.models.production.gradient import gradient_of
from assessment.models.production.nuts import run_nuts
from assessment.models.production.warp import Component, Warp


@pytest.fixture
def rough_warp():
    """Funnels at -8 (70%) and 8 (30%), under a mixture whose weights, means and widths are all wrong."""
    u = casadi.SX.sym("u", 3)
    log_variance, x, y = u[0], u[1], u[2]
    modes = casadi.vertcat(np.log(0.7) - (x + 8) ** 2 / 2, np.log(0.3 / 0.5) - (x - 8) ** 2 / 0.5)
    value = casadi.logsumexp(modes) - log_variance**2 / 2 - (y**2 * casadi.exp(-log_variance) + log_variance) / 2
    density = casadi.Function("f", [u], [value])
    components = [
        Component(0.4, np.array([0.3, -7.5, 0]), np.diag([1.2, 0.8, 1])),
        Component(0.6, np.array([0, 8.2, 0.2]), np.array([[0.9, 0, 0], [0.2, 0.7, 0], [0, 0.1, 1.3]])),
    ]
    return Warp(density, components, gradient_of(density), 0)


def test_draws_are_exact_however_rough_the_mixture(rough_warp):
    rng, told = np.random.default_rng(1), []
    chains = run_nuts(rough_warp, rng, 2, 200, 6000, 0.9, told.append)
    log_variance, x, y = rough_warp.unwarp(chains.points.reshape(-1, 3), rng)[0].T
    assert (x > 0).mean() == pytest.approx(0.3, abs=0.02)
    assert (x[x > 0].mean(), x[x > 0].std(), x[x < 0].mean(), x[x < 0].std()) == pytest.approx(
        (8, 0.5, -8, 1), abs=0.05
    )
    assert (log_variance.mean(), log_variance.std(), np.std(y * np.exp(-log_variance / 2))) == pytest.approx(
        (0, 1, 1), abs=0.05
    )
    assert told == sorted(told)


def test_the_gradient_is_that_of_the_density(rough_warp):
    log_density, point = rough_warp.log_density(), np.array([0.7, -0.4, 1.1])
    differences = [(log_density(point + step)[0] - log_density(point - step)[0]) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert log_density(point)[1] == pytest.approx(differences, rel=1e-5)


def test_an_interrupt_is_not_taken_for_the_end_of_sampling(rough_warp):
    def interrupt(made):
        if made:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_nuts(rough_warp, np.random.default_rng(1), 2, 100, 100_000, 0.8, interrupt)
