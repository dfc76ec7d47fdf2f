"""Which terms are kept out of the dense core of the normal equations, and the limits on what is left."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cpuestd.methods.regression.design.encoding import Encoder
from cpuestd.methods.regression.matrices.blocks import Block, Design
from data_schemas.errors import ModelError

_FEWEST_LEVELS = 300
"""Below about this, a dense factorization is as fast."""
_MOST_PER_LEVEL = 4
_MOST_DENSE = 12_000
"""The core then takes 1.2 GB, and a fit holds three copies."""
_MOST_COEFFICIENTS = 1_000_000


def design_of(encoders: Sequence[Encoder], blocks: Sequence[Block]) -> Design:
    """A model with fields is ordered by time step instead, when it is fitted."""
    if any(encoder.term.field for encoder in encoders):
        return Design.of(blocks)
    absorbed = _absorbed(encoders, blocks)
    design = Design.of(blocks, absorbed)
    if len(design.partition.core) > _MOST_DENSE or design.width > _MOST_COEFFICIENTS:
        crowded = len(design.partition.core) > _MOST_DENSE
        places = [place for place in range(len(blocks)) if not (crowded and place in absorbed)]
        widest = encoders[max(places, key=lambda place: blocks[place].width)].term.label
        count, limit = (len(design.partition.core), _MOST_DENSE) if crowded else (design.width, _MOST_COEFFICIENTS)
        beside = "".join(f" beside those of {encoders[place].term.label}" for place in list(absorbed)[:crowded])
        raise ModelError(
            f"The model has {count:,} coefficients{beside}, most of them in {widest}; the limit is {limit:,}.",
            "Use coarser bins or cells, or a smaller k, or drop that term. Only one factor, with random effects that "
            "are nested in it or that it is nested in, may have more levels.",
        )
    return design


def _absorbed(encoders: Sequence[Encoder], blocks: Sequence[Block]) -> dict[int, int]:
    """The places of the widest chain of nested terms, finest first, each with its number of columns for a level.

    At most one is unpenalized, so that none of their columns is aliased with another of them.
    """
    levels = {}
    for place, (encoder, block) in enumerate(zip(encoders, blocks, strict=True)):
        term, count = encoder.term, len(encoder.levels.keys) if encoder.levels else 0
        if (term.shrunk or term.is_fixed_factor) and _FEWEST_LEVELS <= count >= block.width / _MOST_PER_LEVEL:
            levels[place] = count

    def codes(place: int) -> np.ndarray:
        basis = blocks[place].basis
        return basis.indices[basis.indptr[blocks[place].codes]] // (basis.shape[1] // levels[place])

    def finest_first(places: list[int]) -> list[int]:
        return sorted(places, key=lambda place: -levels[place])

    chain: list[int] = []
    for place in sorted(levels, key=lambda place: -blocks[place].width):
        trial = finest_first([*chain, place])
        fixed = sum(not encoders[each].term.shrunk for each in trial)
        if fixed <= 1 and all(is_nested(codes(fine), codes(coarse)) for fine, coarse in pairwise(trial)):
            chain = trial
    return {place: blocks[place].width // levels[place] for place in chain}


def is_nested(fine: np.ndarray, coarse: np.ndarray) -> bool:
    """Whether the records of each code in `fine` share one code in `coarse`."""
    parent = np.zeros(fine.max() + 1, coarse.dtype)
    parent[fine] = coarse
    return bool((parent[fine] == coarse).all())
