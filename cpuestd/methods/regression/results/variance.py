"""The error of a regression index: the model's own, and the clustered one with the model's allowance for bias."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cpuestd.index.standardization import Uncertainty, satterthwaite
from cpuestd.index.uncertainty import index_uncertainty
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.fitting.laplace_fit import joined_gradients, sharing_a_mode
from cpuestd.methods.regression.fitting.parts import solve_parts
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.linearization import LinearizedPart, RegressionInfluence, error_terms
from cpuestd.methods.regression.model import Model

_MODEL_CV = (
    "Calculated from the covariance of the model's coefficients by the delta method. Records are "
    "taken as independent. That understates the error when records are correlated, as when vessels fish in the "
    "same weather or on the same schools."
)


def regression_uncertainty(model: Model, headers: Mapping[str, str]) -> Uncertainty:
    """No resampling sees the bias of smoothing and shrinkage, so the model's allowance for it is kept.

    A random effect that is small and lies within a year, as a trip's does, is part of the error, and so is the detail
    of a spatio-temporal field. It is put back into the residuals, where the clusters see it together with the weather
    that it may have absorbed.
    """
    spec, records, rows = model.model_spec.spec, model.sample.records, model.prediction_grid.rows
    jacobians = model.prediction.jacobian
    parts = [
        LinearizedPart(part, response, error_terms(model, part))
        for part, response in zip(model.parts, solve_parts(model.parts, [j.T for j in jacobians]), strict=True)
    ]
    of_theta = _of_hyperparameters(model.parts, jacobians)
    total = sum((each.part.scale * own @ each.response for each, own in zip(parts, jacobians, strict=True)), of_theta)
    priors = [(each, term, each.prior_covariance(term)) for each in parts for term in each.penalized_terms]

    def df(covariance: np.ndarray, shares: list[tuple[LinearizedPart, Term, np.ndarray]]) -> np.ndarray:
        """Satterthwaite's: a random effect's variance is estimated from its effective degrees of freedom."""
        components = [(rows.centred(own).diagonal(), each.edf(term)) for each, term, own in shares if term.shrunk]
        return satterthwaite(rows.centred(covariance).diagonal(), model.parts[-1].residual_df, components)

    own = Uncertainty(total, _MODEL_CV, df(total, priors))
    if spec.cv == "model":
        return own
    as_error = [prior for prior in priors if prior[1] in prior[0].error_terms]
    as_bias = [prior for prior in priors if prior[1] not in prior[0].error_terms]
    error, bias = (sum((prior[2] for prior in each), 0 * total) for each in (as_error, as_bias))
    bias = bias + of_theta
    sampling = Uncertainty(total - bias - error, _MODEL_CV, model.parts[-1].residual_df)
    floor = Uncertainty(total - bias, _MODEL_CV, df(total - bias, as_error))
    influence = RegressionInfluence(parts, model.positions)
    result = index_uncertainty(spec, records, headers, sampling, influence, model.reweighted_cpue, rows, floor)
    if spec.cluster is not None:
        return replace(result, model=own)
    components = [(rows.centred(each[2]).diagonal(), each[0].edf(each[1])) for each in as_bias if each[1].catchability]
    whole = rows.centred(result.covariance + bias).diagonal()
    degrees = satterthwaite(whole, result.df, components)
    return Uncertainty(result.covariance + bias, result.method, degrees, result.model and own)


def model_covariance(parts: Sequence[ComponentFit], jacobians: Sequence[np.ndarray]) -> np.ndarray:
    """Of any functions of the coefficients, by the delta method."""
    triples = zip(parts, jacobians, solve_parts(parts, [own.T for own in jacobians]), strict=True)
    return sum((part.scale * own @ solved for part, own, solved in triples), _of_hyperparameters(parts, jacobians))


def _of_hyperparameters(parts: Sequence[ComponentFit], jacobians: Sequence[np.ndarray]) -> np.ndarray:
    """What the error of θ adds through the mode (Kass and Steffey 1989), where the fit is by Laplace's method."""
    total = np.zeros((len(jacobians[0]),) * 2)
    for group in sharing_a_mode(parts):
        if optimum := group[0].optimum:
            slopes = joined_gradients(group, [jacobians[parts.index(p)].T for p in group]).T @ optimum.point.mode_slopes
            total += slopes @ optimum.covariance @ slopes.T
    return total
