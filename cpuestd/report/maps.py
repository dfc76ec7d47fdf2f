"""Maps centred on the data, and whole across 180°."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from shapely.affinity import translate
from shapely.plotting import patch_from_polygon

from cpuestd.prepare.grid import unwrapped, western_edge
from cpuestd.report.figures import styled


@styled
def effort_map(cells: pd.DataFrame, boundary: shapely.Geometry | None) -> Figure:
    """`cells` has each cell's south-west `lat` and `lon`, its `size` and its `effort`."""
    figure, axes, squares = cell_map(cells, "effort", LogNorm(), "YlGnBu")
    bar = figure.colorbar(squares, ax=axes, label="Effort", shrink=0.8, format=FuncFormatter(lambda v, _: f"{v:,.12g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1.0, 3.0)))
    if boundary is not None:
        draw_boundary(axes, boundary)
    return figure


def cell_map(cells: pd.DataFrame, column: str, norm: Normalize, colours: str) -> tuple[Figure, Axes, PolyCollection]:
    size = cells["size"].iloc[0]
    lon = unwrapped(cells["lon"] + size / 2, western_edge(cells["lon"] + size / 2)) - size / 2
    corners = np.column_stack([lon, cells["lat"]])[:, None, :] + size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    squares = PolyCollection(
        list(corners),
        array=cells[column].to_numpy(),
        norm=norm,
        cmap=colours,
        rasterized=True,
        zorder=2,
        antialiased=False,
    )
    figure = Figure(figsize=(8.5, 5))
    axes = figure.subplots()
    axes.add_collection(squares)
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    margin = np.minimum(0.15 * (high - low).max() + 0.5, 8)
    frame_map(axes, low - margin, high + margin)
    return figure, axes, squares


def frame_map(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    """Show from the south-west corner `low` to `high`, with a degree of each kind at its true length."""
    axes.set(xlim=(low[0], high[0]), ylim=(max(low[1], -90), min(high[1], 90)))
    axes.set_aspect(1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.25))
    axes.spines[:].set_visible(True)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "WE")))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda lat, _: _degrees(lat, "SN")))


def draw_boundary(axes: Axes, boundary: shapely.Geometry, colour: str = "#b3261e") -> None:
    """Copies a turn apart are joined first, so the cut at 180° is not drawn as a border."""
    joined = shapely.union_all([translate(boundary, shift) for shift in (-360, 0, 360)])
    west, east = axes.get_xlim()
    joined = shapely.clip_by_rect(joined.simplify((east - west) / 3000), west - 5, -95, east + 5, 95)
    for polygon in shapely.get_parts(joined):
        axes.add_artist(patch_from_polygon(polygon, facecolor=colour, alpha=0.06, linewidth=0, zorder=1))
        axes.add_artist(patch_from_polygon(polygon, fill=False, edgecolor=colour, linewidth=1.1, zorder=3))


def _degrees(value: float, sides: str) -> str:
    value = round(value, 6)
    return f"{abs(value):g}°{'' if value % 180 == 0 else sides[int(value > 0)]}"
