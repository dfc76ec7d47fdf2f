"""The index by prediction: mean catch rate over the reference set, and its derivative in the coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.methods.regression.design.aliasing import NEGLIGIBLE
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.fitting.laplace_fit import sharing_a_mode
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.bias_correction import Moments, curvature
from cpuestd.methods.regression.index.prediction_grid import PredictionGrid
from cpuestd.methods.regression.matrices.blocks import Block, Design, combined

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
    uncorrected: np.ndarray
    """`cpue` before any bias correction. The Jacobian is of this."""
    cell_se_log: np.ndarray
    """Zero unless the model was fitted by Laplace's method."""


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


@dataclass(frozen=True, eq=False)
class _Reference:
    """The reference records in classes that are predicted together. Each class lies in one of the grid's groups."""

    held: list[_Held]
    groups: pd.DataFrame
    classes: Block
    group_of_class: Block
    level: np.ndarray
    """Each class's mean catch rate by the held terms with a log link, times its share of the records."""
    share: np.ndarray
    """Each record's share of its class's level."""

    @classmethod
    def of(cls, parts: Sequence[ComponentFit], grid: PredictionGrid) -> "_Reference":
        terms, count = [term for part in parts for term in part.model_matrix.terms], len(grid.records)
        held, (codes, groups) = (
            [_Held.of(part, grid.records, grid.varying(terms)) for part in parts],
            grid.groups(terms),
        )
        pooled = _classes([each.argument for each in held if each.part.family.nonlinear], len(grid.cells))
        codes, (group, *_) = combined([(codes, len(groups)), *((c, len(own)) for c, own in map(pd.factorize, pooled))])
        logs = (each.eta + each.part.log_bias for each in held if each.part.family.log_link)
        level, classes = np.exp(sum(logs, np.zeros(count))) / count, Block.indicators(codes, len(group))
        totals = classes.totals(level)
        return cls(held, groups, classes, Block.indicators(group, len(groups)), totals, level / totals[codes])

    @cached_property
    def arguments(self) -> list[np.ndarray]:
        return [self.classes.totals(self.share * each.argument) for each in self.held]

    @cached_property
    def mean_rows(self) -> list[np.ndarray]:
        weights = self.share * self.level[self.classes.codes] / self.level.sum()
        return [each.design.transposed_dot(weights) for each in self.held]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From the rows of a scenario to cells by classes."""
        values = values.reshape(-1, len(self.groups))
        return values if len(self.groups) == 1 else values[:, self.group_of_class.codes]

    def gathered(self, values: np.ndarray) -> np.ndarray:
        """Sums, the other way."""
        group = self.group_of_class
        return (values.sum(axis=1) if len(self.groups) == 1 else values @ group.basis[group.codes]).ravel()


def predict(
    parts: Sequence[ComponentFit], grid: PredictionGrid, *, jacobian: bool = True, corrected: bool = False
) -> Prediction:
    """With a log link, the terms that no cell changes factor out, so records are summed in classes first."""
    reference, rows = _Reference.of(parts, grid), grid.output.max() + 1
    varying = grid.varying([term for part in parts for term in part.model_matrix.terms])
    nulls = [part.model_matrix.aliasing.null_vector() for part in parts]
    baselines = [_typical(e.design.dot(null), reference.classes) for e, null in zip(reference.held, nulls, strict=True)]
    fits = sharing_a_mode(parts) if jacobian else []
    cell_cpue, cell_unfished, cell_bias, cell_variance = np.zeros((4, len(grid.cells)))
    gradients = [np.zeros((rows, each.design.width)) for each in reference.held]
    for cells, scenario in grid.scenarios(reference.groups, reference.classes.distinct):
        designs = [part.model_matrix.design(scenario, varying) for part in parts]
        log_value, filled = np.zeros((len(cells), 1)), grid.unfished[cells, None]
        etas, elasticities = [], []
        for place, (part, design) in enumerate(zip(parts, designs, strict=True)):
            eta, (multiplier, elasticity) = reference.spread(design.dot(part.coefficients)), np.zeros((2, 1))
            log_value = log_value + eta * part.family.log_link
            if part.family.nonlinear:
                multiplier, elasticity = part.family.log_multiplier(eta := eta + reference.arguments[place])
                log_value = log_value + multiplier
            etas.append(eta)
            elasticities.append(elasticity + part.family.log_link)
            filled = filled | (np.abs(reference.spread(design.dot(nulls[place])) + baselines[place]) > NEGLIGIBLE)
        value = reference.level * np.exp(log_value)
        cell_cpue[cells], cell_unfished[cells] = value.sum(axis=1), (value * filled).sum(axis=1)
        for group in fits:
            own = [parts.index(part) for part in group]
            moments = Moments.of(group, [designs[k] for k in own], [reference.mean_rows[k] for k in own])
            slope, bend = elasticities[own[0]], curvature(group[0].family, etas[own[0]], elasticities[own[0]])
            slope, bend = (reference.gathered(value * each) for each in (slope, bend))
            bias = bend * moments.variance / 2 + slope * moments.shift
            cell_bias[cells] += bias.reshape(len(cells), -1).sum(axis=1) * corrected
            cell_variance[cells] += (slope * np.sqrt(moments.variance)).reshape(len(cells), -1).sum(axis=1) ** 2
        output = Block.indicators(grid.output[cells], rows)
        for gradient, design, each, factor in zip(
            gradients if jacobian else (), designs, reference.held, elasticities, strict=False
        ):
            change = value * factor * grid.weights[cells, None]
            by_row = Block(np.repeat(output.codes, len(reference.groups)), output.basis)
            gradient += design.cross(by_row, reference.gathered(change)).T
            by_class = output.basis[output.codes].T @ change
            gradient += _fixed_jacobian(each.design, reference.classes, reference.share, by_class)
    added = float(np.mean(parts[-1].model_matrix.response.added(grid.records)))
    cpue, unfished, bias = (np.bincount(grid.output, grid.weights * x) for x in (cell_cpue, cell_unfished, cell_bias))
    return Prediction(
        cpue + bias - added,
        tuple(gradient / (cpue - added)[:, None] for gradient in gradients),
        unfished / cpue,
        cell_cpue + cell_bias - added,
        cpue - added,
        np.sqrt(cell_variance) / cell_cpue.clip(1e-300),
    )


def _classes(arguments: list[np.ndarray], cells: int) -> list[np.ndarray]:
    """Values that are predicted together. Where cells are many, close ones are pooled.

    The relative error is under step² / 24: 2e-5 with one nonlinear part, and 4e-4 with two.
    """
    if not arguments or max(len(pd.unique(each)) for each in arguments) * cells <= _MOST_EXACT:
        return arguments
    return [np.floor(each / _STEPS[len(arguments)]) for each in arguments]


def _typical(values: np.ndarray, classes: Block) -> np.ndarray:
    """Each class's middle value."""
    if classes.distinct == 1:
        return np.array([np.median(values[:: len(values) // 10_000 + 1])])
    return pd.Series(values).groupby(classes.codes).median().to_numpy()


def _fixed_jacobian(design: Design, group: Block, share: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Spread `change` (index rows by groups) over each group's records, and sum their rows of the design."""
    if group.distinct <= len(change):
        return change @ design.cross(group, share).T
    return np.array(
        [design.transposed_dot(share * row[group.codes]) if row.any() else np.zeros(design.width) for row in change]
    )
