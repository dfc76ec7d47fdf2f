"""K-fold cross-validation. Each year is dealt out by itself, so that every fit has every year."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from cpuestd.methods.regression.fitting.parts import fit_parts
from cpuestd.methods.regression.index.places import ALL_SIZES, natural_size
from cpuestd.methods.regression.model import Model, expected_rate, observed_rate
from cpuestd.methods.regression.model_spec import ModelSpec
from cpuestd.parallel import parallel_map
from cpuestd.prepare.grid import cell_of
from cpuestd.spec.regression import SelectionSpec
from data_schemas.errors import ModelError
from data_schemas.messages import HEADER, Advice

_MOST_SPATIAL_BLOCKS = 100
"""Each is then a few times the spacing of a default mesh."""


def deal_folds(records: pd.DataFrame, spec: SelectionSpec, seed: int) -> np.ndarray:
    """Each record's fold. A block is one record, a vessel's year, a week, or a cell in a year."""
    role = {"vessel": "vessel", "week": "date", "space": "lat"}.get(spec.block)
    if role and role not in records:
        raise ModelError(
            f"Blocks by {spec.block} need a {role} column.", Advice("Name it with ", {f"columns.{role}": HEADER}, ".")
        )
    labels = records[role] if role else pd.Series(np.arange(len(records)), index=records.index)
    if role == "date":
        labels = (labels.dt.day_of_year - 1) // 7
    elif role == "lat":
        size = natural_size(records.dropna(subset=["lat", "lon"]), _MOST_SPATIAL_BLOCKS, ALL_SIZES)
        labels = pd.Series(cell_of(records["lat"], records["lon"], size), index=records.index)
    blocks = records.groupby([records["year"], labels], dropna=False, observed=True).ngroup().to_numpy()
    year = np.zeros(blocks.max() + 1)
    year[blocks] = records["year"]
    order = np.lexsort([np.random.default_rng(seed).random(len(year)), year])
    return (np.argsort(order) % spec.folds)[blocks]


def cross_validate(models: Sequence[Model], spec: SelectionSpec, seed: int) -> pd.DataFrame:
    """A row for each model. All are scored on the same records: those that every one of them could predict."""
    records = models[0].sample.records
    folds = deal_folds(records, spec, seed)
    jobs = list(product(range(len(models)), np.unique(folds)))
    work = partial(_held_out, [(model.model_spec, model.family) for model in models], records, folds)
    predicted = np.full((len(models), len(records)), np.nan)
    for (place, fold), values in zip(jobs, parallel_map(work, jobs, "Cross-validation"), strict=True):
        predicted[place, folds == fold] = values
    scored = np.isfinite(predicted).all(axis=0)
    if scored.sum() < 3:
        raise ModelError("Cross-validation could predict almost no record.", "Use random folds, or simpler models.")
    observed = pd.Series(observed_rate(models[0].parts, records)[scored])
    return pd.DataFrame(
        {
            "mse": np.mean((row[scored] - observed) ** 2),
            "spearman": observed.corr(pd.Series(np.arcsinh(1e9 * row[scored] / observed.mean()).round(9)), "spearman"),
            "unscored": int((~scored).sum()),
        }
        for row in predicted
    )


def _held_out(
    models: Sequence[tuple[ModelSpec, str]], records: pd.DataFrame, folds: np.ndarray, job: tuple[int, int]
) -> np.ndarray:
    (model_spec, family), held = models[job[0]], folds == job[1]
    try:
        model_matrices = model_spec.model_matrices(family, records[~held])
        parts = fit_parts(model_matrices, [m.aliasing.minimizing(m.interactions(m.terms)) for m in model_matrices])
    except ModelError:
        return np.full(held.sum(), np.nan)
    test = records[held]
    unknown = np.any([part.model_matrix.unpredictable(test) for part in parts], axis=0)
    return np.where(unknown, np.nan, expected_rate(parts, test))
