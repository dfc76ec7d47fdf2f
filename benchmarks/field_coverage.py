"""Coverage of the spatio-temporal index where the truth is a random field: python benchmarks/field_coverage.py [N]

The simulator shares no code with `cpuestd simulate`. The field is drawn on a lattice, from its Matérn covariance.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

import cpuestd

YEARS, SIDE, VESSELS, DAYS = 10, 30, 15, 150
# Records a year, how strongly the fleet seeks the fish, the SDs of weather and of vessel-years, and the family.
DESIGNS = {
    "A survey of 250 tows, with zeros": (250, 0.0, 0.0, 0.0, "delta-gamma"),
    "A fleet with weather and vessel-years": (1200, 0.0, 0.25, 0.15, "gamma"),
    "The same, and it seeks the fish": (1200, 1.0, 0.25, 0.15, "gamma"),
}


def simulated(seed: int, count: int, seeking: float, weather: float, vessel_year: float, family: str) -> tuple:
    rng, cells = np.random.default_rng(seed), (np.indices((SIDE, SIDE)).reshape(2, -1).T + 0.5) / 4
    distance = np.sqrt(8) * cdist(cells, cells).clip(1e-9) / 2.5
    draws = (
        rng.normal(size=(YEARS + 1, SIDE**2))
        @ np.linalg.cholesky(distance * special.k1(distance) + 1e-9 * np.eye(SIDE**2)).T
    )
    log_density = rng.normal(0, 0.2, (YEARS, 1)) + 0.6 * draws[0] + 0.5 * lfilter([0.87], [1, -0.5], draws[1:], axis=0)
    appeal = np.exp(seeking * log_density)
    cell = np.concatenate([rng.choice(SIDE**2, count, p=own / own.sum()) for own in appeal])
    year = np.arange(YEARS).repeat(count)
    vessel, day = rng.integers(0, VESSELS, len(year)), rng.integers(0, DAYS, len(year))
    eta = log_density[year, cell] + rng.normal(0, vessel_year, (YEARS, VESSELS))[year, vessel]
    eta += weather * lfilter([0.6], [1, -0.8], rng.normal(size=(YEARS, DAYS + 50)))[year, day + 50]
    chance = 1 - np.exp(-np.exp(eta / 2)) if family.startswith("delta") else np.ones(len(eta))
    catch = np.exp(eta + rng.normal(0, 0.3, VESSELS)[vessel]) * rng.gamma(2, 0.5, len(eta)) / chance
    lat, lon = (cells[cell] + rng.uniform(-0.12, 0.12, (len(cell), 2)) + [-4, 176]).T
    date = (year + 31).astype("datetime64[Y]") + np.timedelta64(152, "D") + day
    table = pd.DataFrame({"vessel": vessel, "date": date, "lat": lat, "lon": lon, "source": "simulated"})
    truth = np.exp(log_density).mean(axis=1)
    return table.assign(catch=catch * (rng.random(len(eta)) < chance), effort=1), truth / truth.mean()


def scores(seed: int, design: tuple) -> list[list[float]]:
    records, truth = simulated(seed, *design)
    with tempfile.TemporaryDirectory() as folder:
        records.to_parquet(path := Path(folder) / "simulated.parquet")
        logbook = cpuestd.read_logbook(path)
    spline = "year + month + re(vessel) + te(lon, lat) + te(lon, lat, by=year)"
    fits = cpuestd.spatiotemporal(logbook, family=design[-1]), cpuestd.gam(logbook, spline, family=design[-1])
    tables = (fit.index.table for fit in fits)
    return [
        [((t["lower"] <= truth) & (truth <= t["upper"])).mean(), np.var(np.log(t["index"] / truth))] for t in tables
    ]


if __name__ == "__main__":
    print("| Design | Coverage | RMSE | Spline's coverage | Spline's RMSE |\n|---|--:|--:|--:|--:|")
    for name, design in DESIGNS.items():
        seeds = range(int(sys.argv[1]) if sys.argv[1:] else 50)
        means = np.mean(Parallel(-1)(delayed(scores)(seed, design) for seed in seeds), axis=0)
        print(f"| {name} |", *(f"{covered:.1%} | {mse**0.5:.3f} |" for covered, mse in means), flush=True)
