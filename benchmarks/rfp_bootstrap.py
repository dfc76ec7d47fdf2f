"""What 500 RFP bootstrap replicates cost, in single fits: python benchmarks/rfp_bootstrap.py

The logbook is the default simulated fleet, already in memory. Everything runs on one worker, and times are CPU
seconds. A single fit is timed with its default CV, and also bare, with the CV for independent records.
"""

import tempfile
import time
from pathlib import Path

import cpuestd
from cpuestd.parallel import using
from cpuestd.prepare.logbook import Logbook

REPLICATES = 500


def seconds(logbook: Logbook, runs: int, **settings: object) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        cpuestd.rfp(logbook, **settings)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "logbook.csv"
        cpuestd.simulate().logbook.to_csv(path, index=False)
        logbook = cpuestd.read_logbook(path)
    print(f"{len(logbook.records):,} simulated records, {REPLICATES} replicates")
    print(f"{'method':12} {'bootstrap':>10} {'fit':>8} {'bare fit':>9} {'in fits':>8} {'in bare fits':>13}")
    with using(workers=1):
        for method in ("rfp", "rfp-network"):
            fit, bare = (seconds(logbook, 5, method=method, cv=cv) for cv in ("cluster", "model"))
            total = seconds(logbook, 1, method=method, cv="bootstrap", replicates=REPLICATES)
            print(f"{method:12} {total:8.2f} s {fit:6.2f} s {bare:7.2f} s {total / fit:8.1f} {total / bare:13.1f}")


if __name__ == "__main__":
    main()
