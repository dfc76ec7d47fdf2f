"""The index beside its alternatives."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.evaluation.sensitivity import Sensitivity
from cpuestd.report.document import Section, Text, picture, table_view
from cpuestd.report.figures import COLOURS, panels, styled, year_axis
from cpuestd.report.figures.index import draw_line

_TITLES = {
    "family": "Family",
    "space": "Space",
    "vessels": "Vessels",
    "members": "Members",
    "targeting": "Targeting",
    "retrospective": "Last years left out",
    "creep": "Effort creep",
    "own": "Your own",
}


def sensitivity_section(sensitivity: Sensitivity) -> Section:
    table, name = sensitivity.table, sensitivity.spec.name
    headers = {"series": "Series"} if table["series"].nunique() > 1 else {}
    headers |= {"kind": "Choice", "alternative": "Alternative", "trend_share": "Trend a year"}
    headers |= {"trend_change_share": "Change in the trend", "recent_change_share": "Change in the last three years"}
    headers |= {"typical_change_share": "Change in a typical year"}
    headers |= {"refused": "Not fitted, because"} if table["refused"].any() else {}
    shown = table.rename(columns=lambda column: f"{column}_share" if table[column].dtype.kind == "f" else column)
    caption = f"{name} (black) and its alternatives, each scaled to it over the years that both have."
    caption += " Its series are averaged." * ("series" in headers)
    figure = [picture(partial(_figure, sensitivity.indices), caption, public=True)] if len(sensitivity.indices) else []
    view = table_view(
        shown.assign(kind=table["kind"].map(_TITLES)), f"How far each alternative is from {name}", headers, public=True
    )
    return Section("Sensitivity", [*figure, view, Text(sensitivity.conclusion)])


@styled
def _figure(indices: pd.DataFrame) -> Figure:
    kinds = indices.groupby("kind", sort=False)
    figure, every = panels(len(kinds), sharey=True)
    figure.set_figheight(figure.get_figheight() * (1.25 if len(kinds) > 2 else 1.6))
    base = indices.drop_duplicates(["series", "year"]).groupby("year", as_index=False)["base"].mean()
    for axes, (kind, table) in zip(every, kinds, strict=True):
        draw_line(axes, base, base["base"], color="black", linewidth=2, marker="")
        for place, (name, own) in enumerate(table.groupby("alternative", sort=False)):
            yearly, style = own.groupby("year", as_index=False)["index"].mean(), ("-", "--", ":")[place // 6 % 3]
            draw_line(axes, yearly, yearly["index"], color=COLOURS[place % 6], label=name, marker="", linestyle=style)
        axes.set_title(_TITLES[str(kind)])
        axes.legend(fontsize=7, ncols=2, loc="lower left", handlelength=1.2, columnspacing=0.8)
        year_axis(axes, 4)
    every[0].set(ylim=(0, None), ylabel="Index")
    return figure
