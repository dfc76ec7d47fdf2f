"""Randomized quantile residuals (Dunn and Smyth 1996). Under any family that fits, they are standard normal."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpuestd.methods.regression.design.model_matrix import observations
from cpuestd.methods.regression.families import Encounter
from cpuestd.methods.regression.model import Model, linear_predictors, log_rate


def quantile_residuals(model: Model, most: int | None = None) -> pd.DataFrame:
    """The records, or a seeded sample of `most` of them, with their `residual` and `fitted` catch rate."""
    records, rng = model.sample.records, np.random.default_rng(model.model_spec.spec.seed)
    if most and len(records) > most:
        records = records.iloc[np.sort(rng.choice(len(records), most, replace=False))]
    etas, main = linear_predictors(model.parts, records), model.parts[-1]
    catch, effort = (records[role].to_numpy(float) for role in ("catch", "effort"))
    caught = catch > 0
    with np.errstate(all="ignore"):
        y = observations(main.model_matrix.response, main.family, records)[0]
    y = np.where(caught | (len(model.parts) == 1), y, 1.0)
    eta = etas[-1] + np.log(effort) * main.model_matrix.models_catch
    weights = records[model.model_spec.weights].to_numpy(float) if model.model_spec.weights else np.ones(len(y))
    first = model.parts[0].family
    presence_eta = etas[0] + np.log(effort) * isinstance(first, Encounter)
    if isinstance(first, Encounter):
        eta = eta - first.log_multiplier(presence_eta)[0] - np.log(effort)
    low, high = main.family.cumulative(y, eta, main.ml_dispersion / weights)
    if len(model.parts) > 1:
        empty = first.cumulative(np.zeros(len(y)), presence_eta, weights)[1]
        low, high = caught * (empty + (1 - empty) * low), empty + caught * (1 - empty) * high
    chance = (low + rng.random(len(y)) * (high - low)).clip(1e-9, 1 - 1e-9)
    return records.assign(residual=ndtri(chance), fitted=np.exp(log_rate(model.parts, etas, records)))
