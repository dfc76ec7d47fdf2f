"""How often default limits cover the truth, and what each correction does: python benchmarks/cv_corrections.py [N]"""

import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed
from shocked_fleets import Fleet

import cpuestd
from cpuestd.index.uncertainty.persistence import find_persistence

USUAL, JOINT = "year + month + vessel", "year + month + member + cell(1)"
CELLS = Fleet(members=3, monthly=True)
DESIGNS = {
    "`re(vessel:year)`, SD 0.3": (Fleet(vessel_year=0.3), f"{USUAL} + re(vessel:year)"),
    "The same, five vessels, no weather": (Fleet(vessels=5, vessel_year=0.3, weather=0), f"{USUAL} + re(vessel:year)"),
    "`re(trip)`, SD 0.4": (Fleet(trip=0.4), f"{USUAL} + re(trip)"),
    "The same, no weather": (Fleet(trip=0.4, weather=0, vessel_year=0), f"{USUAL} + re(trip)"),
    "Three members' cells": (CELLS, JOINT),
    "The same, members' years differ by SD 0.15": (replace(CELLS, member_year=0.15), JOINT),
    "The same, with `re(member:year)`": (replace(CELLS, member_year=0.15), f"{JOINT} + re(member:year)"),
    "The same, from their logbooks": (Fleet(members=3, member_year=0.15), USUAL),
}


def _without(name: str, value: Any) -> Callable[[], AbstractContextManager]:
    return partial(patch, f"cpuestd.{name}", value)


# The correction, the fleet on which it matters most, the model (None for RFP), and how it is switched off.
CORRECTIONS = {
    "Leverage": (
        "Three vessels", Fleet(vessels=3, vessel_year=0.3, weather=0.1), USUAL,
        _without("index.uncertainty.influence.Totals.correction", property(lambda totals: 1.0 * totals.informative)),
    ),
    "Seasonal share": (
        "No month in the model", Fleet(season=0.6), "year + vessel",
        _without("index.uncertainty.sandwich.Grouping.seasonal_share", 0.0),
    ),
    "Half-month blocks": (
        "`year*month`", Fleet(correlation=0.7), "year*month + vessel",
        _without("index.uncertainty.clustered._SEASONAL_LEVERAGE", 2.0),
    ),
    "Persistence": (
        "Weather that lasts", Fleet(correlation=0.92), USUAL,
        _without("index.uncertainty.persistence._HALF_WEIGHT", 1e9),
    ),
    "… its weight w": (
        "Trips, no weather", Fleet(trip=0.5, weather=0, vessel_year=0, patchy=True), USUAL,
        _without("index.uncertainty.persistence._HALF_WEIGHT", 1e-9),
    ),
    "… its loss of df": (
        "Four years, by month", Fleet(years=4, monthly=True), "year + month",
        _without(
            "index.uncertainty.clustered.find_persistence", lambda *a: replace(find_persistence(*a), df_share=1.0)
        ),
    ),
    "… a block's days fished": (
        "Years of two days", Fleet(years=15, brief=True, correlation=0.6), USUAL,
        _without("index.uncertainty.persistence._relative_variances", lambda *_: 1.0),
    ),
    "σ²(C), of a vessel-year within a block": (
        "Trips, and years of two days", Fleet(years=15, brief=True, trip=0.6, noise=0.3, weather=0), USUAL,
        _without("index.uncertainty.clustered._MOST_NOISE_SHARE", np.inf),
    ),
    "Pooling over years": (
        "Patchy years", Fleet(patchy=True), USUAL, _without("index.uncertainty.clustered._PRIOR_DF", (1e-3, 1e-3)),
    ),
    "Each year's own sandwich": (
        "Some stormy years", Fleet(stormy=True), USUAL, _without("index.uncertainty.clustered._PRIOR_DF", (1e6, 1e6)),
    ),
    "d₀ estimated, not 12": (
        "Three vessels", Fleet(vessels=3, vessel_year=0.3, weather=0.1), USUAL,
        _without("index.uncertainty.clustered._PRIOR_DF", (12.0, 12.0)),
    ),
    "Floor": (
        "Independent records", Fleet(years=4, weather=0, vessel_year=0, season=0), USUAL,
        _without("index.uncertainty.dispatch._floored", lambda covariance, *_: covariance),
    ),
    "Members": (
        "Members' years differ", replace(CELLS, member_year=0.15), JOINT,
        _without("index.uncertainty.dispatch.member_component", lambda *_: None),
    ),
    "RFP: months fished": (
        "Patchy years", Fleet(patchy=True, season=0.6), None,
        _without("index.uncertainty.ratios.Ratio.season_error", 0.0),
    ),
    "RFP: drift": (
        "Vessels' power drifts", Fleet(years=16, vessels=8, weather=0.05, vessel_year=0.25, memory=0.85), None,
        _without("methods.fishing_power.error._of_drift", lambda _: 0.0),
    ),
    "RFP: medians": (
        "Few comparisons", Fleet(years=12, vessels=8, days=60, weather=0, vessel_year=0, season=0, noise=0.8), None,
        _without("methods.fishing_power.error._MEDIAN_VARIANCE", 0.0),
    ),
    "RFP: a day's weather": (
        "Strong daily weather", Fleet(weather=0.6, correlation=0.3, vessels=25, vessel_year=0.02), None,
        _without("methods.fishing_power.influence._BUSY_DAY_VISITS", 10**9),
    ),
}  # fmt: skip


def coverage_and_width(fleet: Fleet, formula: str | None, switches: list[Callable], seed: int) -> list[list[float]]:
    records = fleet.records(seed)
    with tempfile.TemporaryDirectory() as folder:
        if formula is None:
            records = records.assign(lat=40.1 + (records["lat"] > 41), lon=150.1)
        records.to_parquet(path := Path(folder) / "simulated.parquet")
        logbook = cpuestd.read_logbook(path)
    results = []
    for switch in switches:
        with switch():
            fit = cpuestd.glm(logbook, formula) if formula else cpuestd.rfp(logbook, min_comparisons=5, study=False)
        table = fit.index.table
        results.append(
            [((table["lower"] <= 1) & (table["upper"] >= 1)).mean(), np.log(table["upper"] / table["lower"]).mean()]
        )
    return results


def main(fleets: int) -> None:
    def mean(*design: Any) -> np.ndarray:
        return np.mean(Parallel(-1)(delayed(coverage_and_width)(*design, seed) for seed in range(fleets)), axis=0)

    print("| Design | Coverage |\n|---|--:|")
    for name, design in DESIGNS.items():
        print(f"| {name} | {mean(*design, [nullcontext])[0, 0]:.1%} |", flush=True)
    print("\n| Correction | Fleet | Coverage with it | Without | Width without |\n|---|---|--:|--:|--:|")
    for name, (where, fleet, formula, off) in CORRECTIONS.items():
        (covered, width), (without, other) = mean(fleet, formula, [nullcontext, off])
        print(f"| {name} | {where} | {covered:.1%} | {without:.1%} | {other / width - 1:+.0%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
