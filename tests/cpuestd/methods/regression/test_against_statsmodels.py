"""The index and its error, by brute force from statsmodels fits and numerical derivatives."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.linalg import block_diag
from statsmodels.tools.numdiff import approx_fprime

import cpuestd

FORMULAS = [
    ("year + month + vessel", "C(year) + C(month) + vessel", []),
    ("year*area + vessel + poly(depth, 2)", "C(year)*area + vessel + depth + I(depth**2/100)", ["area"]),
    ("year*(area + month)", "C(year)*(area + C(month))", ["area", "month"]),
    ("year*log(depth) + month:area", "C(year)*np.log(depth) + C(month)*area", []),
    ("year*area + area:vessel + area:depth", "C(year)*area + area*vessel + area:depth", ["area"]),
    ("year + bin(depth, 100) + cell(4)", "C(year) + C(depth // 100) + C(lon // 4)", []),
]


def brute_force(tows, formula, family, balanced):
    tows = tows.assign(rate=tows["catch"] / tows["effort"], caught=(tows["catch"] > 0) * 1)
    positive = tows[tows["catch"] > 0]
    if family.endswith("lognormal"):
        fits = [smf.glm(f"np.log(rate) ~ {formula}", positive).fit()]
    else:
        fits = [
            smf.glm(f"rate ~ {formula}", positive, family=sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12)
        ]
    if family.startswith("delta"):
        fits.append(smf.glm(f"caught ~ {formula}", tows, family=sm.families.Binomial()).fit(tol=1e-12))
    grid = tows.drop(columns=["year", *balanced])
    grid = grid.head(1) if formula == "C(year)*(area + C(month))" else grid  # nothing is left to average over
    for name in ["year", *balanced]:
        grid = grid.merge(tows[[name]].drop_duplicates(), how="cross")
    x = smf.ols(f"rate ~ {formula}", grid).exog
    years, width = pd.factorize(grid["year"], sort=True)[0], x.shape[1]
    bias = fits[0].scale / 2 if family.endswith("lognormal") else 0

    def log_cpue(beta):
        chance = 1 / (1 + np.exp(-x @ beta[width:])) if len(fits) > 1 else 1
        return np.log(np.bincount(years, chance * np.exp(x @ beta[:width] + bias)) / np.bincount(years))

    beta = np.concatenate([fit.params for fit in fits])
    slope = approx_fprime(beta, log_cpue, epsilon=1e-6, centered=True)
    slope -= slope.mean(axis=0)
    return np.exp(log_cpue(beta)), slope @ block_diag(*(fit.cov_params() for fit in fits)) @ slope.T


@pytest.mark.parametrize("family", ["lognormal", "gamma", "delta-lognormal", "delta-gamma"])
@pytest.mark.parametrize(("formula", "theirs", "balanced"), FORMULAS)
def test_index_and_covariance(tows, logbook_of, family, formula, theirs, balanced):
    tows = tows.head(1500).assign(catch=tows["some" if family.startswith("delta") else "catch"])
    index = cpuestd.glm(logbook_of(tows), formula, family=family, cv="model").index
    cpue, covariance = brute_force(tows, theirs, family, balanced)
    np.testing.assert_allclose(index.table["cpue"], cpue, rtol=1e-6)
    np.testing.assert_allclose(index.table["index"], cpue / cpue.mean(), rtol=1e-6)
    np.testing.assert_allclose(index.covariance, covariance, atol=1e-4 * covariance.max())
    np.testing.assert_allclose(index.table["cv"], np.sqrt(np.expm1(np.diag(covariance))), rtol=1e-4)
