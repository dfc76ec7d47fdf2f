"""The fit of all of a model's parts. Fields and the Poisson link need Laplace's method; all else has PIRLS."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from cpuestd.methods.regression.design.aliasing import Aliasing
from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.families import Encounter, Family, Gamma
from cpuestd.methods.regression.fields.matern import FieldPrior, Parameter
from cpuestd.methods.regression.fitting.component import SEPARATED_SD, ComponentFit, fit_component
from cpuestd.methods.regression.fitting.laplace import Objective, PlacedPrior, Prior, minimize
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit, joined_gradients, parts_at, sharing_a_mode
from cpuestd.methods.regression.fitting.likelihood import Likelihood, PoissonLink
from cpuestd.methods.regression.fitting.mode import JointDesign, find_mode
from cpuestd.methods.regression.fitting.reml import balanced_theta
from cpuestd.methods.regression.matrices.cholesky import Cholesky
from cpuestd.parallel import progress

_PENALTY_RANGE, _PENALTY_START = 14.0, 5.0
"""How far a log smoothing parameter may go, and start, from the value at which penalty and data weigh alike."""
_USUAL_STEPS = 12


def fit_parts(matrices: Sequence[ModelMatrix], aliasings: Sequence[Aliasing]) -> tuple[ComponentFit, ...]:
    if isinstance(matrices[0].family, Encounter):
        return tuple(_fit_jointly(matrices, aliasings))
    return tuple(
        _fit_jointly([matrix], [aliasing])[0] if matrix.fields else fit_component(matrix, aliasing)
        for matrix, aliasing in zip(matrices, aliasings, strict=True)
    )


def refit_parts(
    parts: Sequence[ComponentFit], matrices: Sequence[ModelMatrix], aliasings: Sequence[Aliasing]
) -> tuple[ComponentFit, ...]:
    """The fits of model matrices with fewer terms, at the same hyperparameters."""
    if not (groups := sharing_a_mode(parts)):
        return tuple(map(ComponentFit.within, parts, matrices, aliasings))
    refitted: list[ComponentFit] = []
    for group in groups:
        own = slice(len(refitted), len(refitted) + len(group))
        design, start, entries = JointDesign.of(matrices[own], [each.kept for each in aliasings[own]]), 0.0, []
        for part, matrix, places in zip(group, matrices[own], design.places, strict=True):
            columns = part.model_matrix.columns(matrix.terms)
            smoothing = part.hyperparameters.only(columns).smoothing
            entries.append((smoothing.data / part.scale, places[smoothing.row], places[smoothing.col]))
            start = start + design.joined(_start(matrix, part), part.place)
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        precision = sparse.coo_array((values, (rows, columns)), (design.pattern.width,) * 2)
        old = group[0].mode.likelihood
        with _one_thread():
            mode = find_mode(design, _likelihood(matrices[own], old.families, old.scale), precision, [np.array(start)])
        refitted += parts_at(mode, matrices[own], aliasings[own])
    return tuple(refitted)


def reweighted_parts(parts: Sequence[ComponentFit], weights: Sequence[np.ndarray]) -> list[ComponentFit]:
    """The fits with the prior weights multiplied by `weights`, at the same hyperparameters."""
    if not (groups := sharing_a_mode(parts)):
        return list(map(ComponentFit.reweighted, parts, weights))
    refitted: list[ComponentFit] = []
    for group in groups:
        mode, pairs = group[0].mode, zip(group, weights[len(refitted) :], strict=False)
        data = [replace(part.model_matrix.data, weights=part.model_matrix.data.weights * own) for part, own in pairs]
        mode = find_mode(mode.design, replace(mode.likelihood, data=data), mode.precision, [mode.coefficients], np.inf)
        refitted += parts_at(mode, [part.model_matrix for part in group], [part.aliasing for part in group])
    return refitted


def solve_parts(parts: Sequence[ComponentFit], gradients: Sequence[np.ndarray]) -> list[np.ndarray]:
    """As `ComponentFit.solve` for each part, with the covariance between parts that were fitted together."""
    groups = sharing_a_mode(parts)
    if len(groups) != 1 or len(parts) == 1:
        return list(map(ComponentFit.solve, parts, gradients))
    mode = groups[0][0].mode
    solved = mode.factor.solve(joined_gradients(groups[0], gradients))
    return [part.aliasing.resolve(mode.design.of_part(solved, part.place)) / part.scale for part in groups[0]]


def _start(matrix: ModelMatrix, larger: LaplaceFit) -> np.ndarray:
    """Least squares on the η of a larger model, with any fields at zero."""
    plain, eta = matrix.without_fields, larger.mode.eta[larger.mode.likelihood.predictors[larger.place]]
    data, penalties = plain.data, plain.penalties
    solver = Cholesky(data.gram, plain.aliasing.kept, penalties.at(balanced_theta(data.gram, penalties)))
    coefficients = solver.solve(data.design.transposed_dot(data.weights * eta))
    return np.pad(coefficients, (0, matrix.data.design.width - len(coefficients)))


def _fit_jointly(matrices: Sequence[ModelMatrix], aliasings: Sequence[Aliasing]) -> list[LaplaceFit]:
    """The search starts from the model without fields."""
    design, plain = JointDesign.of(matrices, [each.kept for each in aliasings]), list(_plain_fits(matrices))
    likelihood = _likelihood(matrices, [fit.family for fit in plain], plain[-1].ml_dispersion)
    priors: list[list[PlacedPrior]] = []
    parameters: list[Parameter] = []
    for matrix, fit, places in zip(matrices, plain, design.places, strict=True):
        priors.append([])
        for prior, columns, own in _priors(matrix, fit):
            priors[-1].append(PlacedPrior(prior, places[columns], slice(len(parameters), len(parameters) + len(own))))
            parameters += own
    family = likelihood.families[-1]
    if not family.known_dispersion:
        parameters.append(Parameter("phi", np.log(likelihood.scale), -np.inf, np.inf))
    if family.estimates_shape:
        parameters.append(Parameter(family.shape_name, *np.log([family.shape, *(family.shape_range or ())])))
    start = np.zeros(design.pattern.width)
    for fit, places in zip(plain, design.places, strict=True):
        start[places[fit.aliasing.kept]] = fit.estimate.coefficients[fit.aliasing.kept]
    objective = Objective(design, likelihood, [each for own in priors for each in own])
    with _one_thread(), progress(f"Fitting the {family.name} model", _USUAL_STEPS) as show:
        optimum = minimize(objective, parameters, start, lambda steps: show(min(steps, _USUAL_STEPS - 1)))
    return [
        replace(part, optimum=optimum, named=partial(_named, part.model_matrix, own, likelihood, own is priors[-1]))
        for part, own in zip(parts_at(optimum.point.mode, matrices, aliasings), priors, strict=True)
    ]


def _plain_fits(matrices: Sequence[ModelMatrix]) -> Iterator[ComponentFit]:
    first, *others = (matrix.without_fields for matrix in matrices)
    yield (fit := fit_component(first, first.aliasing))
    for matrix in others:
        likelihood = _likelihood(matrices, [each.family for each in matrices], 1.0)
        assert isinstance(likelihood, PoissonLink)
        offset = matrix.data.offset + likelihood.shift(fit.estimate.eta - first.data.offset)[0]
        yield fit_component(replace(matrix, data=replace(matrix.data, offset=offset)), matrix.aliasing)


def _likelihood(matrices: Sequence[ModelMatrix], families: Sequence[Family], scale: float) -> Likelihood:
    data, separated = [matrix.data for matrix in matrices], np.zeros(len(matrices[0].records))
    for _, block, levels in matrices[0].separated():
        share = np.isin(block.codes, levels) / np.bincount(block.codes)[block.codes]
        separated += share / (2 * SEPARATED_SD) ** 2
    if len(matrices) == 1:
        return Likelihood(data, families, scale, separated)
    log_effort = np.log(matrices[1].records["effort"].to_numpy(float))
    return PoissonLink(data, families, scale, separated, np.flatnonzero(data[0].y), log_effort)


def _priors(matrix: ModelMatrix, plain: ComponentFit) -> Iterator[tuple[Prior, slice, list[Parameter]]]:
    """Each prior with its columns and its parameters."""
    penalties, width = plain.model_matrix.penalties, plain.model_matrix.data.design.width
    if len(penalties):
        is_log = np.arange(len(penalties)) < len(penalties.diagonals)
        middle = balanced_theta(plain.information, penalties)
        start = np.minimum(plain.hyperparameters.theta, middle + np.where(is_log, _PENALTY_START, np.inf))
        half_width = np.where(is_log, _PENALTY_RANGE, np.inf)
        own = np.array([start, middle - half_width, middle + half_width]) - is_log * np.log(plain.ml_dispersion)
        yield penalties, slice(width), [Parameter("a smooth or a random effect", *each) for each in own.T]
    if matrix.fields:
        residual_sd = np.sqrt(plain.ml_dispersion / plain.family.information(plain.estimate.eta).mean())
        prior = FieldPrior(matrix.fields, float(np.clip(residual_sd / 2, 0.05, 1.2)))
        yield prior, slice(width, None), prior.parameters


def _named(
    matrix: ModelMatrix, priors: Sequence[PlacedPrior], likelihood: Likelihood, is_last: bool, theta: np.ndarray
) -> dict[str, float]:
    """With sdmTMB's names. As there, `phi` is the gamma's shape, the lognormal's SD and the negative binomial's θ."""
    result: dict[str, float] = {}
    for each in reversed(priors):
        if isinstance(each.prior, FieldPrior):
            result |= each.prior.estimates(theta[each.span])
            continue
        precision = matrix.without_fields.penalties.weighted(theta[each.span]).sum(axis=0)
        for term, span in zip(matrix.terms, matrix.data.design.spans, strict=True):
            if term.is_random_effect and not term.covariates:
                result["sd_" + ":".join(factor.label for factor in term.factors)] = precision[span.start] ** -0.5
    if is_last:
        fitted = likelihood.at(theta[len(theta) - len(likelihood.values) :])
        family = fitted.families[-1]
        if not family.known_dispersion:
            result["phi"] = fitted.scale ** (-1 if isinstance(family, Gamma) else 1 if family.takes_zeros else 0.5)
        if family.estimates_shape:
            result["phi" if family.known_dispersion else family.shape_name] = family.shape
    return result


def _one_thread() -> AbstractContextManager[Any]:
    """numpy and scipy each have their own BLAS, whose threads slow each other when their calls alternate."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
