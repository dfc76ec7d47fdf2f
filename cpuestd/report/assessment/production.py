"""What only the production model reports: priors against posteriors, correlations, process errors and chains."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from assessment.models.production.fit import ProductionFit
from cpuestd.report.assessment.figures import draw_band, panels, rows_of
from cpuestd.report.assessment.tables import figures_view, with_figures
from cpuestd.report.document import Piece, Text, picture
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_PRIORS = {
    "quantity": "Parameter",
    "prior": "Prior",
    "prior_median": "Prior median",
    "prior_lower": "Lower",
    "prior_upper": "Upper",
    "estimate": "Posterior median",
}
_TRACED = ("K", "r", "MSY", "B_Bmsy")
_TRACE_POINTS = 500


def pieces(fit: ProductionFit) -> list[Piece]:
    priors = fit.tables["priors.csv"]
    shown = with_figures(priors).assign(
        quantity=priors["quantity"].map(fit.terms.label),
        prior=priors["prior"] + np.where(priors["default"], ", default", ""),
    )
    parts: list[Piece] = [
        Text(f"DIC is {fit.details['dic']:.1f}, with {fit.details['dic_parameters']:.1f} effective parameters."),
        figures_view(shown[list(_PRIORS)].rename(columns=_PRIORS), "Priors", 2),
    ]
    if len(fit.tables["densities.csv"]):
        caption = (
            "Posteriors (filled) and priors (dashed), as densities of the log. Where they match, the data say little."
        )
        parts.append(picture(partial(_density_figure, fit), caption))
    if len(fit.tables["correlations.csv"]) > 1:
        parts.append(picture(partial(_correlation_figure, fit), "Rank correlations in the posterior."))
    if (fit.tables["catchability.csv"]["estimate"].round(9) != 1).any():
        parts.append(picture(partial(_catchability_figure, fit), "Catchability, over that of each index's first year."))
    return [
        *parts,
        picture(partial(_process_figure, fit), "Process errors: log biomass less its prediction from the year before."),
        picture(partial(_trace_figure, fit), "Draws by chain. Chains that have converged overlap, and show no trend."),
    ]


def _log_ticks(axes: Axes, low: float, high: float) -> None:
    steps = (1.0,) if high / low > 100 else (1.0, 3.0) if high / low > 20 else (1.0, 2.0, 5.0)
    axes.set(xscale="log", xlim=(low, high))
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=8) if high / low > 6 else MaxNLocator(3))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{x:g}" if 1e-3 <= x < 1e4 else f"{x:.2g}".replace("e+0", "e"))
    )


@styled
def _density_figure(fit: ProductionFit) -> Figure:
    by_quantity = fit.tables["densities.csv"].groupby("quantity", sort=False)
    figure, all_axes = panels(by_quantity.ngroups, 4, 1.45)
    for (name, rows), axes in zip(by_quantity, all_axes, strict=True):
        axes.fill_between(rows["value"], rows["posterior"], step="mid", color=COLOURS[0], alpha=0.55, linewidth=0)
        axes.plot(rows["value"], rows["prior"], "--", color=COLOURS[1], linewidth=1.2)
        _log_ticks(axes, rows["value"].min(), rows["value"].max())
        axes.set(yticks=[], ylim=(0, None))
        axes.set_title(fit.terms.label(str(name)).replace("variance, ", "variance,\n"), fontsize=8.5)
        axes.spines["left"].set_visible(False)
    return figure


@styled
def _correlation_figure(fit: ProductionFit) -> Figure:
    table = fit.tables["correlations.csv"].set_index("quantity")
    figure = Figure(figsize=(8.5, 2.2 + 0.27 * len(table)))
    axes = figure.subplots()
    lower = np.where(np.tri(len(table), k=-1, dtype=bool), table, np.nan)[1:, :-1]
    axes.pcolormesh(lower, cmap="RdBu", vmin=-1, vmax=1)
    for row, column in np.argwhere(np.abs(lower) >= 0.2):
        colour = "white" if abs(lower[row, column]) > 0.6 else "black"
        axes.text(column + 0.5, row + 0.5, f"{lower[row, column]:.1f}", ha="center", va="center", size=7, color=colour)
    labels, places = [fit.terms.label(name) for name in table], np.arange(len(lower)) + 0.5
    axes.set_xticks(places, labels[:-1], rotation=40, ha="right", rotation_mode="anchor")
    axes.set_yticks(places, labels[1:])
    axes.invert_yaxis()
    axes.grid(visible=False)
    return figure


@styled
def _catchability_figure(fit: ProductionFit) -> Figure:
    table = fit.tables["catchability.csv"]
    changing = table[table["series"].isin(table["series"][table["estimate"].round(9) != 1])].groupby(
        "series", sort=False
    )
    figure, all_axes = panels(changing.ngroups, 2, 2.2)
    for (series, rows), axes in zip(changing, all_axes, strict=True):
        draw_band(axes, rows, COLOURS[0])
        axes.set(title=str(series), ylim=(0, None))
        year_axis(axes)
    return figure


@styled
def _process_figure(fit: ProductionFit) -> Figure:
    figure, (axes,) = panels(1, 1, 2)
    draw_band(axes, rows_of(fit.trajectory, "process_error"), COLOURS[0])
    axes.axhline(0, color=GREY, linewidth=0.8)
    year_axis(axes)
    return figure


@styled
def _trace_figure(fit: ProductionFit) -> Figure:
    figure, all_axes = panels(len(_TRACED), 2, 1.5)
    for name, axes in zip(_TRACED, all_axes, strict=True):
        chains = fit.draws[name].to_numpy().reshape(fit.details["chains"], -1)
        draws = np.arange(0, chains.shape[1], max(chains.shape[1] // _TRACE_POINTS, 1))
        axes.plot(draws, chains[:, draws].T, linewidth=0.4, alpha=0.7)
        axes.set(title=fit.terms.label(name))
    return figure
