"""The spatio-temporal index beside sdmTMB, and how its time grows: python benchmarks/fields.py [cod|peer|scale]

Each side is timed from records in memory to the bias-corrected index with its errors, on the same mesh and grid.
It is the first fit of a fresh process, so it includes what the fit imports and any costs of a first call.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import HERE, compile_packages, heading, measure, report

import cpuestd
from cpuestd import spatiotemporal

SURVEYS = HERE.parents[1] / "shared/data/surveys"
FORMULA = "year + month + vessel"


def simulated_records(count: int, years: int, vessels: int) -> pd.DataFrame:
    """Density is a sum of waves: some that last, and some that drift from year to year."""
    rng = np.random.default_rng(1)
    lat, lon, year = rng.uniform(38, 46, count), rng.uniform(150, 162, count), rng.integers(0, years, count)
    vessel, day = rng.integers(0, vessels, count), rng.integers(0, 183, count)
    eta = 0.03 * year + rng.normal(0, 0.3, vessels)[vessel] + 0.3 * np.sin(day / 40)
    for wave, (north, east) in enumerate(rng.normal(0, [0.8, 0.6], (24, 2))):
        phase = rng.uniform(0, 7) + rng.normal(0, 0.9, years).cumsum() * (wave % 2)
        eta += 0.2 * np.cos(north * lat + east * lon + phase[year])
    date = (year + 20).astype("datetime64[Y]") + np.timedelta64(152, "D") + day
    table = pd.DataFrame({"vessel": vessel, "date": date, "lat": lat.round(3), "lon": lon.round(3), "effort": 1})
    return table.assign(catch=np.exp(eta) * rng.gamma(2, 5, count), source="simulated")


def write_grid(path: Path, side: int) -> str:
    lat, lon = (np.indices((side, side)).reshape(2, -1) + 0.5) / side
    pd.DataFrame({"lat": 38 + 8 * lat, "lon": 150 + 12 * lon}).to_csv(path, index=False)
    return str(path)


def ours(path: Path, **settings: object) -> list[object]:
    return [sys.executable, __file__, "ours", path, json.dumps(settings)]


def timed(path: str, settings: str) -> dict[str, object]:
    logbook, start = cpuestd.read_logbook(path), time.perf_counter()
    index = spatiotemporal(logbook, **json.loads(settings)).index.table["index"]
    return {"seconds": time.perf_counter() - start, "index": list(index)}


def theirs(folder: Path, path: Path, formula: str, family: str, settings: dict[str, Any]) -> list[object]:
    """The command of the peer, with our model's inputs in km."""
    model = spatiotemporal(cpuestd.read_logbook(path), **settings).model
    mesh, grid = model.parts[0].model_matrix.fields[0].mesh, model.prediction_grid
    cells = grid.cells.assign(weight=grid.weights)[grid.output == 0].drop(columns="year")
    records = model.sample.records.filter(["year", "month", "vessel", "lat", "lon", "catch"])
    for name, table in (("records", records), ("grid", cells)):
        x, y = mesh.projection.km(table["lat"].to_numpy(), table["lon"].to_numpy()).T
        table.assign(X=x, Y=y).to_csv(folder / f"{name}.csv", index=False)
    mesh.table.to_csv(folder / "mesh.csv", index=False)
    files = (folder / f"{name}.csv" for name in ("records", "grid", "mesh"))
    return ["Rscript", HERE / "fields.R", *files, formula, family, settings.get("spatiotemporal", "iid")]


def beside_peer(folder: Path, count: int | None = None) -> None:
    """The first `count` cases, or all. Each side runs once."""
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(sdmTMB)"], check=False).returncode:
        print("Skipped: sdmTMB is not installed.")
        return
    simulated_records(20_000, 12, 30).to_csv(logbook := folder / "simulated.csv", index=False)
    cod = {"formula": "year", "grid": str(SURVEYS / "pcod_grid.csv"), "mesh_crs": "EPSG:32609", "cv": "model"}
    fleet = {"formula": FORMULA, "grid": write_grid(folder / "points.csv", 40), "spatiotemporal": "ar1", "mesh": 75}
    cases = [
        ("Cod, delta-gamma, 111 vertices", SURVEYS / "pcod.csv", "", "delta_gamma()",
         cod | {"family": "delta-gamma", "mesh": str(SURVEYS / "pcod_mesh_15.csv")}),
        ("Cod, Tweedie, 204 vertices", SURVEYS / "pcod.csv", "", "tweedie()",
         cod | {"family": "tweedie", "mesh": str(SURVEYS / "pcod_mesh_10.csv")}),
        ("20,000 records, gamma, `ar1`, default CV", logbook, " + factor(month) + factor(vessel)", "Gamma('log')",
         fleet | {"family": "gamma"}),
    ]  # fmt: skip
    compile_packages()
    heading()
    for work, path, terms, family, settings in cases[:count]:
        if not path.exists():
            print(f"Skipped: {work}, as ../shared is absent.")
            continue
        command = theirs(folder, path, f"catch ~ 0 + factor(year){terms}", family, settings)
        report(work, "sdmTMB", measure(ours(path, **settings)), measure(command), 0.005)


def scale(folder: Path) -> None:
    settings = {"formula": FORMULA, "family": "gamma", "spatiotemporal": "ar1", "mesh": 50}
    print("| Records | Years | Time | Memory |\n|--:|--:|--:|--:|")
    for count, years in ((100_000, 3), (100_000, 30), (1_000_000, 30)):
        simulated_records(count, years, 100).to_parquet(path := folder / "simulated.parquet")
        run = measure(ours(path, grid=write_grid(folder / "points.csv", 100), **settings))
        print(f"| {count:,} | {years} | {run.seconds:.1f} s | {run.megabytes:,.0f} MB |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["ours"]:
        print(json.dumps(timed(*sys.argv[2:])))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for name in sys.argv[1:] or ("peer", "scale"):
                {"cod": partial(beside_peer, count=1), "peer": beside_peer, "scale": scale}[name](Path(scratch))
