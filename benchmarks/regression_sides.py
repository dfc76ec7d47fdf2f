"""One timed gamma fit, from records in memory to year effects with their covariance: SIDE LOGBOOK

Ours goes on to the finished index.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

Fit = Callable[[], np.ndarray]


def ours(path: str, terms: str) -> Fit:
    import cpuestd

    logbook, glm = cpuestd.read_logbook(path), cpuestd.glm
    return lambda: glm(logbook, f"year + month + vessel + {terms}", family="gamma", cv="model").index.table["index"]


def _records(path: str) -> Any:
    records = pd.read_csv(path, parse_dates=["date"])
    factors = {"year": records["date"].dt.year, "month": records["date"].dt.month, "vessel": records["vessel"]}
    sst = records["sst"] - records["sst"].mean()
    return pd.DataFrame(factors).astype("category").assign(sst=sst, sst2=sst**2, y=records["catch"] / records["effort"])


def statsmodels(path: str) -> Fit:
    import statsmodels.api as sm
    import statsmodels.formula.api as smf

    records, family = _records(path), sm.families.Gamma(sm.families.links.Log())

    def fit() -> np.ndarray:
        result = smf.glm("y ~ 0 + year + month + vessel + sst + sst2", records, family=family).fit()
        result.cov_params()
        return np.exp(result.params.filter(like="year"))

    return fit


def glum(path: str) -> Fit:
    """With native categorical columns, and the solver that glum chooses for an unpenalized fit."""
    from glum import GeneralizedLinearRegressor

    records = _records(path)
    y = records.pop("y")

    def fit() -> np.ndarray:
        model = GeneralizedLinearRegressor(family="gamma", link="log", alpha=0, drop_first=True, robust=False)
        model.fit(records, y, store_covariance_matrix=True)
        return np.exp(np.append(0, model.coef_[: records["year"].nunique() - 1]))

    return fit


SIDES: dict[str, Callable[[str], Fit]] = {
    "glm": lambda path: ours(path, "poly(sst, 2)"),
    "gam": lambda path: ours(path, "s(sst) + te(lon, lat)"),
    "statsmodels": statsmodels,
    "glum": glum,
}

if __name__ == "__main__":
    work = SIDES[sys.argv[1]](sys.argv[2])
    start = time.perf_counter()
    years = np.asarray(work())
    print(json.dumps({"seconds": time.perf_counter() - start, "index": (years / years.mean()).tolist()}))
