"""Figures of residuals, and of where the records lie."""

import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from scipy.special import ndtri

from cpuestd.report.figures import COLOURS, GREY, label_levels, panels, styled, year_axis
from cpuestd.report.figures.index import draw_line
from cpuestd.report.figures.maps import cell_map


@styled
def residual_figure(qq: pd.DataFrame, classes: pd.DataFrame) -> Figure:
    groups = list(classes.groupby("term", sort=False))
    figure, (first, *rest) = panels(len(groups) + 1)
    first.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    first.plot(qq["normal"], qq["residual"], color=COLOURS[0])
    first.set(title="Q-Q", xlabel="Normal quantile", ylabel="Residual")
    for axes, (term, own) in zip(rest, groups, strict=True):
        numbers = pd.to_numeric(own["level"], errors="coerce")
        numeric = numbers.notna().all() and "vessel" not in str(term)
        x = numbers if numeric else np.arange(len(own))
        for height in ndtri([0.25, 0.5, 0.75]):
            axes.axhline(height, color=GREY, linewidth=0.8)
        axes.vlines(x, own["q25"], own["q75"], color=COLOURS[0], alpha=0.5, rasterized=len(own) > 200)
        axes.plot(x, own["median"], "o", markersize=2.5 if len(own) < 60 else 1, color=COLOURS[0])
        axes.set(title=str(term), ylim=(-2, 2))
        axes.grid(visible=False)
        if numeric:
            axes.locator_params(axis="x", nbins=5, integer=bool((numbers % 1 == 0).all()))
        else:
            label_levels(axes, list(own["level"]) if len(own) <= 12 else [])
    return figure


@styled
def signed_map(cells: pd.DataFrame, column: str, label: str) -> Figure:
    reach = float(cells[column].abs().quantile(0.97)) or 1.0
    figure, axes, squares = cell_map(cells, column, CenteredNorm(halfrange=reach), "RdBu_r")
    figure.colorbar(squares, ax=axes, label=label, shrink=0.8, extend="both")
    figure.set_size_inches(8.5, 4)
    figure.set_layout_engine("compressed")
    return figure


@styled
def spatial_figure(correlogram: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 2.3))
    axes = figure.subplots()
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(correlogram["km"], correlogram["moran"], marker="o", markersize=4)
    axes.set(xlabel="Distance (km)", ylabel="Moran's I", xlim=(0, None))
    return figure


@styled
def coverage_figure(coverage: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 3.6))
    groups = list(coverage.groupby("term", sort=False))
    every, norm = (
        figure.subplots(1, len(groups), sharey=True, squeeze=False)[0],
        LogNorm(1, coverage["records"].max() + 1),
    )
    for axes, (term, own) in zip(every, groups, strict=True):
        counts = own.pivot_table("records", "year", "level")
        counts = counts.reindex(range(counts.index.min(), counts.index.max() + 1))
        counts = counts[sorted(counts, key=lambda level: (len(level) if level.isdigit() else 99, level))]
        edges = np.append(counts.index, counts.index[-1] + 1) - 0.5
        mesh = axes.pcolormesh(
            np.arange(counts.shape[1] + 1) - 0.5, edges, counts, norm=norm, cmap="YlGnBu", rasterized=True
        )
        label_levels(axes, list(counts) if counts.shape[1] <= 30 else [])
        axes.locator_params(axis="y", integer=True)
        axes.set_xlabel(str(term))
        axes.grid(visible=False)
    bar = figure.colorbar(mesh, ax=every, label="Records", format=FuncFormatter(lambda value, _: f"{value:,.0f}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure


@styled
def concentration_figure(table: pd.DataFrame) -> Figure:
    table = table.assign(area=table["area_km2"].fillna(1000 * table["cells"]) / 1000)
    area = "Area fished, 1,000 km²" if table["area_km2"].notna().all() else "Areas fished"
    titles = {"index": "Index", "area": area, "gini": "Gini index of effort", "gulland": "Gulland's index"}
    figure, every = panels(len(titles))
    for axes, (name, title) in zip(every, titles.items(), strict=True):
        draw_line(axes, table, table[name])
        axes.set(title=title, ylim=(None if name == "gulland" else 0, None))
        year_axis(axes, 6)
    return figure
