"""What a small run leaves unloaded. Imports are most of its time; benchmarks/scale.py measures that."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

HEAVY = {"arviz", "casadi", "docx", "fastapi", "geopandas", "joblib", "matplotlib", "openpyxl", "patsy", "pyproj"}
HEAVY |= {"statsmodels", "scipy.cluster", "scipy.interpolate", "scipy.optimize", "scipy.spatial", "scipy.stats"}
RUN_AND_LIST_MODULES = """
import atexit, runpy, sys
atexit.register(lambda: print(*sys.modules))
runpy.run_module("cpuestd", run_name="__main__")
"""


def tiny_logbook():
    rng, row = np.random.default_rng(1), np.arange(48)
    year = 2018 + row // 12
    return pd.DataFrame(
        {
            "vessel": np.tile(list("ABCD"), 12),
            "year": year,
            "date": pd.to_datetime({"year": year, "month": 7 + row % 3, "day": 1 + row % 27}),
            "lat": rng.uniform(40, 44, 48).round(2),
            "lon": rng.uniform(150, 156, 48).round(2),
            "catch": rng.gamma(4, 5, 48).round(1),
            "effort": 1,
        }
    )


@pytest.mark.parametrize(
    ("dropped", "options", "also_unused"),
    [(["date", "lat", "lon"], [], {"shapely"}), (["year"], [], set()), (["year"], ["--family", "gamma"], set())],
    ids=["years only", "dates and positions", "gamma"],
)
def test_a_tiny_standardization_imports_nothing_heavy(dropped, options, also_unused, csv_file, tmp_path):
    logbook = csv_file(tiny_logbook().drop(columns=dropped))
    arguments = ["standardize", logbook, *options, "--no-report", "--out", tmp_path / "out"]
    run = subprocess.run([sys.executable, "-c", RUN_AND_LIST_MODULES, *arguments], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    imported = set(run.stdout.splitlines()[-1].split())
    assert "scipy.linalg" in imported
    assert not imported & (HEAVY | also_unused)
