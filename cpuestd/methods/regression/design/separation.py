"""Factors of a presence part whose effects the records cannot carry from one year to another.

Maximum likelihood sends the logit of a year with no zeros to infinity (Albert and Anderson 1984). That year's records
then say nothing about its vessels. Yet the index predicts every vessel in every year, so a vessel that fished only in
such years would get an arbitrary probability in the others, with an unbounded variance. Such a factor is fitted as a
random effect, which takes that vessel as a typical one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpuestd.methods.regression.design.encoding import Encoder
from cpuestd.methods.regression.matrices.blocks import Block


def shrunk_where_separated(encoders: Sequence[Encoder], blocks: Sequence[Block], y: np.ndarray) -> tuple[Encoder, ...]:
    """The encoders, with each such factor marked as shrunk. `y` is 1 for a catch and 0 for none."""
    factors = {e: block.codes for e, block in zip(encoders, blocks, strict=True) if e.term.is_fixed_factor}
    yearly = [encoder for encoder in factors if "year" in encoder.term.columns]
    crossed_with_year = {column for encoder in yearly for column in encoder.term.columns}
    held = [encoder for encoder in factors if not encoder.term.columns <= crossed_with_year]
    caught = y > 0
    is_mixed = {encoder: _is_mixed(factors[encoder], caught) for encoder in held}

    def needs_shrinking(encoder: Encoder) -> bool:
        informative = np.ones(len(y), bool)
        for other in held:
            if other is not encoder:
                informative &= is_mixed[other]
        return any(_is_undetermined(factors[time], factors[encoder], caught, informative) for time in yearly)

    return tuple(replace(e, separated=True) if e in held and needs_shrinking(e) else e for e in encoders)


def _is_mixed(codes: np.ndarray, caught: np.ndarray) -> np.ndarray:
    """Whether each record's level has both catches and zeros."""
    catches = np.bincount(codes, caught)
    return ((catches > 0) & (catches < np.bincount(codes)))[codes]


def _is_undetermined(years: np.ndarray, levels: np.ndarray, caught: np.ndarray, informative: np.ndarray) -> bool:
    """Whether separation goes beyond single years or levels that have no zeros, or no catch.

    Draw an arrow from year to level for each catch, and from level to year for each zero. The logit of a record is
    finite if its year and its level can each be reached from the other.
    """
    first_level = years.max() + 1
    size, levels = first_level + levels.max() + 1, first_level + levels
    tails, heads = np.where(caught, years, levels)[informative], np.where(caught, levels, years)[informative]
    arrows = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    component = connected_components(arrows, connection="strong")[1]
    is_estimated = np.bincount(component)[component] > 1
    joins_estimated = is_estimated[tails] & is_estimated[heads]
    if (joins_estimated & (component[tails] != component[heads])).any():
        return True  # whole groups of years and levels move apart, as when a year's only zeros are a new vessel's
    is_compared = np.zeros(size, bool)
    is_compared[tails[is_estimated[heads]]] = is_compared[heads[is_estimated[tails]]] = True
    return not is_compared[np.r_[tails, heads]].all()
