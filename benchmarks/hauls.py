"""Species rows to hauls, beside pandas.read_csv of the same simulated file.

    python benchmarks/hauls.py [--rows 5000000]

Each run has its own process, and the best of three counts. Imports are not timed. Memory is the process's peak.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import measure

SPECIES, IN_A_HAUL = 20, 5
LAYOUTS = {
    "long, with a haul number": ["long.csv"],
    "long, hauls inferred": ["inferred.csv"],
    "hauls and catches": ["hauls.csv", "catches.csv"],
}


def write_tables(folder: Path, rows: int) -> None:
    """Positions are as from a GPS, so that they hardly ever repeat between hauls."""
    from data_schemas.files.output import csv_bytes

    rng, count = np.random.default_rng(1), rows // IN_A_HAUL
    hauls = pd.DataFrame(
        {
            "haul": np.arange(count),
            "vessel": pd.Series(rng.integers(0, 1500, count)).map("V{}".format),
            "date": pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 7300, count), "D"),
            "lat": rng.uniform(38, 42, count).round(5),
            "lon": rng.uniform(152, 158, count).round(5),
            "hours": rng.uniform(1, 6, count).round(1),
            "depth": rng.integers(50, 400, count),
        }
    )
    kinds = rng.random((count, SPECIES), "float32").argsort(axis=1)[:, :IN_A_HAUL].ravel()
    catches = pd.DataFrame(
        {
            "haul": hauls["haul"].repeat(IN_A_HAUL).to_numpy(),
            "species": pd.array([f"SP{chr(65 + kind)}" for kind in range(SPECIES)], "str").take(kinds),
            "catch_kg": rng.lognormal(4, 1.2, len(kinds)).round(1) + 1,
        }
    )
    long = hauls.merge(catches)
    for name, table in {
        "hauls": hauls,
        "catches": catches,
        "long": long,
        "inferred": long.drop(columns="haul"),
    }.items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(table))


def timed(side: str, files: list[str]) -> dict[str, object]:
    if side == "cpuestd":
        from cpuestd import read_logbook
    start = time.perf_counter()
    if side == "cpuestd":
        records = read_logbook(files[0], catches=files[1:], species="SPA").records
        return {"seconds": time.perf_counter() - start, "index": [len(records), records["catch"].sum()]}
    tables = [pd.read_csv(file) for file in files]
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "index": [len(tables[-1]) / IN_A_HAUL, tables[-1].query("species == 'SPA'")["catch_kg"].sum()],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=5_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, __file__, "write", folder, str(rows)], check=True)
        print("| Layout | `read_csv` | cpuestd | Over `read_csv` |\n|---|---|---|--:|")
        for layout, names in LAYOUTS.items():
            files = [Path(folder) / name for name in names]
            theirs, ours = (
                measure([sys.executable, __file__, "time", side, *files], 3) for side in ("pandas", "cpuestd")
            )
            np.testing.assert_allclose(ours.index, theirs.index)
            sides = " | ".join(f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB" for run in (theirs, ours))
            print(f"| {layout} | {sides} | {ours.seconds / theirs.seconds:.1f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_tables(Path(sys.argv[2]), int(sys.argv[3]))
    elif sys.argv[1:2] == ["time"]:
        print(json.dumps(timed(sys.argv[2], sys.argv[3:])))
    else:
        main()
