"""What both age-structured models report: the curves behind MSY, selectivity, numbers at age and the objective."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from assessment.models.age_structured.result import AgeStructuredFit
from cpuestd.report.assessment.figures import panels
from cpuestd.report.assessment.tables import figures_view, with_figures
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_LIKELIHOOD = {"component": "Component", "source": "Of", "value": "Value", "residuals": "Residuals", "rmse": "RMSE"}
_POINTS = {
    "quantity": "Quantity",
    "estimate": "Estimate",
    "se": "SE",
    "se_multiplier_held": "SE with the F multiplier held",
    "at_edge": "At the edge of its search",
}
_PARAMETERS = {
    "parameter": "Parameter",
    "estimate": "Estimate",
    "se": "SE",
    "start": "Start",
    "phase": "Phase",
    "on_bound": "On a bound",
}
_JITTER = {"start": "Start", "difference": "Objective, less that shown", "converged": "Converged", "chosen": "Shown"}


def stock_pieces(fit: AgeStructuredFit) -> list[Piece]:
    points = fit.tables["reference_points.csv"]
    points = with_figures(points).assign(quantity=points["quantity"].map(fit.terms.label))
    return [
        picture(
            partial(_curves_figure, fit),
            "Recruitment against the SSB of the year before, and the equilibria behind MSY.",
        ),
        figures_view(points[list(_POINTS)].rename(columns=_POINTS), "Reference points", folded=True),
        picture(partial(_selectivity_figure, fit), "Selectivity at age."),
        picture(partial(_numbers_figure, fit), "Numbers at age on 1 January, youngest at the bottom."),
    ]


def objective_pieces(fit: AgeStructuredFit) -> list[Piece]:
    details, terms = fit.details, fit.tables["likelihood.csv"]
    terms = terms[(terms["value"].abs() > 1e-9) | (terms["residuals"] > 0)]
    terms = terms.assign(
        value=terms["value"].map("{:z,.2f}".format),
        residuals=terms["residuals"].map(lambda count: str(count or "")),
        rmse=terms["rmse"].map("{:.2f}".format, na_action="ignore").fillna(""),
    )
    hessian = "is" if details["hessian_positive_definite"] else "is not"
    parameters = with_figures(fit.tables["parameters.csv"])[list(_PARAMETERS)].rename(columns=_PARAMETERS)
    pieces: list[Piece] = [
        Text(
            f"The objective is {details['objective']:,.3f}. Parameters estimated: {details['parameters']}. The largest "
            f"gradient is {details['max_gradient']:.1e}, and the Hessian {hessian} positive definite."
        ),
        figures_view(terms.rename(columns=_LIKELIHOOD), "Parts of the objective", 2),
        Text("RMSE is that of the standardized residuals. Well above 1, the CVs are too small; well below, too large."),
        figures_view(parameters, "Parameters", folded=True),
    ]
    if (starts := fit.tables.get("jitter.csv")) is not None:
        same = int(starts["same"][1:].sum())
        pieces.append(Text(f"{same} of {len(starts) - 1} jittered starts reached the objective of the fit shown."))
        pieces.append(table_view(starts.round({"difference": 4}), "Jittered starts", _JITTER, folded=True))
    return pieces


def age_axis(axes: Axes, which: str = "x") -> None:
    getattr(axes, f"{which}axis").set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, nbins=6))


@styled
def catch_figure(table: pd.DataFrame) -> Figure:
    by_fleet = table.groupby(["fleet", "kind"], sort=False)
    figure, all_axes = panels(by_fleet.ngroups, 2 if by_fleet.ngroups < 5 else 3, 2)
    for ((fleet, kind), rows), axes in zip(by_fleet, all_axes, strict=True):
        axes.plot(rows["year"], rows["observed"], "o", color=COLOURS[0], markersize=3)
        axes.plot(rows["year"], rows["predicted"], color=COLOURS[1], linewidth=1.2)
        axes.set(title=f"{fleet}: {kind}", ylim=(0, None))
        year_axis(axes)
    return figure


@styled
def _curves_figure(fit: AgeStructuredFit) -> Figure:
    figure, (curve, by_year, sustained, spawning) = panels(4, 2, 2.5)
    recruits, equilibria = fit.tables["stock_recruit.csv"], fit.tables["yield_curve.csv"]
    estimates = fit.summary.set_index("quantity")["estimate"]
    ssb = np.linspace(0, 1.05 * max(recruits["parent_SSB"].max(), estimates["SSB0"]), 200)[1:]
    curve.plot(ssb, fit.outlook.curve.recruits(ssb), color=COLOURS[1])
    curve.plot(recruits["parent_SSB"], recruits["recruitment"], "o", color=COLOURS[0], markersize=3.5)
    curve.set(title="Stock and recruitment", xlabel="SSB", xlim=(0, None), ylim=(0, None))
    curve.xaxis.set_major_locator(MaxNLocator(5))
    by_year.bar(recruits["year"], recruits["deviation"].round(9), color=COLOURS[0], width=0.7)
    by_year.set(title="Log recruitment deviations")
    year_axis(by_year)
    for axes, name, title in ((sustained, "yield", "Equilibrium yield"), (spawning, "SPR", "Spawning potential ratio")):
        axes.plot(equilibria["F"], equilibria[name], color=COLOURS[0])
        axes.axvline(estimates["Fmsy"], color=GREY, linestyle="--", linewidth=0.9, label="Fmsy")
        axes.axvline(estimates["F_last"], color=COLOURS[1], linewidth=0.9, label=f"F in {fit.last_year}")
        axes.set(title=title, xlabel="F", xlim=(0, None), ylim=(0, None))
    spawning.axhline(estimates["SPRcrash"], color=GREY, linestyle=":", label="SPRcrash")
    spawning.legend()
    return figure


@styled
def _selectivity_figure(fit: AgeStructuredFit) -> Figure:
    by_source = fit.tables["selectivity.csv"].groupby(["kind", "source"], sort=False)
    figure, all_axes = panels(by_source.ngroups, 3, 1.9)
    for ((kind, source), curves), axes in zip(by_source, all_axes, strict=True):
        by_start = curves.groupby("first_year")
        colours = (
            COLOURS if by_start.ngroups <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 1, by_start.ngroups))
        )
        for (year, rows), colour in zip(by_start, colours, strict=False):
            axes.plot(rows["age"], rows["selectivity"], "o-", color=colour, markersize=3, label=f"from {year}")
        if 1 < by_start.ngroups <= len(COLOURS):
            axes.legend(fontsize=7)
        axes.set(title=f"{source} ({kind})", xlabel="Age", ylim=(0, 1.05 * max(curves["selectivity"].max(), 1)))
        age_axis(axes)
    return figure


@styled
def _numbers_figure(fit: AgeStructuredFit) -> Figure:
    numbers = fit.tables["at_age.csv"].pivot(index="age", columns="year", values="numbers")
    figure, (axes,) = panels(1, 1, 2.8)
    colours = colormaps["viridis"](np.linspace(0.1, 0.95, len(numbers)))
    areas = axes.stackplot(numbers.columns, numbers, colors=colours, linewidth=0)
    named = np.unique(np.linspace(0, len(numbers) - 1, 9).round().astype(int))[::-1]
    figure.legend(
        [areas[row] for row in named], [f"age {numbers.index[row]}" for row in named], loc="outside right center"
    )
    axes.margins(x=0)
    year_axis(axes)
    return figure
