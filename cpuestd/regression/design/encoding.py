"""Terms to blocks of the model matrix. An encoder learns from the fitted records, then serves any others.

Every level of a factor gets a column, so no level is the base; `aliasing` removes what is redundant.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import sparse

from cpuestd.regression.formula.predictors import Covariate, Factor
from cpuestd.regression.formula.terms import Term
from cpuestd.regression.matrices.blocks import Block
from cpuestd.regression.smooths.basis import SmoothBasis
from cpuestd.strata import level_name
from data_schemas.errors import ModelError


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
class Polynomial:
    """A covariate's columns, scaled to about 1 so that its units do not matter."""

    covariate: Covariate
    centre: float
    scale: float
    means: np.ndarray

    @classmethod
    def learn(cls, covariate: Covariate, records: pd.DataFrame, *, alone: bool) -> tuple["Polynomial", Block]:
        """As in R, poly() is centred, and a bare covariate in an interaction keeps its zero."""
        codes, x = pd.factorize(covariate.values(records).to_numpy())
        if covariate.degree >= max(len(x), 2):
            raise ModelError(f"{covariate.label} has only {len(x)} distinct values.", f"Use a degree below {len(x)}.")
        centred = alone or covariate.label.startswith("poly(")
        centre = (x.min() + x.max()) / 2 if centred else 0.0
        scale = np.abs(x - centre).max() or 1.0
        basis = legvander((x - centre) / scale, covariate.degree)[:, 1:]
        means = np.bincount(codes) @ basis / len(codes) * centred
        return cls(covariate, centre, scale, means), Block(codes, basis - means)

    def block(self, records: pd.DataFrame) -> Block:
        codes, x = pd.factorize(self.covariate.values(records).to_numpy())
        return Block(codes, legvander((x - self.centre) / self.scale, self.covariate.degree)[:, 1:] - self.means)


@dataclass(frozen=True, eq=False)
class Encoder:
    term: Term
    levels: Levels | None
    curves: tuple[Polynomial, ...]
    smooth_basis: SmoothBasis | None

    @classmethod
    def learn(cls, term: Term, records: pd.DataFrame) -> tuple["Encoder", Block]:
        """The encoder, and the block of the records it learnt from."""
        alone = len(term.predictors) == 1
        learnt = [Polynomial.learn(covariate, records, alone=alone) for covariate in term.covariates]
        curves, blocks = tuple(curve for curve, _ in learnt), [block for _, block in learnt]
        levels = smooth_basis = None
        if term.factors:
            levels, block = Levels.learn(term, records)
            blocks.insert(0, block)
        if term.smooth:
            smooth_basis, block = SmoothBasis.learn(term.smooth, records)
            blocks.append(block)
        return cls(term, levels, curves, smooth_basis), _product(blocks, len(records))

    def penalties(self, width: int) -> np.ndarray:
        """A row for each smoothing parameter. The levels of a shrunk term share theirs, and nothing is left free."""
        own = self.smooth_basis.penalties if self.smooth_basis else np.zeros((0, 1))
        copies = width // own.shape[1]
        if not self.term.shrunk:
            return np.kron(np.eye(copies), own)
        free = ~own.any(axis=0)
        return np.tile(np.vstack([own, free]) if free.any() else own, copies)

    def block(self, records: pd.DataFrame) -> Block:
        pieces = (self.levels, *self.curves, self.smooth_basis)
        return _product([piece.block(records) for piece in pieces if piece], len(records))


def _product(blocks: list[Block], length: int) -> Block:
    return reduce(Block.times, blocks) if blocks else Block.constant(length)
