"""What the report adds for an index by relative fishing power."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.methods.fishing_power.levels import DEEPEST_LEVEL
from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, styled
from cpuestd.report.sections.fishing_power_study import study_pieces
from data_schemas.messages import Advice

_COVERAGE = {
    "year": "Year",
    "records": "Accepted records",
    "record_share": "Records standardized",
    "catch_share": "Catch standardized",
}


def fishing_power_pieces(result: RfpResult) -> list[Piece]:
    skipped = Text(Advice("The study of the method's settings is left out. Ask for it with ", {"study": True}, "."))
    return [*power_factor_pieces(result), *(study_pieces(result) if result.spec.study else [skipped])]


def power_factor_pieces(result: RfpResult) -> list[Piece]:
    factors = {name: name.capitalize() for name in result.gpf} | {"gpf": "GPF", "cv": "CV"}
    caption = f"Global power factors (GPFs), relative to vessel {result.standard_vessel}, in rising order."
    vessels: list[Piece] = [
        picture(partial(_gpf_figure, result.gpf), f"{caption} Bars reach one standard error."),
        table_view(result.gpf, "Each vessel's power factor", factors, folded=True),
    ]
    return [
        Text("Power factors", "heading"),
        *vessels,
        table_view(result.coverage, "What RFP could standardize", _COVERAGE),
    ]


@styled
def _gpf_figure(gpf: pd.DataFrame) -> Figure:
    """Within each period, vessels are spread from left to right by rank."""
    figure = Figure(figsize=(8.5, 3.4))
    axes = figure.subplots()
    place, periods = pd.factorize(gpf["period"])
    x = place + 0.8 * (gpf.groupby("period")["gpf"].rank(pct=True) - 0.5)
    margin, many, levels = 1 + gpf["cv"].fillna(0), len(gpf) > 2_000, gpf["level"].clip(upper=DEEPEST_LEVEL)
    axes.vlines(x, gpf["gpf"] / margin, gpf["gpf"] * margin, "#c5ccd4", linewidth=0.7, zorder=1, rasterized=many)
    for level in sorted(levels.unique(), reverse=True):
        chosen = levels == level
        deeper = " or more" if (gpf["level"][chosen] > level).any() else ""
        size, marker, label = (10, "o", f"Level {level}{deeper}") if level else (30, "D", "Standard vessel (level 0)")
        axes.scatter(
            x[chosen], gpf["gpf"][chosen], size, COLOURS[level - 1], marker=marker, label=label, rasterized=many
        )
    axes.set_xticks(range(len(periods)), periods, rotation=0 if len(periods) < 9 else 90)
    axes.set(ylabel="GPF", ylim=(0, 1.25 * gpf["gpf"].max()))
    axes.grid(axis="x", visible=False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, reverse=True)
    return figure
