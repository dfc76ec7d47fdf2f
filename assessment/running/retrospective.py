"""Fits to the data of earlier years: Mohn's (1999) rho, and the hindcast of Kell et al. (2016)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import linregress

from assessment.interface.model import Fit, Problem


@dataclass(frozen=True, eq=False)
class Peel:
    """What the checks need of a fit without the last `years` years."""

    years: int
    last_year: int
    converged: bool
    trajectory: pd.DataFrame
    predictions: pd.DataFrame | None
    """`series, year, predicted`, the last value that the fit saw (`naive`), and the years since then (`horizon`)."""


def fit_peel(problem: Problem, years: int, *, predict: bool) -> Peel:
    fit = problem.peel(years).fit()
    predictions = None
    if predict:
        seen = fit.indices.dropna(subset="observed").sort_values("year").groupby("series").last()
        predictions = problem.predict(fit)[["series", "year", "predicted"]]
        predictions = predictions.assign(
            naive=predictions["series"].map(seen["observed"]).astype(float),
            horizon=predictions["year"]
            - predictions["series"].map(seen["year"]).astype(float).clip(lower=fit.last_year),
        )
    return Peel(years, fit.last_year, fit.converged, fit.trajectory, predictions)


def retrospective_table(fit: Fit, peels: Sequence[Peel]) -> pd.DataFrame:
    """Each peel's estimates up to its last year of catch, and their relative difference from the full fit's."""
    terms, keys = fit.terms, ["year", "quantity"]
    quantities = [terms.biomass, terms.fishing, terms.biomass_ratio, terms.fishing_ratio, "recruitment"]
    parts = [
        peel.trajectory.loc[peel.trajectory["year"] <= peel.last_year, [*keys, "estimate"]].assign(
            peel=peel.years, last_year=peel.last_year, converged=peel.converged
        )
        for peel in peels
    ]
    table = pd.concat(parts).merge(fit.trajectory[[*keys, "estimate"]].rename(columns={"estimate": "full"}), on=keys)
    table["difference"] = table["estimate"] / table["full"].where(table["full"] != 0) - 1
    columns = ["peel", "last_year", "converged", *keys, "estimate", "full", "difference"]
    return table.loc[table["quantity"].isin(quantities), columns].reset_index(drop=True)


def mohn_rho(retrospective: pd.DataFrame) -> pd.DataFrame:
    """The mean relative difference in the peels' last years."""
    tips = retrospective[retrospective["year"] == retrospective["last_year"]]
    return tips.groupby("quantity", sort=False)["difference"].agg(rho="mean", peels="count").reset_index()


def hindcast_table(fit: Fit, peels: Sequence[Peel]) -> pd.DataFrame:
    parts = [peel.predictions.assign(peel=peel.years) for peel in peels if peel.predictions is not None]
    table = pd.concat(parts).merge(fit.indices[["series", "year", "observed"]], on=["series", "year"]).dropna()
    return table[["peel", "series", "year", "horizon", "observed", "predicted", "naive"]].astype({"horizon": int})


def hindcast_skill(hindcast: pd.DataFrame) -> pd.DataFrame:
    """MASE sets the log errors one year ahead against those of the last value seen; under 1, the model does better.

    The regression is that of NPFC (2017, Annex D, section 7.1): the index on its predictions from the longest peel.
    """
    rows = []
    for series, own in hindcast.groupby("series", sort=False):
        ahead, longest = own[own["horizon"] == 1], own[own["peel"] == own["peel"].max()]
        model, naive = (np.log(ahead["observed"] / ahead[guess]).abs().mean() for guess in ("predicted", "naive"))
        rows.append((series, len(ahead), model / naive if naive > 0 else np.nan, *_regression(longest)))
    return pd.DataFrame(rows, columns=["series", "predictions", "mase", "intercept", "slope", "adjusted_r2", "p"])


def _regression(rows: pd.DataFrame) -> tuple[float, ...]:
    if len(rows) < 3 or rows[["predicted", "observed"]].nunique().min() == 1:
        return (np.nan,) * 4
    line = linregress(rows["predicted"], rows["observed"])
    return line.intercept, line.slope, 1 - (1 - line.rvalue**2) * (len(rows) - 1) / (len(rows) - 2), line.pvalue
