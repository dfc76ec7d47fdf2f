"""Stock status: the quadrants of the Kobe plot."""

import pandas as pd

from assessment.model import Draws, Terms

QUADRANTS = ("green", "yellow", "orange", "red")


def kobe_shares(draws: Draws, terms: Terms) -> pd.DataFrame:
    """For each year, the share of draws in each quadrant, below the biomass of MSY, and above its fishing."""
    years = draws[terms.fishing_ratio].columns.intersection(draws[terms.biomass_ratio].columns)
    overfished, overfishing = draws[terms.biomass_ratio][years] < 1, draws[terms.fishing_ratio][years] > 1
    events = {
        "green": ~overfished & ~overfishing,
        "yellow": overfished & ~overfishing,
        "orange": ~overfished & overfishing,
        "red": overfished & overfishing,
        "overfished": overfished,
        "overfishing": overfishing,
    }
    known = draws[terms.biomass_ratio][years].notna() & draws[terms.fishing_ratio][years].notna()
    shares = {name: (event & known).sum() / known.sum() for name, event in events.items()}
    return pd.DataFrame(shares).rename_axis("year").reset_index()
