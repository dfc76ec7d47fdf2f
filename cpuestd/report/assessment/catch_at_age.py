"""What only the catch-at-age model reports: the fits to catch and compositions, sample sizes and catchability."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from assessment.models.age_structured.result import AgeStructuredFit
from cpuestd.report.assessment.age_structured import age_axis, catch_figure, objective_pieces, stock_pieces
from cpuestd.report.assessment.figures import panels
from cpuestd.report.assessment.tables import figures_view, with_figures
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, styled, year_axis

_SOURCE = {"source": "Of", "kind": "Kind", "mean_sample_size": "Mean sample size"}
_MULTIPLIERS = _SOURCE | {"samples": "Samples", "francis": "Francis", "mcallister_ianelli": "McAllister-Ianelli"}
_ROUNDS = {"round": "Round"} | _SOURCE | {"multiplier": "Next multiplier"}
_LARGEST_RESIDUAL = 6


def pieces(fit: AgeStructuredFit) -> list[Piece]:
    return [
        *stock_pieces(fit),
        picture(partial(catch_figure, fit.tables["fleet_catch.csv"]), "Reported catch (dots) and its fit."),
        *_compositions(fit),
        *_catchability(fit.tables["catchability.csv"]),
        *objective_pieces(fit),
    ]


def _compositions(fit: AgeStructuredFit) -> list[Piece]:
    compositions, sizes = fit.tables["compositions.csv"], fit.tables["sample_sizes.csv"]
    if compositions.empty:
        return []
    parts: list[Piece] = [Text("Age compositions", "heading")]
    for (source, kind), rows in compositions.groupby(["source", "kind"], sort=False):
        figure = partial(_composition_figure, rows, sizes[(sizes["source"] == source) & (sizes["kind"] == kind)])
        caption = (
            f"{source}, {kind}. Dots are observed, and lines fitted. Bubbles are Pearson residuals, blue where more "
            f"fish were seen than fitted; the largest is {rows['residual'].abs().max():.1f}."
        )
        parts.append(picture(figure, caption))
    parts += [
        table_view(
            fit.tables["sample_size_multipliers.csv"], "What the fit would multiply sample sizes by", _MULTIPLIERS
        ),
        Text('Near 1, the sample sizes suit the fit. reweight = "francis" applies the multipliers until they settle.'),
    ]
    if "reweighting.csv" in fit.tables:
        parts.append(table_view(fit.tables["reweighting.csv"], "Rounds of reweighting", _ROUNDS, folded=True))
    return parts


def _catchability(table: pd.DataFrame) -> list[Piece]:
    if table.empty:
        return []
    by_series = table.groupby("series", sort=False)["q"]
    if (by_series.nunique() > 1).any():
        return [picture(partial(_catchability_figure, table), "Catchability by year.")]
    return [figures_view(with_figures(by_series.first().rename_axis("Index").reset_index()), "Catchability")]


@styled
def _composition_figure(cells: pd.DataFrame, sizes: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 3.6 + 0.08 * min(cells["age"].nunique(), 25)))
    axes = figure.subplot_mosaic([["cells"] * 3, ["pooled", "mean", "size"]])
    _bubbles(axes["cells"], cells)
    axes["cells"].set_title(f"{cells['source'].iloc[0]}: {cells['kind'].iloc[0]} at age")
    pooled = cells.groupby("age")[["observed", "predicted"]].mean()
    axes["pooled"].plot(pooled["observed"], "o", color=COLOURS[0], markersize=3.5)
    axes["pooled"].plot(pooled["predicted"], color=COLOURS[1])
    axes["pooled"].set(title="Mean share at age", ylim=(0, None))
    age_axis(axes["pooled"])
    errors = 1.96 * sizes["mean_age_se"].fillna(0)
    axes["mean"].errorbar(sizes["year"], sizes["mean_age"], errors, fmt="o", markersize=2.5, linewidth=0.6)
    axes["mean"].plot(sizes["year"], sizes["predicted_mean_age"], color=COLOURS[1])
    axes["mean"].set(title="Mean age, with 95% limits")
    axes["size"].plot(sizes["year"], sizes["effective_size"], "o", color=COLOURS[0], markersize=2.5)
    axes["size"].plot(sizes["year"], sizes["sample_size"], color=COLOURS[1])
    axes["size"].set(title="Effective and input (line) size", yscale="log")
    for name in ("mean", "size"):
        year_axis(axes[name])
        axes[name].locator_params(axis="x", nbins=4)
    axes["size"].yaxis.set_major_formatter("{x:g}")
    axes["size"].tick_params(axis="y", which="minor", labelleft=False)
    return figure


def _bubbles(axes: Axes, cells: pd.DataFrame) -> None:
    residuals = cells["residual"].fillna(0)
    width = min(520 / (np.ptp(cells["year"]) + 1), 130 / cells["age"].nunique(), 18)
    areas = np.minimum(residuals.abs(), _LARGEST_RESIDUAL) / 3 * width**2
    colours = np.where(residuals > 0, COLOURS[0], COLOURS[1])
    axes.scatter(cells["year"], cells["age"], areas, colours, alpha=0.65, linewidths=0, rasterized=True)
    axes.set(ylabel="Age", ylim=(cells["age"].min() - 0.7, cells["age"].max() + 0.7))
    year_axis(axes)
    age_axis(axes, "y")


@styled
def _catchability_figure(table: pd.DataFrame) -> Figure:
    by_series = table.groupby("series", sort=False)
    figure, all_axes = panels(by_series.ngroups, 2, 1.9)
    for (series, rows), axes in zip(by_series, all_axes, strict=True):
        axes.plot(rows["year"], rows["q"], "o-", markersize=3)
        axes.set(title=str(series), ylim=(0, 1.1 * rows["q"].max()))
        year_axis(axes)
    return figure
