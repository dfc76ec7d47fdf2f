"""Terms to blocks of the model matrix. An encoder learns from the fitted records, then serves any others.

Every level of a factor gets a column, so no level is the base; `aliasing` removes what is redundant.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.strata import level_name
from cpuestd.methods.regression.design.curves import Curve, learn_curve, orthogonalized
from cpuestd.methods.regression.formula.predictors import Covariate, Factor
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.matrices.blocks import Block
from cpuestd.methods.regression.smooths.basis import SmoothBasis


@dataclass(frozen=True, eq=False)
class Levels:
    """The combinations of some factors' levels that the fitted records have."""

    factors: tuple[Factor, ...]
    levels: tuple[pd.Index, ...]
    keys: pd.Index
    basis: sparse.csr_array
    """A row for each combination, then the row that any other combination is given."""

    @classmethod
    def learn(cls, term: Term, records: pd.DataFrame) -> tuple["Levels", Block]:
        coded = [pd.factorize(factor.values(records), sort=True) for factor in term.factors]
        levels = tuple(pd.Index(distinct) for _, distinct in coded)
        codes, keys = coded[0][0], np.arange(len(levels[0]))
        if len(coded) > 1:
            key = np.ravel_multi_index([own for own, _ in coded], [len(own) for own in levels])
            codes, keys = pd.factorize(key, sort=True)
        # A new level of a main effect is an average one. A new cell of an interaction or random term adds nothing.
        other = np.bincount(codes) / len(codes) * (len(term.predictors) == 1 and not term.shrunk)
        basis = sparse.vstack([sparse.eye_array(len(keys)), sparse.csr_array(other[None, :])], format="csr")
        return cls(term.factors, levels, pd.Index(keys), basis), Block(codes, basis)

    def block(self, records: pd.DataFrame) -> Block:
        own = []
        for factor, levels in zip(self.factors, self.levels, strict=True):
            codes, distinct = pd.factorize(factor.values(records))
            own.append(levels.get_indexer(distinct)[codes])
        key = np.ravel_multi_index(own, [len(levels) for levels in self.levels], mode="clip")
        codes = self.keys.get_indexer(key)
        return Block(np.where((codes < 0) | (np.min(own, axis=0) < 0), len(self.keys), codes), self.basis)

    @property
    def names(self) -> list[str]:
        own = np.unravel_index(self.keys, [len(levels) for levels in self.levels])
        columns = [levels[codes] for levels, codes in zip(self.levels, own, strict=True)]
        return [":".join(map(level_name, cell)) for cell in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class Encoder:
    term: Term
    levels: Levels | None
    curves: tuple[Curve, ...]
    smooth_basis: SmoothBasis | None
    separated: bool = False
    """If so, a fixed factor is fitted as a random effect, because separation leaves some of its effects unknown."""

    @classmethod
    def learn(cls, term: Term, records: pd.DataFrame, others: Collection[Term]) -> tuple["Encoder", Block]:
        """The encoder, and the block of the records it learnt from."""

        if term.field:
            return (encoder := cls(term, None, (), None)), encoder.block(records)

        def has_margin(covariate: Covariate) -> bool:
            return not term.is_penalized and Term(tuple(p for p in term.predictors if p != covariate)) in others

        learnt = [learn_curve(covariate, records, centred=has_margin(covariate)) for covariate in term.covariates]
        curves, blocks = tuple(curve for curve, _ in learnt), [block for _, block in learnt]
        levels = smooth_basis = None
        if term.factors:
            levels, block = Levels.learn(term, records)
            blocks.insert(0, block)
        if term.smooth:
            smooth_basis, block = SmoothBasis.learn(term.smooth, records)
            blocks.append(block)
        return cls(term, levels, curves, smooth_basis), _product(blocks, len(records))

    @property
    def correlated(self) -> int:
        """How many of a level's random coefficients are correlated with each other."""
        slopes = self.term.slopes
        return slopes.intercept + len(slopes.covariates) if slopes else 0

    def penalties(self, width: int) -> np.ndarray:
        """A row for each smoothing parameter. The levels of a shrunk term share theirs, and nothing is left free."""
        if self.separated:
            return np.ones((1, width))
        if not self.term.is_penalized or self.term.field:
            return np.zeros((0, width))
        own = self.smooth_basis.penalties if self.smooth_basis else np.eye(self.correlated, self.correlated or 1)
        copies = width // own.shape[1]
        if not self.term.shrunk:
            return np.kron(np.eye(copies), own)
        free = ~own.any(axis=0)
        return np.tile(np.vstack([own, free]) if free.any() else own, copies)

    def block(self, records: pd.DataFrame) -> Block:
        if self.term.field:
            return self.term.field.block(records, self.term.predictors[0].compute(records))
        pieces = (self.levels, *self.curves, self.smooth_basis)
        return _product([piece.block(records) for piece in pieces if piece], len(records))


def learn_encoders(terms: Sequence[Term], records: pd.DataFrame) -> tuple[tuple[Encoder, ...], list[Block]]:
    """A covariate that is nearly a sum of earlier ones of the same column is replaced by what is left of it."""
    encoders, blocks = [], []
    plain: dict[frozenset[str], list[Curve]] = {}
    for term in terms:
        encoder, block = Encoder.learn(term, records, terms)
        if len(term.predictors) == len(term.covariates) == 1:
            earlier = plain.setdefault(term.columns, [])
            if earlier and (curve := orthogonalized(encoder.curves[0], earlier, records)):
                encoder, block = replace(encoder, curves=(curve,)), curve.block(records)
            earlier.append(encoder.curves[0])
        encoders.append(encoder)
        blocks.append(block)
    return tuple(encoders), blocks


def _product(blocks: list[Block], length: int) -> Block:
    return reduce(Block.times, blocks) if blocks else Block.constant(length)
