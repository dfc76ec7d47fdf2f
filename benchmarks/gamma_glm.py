"""A gamma GLM on the simulated fleet, beside statsmodels: python benchmarks/gamma_glm.py

Each side runs in its own process. Time runs from records in memory to year effects with their covariance;
ours goes on to the finished index. Memory is the whole process's peak, reading the file included.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def ours(path: str) -> tuple[float, np.ndarray]:
    import cpuestd

    logbook = cpuestd.read_logbook(path)
    start = time.perf_counter()
    index = cpuestd.glm(logbook, "year + month + vessel + poly(sst, 2)", family="gamma", cv="model").index
    return time.perf_counter() - start, index.table["index"].to_numpy()


def statsmodels(path: str) -> tuple[float, np.ndarray]:
    import pandas as pd
    import statsmodels.api as sm
    import statsmodels.formula.api as smf

    records = pd.read_csv(path, parse_dates=["date"])
    records = records.assign(year=records["date"].dt.year, month=records["date"].dt.month)
    start = time.perf_counter()
    formula = "I(catch / effort) ~ 0 + C(year) + C(month) + vessel + sst + I(sst**2)"
    fit = smf.glm(formula, records, family=sm.families.Gamma(sm.families.links.Log())).fit()
    fit.cov_params()
    seconds = time.perf_counter() - start
    years = np.exp(fit.params.filter(like="C(year)").to_numpy())
    return seconds, years / years.mean()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "cpuestd", "simulate", "--out", folder], check=True)
        logbook = str(Path(folder) / "logbook.csv")
        runs = {
            side: json.loads(subprocess.check_output([sys.executable, __file__, side, logbook]))
            for side in ("ours", "statsmodels")
        }
    np.testing.assert_allclose(runs["ours"]["index"], runs["statsmodels"]["index"], rtol=1e-5)
    for side, run in runs.items():
        print(f"{side:12} {run['seconds']:7.2f} s {run['megabytes']:7.0f} MB")
    print(f"The indices agree. Speed ratio: {runs['statsmodels']['seconds'] / runs['ours']['seconds']:.0f}")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        seconds, index = {"ours": ours, "statsmodels": statsmodels}[sys.argv[1]](sys.argv[2])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(json.dumps({"seconds": seconds, "megabytes": peak, "index": index.tolist()}))
