"""The error of the RFP index: the clustered CV, and three things that it would miss."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cpuestd.index.standardization import Uncertainty
from cpuestd.index.uncertainty import index_uncertainty
from cpuestd.index.uncertainty.ratios import Ratio, independent_records
from cpuestd.methods.fishing_power.fit import Fit
from cpuestd.methods.fishing_power.influence import RfpInfluence, RfpRefit
from cpuestd.spec.fishing_power import RfpSpec

_MEDIAN_VARIANCE = np.pi / 2 - np.pi / 3
"""For normal errors, what a median's variance has beyond its projection on the two vessels' own errors.

A median has π/2 times the variance of a mean. The projection has π/3 times it, as the Hodges-Lehmann estimator has.
"""
_CORRELATIONS = np.array([0.3, 0.5, 0.7, 0.85, 0.95])
"""Of a vessel's effect from one year to the next."""


def rfp_uncertainty(fit: Fit, spec: RfpSpec, headers: Mapping[str, str]) -> Uncertainty:
    plain = independent_records(fit.rates.year, *fit.rates.terms(fit.gpf))
    model = replace(plain, method=f"{plain.method} Power factors are taken as exact.")
    if spec.cv == "model":
        return model
    influence = RfpInfluence.of(fit)
    result = index_uncertainty(spec, fit.sample.records, headers, model, influence, RfpRefit.of(fit, influence))
    if spec.cluster is not None:
        return result
    covariance = result.covariance + influence.ratio.season_error + _of_medians(fit, influence) + _of_drift(influence)
    added = (
        "The CV includes the error of the power factors and drift in vessels' power. Each year's seasonal bias (from "
        "the months fished) is estimated, and its square is added to the variance."
    )
    return replace(result, covariance=covariance, method=f"{result.method} {added}", model=model)


def _of_medians(fit: Fit, influence: RfpInfluence) -> np.ndarray:
    """The linearized index takes each LPF as a mean, and a median is noisier."""
    pairs = fit.comparisons
    start = np.cumsum(pairs.count) - pairs.count
    lower, upper = (pairs.ratio[start + (pairs.count * share).astype("int64")] for share in (0.25, 0.75))
    spread = np.average(np.log(upper / lower), weights=pairs.count) / 1.349  # the normal's interquartile range
    return influence.jacobian.T * (_MEDIAN_VARIANCE * spread**2 / pairs.count) @ influence.jacobian


def _of_drift(influence: RfpInfluence) -> np.ndarray:
    """Clusters take a vessel's years as independent. If its effect lasts, that of a period does not average out."""
    year, _, vessel = influence.ratio.factors
    shape = (vessel.max() + 1, year.max() + 1)
    codes = vessel * shape[1] + year
    between_years = _drift_covariance(influence.ratio, codes, shape)
    if not between_years.any():
        return np.zeros_like(between_years)
    exposure = influence(codes, shape[0] * shape[1]).exposure.reshape(*shape, -1)
    values, vectors = np.linalg.eigh(np.tensordot(exposure, between_years @ exposure, ((0, 1), (0, 1))))
    return vectors * values.clip(0) @ vectors.T


def _drift_covariance(ratio: Ratio, codes: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Between two years of one vessel, beyond what all its years share, from an exponential variogram."""
    residual, share, records = (
        np.bincount(codes, part, shape[0] * shape[1]).reshape(shape) for part in (ratio.residual, ratio.share, None)
    )
    vessel_effect = residual / share.clip(1e-300)
    weight = records / (records + np.median(records[records > 0]))
    pairs = weight.T @ weight
    halves = (weight * vessel_effect**2).T @ weight - (weight * vessel_effect).T @ (weight * vessel_effect)
    lag = np.abs(np.subtract.outer(*[np.arange(shape[1])] * 2))
    pairs, halves = pairs * (lag > 0), halves * (lag > 0)
    best, covariance = 0.0, np.zeros(lag.shape)
    for correlation in _CORRELATIONS if len(np.unique(lag[pairs > 0])) > 1 else ():
        curve = correlation**lag - np.average(correlation**lag, weights=pairs)
        evidence, squares = -(curve * halves).sum(), (pairs * curve**2).sum()
        if (fit := evidence / np.sqrt(squares)) > best:
            best, covariance = fit, evidence / squares * curve * (lag > 0)
    return covariance
