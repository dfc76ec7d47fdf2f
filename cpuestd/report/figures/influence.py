"""Step, influence and CDI plots (Bentley et al. 2012)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpuestd.report.figures import COLOURS, GREY, label_levels, panels, styled, year_axis
from cpuestd.report.figures.index import draw_line

_MOST_LEVELS = 60
_MOST_NAMED = 45
_BUBBLE_AREA = 130
_SEPARATED = 8


@styled
def step_figure(steps: pd.DataFrame) -> Figure:
    """An index of several series or seasons is shown by its yearly mean."""
    yearly = (
        steps.groupby(["term", "year"], sort=False, as_index=False)["index"].mean().sort_values("year", kind="stable")
    )
    tables = [yearly[yearly["term"] == term] for term in steps["term"].unique()]
    figure, every = panels(len(tables), sharey=True)
    for place, (axes, table) in enumerate(zip(every, tables, strict=True)):
        if place:
            draw_line(axes, tables[place - 1], tables[place - 1]["index"], color=GREY, linestyle="--", marker="")
        draw_line(axes, table, table["index"], color=COLOURS[0], markersize=2.5)
        axes.set_title(("+ " if place else "") + table["term"].iloc[0])
        year_axis(axes, ticks=5)
    every[0].set(ylim=(0, None), ylabel="Index")
    return figure


@styled
def influence_figure(influence: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 3.2))
    axes = figure.subplots()
    axes.axhline(1, color=GREY, linewidth=0.8)
    for place, (term, own) in enumerate(influence.groupby("term", sort=False)):
        draw_line(axes, own, own["influence"], label=term, linestyle="--" if place >= len(COLOURS) else "-")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)
    axes.set_ylabel("Influence")
    year_axis(axes)
    return figure


@styled
def cdi_figure(effects: pd.DataFrame, spread: pd.DataFrame, influence: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 5.2))
    grid = figure.add_gridspec(2, 2, width_ratios=[4, 1], height_ratios=[2, 3])
    top = figure.add_subplot(grid[0, 0])
    middle = figure.add_subplot(grid[1, 0], sharex=top)
    right = figure.add_subplot(grid[1, 1], sharey=middle)
    x = _arrange(middle, effects[effects["part"] == effects["part"].iloc[-1]])
    _draw_effects(top, effects, x)
    columns = x.rank(method="first").mul(_MOST_LEVELS / len(x)).clip(1).apply(np.ceil)
    binned = x.groupby(columns).transform("mean") if len(x) > _MOST_LEVELS else x
    shares = spread.groupby(["year", spread["level"].map(binned)])["share"].sum().reset_index()
    area = (
        _BUBBLE_AREA
        * min(1, 20 / max(len(influence), 1), 30 / len(x.head(_MOST_LEVELS))) ** 2
        * shares["share"]
        / shares["share"].max()
    )
    middle.scatter(shares["level"], shares["year"], s=area, color=COLOURS[0], alpha=0.6, linewidths=0, rasterized=True)
    middle.locator_params(axis="y", integer=True)
    right.axvline(1, color=GREY, linewidth=0.8)
    right.plot(influence["influence"], influence["year"], marker="o", markersize=3, color=COLOURS[1])
    right.set(xlabel="Influence", xlim=(min(right.get_xlim()[0], 0.94), max(right.get_xlim()[1], 1.06)))
    right.locator_params(axis="x", nbins=3)
    right.tick_params(labelleft=False)
    top.tick_params(labelbottom=False)
    return figure


def _arrange(axes: Axes, effects: pd.DataFrame) -> pd.Series:
    """Each level's place on the axis: its value, or its order, or among many levels the order of its effect."""
    term = effects["term"].iloc[0]
    if "value" in effects and effects["value"].notna().all() and not effects["level"].str.contains(":").any():
        axes.set_xlabel(term)
        return effects.set_index("level")["value"].astype(float)
    many = len(effects) > _MOST_NAMED
    levels = (effects.sort_values("effect") if many else effects)["level"]
    axes.set_xlabel(f"{term}: {len(levels):,} levels in order of effect" if many else term)
    label_levels(axes, [] if many else list(levels))
    return pd.Series(np.arange(len(levels), dtype=float), index=levels)


def _draw_effects(axes: Axes, effects: pd.DataFrame, x: pd.Series) -> None:
    """A level with no catch, or no zeros, runs off the plot."""
    axes.axhline(0, color=GREY, linewidth=0.8)
    parts = list(effects.groupby("part", sort=False))[::-1]
    for colour, (part, own) in zip(COLOURS[::2], parts, strict=False):
        at = own["level"].map(x)
        axes.vlines(at, own["lower"], own["upper"], color=colour, alpha=0.45, rasterized=len(own) > 200)
        axes.plot(at, own["effect"], "o", markersize=3.5 if len(own) < 60 else 1.5, color=colour, label=part)
    shown = effects["effect"][(effects["effect"] - effects["effect"].median()).abs() < _SEPARATED]
    margin, (low, high) = 0.5 * np.ptp(shown) + 0.05, axes.get_ylim()
    axes.set(ylim=(max(low, shown.min() - margin), min(high, shown.max() + margin)), ylabel="Effect")
    if len(parts) > 1:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
