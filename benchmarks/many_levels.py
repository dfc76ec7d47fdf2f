"""Factors and random effects with many levels, beside pyfixest and lme4: python benchmarks/many_levels.py

Each side is timed from a table in memory to the year effects with their covariance. Imports and reading are left out,
and so is a first small fit, in which a peer may compile its code.
"""

import json
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import HERE, heading, measure, report

RECORDS, YEARS = 200_000, 20
MODELS = [
    ("20,000 vessels", 20_000, "year + month + vessel", "pyfixest", "y ~ C(year) + C(month) | vessel"),
    ("`re(trip)`, 20,000 levels", 200, "year + month + re(vessel) + re(trip)", "lme4", "(1 | vessel) + (1 | trip)"),
    ("The same, vessels fixed", 200, "year + month + vessel + re(trip)", "lme4", "vessel + (1 | trip)"),
    ("`re(vessel:year)`, 4,000 levels", 200, "year + month + vessel + re(vessel:year)", "lme4",
     "vessel + (1 | vessel:year)"),
    ("The same, vessels random", 200, "year + month + re(vessel) + re(vessel:year)", "lme4", "(1 | vessel / year)"),
]  # fmt: skip


def simulated_trips(vessels: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    trips = RECORDS // 10 if vessels < 1000 else RECORDS
    trip = rng.permutation(RECORDS) % trips
    vessel, year, month = (rng.integers(0, count, trips)[trip] for count in (vessels, YEARS, 12))
    eta = 0.02 * year + 0.03 * month + rng.normal(0, 0.4, vessels)[vessel] + rng.normal(0, 0.3, trips)[trip]
    eta += rng.normal(0, 0.15, (vessels, YEARS))[vessel, year] + rng.normal(0, 0.6, RECORDS)
    names = {"vessel": pd.Series(vessel).map("V{}".format), "trip": pd.Series(trip).map("T{}".format)}
    return pd.DataFrame({"year": 2000 + year, "month": month + 1, **names, "catch": np.exp(eta), "effort": 1})


def timed(side: str, path: str, formula: str) -> dict[str, object]:
    if side == "pyfixest":
        import pyfixest

        warnings.simplefilter("ignore")
        table = pd.read_csv(path).assign(y=lambda table: np.log(table["catch"]))
        pyfixest.feols(formula, table[:20_000])
        start = time.perf_counter()
        index = np.exp([0, *pyfixest.feols(formula, table, vcov="iid").coef().filter(like="year")])
    else:
        import cpuestd
        from cpuestd import glm

        logbook = cpuestd.read_logbook(path)
        start = time.perf_counter()
        index = glm(logbook, formula, cv=side).index.table["index"].to_numpy()
    return {"seconds": time.perf_counter() - start, "index": list(index / index.mean())}


def main(folder: Path) -> None:
    heading()
    for work, vessels, formula, peer, their_formula in MODELS:
        simulated_trips(vessels).to_csv(path := folder / "trips.csv", index=False)
        if peer == "lme4":
            theirs = measure(["Rscript", HERE / "many_levels.R", path, their_formula])
        else:
            theirs = measure(
                [os.environ.get("PYFIXEST_PYTHON", sys.executable), __file__, peer, path, their_formula], 3
            )
        for cv, name in (("model", work), ("cluster", "… with the default CV")):
            report(name, peer, measure([sys.executable, __file__, cv, path, formula], 3), theirs, 1e-4)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(timed(*sys.argv[1:])))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
