"""How an index's CV was calculated, beside what independent records would give, and what neither can see."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpuestd.index.uncertainty.side_by_side import side_by_side
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis
from data_schemas.index_file import Index
from data_schemas.seasons import decimal_years

_HEADERS = {
    "year": "Year",
    "quarter": "Quarter",
    "month": "Month",
    "model_cv": "Model CV",
    "cv": "Clustered CV",
    "ratio": "Ratio",
}
_BLIND_SPOT = (
    "{} a change in catchability that lasts a whole year or longer, such as new gear or a year when the fish are "
    "hard to find: it looks like a change in abundance. Allow for it in the assessment, for example by "
    "adding to the CV when you export the index."
)


def cv_pieces(index: Index) -> list[Piece]:
    pieces: list[Piece] = [Text("How the CV was calculated", "heading"), Text(index.cv_method)]
    table = side_by_side(index)
    if table is None:
        return [*pieces, Text(_BLIND_SPOT.format("No CV from the logbook sees"))]
    caption = "The index's clustered CV, and the model's CV, which takes records as independent."
    series = {"series": "Series"} if table["series"].nunique() > 1 else {}
    return [
        *pieces,
        picture(partial(_cv_figure, table), caption, public=True),
        table_view(table, "Model and clustered CVs", series | _HEADERS, folded=True, public=True),
        Text(_BLIND_SPOT.format("Neither CV sees")),
    ]


@styled
def _cv_figure(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 2.6))
    axes = figure.subplots()
    time, size = np.asarray(decimal_years(table)), 22 if len(table) < 50 else 8
    axes.vlines(time, table["model_cv"], table["cv"], color="#c5ccd4", zorder=1)
    axes.scatter(time, table["cv"], size, COLOURS[0], label="Clustered")
    axes.scatter(time, table["model_cv"], size, "white", edgecolors=GREY, label="Model")
    axes.set(ylabel="CV", ylim=(0, None))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    year_axis(axes)
    return figure
