"""What describes the tactics: their catches, years and grounds."""

import pandas as pd

from cpuestd.prepare.confidentiality import too_few
from cpuestd.prepare.overview import map_cells
from cpuestd.prepare.targeting import Targeting

_CELLS_ACROSS = 25


def targeting_tables(targeting: Targeting, fewest_vessels: int) -> dict[str, pd.DataFrame]:
    """A tactic, year or cell with fewer than `fewest_vessels` is left out."""
    records, groups = targeting.before.records, targeting.groups
    codes, names = pd.factorize(groups, sort=True)
    shown = names[~too_few(records, codes, fewest_vessels)]
    years = pd.crosstab(records["year"], groups, normalize="index")[~too_few(records, records["year"], fewest_vessels)]
    cells = [
        map_cells(records, (groups == name).rename("record_share"), "mean", fewest_vessels, _CELLS_ACROSS).assign(
            tactic=name
        )
        for name in names
    ]
    corners = pd.concat(cells, ignore_index=True)
    centres = corners.assign(
        lat=corners["lat"] + corners["size"] / 2, lon=(corners["lon"] + corners["size"] / 2 + 180) % 360 - 180
    )
    tables = {
        "composition.csv": targeting.composition,
        "years.csv": years.stack().reset_index(name="record_share"),
        "cells.csv": centres,
    }
    return {name: table[table["tactic"].isin(shown)] for name, table in tables.items()} | {
        "choice.csv": targeting.choice
    }
