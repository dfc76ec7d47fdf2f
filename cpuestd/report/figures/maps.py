"""Maps centred on the data, and whole across 180°."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from scipy.spatial import KDTree
from shapely.plotting import patch_from_polygon

from cpuestd.prepare.grid import unwrapped, western_edge
from cpuestd.report.figures import COLOURS, GREY, styled
from data_schemas.area.boundary import joined
from data_schemas.coast import land

_MOST_NAMES, _MOST_LABELS = 6, 60
_MOST_POINTS = 20_000
_PIXELS = 250
_LAND, _COAST = "#e7e2d6", "#6f6a5e"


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


@styled
def yearly_maps(surface: pd.DataFrame, column: str, label: str, colours: str = "viridis") -> Figure:
    """At most 20 years, evenly spread. Each pixel shows the nearest cell."""
    years = surface["year"].unique()
    years = years[np.unique(np.linspace(0, len(years) - 1, 20).round().astype(int))]
    surface = surface.assign(lon=unwrapped(surface["lon"], western_edge(surface["lon"])))
    points = (places := surface[["lon", "lat"]].drop_duplicates()).to_numpy(float)
    spacing = float(np.quantile(KDTree(points).query(points, 2)[0][:, 1].clip(0.001, 10), 0.8))
    low, high = points.min(axis=0) - spacing, points.max(axis=0) + spacing
    tall = (high - low)[1] / (high - low)[0] / max(np.cos(np.radians((low + high)[1] / 2)), 0.25)
    columns = min(len(years), 7 if tall > 1.3 else 4)
    rows, width = -(-len(years) // columns), 7.2 / max(columns, 3)
    figure = Figure(figsize=(8.5, 0.5 + rows * (min(width * tall, 3) + 0.3)), layout="compressed")
    every = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    least, most, is_share = surface[column].quantile(0.02), surface[column].max(), "share" in column
    norm = Normalize(0, 1) if is_share else LogNorm(max(least, most / 1000), most)
    pixels = np.meshgrid(*(np.linspace(first, last, _PIXELS) for first, last in zip(low, high, strict=True)))
    nearest = KDTree(points).query(np.stack(pixels, axis=-1), p=np.inf, distance_upper_bound=0.9 * spacing)[1]
    extent = (low[0], high[0], low[1], high[1])
    for axes, year in zip(every, years, strict=False):
        values = places.merge(surface[surface["year"] == year], "left")[column]
        image = axes.imshow(np.r_[values, np.nan][nearest], colours, norm, origin="lower", extent=extent, zorder=2)
        frame_map(axes, low, high)
        axes.set_title(str(year), fontsize=9)
        axes.locator_params(nbins=2)
        axes.tick_params(labelsize=7)
    for spare in every[len(years) :]:
        spare.remove()
    bar = figure.colorbar(
        image, ax=every[: len(years)], label=label, shrink=0.6, format=FuncFormatter(lambda v, _: f"{v:g}")
    )
    if not is_share:
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1.0, 2.0, 5.0)), minor_formatter=NullFormatter())
    return figure


def frame_map(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    """Show from the south-west corner `low` to `high`, with a degree of each kind at its true length."""
    axes.set(xlim=(low[0], high[0]), ylim=(max(low[1], -90), min(high[1], 90)))
    _draw_land(axes, low, high)
    axes.set_aspect(1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.25))
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10] if high[0] - low[0] > 80 else [1, 2, 5, 10]))
    axes.spines[:].set_visible(True)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "WE")))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda lat, _: _degrees(lat, "SN")))


def _draw_land(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    """Land lies under the data, so that a position on it can be seen, and the coast over them."""
    pieces = shapely.get_parts(land(*(low - 1), *(high + 1)).simplify((high - low).max() / 2000))
    pieces = pieces[shapely.area(pieces) > 0]
    if len(pieces):
        shape = shapely.orient_polygons(shapely.MultiPolygon(list(pieces)))
        axes.add_artist(patch_from_polygon(shape, facecolor=_LAND, linewidth=0, zorder=0.9, rasterized=True))
        axes.add_artist(
            patch_from_polygon(shape, fill=False, edgecolor=_COAST, linewidth=0.4, zorder=2.1, rasterized=True)
        )


@styled
def area_map(shape: shapely.Geometry, subareas: Mapping[str, shapely.Geometry]) -> Figure:
    """Many sub-areas are numbered, in their order, as their names would collide."""
    figure, axes = _framed(shape)
    for number, (name, subarea) in enumerate(subareas.items(), 1):
        pieces = draw_boundary(axes, subarea, GREY, shade=0, width=0.5)
        if len(pieces) and len(subareas) <= _MOST_LABELS:
            in_view = shapely.clip_by_rect(pieces, axes.get_xlim()[0], -90, axes.get_xlim()[1], 90)
            spot = in_view[shapely.area(in_view).argmax()].point_on_surface()
            label = name if len(subareas) <= _MOST_NAMES else str(number)
            axes.text(spot.x, spot.y, label, ha="center", va="center", size=8, clip_on=True, zorder=4)
    draw_boundary(axes, shape, shade=0.12)
    return figure


@styled
def change_map(
    first: shapely.Geometry, only_first: shapely.Geometry, only_second: shapely.Geometry, changed: pd.DataFrame | None
) -> Figure:
    figure, axes = _framed(first | only_second)
    parts = {
        "In both": (first - only_first, GREY, 0.15),
        "Only in the first": (only_first, COLOURS[0], 0.6),
        "Only in the second": (only_second, COLOURS[1], 0.6),
    }
    for label, (shape, colour, shade) in parts.items():
        draw_boundary(axes, shape, colour, shade=shade, width=0.6)
        axes.fill([], [], color=colour, alpha=shade, label=label)
    if changed is not None and len(changed):
        shown = changed.iloc[:: 1 + len(changed) // _MOST_POINTS]
        west = axes.get_xlim()[0]
        lon = (shown["lon"] - west) % 360 + west
        axes.scatter(lon, shown["lat"], 2, "black", linewidths=0, zorder=4, rasterized=True, label="Changes sides")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, markerscale=3)
    return figure


def draw_boundary(
    axes: Axes, boundary: shapely.Geometry, colour: str = "#b3261e", *, shade: float = 0.06, width: float = 1.1
) -> np.ndarray:
    """Returns the polygons that were drawn."""
    west, east = axes.get_xlim()
    view = shapely.box(west - 5, -95, east + 5, 95)
    pieces = shapely.get_parts(joined(boundary).simplify((east - west) / 3000) & view)
    pieces = pieces[shapely.area(pieces) > 0]
    for polygon in map(shapely.orient_polygons, pieces):
        axes.add_artist(patch_from_polygon(polygon, facecolor=colour, alpha=shade, linewidth=0, zorder=1))
        axes.add_artist(patch_from_polygon(polygon, fill=False, edgecolor=colour, linewidth=width, zorder=3))
    return pieces


def _framed(shape: shapely.Geometry) -> tuple[Figure, Axes]:
    lon, lat = shapely.get_coordinates(shapely.segmentize(shape, 0.5)).T
    lon = unwrapped(lon, western_edge(lon))
    low, high = np.array([lon.min(), lat.min()]), np.array([lon.max(), lat.max()])
    margin = 0.05 * (high - low) * np.array([high[0] - low[0] < 330, 1])
    figure = Figure(figsize=(8.5, 5))
    axes = figure.subplots()
    frame_map(axes, low - margin, high + margin)
    return figure, axes


def _degrees(value: float, sides: str) -> str:
    value = round(value, 6)
    return f"{abs(value):g}°{'' if value % 180 == 0 else sides[int(value > 0)]}"
