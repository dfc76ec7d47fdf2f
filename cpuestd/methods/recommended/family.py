"""The family: one that models the mean, unless the lognormal predicts better and its variance is steady."""

from dataclasses import replace

import numpy as np
import scipy

from cpuestd.methods.checks.assumptions import SD_CHANGE, variance_drift
from cpuestd.methods.recommended.plan import Plan
from cpuestd.methods.regression.model import Model
from data_schemas.messages import note

_MANY_ONES = 0.1
"""Of the positive catches, if all are whole numbers. They are then counts, which no continuous family fits."""
_FEW_ZEROS, _FEW_ZEROS_SHARE = 300, 0.05
"""With fewer than both, the zeros cannot support a full model of their own."""
_MEANS_AGREE = 1.2
_STANDARD_ERRORS = 2


def with_family(plan: Plan, screen: Model, catches: np.ndarray) -> Plan:
    """`screen` is a lognormal or delta-lognormal model of a sample, and `catches` are those of all the records."""
    if plan.family != "auto":
        return plan
    zeros = int((catches == 0).sum())
    if not (catches % 1).any() and (catches == 1).sum() > _MANY_ONES * (len(catches) - zeros) and zeros:
        return _with(plan, "negbin", "The catches are small counts.")
    family, reason = _continuous(screen)
    if not zeros:
        return _with(plan, family, reason)
    if zeros < min(_FEW_ZEROS, _FEW_ZEROS_SHARE * len(catches)):
        reason += f" Only {zeros:,} of the catches are zero, so their chance has no covariates."
        return _with(replace(plan, presence_formula="year"), f"delta-{family}", reason)
    return _with(plan, f"delta-{family}", f"{reason} The zero catches have a part of their own.")


def _with(plan: Plan, family: str, reason: str) -> Plan:
    return replace(plan, family=family, messages=(*plan.messages, note("family", f"The family is {family}. {reason}")))


def _continuous(screen: Model) -> tuple[str, str]:
    if not _lognormal_predicts_better(screen):
        return "gamma", "It models the mean catch rate, and the lognormal predicts no better."
    if abs(variance_drift(screen)[0].change) > SD_CHANGE:
        return "gamma", "The variance of the log catch rate changes over the years, which would bias the lognormal."
    if not 1 / _MEANS_AGREE < screen.mean_ratio < _MEANS_AGREE:
        return "gamma", f"The lognormal's mean catch rate would be {screen.mean_ratio:.2f} times the observed one."
    return "lognormal", "It predicts better than the gamma, and its variance is steady over the years."


def _lognormal_predicts_better(screen: Model) -> bool:
    """By Vuong's (1989) test, on the residuals of the positive catches."""
    part = screen.parts[-1]
    data = part.model_matrix.data
    logs = data.y - part.estimate.eta
    if logs.std() < 1e-6:
        return False
    shape, _, scale = scipy.stats.gamma.fit(np.exp(logs), floc=0)
    lognormal = scipy.stats.norm.logpdf(logs, logs.mean(), logs.std())
    gains = lognormal - scipy.stats.loggamma.logpdf(logs, shape, np.log(scale))
    return bool(gains.mean() > _STANDARD_ERRORS * scipy.stats.sem(gains))
