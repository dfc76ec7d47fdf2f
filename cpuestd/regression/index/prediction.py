"""The index by prediction: mean catch rate over the reference set, and its slope in the coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import expit

from cpuestd.regression.fitting.component import ComponentFit
from cpuestd.regression.index.estimability import NEGLIGIBLE
from cpuestd.regression.index.prediction_grid import PredictionGrid
from cpuestd.regression.matrices.blocks import Block, Design

_MOST_EXACT = 200_000
_LOGIT_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Prediction:
    cpue: np.ndarray
    jacobian: tuple[np.ndarray, ...]
    """For each part, the derivative of log CPUE: a row for each row of the index."""
    unfished_share: np.ndarray
    """The share of each value that comes from cells which the records do not determine."""
    cell_cpue: np.ndarray


def predict(parts: Sequence[ComponentFit], prediction_grid: PredictionGrid, *, jacobian: bool = True) -> Prediction:
    """With a log link, the terms that no cell changes factor out, so records are summed in groups first."""
    terms = [term for part in parts for term in part.model_matrix.terms]
    varying = prediction_grid.varying(terms)
    held = [part.model_matrix.design(prediction_grid.records, set(terms) - set(varying)) for part in parts]
    etas = [design.dot(part.coefficients) for design, part in zip(held, parts, strict=True)]
    logit = [part.model_matrix.is_presence for part in parts]
    codes, groups = prediction_grid.groups(
        terms, *(_classes(eta, len(prediction_grid.cells)) for eta in compress(etas, logit))
    )
    group = Block.indicators(codes, len(groups))
    log_part = logit.index(False)
    level = np.exp(etas[log_part] + parts[log_part].log_bias) / len(codes)
    group_level = group.totals(level)
    share = level / group_level[codes]
    null_vectors = [part.model_matrix.aliasing.null_vector() for part in parts]
    baselines = [
        _typical(design.dot(null_vector), codes, len(groups))
        for design, null_vector in zip(held, null_vectors, strict=True)
    ]

    rows = prediction_grid.output.max() + 1
    cpue, unfished = np.zeros(rows), np.zeros(rows)
    cell_cpue = np.zeros(len(prediction_grid.cells))
    gradients = [np.zeros((rows, design.width)) for design in held]
    for cells, scenario in prediction_grid.scenarios(groups):
        shape = (len(cells), len(groups))
        designs = [part.model_matrix.design(scenario, varying) for part in parts]
        value = np.tile(group_level, (len(cells), 1))
        elasticity: list[np.ndarray | float] = []
        filled = np.repeat(prediction_grid.unfished[cells, None], len(groups), axis=1)
        for part, design, eta, is_logit, null_vector, baseline in zip(
            parts, designs, etas, logit, null_vectors, baselines, strict=True
        ):
            change = design.dot(part.coefficients).reshape(shape)
            if is_logit:
                change += group.totals(share * eta)
            value *= expit(change) if is_logit else np.exp(change)
            elasticity.append(expit(-change) if is_logit else 1.0)
            filled |= np.abs(design.dot(null_vector).reshape(shape) + baseline) > NEGLIGIBLE
        cell_cpue[cells] = value.sum(axis=1)
        value *= prediction_grid.weights[cells, None]
        output = Block.indicators(prediction_grid.output[cells], rows)
        cpue += output.totals(value.sum(axis=1))
        unfished += output.totals((value * filled).sum(axis=1))
        for derivative, design, fixed, factor in zip(
            gradients if jacobian else (), designs, held, elasticity, strict=False
        ):
            change = value * factor
            derivative += design.cross(Block(np.repeat(output.codes, len(groups)), output.basis), change.ravel()).T
            derivative += _fixed_jacobian(fixed, group, share, output.basis[output.codes].T @ change)
    return Prediction(cpue, tuple(derivative / cpue[:, None] for derivative in gradients), unfished / cpue, cell_cpue)


def _classes(eta: np.ndarray, cells: int) -> np.ndarray:
    """Logits that are predicted together. Where cells are many, close ones are pooled: the error is under 2e-5."""
    return eta if len(pd.unique(eta)) * cells <= _MOST_EXACT else np.floor(eta / _LOGIT_STEP)


def _typical(values: np.ndarray, codes: np.ndarray, groups: int) -> np.ndarray:
    """Each group's middle value."""
    return (
        np.array([np.median(values[:: len(values) // 10_000 + 1])])
        if groups == 1
        else pd.Series(values).groupby(codes).median().to_numpy()
    )


def _fixed_jacobian(design: Design, group: Block, share: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Spread `change` (index rows by groups) over each group's records, and sum their rows of the design."""
    if group.distinct <= len(change):
        return change @ design.cross(group, share).T
    return np.array(
        [design.transposed_dot(share * row[group.codes]) if row.any() else np.zeros(design.width) for row in change]
    )
