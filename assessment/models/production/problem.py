"""The production model, as the checks and scenarios see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from assessment.interface.model import Map, Problem, Progress, serial
from assessment.models.production.density import build_density
from assessment.models.production.fit import ProductionFit, summarize
from assessment.models.production.inputs import Inputs, read_inputs
from assessment.models.production.observation import of_index
from assessment.models.production.posterior import Posterior
from assessment.models.production.sampling import samples
from assessment.models.production.spec import ProductionSpec
from data_schemas.index_file import Index

_DRAWS, _PEEL_DRAWS = 2500, 1200
"""In each chain."""
_LEAST_CENTRED = 0.012**2
"""With less process variance, the states are tied too tightly to be sampled, and the errors are sampled instead."""


@dataclass(frozen=True, eq=False)
class ProductionProblem(Problem):
    spec_type = ProductionSpec

    spec: ProductionSpec
    inputs: Inputs
    draws: int = _DRAWS

    @classmethod
    def read(cls, spec: ProductionSpec, supplied: Mapping[str, Index]) -> Self:
        inputs = read_inputs(spec, supplied)
        inputs.check()
        return cls(spec, inputs)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", self.inputs.sources)

    def fit(self, progress: Progress | None = None, map: Map = serial) -> ProductionFit:
        spec, inputs, rng = self.spec, self.inputs, np.random.default_rng(self.spec.seed)
        centred = inputs.priors["process_variance"].median > _LEAST_CENTRED
        density = build_density(spec, inputs, centred=centred)
        for sample in samples(density, spec.sampler, spec.sampler.draws or self.draws, rng, progress or _silent):
            fit = summarize(spec, inputs, Posterior.of(spec, inputs, density.names, sample, rng), sample, rng)
            if fit.converged:
                break
        return fit

    def peel(self, years: int) -> Self:
        inputs = self.inputs.peeled(years)
        inputs.check()
        return replace(self, inputs=inputs, draws=_PEEL_DRAWS)

    def predict(self, peeled: ProductionFit) -> pd.DataFrame:
        rng, rows = np.random.default_rng(self.spec.seed), self.inputs.observations
        future = peeled.posterior.continued(self.inputs.catch.loc[peeled.last_year + 1 :], rng)
        known = [of_index("q", series) in future.parameters for series in rows["series"]]
        rows = rows[known & ~rows.index.isin(peeled.observations.index)]
        return rows[["series", "year"]].assign(predicted=np.exp(np.median(future.log_indices(rows), axis=0)))


def _silent(done: int, total: int) -> None:
    """Progress that nobody watches."""


PROBLEM = ProductionProblem
