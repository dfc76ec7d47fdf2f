"""The recommended index on simulated fisheries: python benchmarks/recommended.py [study [SEEDS] | speed]

`study` gives its error, bias and coverage beside other models, and each check's hits and false alarms. `speed` gives
its cost beside one fit of the model that it chooses.
"""

import sys
import time

import numpy as np
import pandas as pd
from fisheries import FISHERIES, simulate
from joblib import Parallel, delayed

import cpuestd

USUAL = "year + month + vessel"
EXTRA = {"gear": " + rig", "saturation": " + log(effort)"}
"""What an analyst who knew the truth would add."""
CODES = ["unused-column", "contraction", "stock-shift", "effort-exponent", "variance-trend", "no-zeros"]


def models(name, fishery):
    """The recommended index, the released default, and the rivals of which the best is taken."""
    logbook = cpuestd.read_logbook(fishery.logbook, **fishery.settings)
    yield "auto", cpuestd.recommend(logbook)
    yield "default", cpuestd.glm(logbook)
    formula, delta = USUAL + EXTRA.get(name, ""), "delta-" if (logbook.records["catch"] == 0).any() else ""
    yield "gamma", cpuestd.glm(logbook, formula, family=f"{delta}gamma")
    if name in ("switch of target", "steady target"):
        yield "fields, no tactics", cpuestd.spatiotemporal(logbook, formula, family=f"{delta}gamma")
        logbook = cpuestd.read_logbook(fishery.logbook, **fishery.settings, targeting="cluster", targeting_by="trip")
        formula += " + tactic"
    for family in ("gamma", "lognormal"):
        yield f"{family} fields", cpuestd.spatiotemporal(logbook, formula, family=delta + family)


def looks(result):
    return cpuestd.diagnose(result).checks.query("verdict == 'look'")["check"].tolist()


def scores(name, seed):
    fishery, rows = simulate(name, seed), []
    for model, result in models(name, fishery):
        table = result.index.table.set_index("year")
        error = np.log(table["index"] / fishery.truth)
        warned = {message.code for message in result.messages if message.level == "warning"}
        row = {
            "fishery": name,
            "seed": seed,
            "model": model,
            "mse": error.var(ddof=0),
            "bias": np.polyfit(table.index - table.index[0], error, 1)[0],
            "covered": fishery.truth.between(table["lower"], table["upper"]).mean(),
            "any": bool(warned),
            "others": " ".join(sorted(warned - set(CODES))),
            "looks": looks(result) if model == "auto" and name == "plain" else [],
            "formula": f"{result.family}: {result.formula}",
        }
        rows.append(row | {code: code in warned for code in CODES})
    return rows


def study(seeds):
    jobs = (delayed(scores)(name, seed) for name in FISHERIES for seed in seeds)
    return pd.DataFrame([row for rows in Parallel(-1)(jobs) for row in rows])


def show_study(table):
    means = table.groupby(["fishery", "model"], sort=False).mean(numeric_only=True)
    errors = np.sqrt(means["mse"]).unstack()
    print(
        "| Fishery | Default GLM: error | Bias, % a year | Coverage | `auto`: error | Over the best | Bias | Coverage |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name in FISHERIES:
        default, auto, error = means.loc[name, "default"], means.loc[name, "auto"], errors.loc[name]
        print(
            f"| {name.capitalize()} | {error['default']:.3f} | {100 * default.bias:+z.1f} | {default.covered:.0%} "
            f"| {error['auto']:.3f} | {error['auto'] / error.drop('auto').min() - 1:+z.0%} | {100 * auto.bias:+z.1f} "
            f"| {auto.covered:.0%} |"
        )
    print("\nRuns with a warning, for the default GLM / for `auto`\n")
    print("| Fishery |", " | ".join(f"`{code}`" for code in CODES), "| Any |\n|---|" + "--:|" * (len(CODES) + 1))
    for name in FISHERIES:
        counts = table[table["fishery"] == name].groupby("model")[[*CODES, "any"]].sum()
        cells = (f"{counts.loc['default', code]} / {counts.loc['auto', code]}" for code in counts)
        print(f"| {name.capitalize()} |", " | ".join(cells), "|")
    print("\nVerdicts of 'look' on the plain fishery:", table["looks"].explode().value_counts().to_dict())


def speed():
    """Each is the best of three, in turn, in one process."""
    print("| Records | Vessels | Chosen model | `auto` over one fit of it |\n|--:|--:|---|--:|")
    for name, records, vessels, has_positions in (
        ("gear", 5_000, 30, True),
        ("gear", 5_000, 30, False),
        ("gear", 1_000_000, 700, True),
        ("gear", 1_000_000, 700, False),
    ):
        table = simulate(name, 1, records, vessels).logbook
        logbook = cpuestd.read_logbook(table if has_positions else table.drop(columns=["lat", "lon"]))
        settings = dict(cpuestd.recommend(logbook).settings)
        method, seconds = settings.pop("method"), np.zeros((3, 2))
        for turn, side in np.ndindex(seconds.shape):
            start = time.perf_counter()
            getattr(cpuestd, method)(logbook, **settings) if side else cpuestd.recommend(logbook)
            seconds[turn, side] = time.perf_counter() - start
        chosen = f"{method}, {settings['family']}: {settings['formula']}"
        print(f"| {records:,} | {vessels} | {chosen} | {np.divide(*seconds.min(axis=0)):.1f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["study"]:
        show_study(study(range(1, 1 + int(next(iter(sys.argv[2:]), 30)))))
    else:
        speed()
