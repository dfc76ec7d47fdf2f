"""The production model as an operating model. Its state is the depletion at the start of a year."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from assessment.interface.estimates import limits
from assessment.interface.operating import Estimate, OperatingModel, ProcessError, Year
from assessment.models.production.curve import FLOOR, Production
from assessment.models.production.observation import of_index, within_year
from assessment.models.production.posterior import Posterior

_MOST_TAKEN = 0.9
"""Of the biomass and the year's production. No fleet catches the last fish, so a limit above this is not reached."""


class ProductionOperatingModel(OperatingModel):
    def __init__(self, posterior: Posterior, productivity: float = 1.0) -> None:
        self._posterior, parameters = posterior, posterior.parameters
        fitted = Production.of(posterior.curve, parameters["r"].to_numpy(), parameters["shape"].to_numpy())
        self._production, self._k = replace(fitted, rate=fitted.rate * productivity), parameters["K"].to_numpy()
        self.start = posterior.depletion.iloc[:, -1].to_numpy()
        sd = np.sqrt(parameters["process_variance"].to_numpy()) * posterior.future_errs
        self.process_error = ProcessError(sd, 0.0, posterior.process_errors().iloc[:, -1].to_numpy())
        last = pd.DataFrame({"series": list(posterior.indices), "year": posterior.depletion.columns[-1]})
        self._log_q = dict(zip(posterior.indices, posterior.log_catchability(last).T, strict=True))
        self._exponent = {name: parameters[of_index("hyperstability", name)].to_numpy() for name in posterior.indices}

    def with_productivity(self, factor: float) -> Self:
        return type(self)(self._posterior, factor)

    def estimate(self, state: np.ndarray) -> Estimate:
        return _estimate(state / self._production.bmsy_share, state * self._k, self._production.hmsy)

    def step(
        self, state: np.ndarray, catch: np.ndarray | float, deviation: np.ndarray | None
    ) -> tuple[np.ndarray, Year]:
        grown = self._production.grown(np.log(state))
        taken = np.minimum(catch, _MOST_TAKEN * np.maximum(grown, 0) * self._k)
        following = np.maximum(grown - taken / self._k, FLOOR) * (1 if deviation is None else np.exp(deviation))
        indices = {
            name: np.exp(self._log_q[name])
            * (self._k * within_year(state, following, index.timing)) ** self._exponent[name]
            for name, index in self._posterior.indices.items()
        }
        now = self.estimate(state)
        return following, Year(now.biomass_ratio, catch / now.biomass / now.msy_rate, taken, indices)


def medians(stock: Estimate) -> Estimate:
    """The same medians as in the summary."""
    draws = pd.DataFrame(np.column_stack([stock.biomass_ratio, stock.biomass, stock.msy_rate]))
    ratio, biomass, hmsy = limits(draws, 0.5)[["estimate"]].to_numpy()
    return _estimate(ratio, biomass, hmsy)


def _estimate(ratio: np.ndarray, biomass: np.ndarray, hmsy: np.ndarray) -> Estimate:
    return Estimate(ratio, biomass, hmsy, lambda rate: rate * biomass, lambda f: np.full_like(biomass, -np.expm1(-f)))
