"""Gamma GLMs and GAMs beside R, mgcv, glum and statsmodels: python benchmarks/regression.py"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
from harness import CPUESTD, HERE, Run, heading, measure, report, simulated

GAM = "year + month + vessel + s(sst) + te(lon, lat)"


def python(side: str, logbook: Path, repeats: int = 3) -> Run:
    return measure([sys.executable, HERE / "regression_sides.py", side, logbook], repeats)


def r(side: str, logbook: Path) -> Run:
    """The faster of one thread and all."""
    threads = {1} if side == "glm" else {1, os.cpu_count()}
    runs = [measure(["Rscript", HERE / "regression_sides.R", side, logbook, count]) for count in threads]
    return min(runs, key=lambda run: run.seconds)


def main(folder: Path) -> None:
    heading()
    for records in (110_000, 1_000_000):
        logbook = simulated(folder, 110, records)
        work, ours = f"Gamma GLM, {records:,} records", python("glm", logbook)
        if records == 110_000:
            report(work, "R `glm`", ours, r("glm", logbook), 1e-4)
            report(work, "statsmodels", ours, python("statsmodels", logbook, 1), 1e-4)
        report(work, "glum", ours, python("glum", logbook), 1e-3)
        report(f"Gamma GAM, {records:,} records", "mgcv `bam`", python("gam", logbook), r("bam", logbook), 5e-3)
    logbook = simulated(folder, 110, 500_000)
    options = ["--method", "gam", "--family", "gamma", "--formula", GAM, "--no-report", "--out", folder / "gam"]
    whole = measure([*CPUESTD, "standardize", logbook, *options], 3)
    whole = replace(whole, index=pd.read_csv(folder / "gam/index.csv")["index"].tolist())
    report("File to GAM index, 500,000 records", "`fread` and `bam`", whole, r("whole", logbook), 5e-3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
