"""Start-up, a paper, and ten times the records: python benchmarks/scale.py [start-up|paper|records]"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CPUESTD, Run, compile_packages, heading, measure, report, simulated

ANALYSIS = """
logbook.files = ["{name}"]
index = [
    {{ method = "glm", family = "gamma", formula = "year + month + vessel + poly(sst, 2)" }},
    {{ method = "rfp", study = false }},
]
"""
PLAIN = """
logbook.files = ["logbook.csv"]
index = [{ method = "glm", formula = "year + month + vessel" }, { method = "rfp" }, { method = "nominal" }]
"""


def both_indices(folder: Path, vessels: int, records: int) -> Run:
    """The whole process, with validation and the default CVs, writing every table."""
    analysis = folder / "analysis.toml"
    analysis.write_text(ANALYSIS.format(name=simulated(folder, vessels, records).name), "utf-8")
    return measure([*CPUESTD, "run", analysis, "--no-report"])


def tiny_logbooks() -> dict[str, pd.DataFrame]:
    """48 records of 4 vessels in 4 years, by what they say of time and place."""
    rng, row = np.random.default_rng(1), np.arange(48)
    year, catch = 2018 + row // 12, rng.gamma(4, 5, 48).round(1)
    hauls = pd.DataFrame({"vessel": np.tile(list("ABCD"), 12), "catch": catch, "effort": 1})
    date = pd.to_datetime({"year": year, "month": 7 + row % 3, "day": 1 + row % 27})
    lat, lon = rng.uniform([40, 150], [44, 156], (48, 2)).round(2).T
    return {"years only": hauls.assign(year=year), "dates and positions": hauls.assign(date=date, lat=lat, lon=lon)}


def start_up(folder: Path) -> None:
    """Whole processes, the best of seven. They take turns, so that a slow spell affects them all."""
    compile_packages()
    commands = {"import pandas": [sys.executable, "-c", "import pandas"], "`cpuestd --help`": [*CPUESTD, "--help"]}
    for name, logbook in tiny_logbooks().items():
        logbook.to_csv(path := folder / f"{name}.csv", index=False)
        work = f"`cpuestd standardize --no-report`, {len(logbook)} records, {name}"
        commands[work] = [*CPUESTD, "standardize", path, "--no-report", "--out", folder / name]
    rounds = [{work: measure(command).seconds for work, command in commands.items()} for _ in range(7)]
    seconds = pd.DataFrame(rounds).min()
    pandas = seconds.pop("import pandas")
    print("| Work | Time | `import pandas` | Over `import pandas` |\n|---|--:|--:|--:|")
    for work, taken in seconds.items():
        print(f"| {work} | {taken:.2f} s | {pandas:.2f} s | {taken / pandas:.2f} |", flush=True)


def with_a_paper(folder: Path) -> None:
    """Whole processes on the demo's 110,000 records, the better of two, in turn."""
    compile_packages()
    subprocess.run([*CPUESTD, "demo", "--no-report", "--out", folder], check=True, capture_output=True)
    inputs = folder / "inputs"
    subprocess.run([*CPUESTD, "init", inputs / "logbook.csv", "--out", folder], check=True, capture_output=True)
    (inputs / "plain.toml").write_text(PLAIN, "utf-8")
    print("| Analysis | `--no-report` | `--paper` | Ratio | Report |\n|---|--:|--:|--:|--:|")
    for name, file in {
        "The demo's, with its assessment": inputs / "analysis.toml",
        "As `init` writes it": folder / "analysis.toml",
        "GLM, RFP and nominal": inputs / "plain.toml",
    }.items():
        run = [*CPUESTD, "run", file, "--out", folder / "results"]
        rounds = [[measure([*run, flag]).seconds for flag in ("--no-report", "--paper")] for _ in range(2)]
        (bare, whole), size = np.min(rounds, axis=0), (folder / "results/report.html").stat().st_size
        print(f"| {name} | {bare:.1f} s | {whole:.1f} s | {whole / bare:.1f} | {size / 1e6:.1f} MB |", flush=True)


def ten_times_the_records(folder: Path) -> None:
    heading()
    small, large = both_indices(folder, 300, 1_000_000), both_indices(folder, 3000, 10_000_000)
    report("File to GLM and RFP, 1,000,000 records, 300 vessels", "10,000,000 records, 3,000 vessels", small, large)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ("start-up", "paper", "records"):
            {"start-up": start_up, "paper": with_a_paper, "records": ten_times_the_records}[name](Path(scratch))
