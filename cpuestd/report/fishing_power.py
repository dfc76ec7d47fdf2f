"""What the report adds for an index by relative fishing power."""

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.fishing_power.standardize import RfpResult
from cpuestd.report.document import Piece, Text, table_view
from cpuestd.report.figures import COLOURS, picture, styled


def fishing_power_pieces(result: RfpResult) -> list[Piece]:
    coverage = {
        "year": "Year",
        "records": "Accepted records",
        "record_share": "Records standardized",
        "catch_share": "Catch standardized",
    }
    factors = {name: name.capitalize() for name in result.gpf} | {"gpf": "GPF"}
    caption = f"Global power factors (GPFs), relative to vessel {result.standard_vessel}, in rising order."
    return [
        Text("Power factors", "heading"),
        picture(_gpf_figure(result.gpf), caption),
        table_view(result.coverage, "What RFP could standardize", coverage),
        table_view(result.gpf, "Each vessel's power factor", factors, folded=True),
    ]


@styled
def _gpf_figure(gpf: pd.DataFrame) -> Figure:
    """Within each period, vessels are spread from left to right by rank."""
    figure = Figure(figsize=(8.5, 3.4))
    axes = figure.subplots()
    place, periods = pd.factorize(gpf["period"])
    x = place + 0.8 * (gpf.groupby("period")["gpf"].rank(pct=True) - 0.5)
    for level in sorted(gpf["level"].unique(), reverse=True):
        chosen = gpf["level"] == level
        label, marker = (f"Level {level}", "o") if level else ("Standard vessel", "D")
        axes.scatter(x[chosen], gpf["gpf"][chosen], 10 if level else 30, COLOURS[level - 1], marker=marker, label=label)
    axes.set_xticks(range(len(periods)), periods, rotation=0 if len(periods) < 9 else 90)
    axes.set(ylabel="GPF", ylim=(0, None))
    axes.grid(axis="x", visible=False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, reverse=True)
    return figure
