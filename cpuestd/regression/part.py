"""One fitted regression. A model has one such part, or two if it is a delta model."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.regression.aliasing import Aliasing
from cpuestd.regression.encoding import Encoder
from cpuestd.regression.engine import Cholesky, Estimate, Problem, minimize
from cpuestd.regression.families import Binomial, Family
from cpuestd.regression.formula import Term
from cpuestd.regression.matrix import Block, Design
from data_schemas.errors import ModelError

_MOST_COEFFICIENTS = 12_000
_RIDGE = 1e-7
"""Stops a separated logit at about ±20, where R's glm stops too, and moves no other coefficient."""
_SEPARATED_SD = 2.5


@dataclass(frozen=True, eq=False)
class Layout:
    """A part before it is fitted: its records as a model matrix."""

    family: Family
    records: pd.DataFrame
    encoders: tuple[Encoder, ...]
    problem: Problem
    aliasing: Aliasing

    @classmethod
    def of(cls, terms: Sequence[Term], family: Family, records: pd.DataFrame) -> "Layout":
        encoders, blocks = zip(*(Encoder.learn(term, records) for term in terms), strict=True)
        design = Design.of(blocks)
        if design.width > _MOST_COEFFICIENTS:
            widest = terms[int(np.argmax([block.width for block in blocks]))]
            raise ModelError(
                f"The model has {design.width:,} coefficients, most of them in {widest.label}; "
                f"the limit is {_MOST_COEFFICIENTS:,}.",
                "Use coarser bins or cells, or drop that term.",
            )
        y = family.response((records["catch"] / records["effort"]).to_numpy())
        problem = Problem(design, y, np.ones(len(y)))
        return cls(family, records, encoders, problem, Aliasing.find(problem.gram))

    @property
    def terms(self) -> list[Term]:
        return [encoder.term for encoder in self.encoders]

    def design(self, records: pd.DataFrame, terms: Collection[Term]) -> Design:
        """The columns of `terms` for any records."""
        own = self.problem.design
        places = [place for place, term in enumerate(self.terms) if term in terms]
        blocks = (own.blocks[p] if records is self.records else self.encoders[p].block(records) for p in places)
        return Design(tuple(blocks), tuple(own.spans[place] for place in places), own.width)

    def interactions(self, terms: Collection[Term]) -> list[np.ndarray]:
        """The columns of the interactions among `terms`, a set for each degree from the highest down."""
        degree = np.zeros(self.problem.design.width, int)
        for term, span in zip(self.terms, self.problem.design.spans, strict=True):
            degree[span] = len(term.predictors) * (term in terms)
        return [np.flatnonzero(degree == d) for d in np.unique(degree[degree > 1])[::-1]]

    def separated(self) -> Iterator[tuple[Encoder, Block, np.ndarray]]:
        """Factor terms of a presence model, with their levels where all records or none caught something."""
        if isinstance(self.family, Binomial):
            for encoder, block in zip(self.encoders, self.problem.design.blocks, strict=True):
                if encoder.levels and not encoder.curves:
                    caught, empty = block.totals(self.problem.y), block.totals(1 - self.problem.y)
                    yield encoder, block, np.flatnonzero((caught > 0) != (empty > 0))


@dataclass(frozen=True, eq=False)
class Part:
    layout: Layout
    estimate: Estimate
    coefficients: np.ndarray
    inverse_information: np.ndarray
    scale: float
    residual_df: float

    @property
    def covariance(self) -> np.ndarray:
        return self.scale * self.inverse_information


def fit_part(layout: Layout, aliasing: Aliasing) -> Part:
    """`aliasing` is the layout's, with the rule that fills empty cells."""
    problem, family, kept = layout.problem, layout.family, aliasing.kept
    residual_df = len(problem.y) - len(kept)
    if residual_df < 1:
        raise ModelError(
            f"The {family.name} model has as many coefficients as its {len(problem.y):,} records.",
            "Use fewer terms.",
        )
    penalty = np.eye(problem.design.width) * _RIDGE * isinstance(family, Binomial)
    estimate = minimize(problem, family, kept, penalty)
    information = problem.information(family, estimate.eta) + penalty + _separation_prior(layout)
    inverse = aliasing.settle(aliasing.settle(Cholesky(information, kept).inverse()).T)
    scale = 1.0
    if not family.known_scale:
        scale = float((estimate.score**2 / (problem.weights * family.information(estimate.eta))).sum())
        scale /= residual_df
    return Part(layout, estimate, aliasing.settle(estimate.coefficients), inverse, scale, residual_df)


def _separation_prior(layout: Layout) -> np.ndarray | float:
    """A finite variance for the mean logit of each separated level.

    It changes no estimate. It matters only where a level with no zeros is predicted together with a level
    that has no catch, whose variance would otherwise be arbitrary.
    """
    prior: np.ndarray | float = 0.0
    ones = np.ones(len(layout.records))
    for _, block, levels in layout.separated():
        if len(levels):
            means = layout.problem.design.cross(block, ones)[:, levels] / block.totals(ones)[levels]
            prior = prior + means @ means.T / _SEPARATED_SD**2
    return prior
