"""The report of a simulation study."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cpuestd.evaluation.study import Study
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis
from cpuestd.spec.simulation import SCENARIOS

BANNER = "Every fleet here is simulated. Nothing describes a real fishery."
_HEADERS = {
    "scenario": "Scenario",
    "series": "Method",
    "replicates": "Fleets",
    "trend_bias": "Bias of trend",
    "last_year_bias": "Bias of last year",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "coverage_se": "Its s.e.",
    "model_coverage": "Model's coverage",
    "width_ratio": "Width / model's",
}
_READING = (
    "Errors are those of the log index, less their mean over the years. The bias of the trend is their slope a year. "
    "Coverage is the share of years whose 95% limits contain the true index. The model's limits take records as "
    "independent."
)
_PANELS_A_ROW = 3


def study_sections(study: Study) -> list[Section]:
    spec = study.spec
    summary: list[Piece] = [
        Text(f"{spec.replicates} fleets for each scenario, of {spec.vessels} vessels over {spec.years} years."),
        *(Text(warning, "warning") for warning in study.warnings),
        picture(partial(_summary_figure, study.summary), "Coverage of the 95% limits, and RMSE of the log index."),
        table_view(study.summary, "Bias, error and coverage", _HEADERS),
        Text(_READING),
    ]
    scenarios = study.estimates.groupby("scenario", sort=False)
    return [Section("Summary", summary), *(_scenario_section(name, rows) for name, rows in scenarios)]


def _scenario_section(scenario: str, estimates: pd.DataFrame) -> Section:
    caption = "Error of the log index by year: its mean, and the band that contains 90% of the simulated fleets."
    about = " ".join(SCENARIOS[part] for part in scenario.split("+"))
    return Section(f"Scenario: {scenario}", [Text(about), picture(partial(_error_figure, estimates), caption)])


@styled
def _summary_figure(summary: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 1.2 + 0.22 * len(summary)))
    coverage, error = figure.subplots(1, 2, sharey=True)
    rows = range(len(summary))
    coverage.axvline(0.95, color=GREY, linestyle="--")
    coverage.scatter(summary["model_coverage"], rows, 22, "white", edgecolors=GREY, label="Model's limits")
    coverage.scatter(summary["coverage"], rows, 22, COLOURS[0], label="The index's limits", zorder=3)
    coverage.set_yticks(rows, summary["scenario"] + ": " + summary["series"])
    coverage.set(xlim=(0, 1.02), xlabel="Coverage", ylim=(len(summary) - 0.5, -0.5))
    coverage.xaxis.set_major_formatter(PercentFormatter(1))
    coverage.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    error.barh(rows, summary["rmse"], 0.6, color=COLOURS[0])
    error.set(xlabel="RMSE")
    return figure


@styled
def _error_figure(estimates: pd.DataFrame) -> Figure:
    methods = estimates.groupby("series", sort=False)
    columns, rows = min(len(methods), _PANELS_A_ROW), -(-len(methods) // _PANELS_A_ROW)
    figure = Figure(figsize=(8.5, 2.2 * rows))
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (series, table) in zip(panels, methods, strict=False):
        years = table.groupby("year")["error"]
        axes.fill_between(years.mean().index, years.quantile(0.05), years.quantile(0.95), color="#cfe3f0")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(years.mean(), color=COLOURS[0])
        axes.set(title=series)
        year_axis(axes)
        axes.locator_params(axis="x", nbins=4)
    for axes in panels[len(methods) :]:
        axes.remove()
    return figure
