"""Stock status: the quadrants of the Kobe plot."""

import numpy as np
import pandas as pd

from assessment.interface.model import Draws, Terms

QUADRANTS = ("green", "yellow", "orange", "red")


def kobe_shares(draws: Draws, terms: Terms) -> pd.DataFrame:
    """For each year, the share of draws in each quadrant, below the biomass of MSY, and above its fishing."""
    years = draws[terms.fishing_ratio].columns.intersection(draws[terms.biomass_ratio].columns)
    biomass, fishing = (draws[name][years].to_numpy(float) for name in (terms.biomass_ratio, terms.fishing_ratio))
    overfished, overfishing, known = biomass < 1, fishing > 1, ~np.isnan(biomass) & ~np.isnan(fishing)
    events = {
        "green": ~overfished & ~overfishing,
        "yellow": overfished & ~overfishing,
        "orange": ~overfished & overfishing,
        "red": overfished & overfishing,
        "overfished": overfished,
        "overfishing": overfishing,
    }
    counts = np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    return pd.DataFrame(
        {"year": years} | {name: (event & known).sum(axis=0) / counts for name, event in events.items()}
    )
