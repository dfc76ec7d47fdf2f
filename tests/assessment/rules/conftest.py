"""An invented stock whose future can be worked out by hand."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from assessment.interface.model import Fit, Terms
from assessment.interface.operating import Estimate, OperatingModel, ProcessError, Year

BMSY, HMSY = 100, 0.2


@dataclass(frozen=True)
class LinearStock(OperatingModel):
    """B(t + 1) = (B(t) + production - catch) exp(deviation). The survey sees B(t), less any catch before it."""

    start: np.ndarray
    production: float
    process_error: ProcessError
    share_before_survey: float

    def estimate(self, state):
        msy_rate = np.full_like(state, HMSY)
        return Estimate(state / BMSY, state, msy_rate, lambda rate: rate * state, lambda f: -np.expm1(-f))

    def step(self, state, catch, deviation):
        following = (state + self.production - catch) * (1 if deviation is None else np.exp(deviation))
        survey = state - self.share_before_survey * catch
        return following, Year(state / BMSY, catch / state / HMSY, np.full_like(state, catch), {"survey": survey})

    def with_productivity(self, factor):
        return replace(self, production=factor * self.production)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearFit(Fit):
    stock: LinearStock

    def estimate(self, interim):
        return self.stock.after(np.array([200.0]), interim)

    def operating_model(self, rows):
        return replace(self.stock, start=self.stock.start[rows])


@pytest.fixture
def linear_fit():
    """The data end in 2020. The biomass of 2021 is estimated at 200, and is truly `biomass`, by draw."""

    def make(
        biomass=(200,),
        production=20,
        catch=(30,),
        survey=(200,),
        se_log=0.0,
        process_sd=0.0,
        last_deviation=0.0,
        share_before_survey=0.0,
    ):
        start = np.array(biomass, float)
        years = range(2021 - len(survey), 2021)
        return LinearFit(
            terms=Terms("B", "H", "B_Bmsy", "H_Hmsy", {}, ()),
            converged=True,
            summary=pd.DataFrame(),
            trajectory=pd.DataFrame(),
            catch=pd.Series(catch, range(2021 - len(catch), 2021), float),
            indices=pd.DataFrame({"series": "survey", "year": years, "observed": survey, "se_log": se_log}),
            draws=pd.DataFrame({"B_next": start}),
            trajectory_draws={},
            stock=LinearStock(
                start, production, ProcessError(process_sd, 0.0, np.array([last_deviation])), share_before_survey
            ),
        )

    return make
