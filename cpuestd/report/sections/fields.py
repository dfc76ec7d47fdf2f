"""What the report adds for a model with fields."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpuestd.evaluation.diagnostics.checks import Diagnostics
from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.standardize import RegressionResult
from cpuestd.prepare.grid import unwrapped, western_edge
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, panels, styled, year_axis
from cpuestd.report.figures.index import draw_line
from cpuestd.report.figures.maps import frame_map
from data_schemas.seasons import decimal_years

_MOST_POINTS = 20_000
_MEANINGS = {
    "range_min_km": "As sdmTMB prints it",
    "range_max_km": "As sdmTMB prints it",
    "range": "The distance at which the correlation is 0.14",
    "angle": "Of the longest range, clockwise from north",
    "sd": "On the link's scale",
    "rho": "The correlation between time steps",
    "phi": "The family's dispersion or shape",
    "power": "The Tweedie power",
}


def field_pieces(result: RegressionResult) -> Iterator[Piece]:
    if result.fields is None or result.model.mesh is None:
        return
    yield Text("The fields", "heading")
    meaning = [
        next(text for key, text in _MEANINGS.items() if name.startswith(key)) for name in result.fields["parameter"]
    ]
    headers = {"part": "Part", "parameter": "Parameter", "estimate": "Estimate", "se": "SE", "meaning": "Meaning"}
    yield table_view(result.fields.assign(meaning=meaning), "Parameters", headers, public=True)
    if result.distribution is not None:
        caption = "The centre of gravity and the effective area occupied, with the model's 95% limits."
        yield picture(partial(_distribution_figure, result.distribution), caption, public=True)
    records = result.sample.records
    shown = records[["lat", "lon"]].iloc[:: len(records) // _MOST_POINTS + 1]
    yield picture(partial(_mesh_figure, result.model.mesh, shown), "The mesh, over the records.")


def field_diagnostics(tables: Diagnostics) -> Iterator[Piece]:
    if len(tables.blocked_cv):
        yield Text("The fields", "heading")
        headers = {"model": "Model", "deviance": "Held-out deviance", "explained_share": "Explained by the fields"}
        yield table_view(
            tables.blocked_cv,
            "Cross-validation: each year's blocks of space are held out in 5 folds",
            headers,
            public=True,
        )


@styled
def _mesh_figure(mesh: Mesh, shown: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 5))
    axes, vertices = figure.subplots(), mesh.projection.degrees(mesh.vertices)
    west = western_edge(shown["lon"])
    points = np.column_stack([unwrapped(vertices["lon"], west), vertices["lat"]])
    whole = mesh.triangles[np.ptp(points[mesh.triangles, 0], axis=1) < 180]
    axes.triplot(points[:, 0], points[:, 1], whole, color=GREY, linewidth=0.4, zorder=3)
    axes.scatter(unwrapped(shown["lon"], west), shown["lat"], 3, COLOURS[0], linewidths=0, rasterized=True, zorder=2.5)
    margin = 0.02 * np.ptp(points, axis=0)
    frame_map(axes, points.min(axis=0) - margin, points.max(axis=0) + margin)
    axes.grid(visible=False)
    return figure


@styled
def _distribution_figure(table: pd.DataFrame) -> Figure:
    figure, every = panels(3)
    in_km2 = table["occupied_km2"].notna().all()
    table = table.assign(lon=unwrapped(table["lon"], western_edge(table["lon"])))
    table = table.assign(area=table["occupied_km2"] / 1000 if in_km2 else 100 * table["occupied_share"])
    table = table.assign(area_se=table["area"] * table["occupied_se_log"])
    titles = {
        "lat": "Latitude, °N",
        "lon": "Longitude, °E",
        "area": "Area, 1,000 km²" if in_km2 else "Area, % of the grid",
    }
    for axes, (name, title) in zip(every, titles.items(), strict=True):
        for place, (series, own) in enumerate(table.groupby("series", sort=False)):
            colour, margin = COLOURS[place % len(COLOURS)], 1.96 * own[f"{name}_se"]
            axes.vlines(decimal_years(own), own[name] - margin, own[name] + margin, color=colour, alpha=0.45)
            draw_line(axes, own, own[name], color=colour, markersize=3, label=series)
        axes.set_title(title)
        axes.ticklabel_format(axis="y", useOffset=False)
        year_axis(axes, 4)
    if table["series"].nunique() > 1:
        figure.legend(*every[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
