"""Residuals of the log indices, and tests of them."""

from math import comb

import numpy as np
import pandas as pd
from scipy.stats import shapiro


def with_residuals(indices: pd.DataFrame) -> pd.DataFrame:
    residual = np.log(indices["observed"] / indices["predicted"])
    return indices.assign(residual=residual, standardized=residual / indices["se_log"])


def residual_tests(residuals: pd.DataFrame) -> pd.DataFrame:
    """For each series: the RMSE of its log residuals, and tests of the standardized ones."""
    rows = []
    for series, own in residuals.dropna(subset="residual").sort_values("year", kind="stable").groupby("series"):
        standardized = own["standardized"].to_numpy()
        testable = len(own) >= 3 and np.ptp(standardized) > 0
        rmse = np.sqrt(np.mean(own["residual"] ** 2))
        normality = shapiro(standardized).pvalue if testable else np.nan
        rows.append((series, len(own), rmse, np.sqrt(np.mean(standardized**2)), normality, runs_test(standardized > 0)))
    table = pd.DataFrame(rows, columns=["series", "values", "rmse", "rms_standardized", "shapiro_p", "runs_p"])
    order = {series: place for place, series in enumerate(residuals["series"].unique())}
    return table.sort_values("series", key=lambda names: names.map(order), ignore_index=True)


def runs_test(signs: np.ndarray) -> float:
    """Wald and Wolfowitz's exact chance of so few runs, were the signs in random order. Missing if all are alike."""
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return np.nan
    runs = 1 + int((signs[1:] != signs[:-1]).sum())
    orders = sum(
        comb(above - 1, first - 1) * comb(below - 1, count - first - 1)
        for count in range(2, runs + 1)
        for first in (count // 2, (count + 1) // 2)
    )
    return orders / comb(above + below, above)
