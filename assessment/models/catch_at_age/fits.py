"""Observations beside predictions, and the sample sizes that the fits to compositions imply."""

import numpy as np
import pandas as pd

from assessment.models.age_structured.estimation import Objective
from assessment.models.age_structured.result import by_year_and_age
from assessment.models.catch_at_age.likelihood import Likelihood, Prediction
from assessment.models.catch_at_age.population import Population

KEYS = ["kind", "source"]
_INDEX_COLUMNS = ["series", "year", "observed", "predicted", "se_log"]
_COMPOSITION_COLUMNS = [*KEYS, "year", "age", "observed", "predicted", "sample_size"]
_LEAST_SAMPLES = 3


class Fits:
    def __init__(
        self, population: Population, likelihood: Likelihood, objective: Objective, values: np.ndarray
    ) -> None:
        self._population, self._years = population, population.model.years
        self._predictions, self._objective, self._values = likelihood.predictions, objective, values

    def totals(self) -> pd.DataFrame:
        """Of landings, discards and indices. Discards that are neither seen nor predicted are left out."""
        tables = []
        for each, predicted in zip(
            self._predictions, self._of([each.total for each in self._predictions]), strict=True
        ):
            seen = each.observations
            columns = {"year": self._years, "observed": seen.total, "predicted": predicted.ravel(), "se_log": seen.sd}
            table = pd.DataFrame({"kind": each.kind, "source": each.name, **columns}).dropna(subset="observed")
            if each.kind == "discards" and not seen.total.any():
                table = table.assign(observed=np.nan, se_log=np.nan)[table["predicted"] > 0]
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def compositions(self) -> pd.DataFrame:
        """`residual` is Pearson's."""
        sampled = [each for each in self._predictions if each.observations.sampled.any()]
        if not sampled:
            return pd.DataFrame(columns=[*_COMPOSITION_COLUMNS, "residual"])
        table = pd.concat(map(self._composition, sampled, self._of([each.proportions for each in sampled])))
        variance = table["predicted"] * (1 - table["predicted"]) / table["sample_size"]
        residual = (table["observed"] - table["predicted"]) / np.sqrt(variance.where(variance > 0))
        return table[_COMPOSITION_COLUMNS].assign(residual=residual).reset_index(drop=True)

    def selectivity(self) -> pd.DataFrame:
        """A curve for each run of years in which it is the same."""
        model, curves = self._population.model, []
        for fleet, fishing in zip(model.fleets, self._population.fleets, strict=True):
            changes = np.flatnonzero(np.diff(fleet.blocks, prepend=-1)).tolist()
            curves += [("fleet", fleet.name, self._years[year], fishing.selectivity[:, year]) for year in changes]
        for survey, sampling in zip(model.surveys, self._population.surveys, strict=True):
            if survey.fleet is None:
                at_age = sampling.selectivity[:, 0] * survey.observations.counted
                curves.append(("index", survey.name, self._years[survey.observed[0]], at_age))
        tables = (
            pd.DataFrame(
                {
                    "kind": kind,
                    "source": name,
                    "first_year": year,
                    "age": model.biology.ages,
                    "selectivity": values.ravel(),
                }
            )
            for (kind, name, year, _), values in zip(curves, self._of([curve[3] for curve in curves]), strict=True)
        )
        return pd.concat(tables, ignore_index=True)

    def catchability(self) -> pd.DataFrame:
        surveys, q = self._population.model.surveys, self._of([each.q for each in self._population.surveys])
        rows = [
            (each.name, self._years[year], row[0, year])
            for each, row in zip(surveys, q, strict=True)
            for year in each.observed
        ]
        return pd.DataFrame(rows, columns=["series", "year", "q"])

    def recruitment_sd(self) -> float:
        return float(np.std(self._of([self._population.recruitment_deviations])[0], ddof=1))

    def _composition(self, prediction: Prediction, predicted: np.ndarray) -> pd.DataFrame:
        seen = prediction.observations
        ages, sizes = self._population.model.biology.ages[seen.ages], np.broadcast_to(seen.sample_size, predicted.shape)
        table = by_year_and_age(self._years, ages, observed=seen.proportions, predicted=predicted, sample_size=sizes)
        return table[np.repeat(seen.sampled, len(ages))].assign(kind=prediction.kind, source=prediction.name)

    def _of(self, expressions: list[object]) -> list[np.ndarray]:
        named = {str(place): expression for place, expression in enumerate(expressions)}
        return list(self._objective.function(named)(self._values).values())


def index_fits(totals: pd.DataFrame) -> pd.DataFrame:
    return totals[totals["kind"] == "index"].rename(columns={"source": "series"})[_INDEX_COLUMNS].reset_index(drop=True)


def sample_sizes(compositions: pd.DataFrame) -> pd.DataFrame:
    """For each sample: its effective size (McAllister and Ianelli 1997), and its mean age against the model's."""
    age, observed, predicted = (compositions[name].astype(float) for name in ("age", "observed", "predicted"))
    parts = compositions[[*KEYS, "year", "sample_size"]].assign(
        variance=predicted * (1 - predicted),
        squares=(observed - predicted) ** 2,
        mean_age=age * observed,
        predicted_mean_age=age * predicted,
        second_moment=age**2 * predicted,
    )
    table = parts.groupby([*KEYS, "year", "sample_size"], sort=False, as_index=False).sum()
    variance, squares = table.pop("variance"), table.pop("squares")
    age_variance = table.pop("second_moment") - table["predicted_mean_age"] ** 2
    return table.assign(
        effective_size=variance / squares.where(squares > 0),
        mean_age_se=np.sqrt((age_variance.where(age_variance > 1e-9) / table["sample_size"]).astype(float)),
    )


def size_multipliers(sizes: pd.DataFrame) -> pd.DataFrame:
    """For each source, what two methods would multiply its sample sizes by; blank with under three samples.

    Francis (2011, method TA1.8) matches the variance of mean age. McAllister and Ianelli's is taken as a harmonic mean.
    """
    parts = sizes.assign(
        z=(sizes["mean_age"] - sizes["predicted_mean_age"]) / sizes["mean_age_se"],
        ratio=sizes["sample_size"] / sizes["effective_size"],
    ).groupby(KEYS, sort=False)
    table = pd.DataFrame(
        {
            "samples": parts.size(),
            "mean_sample_size": parts["sample_size"].mean(),
            "francis": 1 / parts["z"].var(),
            "mcallister_ianelli": 1 / parts["ratio"].mean(),
        }
    ).replace(np.inf, np.nan)
    table.loc[parts["z"].count() < _LEAST_SAMPLES, ["francis", "mcallister_ianelli"]] = np.nan
    return table.reset_index()
