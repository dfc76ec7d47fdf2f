"""Each tactic's catch, where it was used, and its share by year."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.targeting.tables import targeting_tables
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.figures import COLOURS, label_levels, styled, year_axis
from cpuestd.report.figures.index import draw_line
from cpuestd.report.figures.maps import yearly_maps

_MOST_SPECIES = 15
_CHOICE = {
    "cluster": "The gap statistic of each number of clusters",
    "pca": "The principal components",
    "stephens-maccall": "Coefficients of each species' presence in the logit of the target's",
}


def targeting_section(logbook: Logbook) -> Section:
    if (targeting := logbook.targeting) is None:
        return Section("Targeting", [])
    tables = targeting_tables(targeting, logbook.audience.fewest)
    pieces: list[Piece] = [*map(Text, targeting.notes), *(Text(text, "warning") for text in targeting.warnings)]
    caption = "Each species' share of a tactic's catch, and each tactic's share of a year's records."
    if len(tables["years.csv"]):
        pieces.append(
            picture(partial(_tactics_figure, tables["composition.csv"], tables["years.csv"]), caption, public=True)
        )
    if len(cells := tables["cells.csv"]):
        maps = partial(
            yearly_maps, cells.rename(columns={"tactic": "year"}), "record_share", "Share of records", "YlGnBu"
        )
        pieces.append(picture(maps, "Each tactic's share of the records in a cell.", public=True))
    if len(targeting.choice):
        headers = {name: name.replace("_", " ").capitalize() for name in targeting.choice}
        pieces.append(table_view(targeting.choice, _CHOICE[targeting.model.method], headers, folded=True, public=True))
    return Section("Targeting", pieces)


@styled
def _tactics_figure(composition: pd.DataFrame, years: pd.DataFrame) -> Figure:
    figure = Figure()
    left, right = figure.subplots(1, 2)
    shares = composition.pivot_table("catch_share", "species", "tactic")
    shares = shares.loc[shares.max(axis=1).nlargest(_MOST_SPECIES).index]
    width = 0.8 / len(shares.columns)
    for place, tactic in enumerate(shares):
        colour, own = COLOURS[place % len(COLOURS)], years[years["tactic"] == tactic]
        left.bar(
            np.arange(len(shares)) - 0.4 + width * (place + 0.5), shares[tactic], width, color=colour, label=tactic
        )
        draw_line(right, own, own["record_share"], color=colour)
    label_levels(left, list(shares.index))
    year_axis(right, 6)
    for axes, label in ((left, "Share of the catch"), (right, "Share of the records")):
        axes.set(ylim=(0, None), ylabel=label)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside upper center", ncols=6)
    return figure
