"""A part of a model before it is fitted: its records as a model matrix, with the penalties."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag

from cpuestd.methods.regression.design.absorption import design_of
from cpuestd.methods.regression.design.aliasing import NEGLIGIBLE, Aliasing
from cpuestd.methods.regression.design.encoding import Encoder, learn_encoders
from cpuestd.methods.regression.design.glm_data import GlmData
from cpuestd.methods.regression.design.penalties import Penalties
from cpuestd.methods.regression.design.separation import shrunk_where_separated
from cpuestd.methods.regression.families import Binomial, Encounter, Family, Tweedie
from cpuestd.methods.regression.fields.field import Field
from cpuestd.methods.regression.formula.response import Response
from cpuestd.methods.regression.formula.terms import Formula, Term
from cpuestd.methods.regression.matrices.blocks import Block, Design
from cpuestd.methods.regression.matrices.bordered import Bordered
from data_schemas.errors import ModelError

_MOST_PENALTIES = 200


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    family: Family
    records: pd.DataFrame
    encoders: tuple[Encoder, ...]
    data: GlmData
    response: Response

    @classmethod
    def of(cls, formula: Formula, family: Family, records: pd.DataFrame, weights: str | None) -> "ModelMatrix":
        """`weights` names the column of prior weights."""
        encoders, blocks = learn_encoders(formula.terms, records)
        prior = records[weights].to_numpy(float) if weights else np.ones(len(records))
        y, offset = observations(formula.response, family, records)
        if isinstance(family, Binomial):
            encoders = shrunk_where_separated(encoders, blocks, y)
        data = GlmData(design_of(encoders, blocks), y, prior, offset)
        model_matrix = cls(family, records, encoders, data, formula.response)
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
    def shrunk_factors(self) -> list[Term]:
        """The fixed factors of a presence part that separation forces to be fitted as random effects."""
        return [encoder.term for encoder in self.encoders if encoder.separated]

    @property
    def is_presence(self) -> bool:
        return isinstance(self.family, Binomial)

    @property
    def models_catch(self) -> bool:
        return _models_catch(self.response, self.family)

    @cached_property
    def penalties(self) -> Penalties:
        design, links = self.data.design, []
        for encoder, span in zip(self.encoders, design.spans, strict=True):
            for first, second in combinations(range(encoder.correlated), 2):
                rows, columns = (np.r_[span][k :: encoder.correlated] for k in (second, first))
                links.append(sparse.csr_array((np.ones(len(rows)), (rows, columns)), (design.width,) * 2))
        diagonals = (
            encoder.penalties(block.width) for encoder, block in zip(self.encoders, design.blocks, strict=True)
        )
        return Penalties(block_diag(*diagonals), tuple(links))

    @cached_property
    def aliasing(self) -> Aliasing:
        if self.fields:
            return self.without_fields.aliasing.widened(self.data.design.width)
        return Aliasing.find(self.data.gram, self.penalties.penalized)

    @property
    def fields(self) -> list[Field]:
        """Their columns are the last."""
        return [term.field for term in self.terms if term.field]

    @cached_property
    def without_fields(self) -> "ModelMatrix":
        return self.only([term for term in self.terms if not term.field]) if self.fields else self

    def columns(self, terms: Collection[Term]) -> np.ndarray:
        spans = (span for term, span in zip(self.terms, self.data.design.spans, strict=True) if term in terms)
        return np.r_[(slice(0), *spans)]

    def only(self, terms: Collection[Term]) -> "ModelMatrix":
        """A smaller model of the same records."""
        places = [place for place, term in enumerate(self.terms) if term in terms]
        encoders = tuple(self.encoders[place] for place in places)
        data = replace(self.data, design=design_of(encoders, [self.data.design.blocks[place] for place in places]))
        if not (self.data.design.absorbed or self.fields):
            columns = self.columns(terms)
            vars(data)["gram"] = Bordered.dense(self.data.gram.core[np.ix_(columns, columns)])
        return replace(self, encoders=encoders, data=data)

    def design(self, records: pd.DataFrame, terms: Collection[Term]) -> Design:
        """The columns of `terms` for any records."""
        own = self.data.design
        places = [place for place, term in enumerate(self.terms) if term in terms]
        blocks = (own.blocks[p] if records is self.records else self.encoders[p].block(records) for p in places)
        return Design(tuple(blocks), tuple(own.spans[place] for place in places), own.width, len(records))

    def unpredictable(self, records: pd.DataFrame) -> np.ndarray:
        """Records at a level that the fit never saw, or whose prediction it does not determine."""
        design = self.design(records, self.terms)
        unknown = np.abs(design.dot(self.aliasing.null_vector())) > NEGLIGIBLE
        for term, block in zip(self.terms, design.blocks, strict=True):
            if term.is_fixed_factor and len(term.factors) == 1:
                unknown |= block.codes == block.width
        return unknown

    def interactions(self, terms: Collection[Term]) -> list[np.ndarray]:
        """The columns of the interactions among `terms`, a set for each degree from the highest down."""
        degree = np.zeros(self.data.design.width, int)
        for term, span in zip(self.terms, self.data.design.spans, strict=True):
            degree[span] = len(term.predictors) * (term in terms and not term.field)
        return [np.flatnonzero(degree == d) for d in np.unique(degree[degree > 1])[::-1]]

    def separated(self) -> Iterator[tuple[Encoder, Block, np.ndarray]]:
        """Fixed factor terms, with their levels where nothing was caught or, in a presence part, no catch is zero."""
        if self.family.takes_zeros:
            for encoder, block in zip(self.encoders, self.data.design.blocks, strict=True):
                if encoder.term.is_fixed_factor and not encoder.separated:
                    caught, empty = block.totals(self.data.y > 0) > 0, block.totals(self.data.y == 0) > 0
                    yield encoder, block, np.flatnonzero((caught != empty) & (empty | self.is_presence))


def observations(response: Response, family: Family, records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray | float]:
    """The response as the family keeps it, and the offset."""
    catch, effort = (records[role].to_numpy(float) for role in ("catch", "effort"))
    if _models_catch(response, family):
        return catch, np.log(effort) + response.offset(records)
    if isinstance(family, Encounter):
        return family.response(catch), np.log(effort) + response.offset(records)
    with np.errstate(divide="ignore"):
        return family.response(catch / effort + response.added(records)), response.offset(records)


def _models_catch(response: Response, family: Family) -> bool:
    """In the other families, catch with log effort as an offset is the same model as the catch rate."""
    return family.counts or (response.of_catch and isinstance(family, Tweedie))
