"""Targeting on simulated mixed fisheries, and its speed: python benchmarks/targeting.py [study [N] | speed]

The simulator shares no code with `cpuestd simulate`. Each fishery draws its own species, tactics and trends.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CPUESTD, measure
from joblib import Parallel, delayed

import cpuestd

YEARS, VESSELS = 12, 20
METHODS = {
    "None": {},
    "`cluster`": {"targeting": "cluster"},
    "… without the target": {"targeting": "cluster", "targeting_species": "the others"},
    "… by trip": {"targeting": "cluster", "targeting_by": "trip"},
    "`pca`": {"targeting": "pca"},
    "`stephens-maccall`": {"targeting": "stephens-maccall"},
}


def simulated(seed: int, switches: bool, hauls: int = 6000, species: int = 0) -> tuple[pd.DataFrame, np.ndarray]:
    """Trips of five hauls. The first tactic takes 3 to 6 times as much of the target, S0, as the others do."""
    rng = np.random.default_rng(seed)
    count, tactics, trip = species or rng.integers(4, 9), rng.integers(2, 4), np.arange(hauls) // 5
    year, vessel, month = (rng.integers(0, size, hauls // 5)[trip] for size in (YEARS, VESSELS, 12))
    chance = np.linspace(0.15, 0.85, YEARS) if switches else np.full(YEARS, 0.5)
    tactic = np.where(rng.random(hauls // 5)[trip] < chance[year], 0, rng.integers(1, tactics, hauls // 5)[trip])
    power = rng.normal(0, 0.5, (tactics, count)) + 2 * (np.arange(count) % tactics == np.arange(tactics)[:, None])
    power[:, 0] = np.log(rng.uniform(3, 6)) * (np.arange(tactics) == 0)
    stocks = rng.normal(0, 0.1, (YEARS, count)).cumsum(axis=0) + np.outer(
        np.linspace(0, 1, YEARS), rng.normal(0, 0.3, count)
    )
    stocks[:, 0] -= np.linspace(0, 0.8, YEARS)
    mean = np.exp(power[tactic] + stocks[year] + rng.normal(0, 0.2, VESSELS)[vessel, None])
    catch = rng.gamma(2 * rng.poisson(2 * mean**0.5), mean**0.5 / 4)
    names = {"haul": np.arange(hauls), "trip": trip, "year": 2001 + year, "month": 1 + month, "vessel": vessel}
    table = pd.DataFrame(names | {"effort": 1, "source": "simulated"})
    return table.join(pd.DataFrame((10 * catch).round(2)).add_prefix("S")), np.exp(stocks[:, 0])


def long_table(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.melt(list(table.columns[:7]), var_name="species", value_name="catch")
    return rows[(rows["catch"] > 0) | (rows["species"] == "S0")].sort_values("haul", kind="stable")


def errors(seed: int, switches: bool) -> list[list[float]]:
    table, truth = simulated(seed, switches)
    results = []
    with tempfile.TemporaryDirectory() as folder:
        long_table(table).to_parquet(path := Path(folder) / "simulated.parquet")
        for settings in METHODS.values():
            every = {"targeting_species": list(table.columns[8:])} if "targeting_species" in settings else {}
            logbook = cpuestd.read_logbook(path, species="S0", **settings | every)
            index = cpuestd.glm(logbook, family="delta-gamma", cv="model").index
            warned = any("real change" in warning for warning in index.warnings)
            results.append([np.log(index.table["index"] / truth).var(ddof=0), warned])
    return results


def study(fisheries: int) -> None:
    means = [
        np.mean(Parallel(-1)(delayed(errors)(seed, s) for seed in range(fisheries)), axis=0) for s in (True, False)
    ]
    print(
        "| Targeting | Target changes: RMSE | Ratio | Warned | No change: RMSE | Ratio | Warned |\n|---|" + "--:|" * 6
    )
    for place, name in enumerate(METHODS):
        cells = (
            f"{m[place, 0] ** 0.5:.3f} | {(m[place, 0] / m[0, 0]) ** 0.5:.2f} | {m[place, 1]:.0%} |" for m in means
        )
        print(f"| {name} |", *cells)


def speed() -> None:
    table = simulated(1, True, 1_000_000, 20)[0]
    rng = np.random.default_rng(1)
    table = table.assign(
        S0=table["S0"] + 0.01, lat=rng.uniform(38, 46, len(table)), lon=rng.uniform(150, 162, len(table))
    )
    with tempfile.TemporaryDirectory() as folder:
        table.round(3).to_csv(path := Path(folder) / "simulated.csv", index=False)
        start = [*CPUESTD, "standardize", path, "--species", "S0", "--out", Path(folder) / "results"]
        runs = {
            "Clusters, and the nominal index": ["--method", "nominal", "--targeting", "cluster", "--no-report"],
            "The nominal index alone": ["--method", "nominal", "--no-report"],
            "A gamma GAM with its report": ["--method", "gam", "--family", "gamma"],
        }
        print("| From the file to | Time | Memory |\n|---|--:|--:|")
        for name, flags in runs.items():
            run = measure([*start, *flags])
            print(f"| {name} | {run.seconds:.1f} s | {run.megabytes:,.0f} MB |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["study"]:
        study(int(sys.argv[2]) if sys.argv[2:] else 50)
    else:
        speed()
