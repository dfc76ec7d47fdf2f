"""A smooth's columns and penalties, learnt from the fitted records.

Where covariates have very many values they are rounded to a fine lattice, as in Wood et al. (2017), so that the
basis is held once for each point of the lattice and never for each record.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from cpuestd.methods.regression.formula.smooth_terms import Margin, Smooth
from cpuestd.methods.regression.matrices.blocks import Block, combined
from cpuestd.methods.regression.smooths.splines import Spline, cubic, cyclic, p_spline, thin_plate, unpenalized
from data_schemas.errors import ModelError
from data_schemas.messages import Message, note

_LATTICE = {1: 2048, 2: 200, 3: 50}
"""Points along each covariate, by the number of covariates."""
_MOST_EXACT_ROWS = 8000
_SHRINKAGE = 0.1


@dataclass(frozen=True, eq=False)
class Axis:
    """One covariate's range. Beyond it, the smooth keeps its value at the edge, unless it is cyclic."""

    low: float
    high: float
    cyclic: bool
    step: float = 0.0

    def code(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = x if self.cyclic else x.clip(self.low, self.high)
        if not self.step:
            return pd.factorize(x)
        codes, points = pd.factorize(((x - self.low) / self.step + 0.5 + 1e-7) // 1)
        return codes, self.low + self.step * points


@dataclass(frozen=True, eq=False)
class SmoothBasis:
    smooth: Smooth
    axes: tuple[Axis, ...]
    splines: tuple[Spline, ...]
    notes: tuple[Message, ...]
    margin_means: tuple[np.ndarray, ...] = ()
    means: np.ndarray | float = 0.0

    @classmethod
    def learn(cls, smooth: Smooth, records: pd.DataFrame) -> tuple["SmoothBasis", Block]:
        """The smooth sums to zero over the records; for ti(), so does each of its margins."""
        values = [covariate.values(records).to_numpy() for covariate in smooth.covariates]
        axes, coded = _axes(smooth, values)
        codes, points = _distinct(axes, values)
        splines, notes, start = [], [], 0
        for margin in smooth.margins:
            own = _sorted_rows(coded[start : (start := start + len(margin.covariates))])
            k = _basis_size(smooth, margin, len(own))
            if k != margin.k:
                finding = f"{smooth.label} uses k={k}, not {margin.k}, for its {len(own):,} distinct values."
                notes.append(note("basis-reduced", finding))
            splines.append(_spline(margin, own, k))
        learnt, shares = cls(smooth, axes, tuple(splines), tuple(notes)), np.bincount(codes) / len(codes)
        if smooth.interaction_only:
            learnt = replace(learnt, margin_means=tuple(shares @ basis for basis in learnt._margins(points)))
        basis = learnt._basis(points)
        means = shares @ basis * (not smooth.interaction_only)
        return replace(learnt, means=means), Block(codes, basis - means)

    def block(self, records: pd.DataFrame) -> Block:
        codes, points = _distinct(self.axes, [c.values(records).to_numpy() for c in self.smooth.covariates])
        return Block(codes, self._basis(points) - self.means)

    def beyond(self, records: pd.DataFrame) -> np.ndarray:
        """Which records lie outside the fitted range."""
        pairs = (
            (c.values(records).to_numpy(), axis) for c, axis in zip(self.smooth.covariates, self.axes, strict=True)
        )
        return np.any([((x < axis.low) | (x > axis.high)) & (not axis.cyclic) for x, axis in pairs], axis=0)

    @property
    def penalties(self) -> np.ndarray:
        """The diagonal of a penalty for each margin."""
        first = int(self.smooth.interaction_only)
        own = [spline.penalty[first:] for spline in self.splines]
        rows = np.array([grid.ravel()[1 - first :] for grid in np.meshgrid(*own, indexing="ij")])
        rows = rows[rows.any(axis=1) & (not self.smooth.fixed)]
        if len(rows) and any(margin.basis in ("ts", "cs") for margin in self.smooth.margins):
            rows[:, ~rows.any(axis=0)] = _SHRINKAGE * rows[rows > 0].min()
        return rows

    def _margins(self, points: np.ndarray) -> list[np.ndarray]:
        ends = np.cumsum([len(margin.covariates) for margin in self.smooth.margins])
        return [spline(x) for spline, x in zip(self.splines, np.split(points, ends[:-1], axis=1), strict=True)]

    def _basis(self, points: np.ndarray) -> np.ndarray:
        margins = self._margins(points)
        if self.margin_means:
            margins = [(basis - means)[:, 1:] for basis, means in zip(margins, self.margin_means, strict=True)]
        product = reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(points), -1), margins)
        return np.ascontiguousarray(product if self.margin_means else product[:, 1:])


def _axes(smooth: Smooth, values: list[np.ndarray]) -> tuple[tuple[Axis, ...], list[tuple[np.ndarray, np.ndarray]]]:
    """Each covariate's axis, and its values as codes before any rounding."""
    coded = [pd.factorize(x) for x in values]
    cycles = [margin.basis == "cc" for margin in smooth.margins for _ in margin.covariates]
    most = _LATTICE[len(values)]
    crowded = max(len(x) for _, x in coded) > _MOST_EXACT_ROWS or _combine(coded)[0].max() >= _MOST_EXACT_ROWS
    axes = []
    for covariate, (_, x), cycle in zip(smooth.covariates, coded, cycles, strict=True):
        if len(x) < 2:
            raise ModelError(f"{covariate.label} has one value only, so {smooth.label} is flat.", "Drop that term.")
        axes.append(Axis(x.min(), x.max(), cycle, np.ptp(x) / (most - 1) if crowded and len(x) > most else 0.0))
    return tuple(axes), coded


def _combine(coded: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """A code for each record, and the distinct rows."""
    codes, parts = combined([(own, len(x)) for own, x in coded])
    return codes, np.column_stack([x[part] for (_, x), part in zip(coded, parts, strict=True)])


def _distinct(axes: tuple[Axis, ...], values: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return _combine([axis.code(x) for axis, x in zip(axes, values, strict=True)])


def _sorted_rows(coded: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    rows = _combine(coded)[1]
    return rows[np.lexsort(rows.T[::-1])]


def _basis_size(smooth: Smooth, margin: Margin, distinct: int) -> int:
    if margin.basis == "cc":
        return max(min(margin.k, distinct + (margin.period is not None)), 3)
    if margin.basis == "ps":
        return max(margin.k, 4)
    fewest = unpenalized(len(margin.covariates))
    if distinct < fewest:
        raise ModelError(f"{smooth.label} has only {distinct} distinct values.", "Use a factor in its place.")
    return min(max(margin.k, fewest + 1), distinct)


def _spline(margin: Margin, x: np.ndarray, k: int) -> Spline:
    if margin.basis == "cc":
        return cyclic(x, k, margin.period)
    return {"cr": cubic, "cs": cubic, "ps": p_spline}.get(margin.basis, thin_plate)(x, k)
