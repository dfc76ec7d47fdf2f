"""Projections under constant catches, and the Kobe II strategy matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assessment.interface.estimates import trajectory_of
from assessment.interface.model import Draws, Fit, Terms
from assessment.interface.spec import ProjectionSpec
from assessment.running.status import kobe_shares


@dataclass(frozen=True, eq=False)
class Projection:
    option: str
    multiple: float
    """Missing for a catch that was given as it stands."""
    catch: float
    draws: Draws


def project(fit: Fit, spec: ProjectionSpec, seed: int) -> list[Projection]:
    """Every catch meets the same random futures, so differences between them are due to the catch alone."""
    recent = float(fit.catch.tail(spec.recent_years).mean())
    options = [(f"{multiple:g} x recent", multiple, multiple * recent) for multiple in dict.fromkeys(spec.multiples)]
    options += [(f"catch {catch:.12g}", np.nan, catch) for catch in dict.fromkeys(spec.catches)]
    years = pd.RangeIndex(fit.last_year + 1, fit.last_year + 1 + spec.years, name="year")
    return [
        Projection(option, multiple, catch, fit.project(pd.Series(catch, years), np.random.default_rng([seed, 1])))
        for option, multiple, catch in options
    ]


def projection_table(projections: Sequence[Projection], interval: float) -> pd.DataFrame:
    return pd.concat([_labelled(trajectory_of(one.draws, interval), one) for one in projections], ignore_index=True)


def strategy_matrix(projections: Sequence[Projection], terms: Terms) -> pd.DataFrame:
    """For each catch and year, the chance of each status, and that the stock cannot supply the catch."""
    parts = []
    for one in projections:
        short = (one.draws["catch"] < one.catch * (1 - 1e-3)).mean().rename("shortfall")
        parts.append(_labelled(kobe_shares(one.draws, terms).join(short, on="year"), one))
    return pd.concat(parts, ignore_index=True)


def _labelled(table: pd.DataFrame, projection: Projection) -> pd.DataFrame:
    labels = {"option": projection.option, "multiple": projection.multiple, "catch": projection.catch}
    return table.assign(**labels)[[*labels, *table]]
