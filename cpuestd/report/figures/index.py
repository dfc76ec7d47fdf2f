"""An index over the years, with its limits."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpuestd.report.figures import COLOURS, GREY, styled, year_axis
from data_schemas.index_file import Index
from data_schemas.seasons import decimal_years, start_of, year_label


def any_index_figure(index: Index) -> Figure:
    return index_figure(index) if len(index.split()) == 1 else series_figure(index.table, narrow=False)


@styled
def index_figure(index: Index) -> Figure:
    table = index.table
    figure = Figure()
    axes = figure.subplots()
    if differs_from_nominal(table):
        nominal = _scaled_nominal(table)
        draw_line(axes, table, nominal, color=GREY, linestyle="--", markerfacecolor="white", label="Nominal")
    draw_series(axes, table, COLOURS[0])
    finish_index_axes(axes, table)
    return figure


@styled
def series_figure(table: pd.DataFrame, *, narrow: bool) -> Figure:
    """Several series with their limits, for a wide page or for a phone's."""
    figure, groups = Figure(figsize=(3.6, 3.4) if narrow else (8.5, 3.8)), table.groupby("series", sort=False)
    axes = figure.subplots()
    for place, (_, own) in enumerate(groups):
        shift = (place - (len(groups) - 1) / 2) * min(0.1, 0.5 / len(groups))
        draw_series(axes, own.dropna(axis=1, how="all"), COLOURS[place % len(COLOURS)], shift)
    if len(table):
        finish_index_axes(axes, table)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2 if narrow else 4, borderaxespad=0, fontsize=8)
        year_axis(axes, 4 if narrow else 10)
    return figure


def _scaled_nominal(table: pd.DataFrame) -> pd.Series:
    return table["nominal"] / table["nominal"].mean() * table["index"][table["nominal"].notna()].mean()


def differs_from_nominal(table: pd.DataFrame) -> bool:
    return bool(((_scaled_nominal(table) / table["index"] - 1).abs() > 1e-5).any())


def draw_line(axes: Axes, table: pd.DataFrame, values: pd.Series, shift: float = 0, **style: object) -> None:
    """A line through the years that breaks where a year is missing. A year that stands alone always has a marker."""
    gaps = np.flatnonzero(np.diff(table["year"].to_numpy(float)) > 1) + 1
    x, y = (np.insert(np.asarray(v, dtype=float), gaps, np.nan) for v in (decimal_years(table) + shift, values))
    if style.get("marker") == "":
        neighbours = np.isfinite(np.pad(y, 1, constant_values=np.nan))
        if (is_alone := np.isfinite(y) & ~neighbours[:-2] & ~neighbours[2:]).any():
            style |= {"marker": "o", "markevery": is_alone}
    axes.plot(x, y, marker="o", markersize=4 if len(table) < 50 else 2, linewidth=1.3)[0].set(**style)


def draw_series(axes: Axes, table: pd.DataFrame, colour: str, shift: float = 0) -> None:
    axes.vlines(
        decimal_years(table) + shift,
        table["lower"],
        table["upper"],
        color=colour,
        alpha=0.45,
        linewidth=2.5 if len(table) < 50 else 1,
    )
    draw_line(axes, table, table["index"], shift, color=colour, label=table["series"].iloc[0].lstrip("_"))


def finish_index_axes(axes: Axes, table: pd.DataFrame) -> None:
    """A very wide interval runs off the top, rather than flatten the index."""
    axes.set(ylim=(0, min(axes.get_ylim()[1] * 1.05, 2.5 * table["index"].max())), ylabel="Index")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0)
    year_axis(axes)
    axes.figure.axes[-1].set_xlabel(year_label(start) if (start := start_of(table)) > 1 else "")
