"""Formulas as people paste them, against R's answers on the same simulated records.

To make against_r.json again, run this file as a script, with R, lme4 and mgcv installed.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd

HERE = Path(__file__).parent
MODELS = pd.read_csv(HERE / "against_r.csv")
SETTINGS = {
    "poisson": ("count", {"family": "poisson"}),
    "glmer": ("count", {"family": "poisson"}),
    "tweedie": ("some", {"family": "tweedie", "tweedie_power": 1.4}),
    "survreg": ("catch", {"family": "weibull"}),
    "student": ("catch", {"family": "student-t"}),
}


def simulated_trips():
    """Enough vessels and trips that both are kept out of the dense core."""
    rng, vessels, trips = np.random.default_rng(3), 320, 1500
    trip = rng.integers(0, trips, 7000)
    vessel, year = rng.integers(0, vessels, trips)[trip], rng.integers(0, 5, trips)[trip]
    month, area = rng.integers(6, 10, len(trip)), rng.integers(0, 3, len(trip))
    depth, sst = rng.uniform(20, 300, len(trip)) + 10 * year, rng.normal(12 + year / 3, 1.5)
    power, slope, other = rng.normal(0, 1, (3, vessels))[:, vessel]
    eta = (
        0.1 * year + 0.1 * month + 0.1 * area - ((depth - 150) / 150) ** 2 + 0.4 * power + 0.001 * other * (depth - 180)
    )
    eta += (0.1 + 0.05 * power + 0.08 * slope) * (sst - 13) + rng.normal(0, 0.3, trips)[trip]
    effort = rng.uniform(1, 5, len(trip))
    catch = effort * np.exp(eta + rng.normal(0, 0.4, len(trip)))
    names = {"vessel": [f"V{v}" for v in vessel], "trip": [f"T{t}" for t in trip]}
    table = pd.DataFrame(
        {"year": 2010 + year, "month": month, "area": np.array(["east", "mid", "west"])[area], **names}
    )
    amounts = {"catch": catch, "some": catch * (rng.random(len(trip)) < 0.7), "count": rng.poisson(catch)}
    return table.assign(depth=depth, sst=sst, effort=effort, **amounts).round(6)


@pytest.fixture(scope="module")
def logbooks(tmp_path_factory):
    path = tmp_path_factory.mktemp("trips") / "trips.csv"
    simulated_trips().to_csv(path, index=False)
    return {name: cpuestd.read_logbook(path, columns={"catch": name}) for name in ("catch", "some", "count")}


@pytest.mark.parametrize("place", MODELS.index, ids=MODELS["r"] + " " + MODELS["formula"])
def test_the_index_and_its_errors_equal_rs(logbooks, place):
    (fitter, formula), theirs = MODELS.loc[place], json.loads((HERE / "against_r.json").read_text())[place]
    catch, settings = SETTINGS.get(fitter, ("catch", {}))
    result = cpuestd.glm(logbooks[catch], formula, cv="model", **settings)
    logs = np.log(result.index.table["index"])
    np.testing.assert_allclose(logs - logs.mean(), theirs["log_index"], atol=1e-4 if fitter == "glmer" else 1e-5)
    np.testing.assert_allclose(result.index.table["se_log"], theirs["se_log"], rtol=0.003)
    for name in {"edf", "shape"} & set(theirs):
        assert result.fit[name].item() == pytest.approx(theirs[name][0], rel=1e-3)
    if "sd" in theirs:
        np.testing.assert_allclose(np.sort(cpuestd.diagnose(result).smooths["sd"]), theirs["sd"], rtol=1e-3, atol=1e-3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        simulated_trips().to_csv(records := Path(folder) / "trips.csv", index=False)
        own = [HERE / f"against_r.{suffix}" for suffix in ("R", "csv", "json")]
        subprocess.run(["Rscript", own[0], records, *own[1:]], check=True)
