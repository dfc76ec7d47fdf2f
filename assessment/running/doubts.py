"""Checks whose failure a reader must see beside the stock's status."""

from collections.abc import Iterator, Mapping

import pandas as pd

from assessment.interface.model import Fit
from data_schemas.errors import listing
from data_schemas.messages import Message, warning

LARGE_RHO = (-0.15, 0.20)
"""Hurtado-Ferro et al.'s (2015) rule of thumb for Mohn's rho of biomass. For short-lived stocks it is -0.22 to 0.30."""
_SIGNIFICANCE = 0.05


def rho_adjusted(fit: Fit, rho: pd.DataFrame) -> pd.DataFrame:
    """The last year's estimates, each divided by 1 + its rho."""
    last = fit.trajectory.loc[fit.trajectory["year"] == fit.last_year, ["year", "quantity", "estimate"]]
    table = last.merge(rho[["quantity", "rho"]])
    return table.assign(adjusted=table["estimate"] / (1 + table["rho"]))


def retrospective_doubt(fit: Fit, adjusted: pd.DataFrame | None) -> str:
    if adjusted is None:
        return ""
    terms, table = fit.terms, adjusted.set_index("quantity")
    rho = table["rho"].reindex([terms.biomass, terms.biomass_ratio, terms.fishing_ratio]).dropna()
    large = rho[~rho.round(9).between(*LARGE_RHO)]
    if large.empty:
        return ""
    sizes = listing(f"{value:.2f} for {terms.label(str(name))}" for name, value in large.items())
    ratios = table.reindex([terms.biomass_ratio, terms.fishing_ratio]).dropna()
    moved = " and ".join(
        f"{terms.label(str(name))} is {row['adjusted']:.2f} instead of {row['estimate']:.2f}"
        for name, row in ratios.iterrows()
    )
    return f"The retrospective bias is large: Mohn's rho is {sizes}. Adjusted for rho, {moved}."


def residual_doubts(tables: Mapping[str, pd.DataFrame]) -> Iterator[Message]:
    tests = tables["residual_tests.csv"]
    meanings = {
        ("runs_p", "residual-runs"): "fail the runs test: the model does not follow the trend of the index",
        ("shapiro_p", "residuals-not-normal"): "are not normal (Shapiro-Wilk test), so the limits may be wrong",
    }
    for (column, code), meaning in meanings.items():
        if len(failed := tests[tests[column] < _SIGNIFICANCE]):
            names = listing(f"{name} (p = {p:.2g})" for name, p in zip(failed["series"], failed[column], strict=True))
            yield warning(code, f"The residuals of {names} {meaning}.")
