"""A regression index against an RFP index: vessel by vessel, and their difference in parts."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cpuestd.evaluation.attribution import PARTS, Attribution
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_NAMES = {
    "vessels": "Vessels",
    "season_and_area": "Season and area",
    "records_left_out": "Records left out",
    "averaging": "Averaging",
}
_MEANING = (
    "Vessels: the model's vessel effects in place of the GPFs. Season and area: these and any other terms of the "
    "model, for which RFP does not allow. Records left out: those that one method uses and the other does not. "
    "Averaging: the model's kind of mean in place of RFP's."
)


def attribution_section(attribution: Attribution) -> Section:
    glm, rfp = attribution.series
    summary = attribution.summary.assign(part=lambda table: table["part"].map(_NAMES))
    yearly = {"year": "Year", "difference": "Difference"} | _NAMES
    pieces: list[Piece] = [
        picture(
            partial(_parts_figure, attribution.parts),
            f"The log ratio of {glm} to {rfp}, and the parts that add up to it.",
            public=True,
        ),
        Text(_MEANING),
        table_view(
            summary, "The parts", {"part": "Part", "rms": "Root mean square", "share": "Of the difference"}, public=True
        ),
        table_view(attribution.parts, "The parts by year", yearly, folded=True, public=True),
    ]
    if np.isfinite(attribution.correlation):
        caption = f"GPFs of {rfp} against the vessel effects of {glm}, on the same scale. The line is 1:1."
        pieces += [
            picture(partial(_vessel_figure, attribution.vessels), caption),
            Text(f"The logs of GPFs and vessel effects have a correlation of {attribution.correlation:.2f}."),
        ]
    else:
        pieces.append(
            Text(f"{glm} does not distinguish between vessels, so the vessels' part is all of RFP's adjustment.")
        )
    return Section(f"Why {glm} and {rfp} differ", pieces)


@styled
def _parts_figure(parts: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 3.4))
    axes = figure.subplots()
    above, below = np.zeros(len(parts)), np.zeros(len(parts))
    for part, colour in zip(PARTS, COLOURS, strict=False):
        values = parts[part].to_numpy()
        axes.bar(parts["year"], values, 0.7, np.where(values > 0, above, below), color=colour, label=_NAMES[part])
        above, below = above + values.clip(0), below + values.clip(max=0)
    axes.scatter(parts["year"], parts["difference"], 24, "white", edgecolors="black", zorder=3, label="Difference")
    axes.axhline(0, color=GREY, linewidth=0.8)
    reach = 1.1 * max(above.max(), -below.min(), 0.01)
    axes.set(ylabel="Log ratio", ylim=(-reach, reach))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0)
    year_axis(axes)
    return figure


@styled
def _vessel_figure(vessels: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 4))
    axes = figure.subplots()
    for period, rows in vessels.groupby("period"):
        axes.scatter(rows["effect"], rows["gpf"], 12, alpha=0.7, lw=0, label=period, rasterized=len(vessels) > 2_000)
    values = vessels[["gpf", "effect"]].to_numpy()
    ends = (values.min() / 1.1, values.max() * 1.1)
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="Vessel effect", ylabel="GPF", aspect=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if ends[1] < 20 * ends[0] else (1,)))
        axis.set(major_formatter=FuncFormatter(lambda x, _: f"{x:g}"), minor_formatter=NullFormatter())
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), ncols=1 + vessels["period"].nunique() // 18)
    return figure
