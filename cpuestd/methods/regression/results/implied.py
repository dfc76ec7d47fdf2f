"""Residual-implied indices: what each part of the records says by itself (Kendrick and Bentley 2011)."""

import numpy as np
import pandas as pd

from cpuestd.methods.regression.families import Lognormal, StudentT
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.formula.predictors import Factor
from cpuestd.methods.regression.model import Model
from cpuestd.prepare.confidentiality import withheld


def implied_indices(model: Model, factor: Factor, fewest_vessels: int) -> pd.DataFrame:
    """The index times the mean residual of a level's records. A level's usual residual is taken out."""
    records, rows = model.sample.records, model.prediction_grid.rows
    level, levels = pd.factorize(factor.values(records), sort=True)
    codes = np.where((level < 0) | (rows.of_record < 0), 0, 1 + level * len(rows.keys) + rows.of_record)
    count = 1 + len(levels) * len(rows.keys)
    with np.errstate(all="ignore"):
        logs = sum(_log_ratio(part, codes[own], count) for part, own in zip(model.parts, model.positions, strict=True))
    sizes, present = np.bincount(codes, minlength=count), np.unique(codes)
    shown = present[
        ~withheld(records, codes, fewest_vessels, rows.of_record)
        & (present > 0)
        & np.isfinite(np.asarray(logs)[present])
    ]
    place, row = np.divmod(shown - 1, len(rows.keys))
    residual, size = np.asarray(logs)[shown], sizes[shown]
    usual = np.bincount(place, size * residual) / np.bincount(place, size).clip(1)
    implied = {
        factor.label: levels[place],
        "index": model.index[row] * np.exp(residual - usual[place]),
        "records": size,
    }
    return rows.table.iloc[row].reset_index(drop=True).assign(**implied)


def _log_ratio(part: ComponentFit, codes: np.ndarray, count: int) -> np.ndarray:
    """Of observed to fitted in each group. Catchability terms count as residual."""
    matrix, family = part.model_matrix, part.family
    marked = matrix.design(matrix.records, [term for term in matrix.terms if term.catchability])
    y, eta, weights = matrix.data.y, part.estimate.eta - marked.dot(part.coefficients), matrix.data.weights
    if isinstance(family, Lognormal | StudentT):
        return np.bincount(codes, weights * (y - eta), count) / np.bincount(codes, weights, count)
    fitted = np.exp(eta * family.log_link + family.log_multiplier(eta)[0])
    observed = y if family.takes_zeros or family.counts else np.exp(y)
    weights = weights * (fitted if family.nonlinear else family.information(eta))
    return np.log(np.bincount(codes, weights * observed / fitted, count) / np.bincount(codes, weights, count))
