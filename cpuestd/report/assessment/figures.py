"""The figures that every assessment model shares."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from assessment.running.runs import Run
from assessment.running.status import QUADRANTS
from cpuestd.report.assessment.tables import percent, uncertain
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_QUADRANT_COLOURS = {"green": "#bfe3b4", "yellow": "#fbf1a9", "orange": "#fbd09a", "red": "#f2a7a2"}
_CLOUD = 1500
_ALARM = "#b3261e"
_NAMED = 9
"""More runs than this get no legend."""


def panels(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(8.5, height * rows + 0.3))
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def draw_band(axes: Axes, rows: pd.DataFrame, colour: Any, label: str | None = None, *, band: bool = True) -> None:
    axes.plot(rows["year"], rows["estimate"], color=colour, label=label, linewidth=1.4)
    if band:
        axes.fill_between(rows["year"], rows["lower"], rows["upper"], color=colour, alpha=0.15, linewidth=0)


def rows_of(table: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return table[table["quantity"] == quantity]


def _stamped(figure: Figure, run: Run) -> Figure:
    """In the picture itself, so that the caution goes wherever it is pasted."""
    if run.caution:
        figure.suptitle(run.caution, color=_ALARM, fontweight="bold")
    return figure


def _main_quantities(run: Run) -> list[str]:
    terms = run.fit.terms
    return [terms.biomass, terms.fishing, terms.biomass_ratio, terms.fishing_ratio]


def _finish(axes: Axes, run: Run, quantity: str, medians: pd.Series | None = None) -> None:
    """Limits that run far above every estimate are cut off."""
    terms, unit = run.fit.terms, run.scenario.spec.unit
    if quantity in (terms.biomass_ratio, terms.fishing_ratio):
        axes.axhline(1, color=GREY, linestyle="--", linewidth=0.9)
    top = axes.get_ylim()[1]
    if medians is not None and 0 < medians.max() < math.inf:
        top = min(top, max(3 * medians.max(), 1.1 * (quantity != terms.fishing)))
    axes.set(title=terms.label(quantity) + (f" ({unit})" if unit and quantity == terms.biomass else ""), ylim=(0, top))
    year_axis(axes)


def legend_below(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        rows = math.ceil(len(labels) / max(int(14 * figure.get_figwidth()) // (max(map(len, labels)) + 8), 1))
        figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows))


def _shades(count: int) -> np.ndarray:
    return colormaps["viridis"](np.linspace(0, 0.88, count))


@styled
def trajectory_figure(run: Run) -> Figure:
    fit, unit = run.fit, run.scenario.spec.unit
    more = [name for name in ("recruitment", "depletion") if len(rows_of(fit.trajectory, name))][:1]
    quantities = _main_quantities(run) + more
    figure, all_axes = panels(len(quantities) + 1, 2, 2.3)
    for axes, quantity in zip(all_axes, quantities, strict=False):
        draw_band(axes, rows := rows_of(fit.trajectory, quantity), COLOURS[0])
        _finish(axes, run, quantity, rows["estimate"])
    all_axes[-1].bar(fit.catch.index, fit.catch, color="#9db4c6")
    for msy in rows_of(fit.summary, "MSY")["estimate"].dropna():
        all_axes[-1].axhline(msy, color=GREY, linestyle="--", linewidth=0.9)
    all_axes[-1].set(title="Catch and MSY" + (f" ({unit})" if unit else ""))
    year_axis(all_axes[-1])
    return _stamped(figure, run)


def _ratios(run: Run) -> pd.DataFrame:
    """The estimates of the two ratios, in the years of the catch."""
    terms, wide = run.fit.terms, run.fit.trajectory.pivot(index="year", columns="quantity", values="estimate")
    return wide.reindex(columns=[terms.biomass_ratio, terms.fishing_ratio]).loc[: run.fit.last_year].dropna()


def _kobe_axes(run: Run, right: float, top: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.8, 5))
    axes = figure.subplots()
    right, top = (max(2.0, 1.08 * edge) if np.isfinite(edge) else 2.0 for edge in (right, top))
    corners = {"green": (1, right, 0, 1), "yellow": (0, 1, 0, 1), "orange": (1, right, 1, top), "red": (0, 1, 1, top)}
    for name, (west, east, south, north) in corners.items():
        axes.fill_between([west, east], south, north, color=_QUADRANT_COLOURS[name], linewidth=0, zorder=0)
    terms = run.fit.terms
    axes.set(
        xlim=(0, right), ylim=(0, top), xlabel=terms.label(terms.biomass_ratio), ylabel=terms.label(terms.fishing_ratio)
    )
    axes.grid(visible=False)
    return figure, axes


@styled
def kobe_figure(run: Run) -> Figure:
    fit, path = run.fit, _ratios(run)
    cloud = pd.DataFrame({name: fit.trajectory_draws[name][fit.last_year] for name in path})
    figure, axes = _kobe_axes(run, *np.fmax(path.max().to_numpy(), cloud.quantile(0.99).to_numpy()))
    if uncertain(run):
        dots = cloud.iloc[:: max(len(cloud) // _CLOUD, 1)].to_numpy().T
        axes.scatter(dots[0], dots[1], s=5, color="#39434d", alpha=0.2, linewidths=0, rasterized=True)
        for name, share in zip(QUADRANTS, percent(run.status[list(QUADRANTS)]), strict=True):
            axes.fill([], [], color=_QUADRANT_COLOURS[name], label=f"{name} {share}")
        figure.legend(loc="outside lower center", ncols=4)
    axes.plot(*path.to_numpy().T, color="#1c2530", linewidth=0.9, marker="o", markersize=3)
    for (year, point), marker in zip(path.iloc[[0, -1] if len(path) else []].iterrows(), "so", strict=False):
        axes.plot(*point, marker, color="white", markeredgecolor="black", markersize=8)
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        axes.annotate(str(year), tuple(point), (7, 7), textcoords="offset points", fontweight="bold", bbox=box)
    return _stamped(figure, run)


@styled
def index_figure(run: Run) -> Figure:
    by_series = run.tables["residuals.csv"].groupby("series", sort=False)
    figure, all_axes = panels(2 * by_series.ngroups, 2, 1.9)
    z = ndtri((1 + run.scenario.spec.interval) / 2)
    for (series, rows), fitted, left in zip(by_series, all_axes[::2], all_axes[1::2], strict=True):
        line = rows.rename(columns={"predicted": "estimate"})
        draw_band(fitted, line, COLOURS[1], band="lower" in rows)
        ends = rows["observed"].to_numpy() * np.exp(np.outer([-z, z], rows["se_log"]))
        fitted.vlines(rows["year"], ends[0], ends[1], color=COLOURS[0], alpha=0.45, linewidth=1)
        fitted.plot(rows["year"], rows["observed"], "o", color=COLOURS[0], markersize=3.5)
        fitted.set(title=str(series), ylim=(0, None))
        left.bar(rows["year"], rows["standardized"], color=COLOURS[0], width=0.6)
        reach = max(2.5, 1.1 * np.nan_to_num(rows["standardized"].abs().max(), posinf=0))
        left.set(title=f"{series}: standardized residuals", ylim=(-reach, reach))
        for axes in (fitted, left):
            year_axis(axes)
    return figure


@styled
def projection_figure(run: Run) -> Figure:
    terms, projected = run.fit.terms, run.tables["projection.csv"]
    figure, all_axes = panels(2, 2, 3.3)
    options = projected.sort_values("catch", kind="stable").groupby("option", sort=False)
    for axes, quantity in zip(all_axes, (terms.biomass_ratio, terms.fishing_ratio), strict=True):
        past = rows_of(run.fit.trajectory, quantity)
        past = past[past["year"].between(run.fit.last_year - 15, run.fit.last_year)]
        draw_band(axes, past, GREY)
        for place, ((option, rows), colour) in enumerate(zip(options, _shades(options.ngroups), strict=True)):
            joined = pd.concat([past.tail(1), rows_of(rows, quantity)])
            draw_band(axes, joined, colour, str(option), band=place in (0, options.ngroups - 1))
        medians = pd.concat([past, rows_of(projected, quantity)])["estimate"]
        _finish(axes, run, quantity, medians.clip(upper=max(past["estimate"].max(), 1.2)))
    legend_below(figure, all_axes[0])
    return _stamped(figure, run)


@styled
def retrospective_figure(run: Run) -> Figure:
    table, rho = run.tables["retrospective.csv"], run.tables["mohn_rho.csv"]
    figure, all_axes = panels(len(rho), 2, 2.3)
    for axes, quantity, value in zip(all_axes, rho["quantity"], rho["rho"], strict=True):
        draw_band(axes, rows_of(run.fit.trajectory, quantity), GREY, "all years")
        peels = rows_of(table, quantity).groupby("last_year")
        for (year, rows), colour in zip(peels, _shades(peels.ngroups), strict=True):
            axes.plot(
                rows["year"],
                rows["estimate"],
                "-o",
                color=colour,
                linewidth=0.9,
                markevery=[-1],
                markersize=3.5,
                label=f"to {year}",
            )
        _finish(axes, run, quantity, rows_of(table, quantity)["estimate"])
        axes.set_title(f"{axes.get_title()}: rho {value:z.3f}")
    legend_below(figure, all_axes[0])
    return _stamped(figure, run)


@styled
def hindcast_figure(run: Run) -> Figure:
    by_series = run.tables["hindcast.csv"].groupby("series", sort=False)
    figure, all_axes = panels(by_series.ngroups, 2, 2.2)
    for (series, rows), axes in zip(by_series, all_axes, strict=True):
        seen = run.fit.indices[
            (run.fit.indices["series"] == series) & (run.fit.indices["year"] >= rows["year"].min() - 6)
        ]
        axes.plot(seen["year"], seen["observed"], "o-", color=GREY, markersize=3.5, linewidth=0.7, label="observed")
        longest, ahead = rows[rows["peel"] == rows["peel"].max()], rows[rows["horizon"] == 1]
        axes.plot(longest["year"], longest["predicted"], color=COLOURS[0], label="predicted from the longest peel")
        axes.plot(
            ahead["year"], ahead["predicted"], "D", color=COLOURS[1], markersize=4, label="predicted a year ahead"
        )
        axes.set(title=str(series), ylim=(0, None))
        year_axis(axes)
    legend_below(figure, all_axes[0])
    return figure


def run_colours(count: int) -> list[Any]:
    colours = [*COLOURS[:-1], "#8c564b", "#7b52ab", "#999933"]
    return colours[:count] if count <= len(colours) else list(_shades(count))


def _run_styles(runs: Sequence[Run]) -> list[tuple[Any, str | None]]:
    """A colour and a name for each run."""
    if len(runs) > _NAMED:
        return [(_ALARM if run.caution else COLOURS[0], None) for run in runs]
    return [
        (
            "black" if "weights" in run.fit.details else colour,
            run.scenario.name + (f" ({run.standing})" if run.caution else ""),
        )
        for run, colour in zip(runs, run_colours(len(runs)), strict=True)
    ]


def _mark_doubtful(figure: Figure, runs: Sequence[Run]) -> Figure:
    if len(runs) > _NAMED and any(run.caution for run in runs):
        figure.suptitle("Red runs have not converged, have no Fmsy, or are outside the plausible bounds.", color=_ALARM)
    return figure


@styled
def scenarios_figure(runs: Sequence[Run]) -> Figure:
    figure, all_axes = panels(4, 2, 2.5)
    trusted = [run for run in runs if not run.caution] or runs
    for place, axes in enumerate(all_axes):
        for run, (colour, name) in zip(runs, _run_styles(runs), strict=True):
            rows = rows_of(run.fit.trajectory, _main_quantities(run)[place])
            draw_band(axes, rows, colour, name, band=len(runs) <= 3 and "weights" not in run.fit.details)
        medians = pd.concat([rows_of(run.fit.trajectory, _main_quantities(run)[place]) for run in trusted])["estimate"]
        _finish(axes, runs[0], _main_quantities(runs[0])[place], medians)
    legend_below(figure, all_axes[0])
    return _mark_doubtful(figure, runs)


@styled
def scenarios_kobe_figure(runs: Sequence[Run]) -> Figure:
    points = np.array([_last_status(run) for run in runs])
    trusted = points[[not run.caution for run in runs]] if not all(run.caution for run in runs) else points
    reach = np.fmin(np.fmax(trusted[:, :, 2], trusted[:, :, 0]), 2 * trusted[:, :, 0])
    figure, axes = _kobe_axes(runs[0], *np.nan_to_num(reach).max(axis=0))
    for ((x, *across), (y, *up)), (colour, name) in zip(points, _run_styles(runs), strict=True):
        if name:
            axes.plot(across, [y, y], [x, x], up, color=colour, linewidth=1)
        axes.plot(x, y, "o", color=colour, markeredgecolor="white", markersize=7, label=name, zorder=3)
    legend_below(figure, axes)
    return _mark_doubtful(figure, runs)


def _last_status(run: Run) -> np.ndarray:
    """The estimate and limits of each ratio."""
    terms, table = run.fit.terms, run.fit.trajectory
    last = table[table["year"] == run.fit.last_year].set_index("quantity")
    return last.reindex([terms.biomass_ratio, terms.fishing_ratio])[["estimate", "lower", "upper"]].to_numpy(float)
