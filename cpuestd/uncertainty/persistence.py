"""Shocks that outlast a block of time. The sandwich misses their covariance between neighbouring blocks.

The shortfall is measured, over all years together, by how the sandwich grows from short blocks to long ones,
and is carried on to the whole season as if the shocks' correlation fell exponentially with time.
"""

from dataclasses import dataclass

import numpy as np

from cpuestd.uncertainty.groups import Calendar, Groups
from cpuestd.uncertainty.influence import Influence
from cpuestd.uncertainty.sandwich import Grouping, Source, cells_of

_MEMORY_DAYS = np.geomspace(0.05, 25, 120)
_MOST_LEVERAGE = 0.6
_FEWEST_DF = 12
_NOISE_SHARE = 0.5
"""Of the records' own noise is added to both sandwiches, so that faint shocks are not taken for lasting ones."""
_LARGEST_FACTOR = 6.0


@dataclass(frozen=True)
class Persistence:
    factor: float = 1.0
    """Multiplies the variance that blocks add."""
    df_share: float = 1.0
    """The share of the blocks' degrees of freedom that the pooled variance keeps."""


def find_persistence(
    calendar: Calendar, blocks: Source, noise: np.ndarray, other: Groups | None, influence: Influence
) -> Persistence:
    """`noise` is each row's variance without the blocks' shocks; `other` is crossed with time."""
    days = calendar.block_days
    if blocks.shock == 0:
        return Persistence()

    def source(grouping: Grouping) -> Source:
        if other is None:
            return Source.beyond(grouping, noise)
        return Source.of(grouping, cells_of(other, grouping.groups, influence))

    def added(source: Source) -> float:
        return source.shock * float(blocks.weights @ source.grouping.shape.diagonal())

    doubled = Grouping.of(calendar.blocks(2 * days), influence)
    if doubled.leverage < _MOST_LEVERAGE and doubled.df.mean() * (calendar.years.max() + 1) >= _FEWEST_DF:
        long, long_days = source(doubled), 2 * days
    elif calendar.dated:
        long, long_days = blocks, days
    else:
        return Persistence()
    short_days = long_days / 4 if calendar.dated else days
    short = source(Grouping.of(calendar.blocks(short_days), influence)) if calendar.dated else blocks
    season = days / np.median(blocks.grouping.shape.diagonal())
    span = max(days / blocks.grouping.leverage, 1.5 * long_days)
    damping = _NOISE_SHARE * float(blocks.weights @ noise)
    growth = (added(long) + damping) / (added(short) + damping)
    seen = _seen(long_days, span)
    missed = np.interp(growth, seen / _seen(short_days, span), _share(max(season, long_days)) / seen)
    factor = float(np.clip(missed * added(long) / added(blocks), 1, _LARGEST_FACTOR))
    return Persistence(factor, days / long_days / float(missed))


def _share(days: float) -> np.ndarray:
    """For each memory, the share of the long-run variance that shows in a mean over `days`."""
    return 1 + np.expm1(-days / _MEMORY_DAYS) * _MEMORY_DAYS / days


def _seen(days: float, span: float) -> np.ndarray:
    """The share that a corrected sandwich sees when the fit absorbs the mean of every `span` days."""
    return (_share(days) * span - _share(span) * days) / (span - days)
