"""The section that sets indices side by side."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from cpuestd.evaluation.comparison import ComparisonTables
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled
from cpuestd.report.figures.index import draw_line, draw_series, finish_index_axes
from data_schemas.seasons import decimal_years

_PAIR = {"series": "Series", "reference": "Against"}
_AGREEMENT = _PAIR | {
    "years": "Years",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "mse": "MSE",
    "trend_difference": "Trend difference",
    "trend_difference_se": "Its SE",
    "disagreeing_years": "Years that disagree",
}
_YEARLY = _PAIR | {
    "year": "Year",
    "quarter": "Quarter",
    "month": "Month",
    "index": "Index",
    "reference_index": "Reference",
    "ratio": "Ratio",
    "z": "z",
    "disagree": "Disagree",
}


def comparison_section(comparison: ComparisonTables) -> Section:
    reference = comparison.indices[0].series
    caption = (
        "Above: each index over its mean in the common years, with 95% limits. "
        f"Below: its ratio to {reference}; a ring marks a year where the two disagree beyond their CVs."
    )
    pieces: list[Piece] = [
        picture(partial(comparison_figure, comparison), caption, public=True),
        table_view(comparison.agreement, "Agreement of each pair", _AGREEMENT, public=True),
        Text(
            "A trend is the slope of the log index, so 0.01 is about 1% a year. Two indices disagree in a year "
            "when its log ratio is over 1.96 standard errors from the mean log ratio, in which precise years count "
            "most. Their errors are taken as independent; "
            "indices from one logbook share theirs, so the test finds only large differences."
        ),
        *(Text(note) for note in comparison.notes),
        table_view(comparison.yearly, "Ratios by year", _YEARLY, folded=len(comparison.yearly) > 25, public=True),
    ]
    return Section("Comparison", pieces)


def cv_section(comparison: ComparisonTables) -> Section:
    """For indices that come from files, and so have no section of their own."""
    pieces: list[Piece] = []
    for index in comparison.indices:
        pieces += [Text(index.series, "heading"), *map(Text, index.notes), Text(index.cv_method)]
        pieces += [Text(warning, "warning") for warning in index.warnings]
    return Section("How each CV was calculated", pieces)


@styled
def comparison_figure(comparison: ComparisonTables) -> Figure:
    figure = Figure(figsize=(8.5, 5.4))
    above, below = figure.subplots(2, sharex=True, height_ratios=[5, 2])
    names = comparison.rescaled["series"].unique()
    yearly = comparison.yearly[comparison.yearly["reference"] == names[0]]
    shifts = (np.arange(len(names)) - (len(names) - 1) / 2) * min(0.1, 0.5 / len(names))
    shifts *= len(comparison.indices[0].time_columns) == 1
    for place, (name, shift) in enumerate(zip(names, shifts, strict=True)):
        colour = COLOURS[place % len(COLOURS)]
        draw_series(above, comparison.rescaled[comparison.rescaled["series"] == name], colour, shift)
        ratios = yearly[yearly["series"] == name]
        if len(ratios):
            draw_line(below, ratios, ratios["ratio"], color=colour)
            apart = ratios[ratios["disagree"].fillna(False)]
            below.scatter(decimal_years(apart), apart["ratio"], s=90, facecolors="none", edgecolors=colour)
    below.axhline(1, color=GREY, linewidth=0.8)
    below.set(ylabel=f"Ratio to {names[0]}", ymargin=0.2)
    finish_index_axes(above, comparison.rescaled)
    return figure
