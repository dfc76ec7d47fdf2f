"""Other species, for the scenarios in which some of the fleet's days are aimed at them."""

import numpy as np
import pandas as pd

from cpuestd.spec.simulation import SimulationSpec

TARGET = "saury"
_CATCH_T = pd.DataFrame({"sardine": [1.0, 12.0], "mackerel": [0.6, 6.0], "squid": [1.5, 0.4]})
"""On a day that is aimed at saury, and on one that is not."""
_AIMED_ELSEWHERE = 0.25
"""Multiplies the catch of saury."""


def with_other_species(logbook: pd.DataFrame, spec: SimulationSpec) -> pd.DataFrame:
    """A row for each haul and species. A vessel keeps its tactic for ten days."""
    rng, year = np.random.default_rng([spec.seed, 1]), logbook["date"].dt.year
    spell = logbook.groupby(["vessel", year, logbook["date"].dt.day_of_year // 10]).ngroup().to_numpy()
    chance = 0.1 + 0.7 * (year - year.min()) / np.ptp(year) if spec.has("switching") else 0.4
    elsewhere = np.asarray(rng.random(spell.max() + 1)[spell] < chance)
    means = _CATCH_T.to_numpy()[elsewhere.astype(int)]
    others = pd.DataFrame(
        rng.gamma(2, means / 2) * (rng.random(means.shape) < 1 - np.exp(-means)), columns=_CATCH_T.columns
    )
    hauls = logbook.drop(columns="catch").assign(haul=np.arange(1, len(logbook) + 1))
    catches = others.assign(**{TARGET: logbook["catch"] * np.where(elsewhere, _AIMED_ELSEWHERE, 1)})
    rows = (
        hauls.join(catches)
        .melt(list(hauls), var_name="species", value_name="_catch")
        .rename(columns={"_catch": "catch"})
    )
    rows = rows[(rows["catch"] >= 0.005) | (rows["species"] == TARGET)].round({"catch": 3})
    return rows.sort_values("haul", kind="stable", ignore_index=True)
