"""A part of a model before it is fitted: its records as a model matrix, with the penalties."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from cpuestd.regression.design.aliasing import Aliasing
from cpuestd.regression.design.encoding import Encoder
from cpuestd.regression.design.glm_data import GlmData
from cpuestd.regression.families.distributions import Binomial, Family
from cpuestd.regression.formula.terms import Term
from cpuestd.regression.matrices.blocks import Block, Design
from data_schemas.errors import ModelError

_MOST_COEFFICIENTS = 12_000
_MOST_PENALTIES = 200


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    family: Family
    records: pd.DataFrame
    encoders: tuple[Encoder, ...]
    data: GlmData

    @classmethod
    def of(cls, terms: Sequence[Term], family: Family, records: pd.DataFrame, weights: str | None) -> "ModelMatrix":
        """`weights` names the column of prior weights."""
        encoders, blocks = zip(*(Encoder.learn(term, records) for term in terms), strict=True)
        design = Design.of(blocks)
        if design.width > _MOST_COEFFICIENTS:
            widest = terms[int(np.argmax([block.width for block in blocks]))]
            raise ModelError(
                f"The model has {design.width:,} coefficients, most of them in {widest.label}; "
                f"the limit is {_MOST_COEFFICIENTS:,}.",
                "Use coarser bins or cells, or a smaller k, or drop that term.",
            )
        catch, effort = (records[role].to_numpy(float) for role in ("catch", "effort"))
        y, offset = (catch, np.log(effort)) if family.counts else (family.response(catch / effort), 0.0)
        prior = records[weights].to_numpy(float) if weights else np.ones(len(y))
        model_matrix = cls(family, records, encoders, GlmData(design, y, prior, offset))
        if len(model_matrix.penalties) > _MOST_PENALTIES:
            raise ModelError(
                f"The model has {len(model_matrix.penalties):,} smoothing parameters; the limit is {_MOST_PENALTIES}.",
                "Add the common smooth, as in s(x) + s(x, by=f), so that the levels share theirs.",
            )
        return model_matrix

    @property
    def terms(self) -> list[Term]:
        return [encoder.term for encoder in self.encoders]

    @property
    def is_presence(self) -> bool:
        return isinstance(self.family, Binomial)

    @cached_property
    def penalties(self) -> np.ndarray:
        """A row for each smoothing parameter: the diagonal of its penalty."""
        blocks = self.data.design.blocks
        return block_diag(*(e.penalties(block.width) for e, block in zip(self.encoders, blocks, strict=True)))

    @cached_property
    def aliasing(self) -> Aliasing:
        """A penalized column is never aliased."""
        gram = self.data.gram
        return Aliasing.find(gram + np.diag(self.penalties.any(axis=0) * gram[0, 0]))

    def columns(self, terms: Collection[Term]) -> np.ndarray:
        return np.r_[
            tuple(span for term, span in zip(self.terms, self.data.design.spans, strict=True) if term in terms)
        ]

    def only(self, terms: Collection[Term]) -> "ModelMatrix":
        """A smaller model of the same records."""
        places = [place for place, term in enumerate(self.terms) if term in terms]
        data = replace(self.data, design=Design.of([self.data.design.blocks[place] for place in places]))
        columns = self.columns(terms)
        vars(data)["gram"] = self.data.gram[np.ix_(columns, columns)]
        return ModelMatrix(self.family, self.records, tuple(self.encoders[place] for place in places), data)

    def design(self, records: pd.DataFrame, terms: Collection[Term]) -> Design:
        """The columns of `terms` for any records."""
        own = self.data.design
        places = [place for place, term in enumerate(self.terms) if term in terms]
        blocks = (own.blocks[p] if records is self.records else self.encoders[p].block(records) for p in places)
        return Design(tuple(blocks), tuple(own.spans[place] for place in places), own.width, len(records))

    def interactions(self, terms: Collection[Term]) -> list[np.ndarray]:
        """The columns of the interactions among `terms`, a set for each degree from the highest down."""
        degree = np.zeros(self.data.design.width, int)
        for term, span in zip(self.terms, self.data.design.spans, strict=True):
            degree[span] = len(term.predictors) * (term in terms)
        return [np.flatnonzero(degree == d) for d in np.unique(degree[degree > 1])[::-1]]

    def separated(self) -> Iterator[tuple[Encoder, Block, np.ndarray]]:
        """Fixed factor terms, with their levels where nothing was caught or, in a presence part, no catch is zero."""
        if self.family.takes_zeros:
            for encoder, block in zip(self.encoders, self.data.design.blocks, strict=True):
                if encoder.term.is_fixed_factor:
                    caught, empty = block.totals(self.data.y > 0) > 0, block.totals(self.data.y == 0) > 0
                    yield encoder, block, np.flatnonzero((caught != empty) & (empty | self.is_presence))
