"""The draws in the user's units, carried on to the year after the catch."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assessment.interface.model import Draws
from assessment.models.production.curve import FLOOR, Production
from assessment.models.production.density import units
from assessment.models.production.inputs import Inputs
from assessment.models.production.observation import IndexModel, of_index, within_year
from assessment.models.production.sampling import Sample
from assessment.models.production.spec import Curve, ProductionSpec

HIGHEST_HARVEST = 0.9999
"""The catch can exceed the biomass at the start of the year, where -ln(1 - H) has no value; NPFC (2017) stops here."""
_BY_DRAW = ("parameters", "depletion", "catch")


@dataclass(frozen=True, eq=False)
class Posterior:
    """Every table has a row for each draw."""

    curve: Curve
    parameters: pd.DataFrame
    depletion: pd.DataFrame
    """By year, at its start; one year longer than the catch."""
    catch: pd.DataFrame
    future_errs: bool
    """Whether the years after the catch have process error."""
    indices: Mapping[str, IndexModel]

    @classmethod
    def of(
        cls, spec: ProductionSpec, inputs: Inputs, names: tuple[str, ...], sample: Sample, rng: np.random.Generator
    ) -> "Posterior":
        scales = pd.Series(units(inputs)).reindex(names, fill_value=1.0)
        parameters = pd.DataFrame(np.exp(sample.logs), columns=list(names)) * scales
        parameters = parameters.assign(
            **{name: p.median for name, p in inputs.priors.items() if p.fixed and name in names}
        )
        years, fitted = inputs.catch.index, sample.catch_errors.shape[1]
        later = spec.catch_se_log * rng.normal(size=(len(parameters), len(years) - fitted))
        catch = pd.DataFrame(inputs.catch.to_numpy() * np.exp(np.hstack([sample.catch_errors, later])), columns=years)
        depletion = pd.DataFrame(np.exp(sample.log_depletion), columns=range(years[0], years[0] + fitted + 1))
        indices = {name: inputs.indices[name] for name in inputs.series}
        start = cls(spec.curve, parameters, depletion, catch.iloc[:, :fitted], True, indices)
        fished = start.continued(catch.iloc[:, fitted:-1], rng)
        return replace(fished, future_errs=spec.future_process_error).continued(
            catch.iloc[:, max(fitted, len(years) - 1) :], rng
        )

    def column(self, parameter: str) -> np.ndarray:
        return self.parameters[[parameter]].to_numpy()

    @property
    def production(self) -> Production:
        return Production.of(self.curve, self.column("r"), self.column("shape"))

    def continued(self, catch: pd.DataFrame | pd.Series, rng: np.random.Generator) -> "Posterior":
        """With more years of catch, and their process errors."""
        if isinstance(catch, pd.Series):
            catch = pd.DataFrame(np.tile(catch.to_numpy(float), (len(self.parameters), 1)), columns=catch.index)
        production, k, sd = (
            self.production,
            self.column("K"),
            np.sqrt(self.column("process_variance")) * self.future_errs,
        )
        path = [self.depletion.to_numpy()]
        for year in catch:
            predicted = production.grown(np.log(path[-1][:, -1:])) - catch[[year]].to_numpy() / k
            path.append(np.maximum(predicted, FLOOR) * np.exp(sd * rng.normal(size=sd.shape)))
        years = range(self.depletion.columns[0], self.depletion.columns[-1] + len(catch.columns) + 1)
        depletion = pd.DataFrame(np.hstack(path), columns=years)
        return replace(self, depletion=depletion, catch=pd.concat([self.catch, catch], axis=1))

    def available(self) -> pd.DataFrame:
        """The most that each year's catch could be."""
        grown = self.production.grown(np.log(self.depletion[self.catch.columns].to_numpy()))
        return pd.DataFrame(np.maximum(grown - FLOOR, 0) * self.column("K"), columns=self.catch.columns)

    def reference_points(self) -> pd.DataFrame:
        return reference_points(self.curve, self.parameters)

    def trajectories(self) -> Draws:
        points = self.reference_points()
        biomass = self.depletion * self.column("K")
        harvest = self.catch / biomass[self.catch.columns]
        return {
            "B": biomass,
            "depletion": self.depletion,
            "B_Bmsy": biomass.div(points["Bmsy"], axis=0),
            "H": harvest,
            "H_Hmsy": harvest.div(points["Hmsy"], axis=0),
            "F": _instantaneous(harvest),
            "F_Fmsy": _instantaneous(harvest).div(points["Fmsy"], axis=0),
        }

    def process_errors(self) -> pd.DataFrame:
        """Log biomass less its prediction from the year before."""
        left = (self.available() - self.catch).clip(lower=0).to_numpy() / self.column("K") + FLOOR
        return np.log(self.depletion.iloc[:, 1:] / left)

    def of_rows(self, parameter: str, rows: pd.DataFrame) -> np.ndarray:
        """An index's parameter, with a column for each of `rows`."""
        return self.parameters[[of_index(parameter, series) for series in rows["series"]]].to_numpy()

    def log_indices(self, rows: pd.DataFrame) -> np.ndarray:
        """The expected log index, with a column for each row of `series, year`."""
        timing = np.array([self.indices[series].timing for series in rows["series"]])
        start, end = (self.depletion[years].to_numpy() for years in (rows["year"], rows["year"] + (timing > 0)))
        log_biomass = np.log(within_year(start, end, timing) * self.column("K"))
        return self.log_catchability(rows) + self.of_rows("hyperstability", rows) * log_biomass

    def log_catchability(self, rows: pd.DataFrame) -> np.ndarray:
        log_q = np.log(self.of_rows("q", rows))
        for series, index in self.indices.items():
            for name, column in index.design(rows["year"].to_numpy()).items():
                log_q += np.log(self.column(name)) * column * (rows["series"] == series).to_numpy()
        return log_q

    def of_draws(self, rows: np.ndarray) -> "Posterior":
        tables = {name: getattr(self, name).iloc[rows].reset_index(drop=True) for name in _BY_DRAW}
        return replace(self, **tables)


def reference_points(curve: Curve, parameters: pd.DataFrame) -> pd.DataFrame:
    production = Production.of(curve, parameters["r"], parameters["shape"])
    bmsy, hmsy = parameters["K"] * production.bmsy_share, production.hmsy
    return pd.DataFrame({"MSY": hmsy * bmsy, "Bmsy": bmsy, "Hmsy": hmsy, "Fmsy": _instantaneous(hmsy)})


def _instantaneous(harvest: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return -np.log1p(-harvest.clip(upper=HIGHEST_HARVEST))
