"""What the benchmarks share: simulated logbooks, runs in their own processes, and the table of ratios."""

import compileall
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
CPUESTD = [sys.executable, "-m", "cpuestd"]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """The whole process's peak."""
    index: Sequence[float] = ()


def simulated(folder: Path, vessels: int, records: int) -> Path:
    """A simulated logbook of about this many records. A fleet too small for them fishes several times a day."""
    path = folder / f"simulated-{vessels}-{records}.csv"
    if not path.exists():
        subprocess.run([sys.executable, HERE / "logbook.py", path, str(vessels), str(records)], check=True)
    return path


def compile_packages() -> None:
    """Write the bytecode, as pip does. Under PYTHONDONTWRITEBYTECODE a checkout is otherwise compiled at each start."""
    for package in ("cpuestd", "assessment", "data_schemas"):
        compileall.compile_dir(HERE.parent / package, quiet=1)


def measure(command: Sequence[object], repeats: int = 1) -> Run:
    """The fastest of `repeats`. A command whose last line is JSON gives its own seconds, and its index."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"{command} failed.")
        last = output.strip().rpartition("\n")[2]
        own = json.loads(last) if last.startswith("{") else {}
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        runs.append(Run(own.get("seconds", seconds), megabytes, own.get("index", ())))
    return min(runs, key=lambda run: run.seconds)


def report(work: str, peer: str, ours: Run, theirs: Run, tolerance: float | None = None) -> None:
    """Print a row. With a tolerance, stop unless the two indices agree within it."""
    apart = ""
    if tolerance is not None:
        np.testing.assert_allclose(ours.index, theirs.index, rtol=tolerance)
        apart = f"{np.abs(np.divide(ours.index, theirs.index) - 1).max():.0e}"
    sides = (f"{run.seconds:.2f} s, {run.megabytes:,.0f} MB" for run in (ours, theirs))
    print(f"| {work} | {peer} | {' | '.join(sides)} | {theirs.seconds / ours.seconds:.1f} | {apart} |", flush=True)


def heading() -> None:
    print("| Work | Peer | cpuestd | Peer's | Ratio | Indices differ by |\n|---|---|---|---|---|---|")
