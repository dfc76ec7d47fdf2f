"""Shocks that outlast a block of time. The sandwich misses their covariance between neighbouring blocks.

The shortfall is measured, over all years together, by how the sandwich grows from short blocks to long ones,
and is carried on to the whole season as if the shocks' correlation fell exponentially with time.
"""

from dataclasses import dataclass

import numpy as np

from cpuestd.index.uncertainty.groups import BLOCK_DAYS, MONTH_DAYS, Calendar, Groups, renumbered
from cpuestd.index.uncertainty.influence import Influence
from cpuestd.index.uncertainty.sandwich import Grouping, VarianceComponent, cells_of

_MEMORY_DAYS = np.geomspace(0.05, BLOCK_DAYS, 120)
"""The e-folding times that are tried. One season cannot measure a memory longer than a block."""
_HALF_WEIGHT = 2.0
"""Shocks that stand this many standard errors above the noise, the usual test, get half of the correction."""


@dataclass(frozen=True, eq=False)
class Persistence:
    factor: float = 1.0
    """Multiplies the variance that blocks add."""
    each: np.ndarray | float = 1.0
    """The same for each block. One that was fished on few days averages out less of the weather."""
    df_share: float = 1.0
    """The share of the blocks' degrees of freedom that the pooled variance keeps."""


def find_persistence(
    calendar: Calendar, blocks: VarianceComponent, noise: np.ndarray, other: Groups | None, influence: Influence
) -> Persistence:
    """`noise` is each row's variance without the blocks' shocks; `other` is crossed with time."""

    def added(grouping: Grouping) -> float:
        if grouping is blocks.grouping:
            component = blocks
        elif other is None:
            component = VarianceComponent.beyond(grouping, noise)
        else:
            component = VarianceComponent.of(grouping, cells_of(other, grouping.groups, influence))
        return component.variance * float(blocks.weights @ grouping.unit_covariance.diagonal())

    own, days, floor = added(blocks.grouping), blocks.grouping.groups.days, float(blocks.weights @ noise)
    scales = _scales(calendar, blocks.grouping, influence) if own > 0 else None
    if scales is None:
        return Persistence()
    (short, short_days), (long, long_days) = ((added(scale), scale.groups.days) for scale in scales)
    season = max(days / np.median(blocks.grouping.unit_covariance.diagonal()), long_days)
    span = max(days / blocks.grouping.leverage, 1.5 * long_days)
    seen, growth = _seen(long_days, span), long / max(short, 1e-100)
    memory, missed = (
        float(np.interp(growth, seen / _seen(short_days, span), y)) for y in (_MEMORY_DAYS, _share(season) / seen)
    )
    evidence = own / max(floor, 1e-300) * np.sqrt(blocks.grouping.pooled_df / 2)
    weight = 1 - 1 / (1 + min(evidence / _HALF_WEIGHT, 1e3) ** 4)
    factor = 1 + weight * max(missed * long / own - 1, 0)
    each = factor + weight * (_relative_variances(calendar, blocks.grouping, memory) - 1)
    return Persistence(factor, each, 1 + weight * (days / long_days / missed - 1))


def _scales(calendar: Calendar, blocks: Grouping, influence: Influence) -> tuple[Grouping, Grouping] | None:
    """Short blocks, and the longest that the fit leaves enough residual for."""
    long = Grouping.of(calendar.blocks(MONTH_DAYS * (1 if calendar.dated else 2)), influence)
    if not long.is_usable:
        long = blocks
    if not calendar.dated:
        return None if long is blocks else (blocks, long)
    return Grouping.of(calendar.blocks(long.groups.days / 4), influence), long


def _relative_variances(calendar: Calendar, blocks: Grouping, memory: float) -> np.ndarray | float:
    """Each block's variance, from the number of days that it was fished on, over the usual block's."""
    if not calendar.dated:
        return 1.0
    daily, keys = renumbered(blocks.groups.codes * 368 + calendar.day.astype("int64") + 1)
    records = np.bincount(daily)
    days = np.bincount(keys // 368, records) ** 2 / np.bincount(keys // 368, records**2)
    variance = _share(days, memory) / days
    weights = blocks.totals.informative * np.abs(blocks.totals.exposure).sum(axis=1) ** 2
    return variance / np.average(variance, weights=weights + 1e-300)


def _share(days: np.ndarray | float, memory: np.ndarray | float = _MEMORY_DAYS) -> np.ndarray:
    """The share of the long-run variance that shows in a mean over `days`."""
    return 1 + np.expm1(-days / memory) * memory / days


def _seen(days: float, span: float) -> np.ndarray:
    """For each memory, the share that a corrected sandwich sees when the fit absorbs the mean of every `span` days."""
    return (_share(days) * span - _share(span) * days) / (span - days)
