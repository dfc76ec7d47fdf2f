"""Each kind of smooth and family beside mgcv, on a simulated logbook: python benchmarks/against_mgcv.py"""

import io
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from harness import HERE

import cpuestd

FAMILIES = {
    "lognormal": ("log(rate) ~", "gaussian()"),
    "gamma": ("rate ~", "Gamma(log)"),
    "tweedie": ("rate ~", "tw()"),
    "poisson": ("catch ~ offset(log(effort)) +", "poisson()"),
    "negbin": ("catch ~ offset(log(effort)) +", "nb()"),
}
MODELS = [
    ("gamma", "vessel + s(sst, bs='cr') + te(lon, lat)"),
    ("lognormal", "s(vessel, bs='re') + s(month, bs='cc', k=6) + area + s(sst, by=area)"),
    ("lognormal", "s(sst) + s(lat) + ti(sst, lat)"),
    ("lognormal", "s(lon, lat) + s(sst, bs='ts')"),
    ("tweedie", "te(sst, lat, k=c(4, 6))"),
    ("poisson", "s(sst) + s(lon)"),
    ("negbin", "s(vessel, bs='re') + s(lon, lat)"),
]


def main(folder: Path) -> None:
    fleet = cpuestd.simulate(years=6, vessels=16, scenario="moving+zeros").logbook
    dates = fleet.pop("date").dt
    fleet = fleet.assign(year=dates.year, month=dates.month, catch=fleet["catch"].round())
    print("| Family | Terms beside `year` | Index | `se_log` |\n|---|---|---|---|")
    for family, terms in MODELS:
        path, (response, their_family) = folder / "logbook.csv", FAMILIES[family]
        fleet[fleet["catch"] >= (family in ("lognormal", "gamma"))].to_csv(path, index=False)
        ours = cpuestd.gam(cpuestd.read_logbook(path), f"year + {terms}", family=family, cv="model").index.table
        command = ["Rscript", HERE / "against_mgcv.R", path, f"{response} year + {terms}", their_family]
        theirs = pd.read_csv(io.BytesIO(subprocess.check_output(command)))
        apart = ((ours[name] / theirs[name] - 1).abs().max() for name in ("index", "se_log"))
        print(f"| {family} | `{terms}` | {' | '.join(f'{value:.0e}' for value in apart)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
