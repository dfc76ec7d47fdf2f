"""Validating a simulated logbook, beside pandas.read_csv of the same file.

    python benchmarks/validate.py [--records 1000000] [--area BOUNDARY]

The boundary defaults to NPFC's, in ../shared. Each run has its own process, and the best of three counts. `validate`
runs from the file to records and findings in memory, and `written` goes on to the CSV files that the command writes.
Imports are not timed. Memory is the whole process's peak.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

DECIMALS = 5  # as from a GPS, so that positions hardly ever repeat
NPFC = Path(__file__).resolve().parents[2] / "shared/data/areas/npfc/RFB_NPFC.shp"


def write_logbook(path: Path, records: int) -> None:
    """Copies of the simulated fleet under other names, each with its own positions and catches, and some faults."""
    import numpy as np

    import cpuestd
    from data_schemas.files.output import csv_bytes

    fleet, rng = cpuestd.simulate().logbook, np.random.default_rng(1)
    with path.open("wb") as file:
        for copy, start in enumerate(range(0, records, len(fleet))):
            part = fleet.head(records - start)
            part = part.assign(
                vessel=part["vessel"] + f"-{copy}",
                lat=(part["lat"] + rng.normal(0, 0.1, len(part))).round(DECIMALS),
                lon=(part["lon"] + rng.normal(0, 0.1, len(part))).round(DECIMALS),
                catch=(part["catch"] * rng.lognormal(0, 0.2, len(part))).round(2).mask(rng.random(len(part)) < 0.001),
            )
            file.write(csv_bytes(part).partition(b"\n")[2] if copy else csv_bytes(part))


def task(side: str, logbook: str, area: str) -> Callable[[], object]:
    import pandas as pd

    if side == "read_csv":
        return lambda: pd.read_csv(logbook)
    import data_schemas.area  # noqa: F401
    from cpuestd import read_logbook
    from cpuestd.pipeline.logbook import logbook_files

    if side == "validate":
        return lambda: read_logbook(logbook, area=area)
    return lambda: logbook_files(read_logbook(logbook, area=area))


def measure(run: Callable[[], object]) -> dict[str, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    run()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return {"seconds": time.perf_counter() - wall, "cpu": time.process_time() - cpu, "megabytes": peak}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--records", type=int, default=1_000_000)
    parser.add_argument("--area", type=Path, default=NPFC)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not options.area.is_file():
        parser.error(f"{options.area} is absent; give a boundary with --area")
    best = {}
    with tempfile.TemporaryDirectory() as folder:
        logbook = Path(folder) / "logbook.csv"
        write_logbook(logbook, options.records)
        print(f"{options.records:,} simulated records, {logbook.stat().st_size / 1e6:,.0f} MB, in {options.area.name}")
        for side in ("read_csv", "validate", "written"):
            command = [sys.executable, __file__, "measure", side, str(logbook), str(options.area)]
            runs = [json.loads(subprocess.check_output(command)) for _ in range(options.repeats)]
            best[side] = {name: min(run[name] for run in runs) for name in runs[0]}
    print(f"{'':10}{'seconds':>9}{'ratio':>7}{'CPU s':>9}{'ratio':>7}{'MB':>8}")
    for side, run in best.items():
        times = (f"{run[name]:9.2f}{run[name] / best['read_csv'][name]:7.1f}" for name in ("seconds", "cpu"))
        print(f"{side:10}{''.join(times)}{run['megabytes']:8,.0f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        print(json.dumps(measure(task(*sys.argv[2:]))))
    else:
        main()
