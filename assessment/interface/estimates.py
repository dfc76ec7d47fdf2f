"""Draws to the tables of estimates and limits."""

import numpy as np
import pandas as pd

from assessment.interface.model import Draws


def limits(draws: pd.DataFrame, interval: float) -> pd.DataFrame:
    """Each column's median and central limits. A single draw has no limits."""
    tail = (1 - interval) / 2
    points = np.quantile(draws.to_numpy(float), [0.5, tail, 1 - tail], axis=0, method="inverted_cdf")
    if len(draws) == 1:
        points[1:] = np.nan
    return pd.DataFrame(points.T, index=draws.columns, columns=["estimate", "lower", "upper"])


def summary_of(draws: pd.DataFrame, interval: float) -> pd.DataFrame:
    """`quantity, estimate, lower, upper, cv, mean`."""
    with np.errstate(all="ignore"):
        mean = draws.mean()
        cv = (draws.std() / mean.abs()).mask((draws.nunique() == 1) & (len(draws) > 1), 0.0)
    return limits(draws, interval).assign(cv=cv, mean=mean).rename_axis("quantity").reset_index()


def trajectory_of(draws: Draws, interval: float) -> pd.DataFrame:
    """`year, quantity, estimate, lower, upper`."""
    parts = {quantity: limits(by_year, interval) for quantity, by_year in draws.items()}
    table = pd.concat(parts, names=["quantity", "year"]).reset_index()
    return table[["year", "quantity", "estimate", "lower", "upper"]]
