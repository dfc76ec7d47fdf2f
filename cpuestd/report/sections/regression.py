"""What the report adds for a regression or survey index."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.methods.regression.selection import Selection
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.methods.survey import SurveyResult
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, styled, year_axis
from cpuestd.report.figures.index import draw_line
from cpuestd.report.figures.maps import yearly_maps
from cpuestd.report.sections.fields import field_pieces
from data_schemas.errors import counted

_FIT = {
    "part": "Part",
    "records": "Records",
    "edf": "Effective df",
    "deviance": "Deviance",
    "deviance_share": "Explained",
    "dispersion": "Dispersion",
    "shape": "Shape",
    "aic": "AIC",
}
_CANDIDATES = {
    "candidate": "No.",
    "family": "Family",
    "formula": "Formula",
    "deviance_share": "Explained",
    "delta_aic": "ΔAIC",
    "delta_bic": "ΔBIC",
    "mse": "MSE",
    "spearman": "Spearman",
    "largest_shift_share": "Largest shift of the index",
    "chosen": "Chosen",
}
_TIMES = {"year": "Year", "quarter": "Quarter", "month": "Month"}


def regression_pieces(result: RegressionResult) -> Iterator[Piece]:
    yield Text("The model", "heading")
    yield _fit_view(result)
    if result.unfished["unfished_share"].any():
        headers = {"series": "Series"} | _TIMES | {"unfished_share": "Share of the index"}
        yield table_view(result.unfished, "Share that comes from unfished cells", headers, folded=True, public=True)
    if result.surface is not None:
        yield picture(
            partial(yearly_maps, result.surface, "cpue", "CPUE"), "The predicted catch rate in each cell, by year."
        )
    yield from field_pieces(result)
    if result.members is not None and len(result.members):
        yield Text("Members", "heading")
        caption = (
            "The index that each member's residuals imply, beside the joint index. Their disagreement is in the CV."
        )
        caption = caption.removesuffix(
            " Their disagreement is in the CV." * ("disagreement" not in result.index.cv_method)
        )
        yield picture(partial(implied_figure, result.index.table, result.members, "member"), caption, public=True)
    if result.cross_check is not None:
        headers = _TIMES | {"index": "Index", "statsmodels": "By statsmodels", "difference": "Relative difference"}
        yield table_view(result.cross_check, "Cross-check in statsmodels", headers, folded=True, public=True)
    yield from _selection_pieces(result)


def model_pieces(result: RegressionResult) -> Iterator[Piece]:
    yield from (_fit_view(result), *_selection_pieces(result))


def _fit_view(result: RegressionResult) -> Piece:
    return table_view(result.fit.dropna(axis=1, how="all"), f"The fit of each part of {result.name}", _FIT, public=True)


def _selection_pieces(result: RegressionResult) -> Iterator[Piece]:
    if result.selection:
        table = result.selection.table
        yield Text("Model selection", "heading")
        yield table_view(
            table, f"Candidates, all fitted to the same {table['records'].iloc[0]:,} records", _CANDIDATES, public=True
        )
        count = table["unscored"].iloc[0] if "unscored" in table else 0
        unscored = f" Cross-validation could not score {counted(count, 'record')}." if count else ""
        yield Text(f"AIC and BIC take records as independent, so they favour large models.{unscored}")
        yield picture(
            partial(_candidates_figure, result.selection),
            "Each candidate's index. The chosen one is bold.",
            public=True,
        )


def survey_pieces(result: SurveyResult) -> Iterator[Piece]:
    headers = {
        "year": "Year",
        "stratum": "Stratum",
        "tows": "Tows",
        "area_km2": "km²",
        "biomass": "Biomass",
        "cv": "CV",
    }
    yield Text("Swept-area biomass", "heading")
    yield table_view(result.biomass, "By year, in the unit of the catch", headers, public=True)
    yield table_view(result.strata, "By stratum", headers, folded=True, public=True)


@styled
def implied_figure(index: pd.DataFrame, implied: pd.DataFrame, by: str) -> Figure:
    """Yearly means, for the twelve levels with the most records."""
    figure = Figure()
    axes = figure.subplots()
    largest = implied.groupby(by)["records"].sum().nlargest(12).index
    yearly = implied[implied[by].isin(largest)].groupby([by, "year"], as_index=False, sort=False)["index"].mean()
    for place, (level, own) in enumerate(yearly.groupby(by, sort=False)):
        colour, dashes = COLOURS[place % 6], "--" if place >= 6 else "-"
        draw_line(axes, own, own["index"], label=str(level), linewidth=1, markersize=3, color=colour, linestyle=dashes)
    whole = index.groupby("year", as_index=False)["index"].mean()
    draw_line(axes, whole, whole["index"], label="All", color="black", linewidth=2.4, marker="")
    axes.set(ylim=(0, None), ylabel="Index")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, borderaxespad=0)
    year_axis(axes)
    return figure


@styled
def _candidates_figure(selection: Selection) -> Figure:
    figure = Figure()
    axes = figure.subplots()
    chosen = selection.table.loc[selection.table["chosen"], "candidate"].item()
    yearly = selection.indices.groupby(["candidate", "year"], as_index=False)["index"].mean()
    for number, own in yearly.groupby("candidate"):
        draw_line(axes, own, own["index"], label=f"No. {number}", linewidth=2.8 if number == chosen else 1, marker="")
    axes.set(ylim=(0, None), ylabel="Index")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=8, borderaxespad=0)
    year_axis(axes)
    return figure
