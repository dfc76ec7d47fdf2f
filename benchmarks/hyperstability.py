"""How often the hyperstability check warns, on simulated fleets: python benchmarks/hyperstability.py [N]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import cpuestd
from cpuestd.diagnostics.concentration import concentration, gathering

SCENARIOS, SIZES = ("contraction", "baseline", "moving"), ((8, 24), (16, 30), (16, 110))


def warns(scenario: str, seed: int, years: int, vessels: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        fleet = cpuestd.simulate(scenario=scenario, seed=seed, years=years, vessels=vessels)
        fleet.logbook.to_parquet(path := Path(folder) / "simulated.parquet")
        return gathering(concentration(cpuestd.glm(cpuestd.read_logbook(path), cv="model").model))[0]


if __name__ == "__main__":
    print("| Years | Vessels |", *(f"`{name}` |" for name in SCENARIOS), "\n|--:|--:|--:|--:|--:|")
    for size in SIZES:
        seeds = range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 50))
        rates = (np.mean(Parallel(-1)(delayed(warns)(name, seed, *size) for seed in seeds)) for name in SCENARIOS)
        print(f"| {size[0]} | {size[1]} |", *(f"{rate:.0%} |" for rate in rates), flush=True)
