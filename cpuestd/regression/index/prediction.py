"""The index by prediction: mean catch rate over the reference set, and its derivative in the coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.regression.design.aliasing import NEGLIGIBLE
from cpuestd.regression.fitting.component import ComponentFit
from cpuestd.regression.formula.terms import Term
from cpuestd.regression.index.prediction_grid import PredictionGrid
from cpuestd.regression.matrices.blocks import Block, Design

_MOST_EXACT = 200_000
_STEPS = {1: 0.02, 2: 0.1}


@dataclass(frozen=True, eq=False)
class Prediction:
    cpue: np.ndarray
    jacobian: tuple[np.ndarray, ...]
    """For each part, the derivative of log CPUE: a row for each row of the index."""
    unfished_share: np.ndarray
    """The share of each value that comes from cells which the records do not determine."""
    cell_cpue: np.ndarray


@dataclass(frozen=True, eq=False)
class _Held:
    """The terms of a part that no cell changes, at the records."""

    part: ComponentFit
    design: Design
    eta: np.ndarray
    argument: np.ndarray
    """η as the family's multiplier takes it: for counts, with log effort."""

    @classmethod
    def of(cls, part: ComponentFit, records: pd.DataFrame, varying: list[Term]) -> "_Held":
        design = part.model_matrix.design(records, set(part.model_matrix.terms) - set(varying))
        eta = design.dot(part.coefficients) + part.model_matrix.response.offset(records)
        return cls(part, design, eta, eta + np.log(records["effort"].to_numpy(float)) if part.family.counts else eta)


def predict(parts: Sequence[ComponentFit], grid: PredictionGrid, *, jacobian: bool = True) -> Prediction:
    """With a log link, the terms that no cell changes factor out, so records are summed in groups first."""
    terms = [term for part in parts for term in part.model_matrix.terms]
    varying, count = grid.varying(terms), len(grid.records)
    held = [_Held.of(part, grid.records, varying) for part in parts]
    nonlinear = [each.argument for each in held if each.part.family.nonlinear]
    codes, groups = grid.groups(terms, *_classes(nonlinear, len(grid.cells)))
    group = Block.indicators(codes, len(groups))
    logs = (each.eta + each.part.log_bias for each in held if each.part.family.log_link)
    level = np.exp(sum(logs, np.zeros(count))) / count
    group_level = group.totals(level)
    share = level / group_level[codes]
    null_vectors = [part.model_matrix.aliasing.null_vector() for part in parts]
    baselines = [
        _typical(each.design.dot(null), codes, len(groups)) for each, null in zip(held, null_vectors, strict=True)
    ]

    rows = grid.output.max() + 1
    cpue, unfished, cell_cpue = np.zeros(rows), np.zeros(rows), np.zeros(len(grid.cells))
    gradients = [np.zeros((rows, each.design.width)) for each in held]
    for cells, scenario in grid.scenarios(groups):
        shape = (len(cells), len(groups))
        designs = [part.model_matrix.design(scenario, varying) for part in parts]
        log_value, elasticities = np.zeros(shape), []
        filled = np.repeat(grid.unfished[cells, None], len(groups), axis=1)
        for each, design, null, baseline in zip(held, designs, null_vectors, baselines, strict=True):
            change, family = design.dot(each.part.coefficients).reshape(shape), each.part.family
            multiplier, elasticity = np.zeros((2, 1))
            if family.nonlinear:
                multiplier, elasticity = family.log_multiplier(change + group.totals(share * each.argument))
            log_value += multiplier + change if family.log_link else multiplier
            elasticities.append(elasticity + family.log_link)
            filled |= np.abs(design.dot(null).reshape(shape) + baseline) > NEGLIGIBLE
        value = group_level * np.exp(log_value)
        cell_cpue[cells] = value.sum(axis=1)
        value *= grid.weights[cells, None]
        output = Block.indicators(grid.output[cells], rows)
        cpue += output.totals(value.sum(axis=1))
        unfished += output.totals((value * filled).sum(axis=1))
        for gradient, design, each, factor in zip(
            gradients if jacobian else (), designs, held, elasticities, strict=False
        ):
            change = value * factor
            gradient += design.cross(Block(np.repeat(output.codes, len(groups)), output.basis), change.ravel()).T
            gradient += _fixed_jacobian(each.design, group, share, output.basis[output.codes].T @ change)
    added = float(np.mean(parts[-1].model_matrix.response.added(grid.records)))
    jacobians = tuple(gradient / (cpue - added)[:, None] for gradient in gradients)
    return Prediction(cpue - added, jacobians, unfished / cpue, cell_cpue - added)


def _classes(arguments: list[np.ndarray], cells: int) -> list[np.ndarray]:
    """Values that are predicted together. Where cells are many, close ones are pooled.

    The relative error is under step² / 24: 2e-5 with one nonlinear part, and 4e-4 with two.
    """
    if not arguments or max(len(pd.unique(each)) for each in arguments) * cells <= _MOST_EXACT:
        return arguments
    return [np.floor(each / _STEPS[len(arguments)]) for each in arguments]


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
