"""From a recipe and its records to a fitted model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import log_expit

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.regression.estimability import check_estimable
from cpuestd.regression.formula import Term
from cpuestd.regression.part import Part, fit_part
from cpuestd.regression.prediction import Prediction, predict
from cpuestd.regression.recipe import Recipe
from cpuestd.regression.reference import Reference
from cpuestd.regression.target import Target
from cpuestd.standardization import without_empty_years


@dataclass(frozen=True, eq=False)
class Model:
    recipe: Recipe
    family: str
    sample: Sample
    reference: Reference
    parts: tuple[Part, ...]
    """Presence first, if there is such a part."""

    @cached_property
    def prediction(self) -> Prediction:
        return predict(self.parts, self.reference)

    @property
    def index(self) -> np.ndarray:
        return self.reference.rows.scaled(self.prediction.cpue)

    @cached_property
    def etas(self) -> list[np.ndarray]:
        """Each part's η for all the model's records, without an offset."""
        return linear_predictors(self.parts, self.sample.records)

    @cached_property
    def positions(self) -> tuple[np.ndarray | slice, ...]:
        """Where each part's records are among the model's."""
        records = self.sample.records
        caught = np.flatnonzero(records["catch"] > 0) if len(self.parts) > 1 else slice(None)
        return tuple(slice(None) if part.layout.records is records else caught for part in self.parts)

    @property
    def log_likelihood(self) -> float:
        return sum(part.log_likelihood for part in self.parts)

    @property
    def parameters(self) -> float:
        return sum(part.parameters for part in self.parts)

    @property
    def deviance_explained(self) -> float:
        """For a delta model, the mean over its parts."""
        return float(np.mean([part.deviance_explained for part in self.parts]))

    def only(self, terms: Collection[Term]) -> "Model":
        """Refitted with fewer terms, at the same smoothness and shape, for the same reference set."""
        layouts = [part.layout.only(terms) for part in self.parts]
        rules = [check_estimable(layout, self.reference) for layout in layouts]
        return replace(self, recipe=self.recipe.only(terms), parts=tuple(map(Part.within, self.parts, layouts, rules)))

    def reweighted_cpue(self, weights: np.ndarray) -> np.ndarray:
        parts = [part.reweighted(weights[own]) for part, own in zip(self.parts, self.positions, strict=True)]
        return predict(parts, self.reference, slopes=False).cpue


def fit_model(logbook: Logbook, recipe: Recipe, usable: Sample) -> Model:
    target = Target.of(logbook, recipe.spec, recipe.all_terms)
    target.check()
    family = recipe.family(usable.records)
    sample = without_empty_years(usable)
    reference = target.reference(sample.records)
    layouts = recipe.layouts(family, sample.records)
    rules = [check_estimable(layout, reference) for layout in layouts]
    return Model(recipe, family, sample, reference, tuple(map(fit_part, layouts, rules)))


def linear_predictors(parts: Sequence[Part], records: pd.DataFrame) -> list[np.ndarray]:
    """Each part's η for any records, without an offset."""
    return [part.layout.design(records, part.layout.terms).dot(part.coefficients) for part in parts]


def log_rate(parts: Sequence[Part], etas: Sequence[np.ndarray]) -> np.ndarray:
    """The log of the expected catch per unit effort."""
    pairs = zip(parts, etas, strict=True)
    return np.sum([log_expit(eta) if part.layout.is_presence else eta + part.log_bias for part, eta in pairs], axis=0)
