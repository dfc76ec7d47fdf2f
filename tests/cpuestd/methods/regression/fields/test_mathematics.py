"""The pieces of the fit against dense algebra, and the prior against the Matérn covariance."""

import numpy as np
import pytest
from scipy import optimize, sparse, special, stats

import cpuestd
from cpuestd.methods.regression.fields.field import Field
from cpuestd.methods.regression.fields.matern import FieldPrior
from cpuestd.methods.regression.fields.meshing import lattice_mesh
from cpuestd.methods.regression.fields.projection import Projection
from cpuestd.methods.regression.fitting import laplace, parts
from cpuestd.methods.regression.matrices.rows import Rows
from cpuestd.methods.regression.matrices.tridiagonal import BlockCholesky, BlockPattern


@pytest.mark.parametrize(("sizes", "linked"), [([4, 6, 3], True), ([4, 6, 3], False), ([5], True), ([], False)])
def test_the_factorization_and_selected_inverse(sizes, linked):
    rng, pattern = np.random.default_rng(1), BlockPattern(np.array(sizes, int), 5, linked)
    step = np.r_[np.repeat(np.arange(len(sizes)), sizes), [-9] * 5]
    inside = (np.abs(step - step[:, None]) <= linked) | (step < 0) | (step[:, None] < 0)
    of_row = rng.integers(0, max(len(sizes), 1), (200, 1))
    matrix = rng.normal(size=(200, len(step))) * ((step == of_row) | (step < 0)) * (rng.random((200, len(step))) < 0.25)
    matrix[:, -1], weights, prior = 1, rng.random(200), (0.3 * inside + 8 * np.eye(len(step)))
    rows, upper = Rows(sparse.csr_array(matrix), pattern), np.nonzero(np.triu(inside))
    flat = rows.gram(weights)
    flat[pattern.positions(*upper)] += prior[upper]
    factor, dense = BlockCholesky(pattern, flat), matrix.T * weights @ matrix + prior
    inverse = np.linalg.inv(dense)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
    np.testing.assert_allclose(factor.solve(np.eye(len(step))), inverse, atol=1e-12)
    np.testing.assert_allclose(factor.inverse[pattern.positions(*np.nonzero(inside))], inverse[inside], atol=1e-12)
    np.testing.assert_allclose(rows.variances(factor.inverse), (matrix @ inverse * matrix).sum(axis=1))


def covariance(field, **named):
    prior = FieldPrior([field], 1.0)
    theta = np.array([named[parameter.name] for parameter in prior.parameters])
    precision = sparse.coo_array((prior.values(theta), prior.pattern)).toarray()
    assert prior.log_determinant(theta) == pytest.approx(np.linalg.slogdet(precision)[1])
    return np.linalg.inv(precision), prior.estimates(theta)


def square_mesh(half_width):
    points = np.indices((60, 60)).reshape(2, -1).T / 59 * 2 * half_width - half_width
    return lattice_mesh(Projection("", ""), points, 1.0)


def test_the_ranges_of_an_anisotropic_field_are_where_its_correlation_is_that_of_matern():
    mesh = square_mesh(16)
    field = Field("spatial", mesh, np.zeros(1), anisotropy=True)
    matrix, named = covariance(field, range_km=np.log(7), sd_spatial=np.log(0.5), anisotropy_a=0.5, anisotropy_b=0.4)
    centre, angle = np.linalg.norm(mesh.vertices, axis=1).argmin(), np.radians(named["angle_degrees"])
    along, across = (mesh.vertices @ axis for axis in ([np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]))
    distance = np.sqrt(8) * np.hypot(along / named["range_major_km"], across / named["range_minor_km"])
    near = (distance > 1) & (distance < 4)
    np.testing.assert_allclose(matrix[centre, near], 0.5**2 * distance[near] * special.k1(distance[near]), rtol=0.05)
    assert named["range_max_km"] > 1.3 * named["range_major_km"]


@pytest.mark.parametrize("process", ["iid", "ar1", "rw"])
def test_a_gap_counts_as_time(process):
    mesh, times = square_mesh(1), np.array([3, 4, 7, 9])
    matrix, _ = covariance(Field("spatiotemporal", mesh, times, process), range_km=1, sd_spatiotemporal=0, rho=-0.9)
    lags = np.abs(times - times[:, None])
    expected = {"iid": lags == 0, "ar1": np.tanh(-0.9) ** lags, "rw": np.minimum.outer(times, times) - 2}[process]
    np.testing.assert_allclose(matrix[:: len(mesh), :: len(mesh)] / matrix[0, 0], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("family", "catch", "settings"),
    [
        ("lognormal", "catch", {"spatiotemporal": "rw", "share_range": False}),
        ("gamma", "catch", {"spatiotemporal": "ar1", "anisotropy": True}),
        ("weibull", "catch", {"seasonal": "quarter"}),
        ("student-t", "catch", {"formula": "year + (1 + sst | vessel)"}),
        ("tweedie", "some", {"formula": "year + s(sst, k=5) + re(vessel:year)"}),
        ("poisson", "count", {"spatial": False}),
        ("negbin", "count", {"spatiotemporal": "off"}),
        ("delta-negbin", "count", {}),
        ("poisson-link-lognormal", "some", {"spatiotemporal": "ar1"}),
    ],
)
def test_the_gradient_is_that_of_the_objective(patchy, logbook_of, monkeypatch, family, catch, settings):
    checked = []

    def checking(objective, parameters, start, show):
        theta = np.array([each.start for each in parameters]) + 0.1
        point = objective(theta, [start])
        slopes = [
            (
                objective(theta + h, [point.mode.coefficients]).value
                - objective(theta - h, [point.mode.coefficients]).value
            )
            / 2e-3
            for h in 1e-3 * np.eye(len(theta))
        ]
        checked.append((point.gradient, slopes))
        return laplace.minimize(objective, parameters, start, show)

    monkeypatch.setattr(parts, "minimize", checking)
    monkeypatch.setattr(laplace, "_STALENESS", 1e-9)
    monkeypatch.setattr("cpuestd.methods.regression.fitting.mode._TOLERANCE", 1e-16)
    logbook = logbook_of(patchy(600), columns={"catch": catch})
    result = cpuestd.spatiotemporal(logbook, **{"formula": "year"} | settings, family=family, mesh=150, cv="model")
    np.testing.assert_allclose(*checked[-1], rtol=1e-3, atol=1e-3)
    assert not any("converge" in warning for warning in result.index.warnings)


def test_a_gaussian_fit_is_reml_and_its_corrected_index_is_the_posterior_mean(patchy, logbook_of):
    records = patchy(500)
    result = cpuestd.spatiotemporal(logbook_of(records), "year", mesh=150, cv="model")
    (part,), grid = result.model.parts, result.model.prediction_grid
    matrix, kept = part.model_matrix, part.aliasing.kept
    design, y = matrix.data.design.as_sparse().toarray(), matrix.data.y
    prior, years = FieldPrior(matrix.fields, 1.0), np.eye(4)[np.unique(records["year"], return_inverse=True)[1]]
    fields, contrasts = design[:, 5:], np.linalg.svd(years)[0][:, 4:].T

    def loss(theta):
        precision = sparse.coo_array((prior.values(theta[:3]), prior.pattern)).toarray()
        variance = fields @ np.linalg.solve(precision, fields.T) + np.exp(2 * theta[3]) * np.eye(500)
        return -stats.multivariate_normal(cov=contrasts @ variance @ contrasts.T).logpdf(contrasts @ y)

    ours = np.log(result.fields["estimate"].to_numpy())
    best = optimize.minimize(loss, ours + 0.05, options={"gtol": 1e-2, "eps": 1e-6})
    np.testing.assert_allclose(ours, best.x, atol=0.01)
    precision = (design.T @ design + part.hyperparameters.smoothing.toarray())[np.ix_(kept, kept)] / part.scale
    cells = matrix.design(grid.cells, matrix.terms).as_sparse().toarray()[:, kept]
    variance = (cells @ np.linalg.inv(precision) * cells).sum(axis=1)
    mean = np.exp(cells @ part.coefficients[kept] + variance / 2 + part.scale / 2)
    np.testing.assert_allclose(result.index.table["cpue"], np.bincount(grid.output, grid.weights * mean), rtol=2e-3)
    np.testing.assert_allclose(np.sort(result.surface["se_log"]), np.sort(np.sqrt(variance)), rtol=1e-6)


def test_the_poisson_link_without_fields_is_its_maximum_likelihood(patchy, logbook_of):
    records = patchy(3000)
    result = cpuestd.glm(
        logbook_of(records, columns={"catch": "some"}), "year", family="poisson-link-gamma", cv="model"
    )
    year, catch, effort = np.unique(records["year"], return_inverse=True)[1], records["some"], records["effort"]

    def loss(x):
        number = effort * np.exp(x[:4])[year]
        chance = 1 - np.exp(-number)
        density = stats.gamma.logpdf(catch.clip(1e-9), x[8], scale=number * np.exp(x[4:8])[year] / chance / x[8])
        return -np.where(catch > 0, np.log(chance) + density, -number).sum()

    best = optimize.minimize(loss, [0.0] * 8 + [1.0])
    np.testing.assert_allclose(result.index.table["cpue"], np.exp(best.x[:4] + best.x[4:8]), rtol=1e-3)
