"""What the report adds for a regression or survey index."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from cpuestd.regression.selection import Selection
from cpuestd.regression.standardize import RegressionResult
from cpuestd.report.document import Piece, Text, table_view
from cpuestd.report.figures import picture, styled, year_axis
from cpuestd.report.index import draw_line
from cpuestd.survey import SurveyResult

_FIT = {
    "part": "Part",
    "records": "Records",
    "edf": "Effective df",
    "deviance": "Deviance",
    "deviance_share": "Explained",
    "dispersion": "Dispersion",
    "shape": "Power or θ",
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
    yield table_view(result.fit.dropna(axis=1, how="all"), "Fit of each part", _FIT)
    if result.unfished["unfished_share"].any():
        headers = {"series": "Series"} | _TIMES | {"unfished_share": "Share of the index"}
        yield table_view(result.unfished, "Share that comes from unfished cells", headers, folded=True)
    if result.selection:
        table = result.selection.table
        yield Text("Model selection", "heading")
        yield table_view(table, f"Candidates, all fitted to the same {table['records'].iloc[0]:,} records", _CANDIDATES)
        unscored = f" Cross-validation could not score {table['unscored'].iloc[0]:,} records." if "mse" in table else ""
        yield Text(f"AIC and BIC take records as independent, so they favour large models.{unscored}")
        yield picture(_candidates_figure(result.selection), "Each candidate's index. The chosen one is bold.")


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
    yield table_view(result.biomass, "By year, in the unit of the catch", headers)
    yield table_view(result.strata, "By stratum", headers, folded=True)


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
