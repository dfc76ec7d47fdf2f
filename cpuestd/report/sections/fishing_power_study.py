"""The tables and figures of Huang et al. (2019), for the user's own fleet."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from cpuestd.methods.fishing_power.standardize import RfpResult
from cpuestd.methods.fishing_power.study import RfpStudy
from cpuestd.report.document import Piece, Text, picture, table_view
from cpuestd.report.document.formatting import format_p_value
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_PERIODS = {
    "period": "Period",
    "vessels": "Active vessels",
    "standardized": "Standardized",
    "level_1": "Level 1",
    "level_2": "Level 2",
    "level_3": "Level 3",
    "record_share": "Of records",
    "vessel_share": "Of vessels",
    "catch_share": "Of catch",
}
_REGRESSIONS = {"period": "Period", "size": "Size", "vessels": "Vessels", "slope": "Slope", "r_squared": "R²", "p": "p"}
_EFFECT = {
    "statistic": "CV over vessels",
    "mean": "Mean over basic standards",
    "lowest": "Lowest",
    "highest": "Highest",
    "chosen_standard": "With the standard vessel as basic",
}
_SENSITIVITY = {
    "setting": "Setting",
    "value": "Value",
    "years": "Years",
    "catch_share": "Catch standardized",
    "mean_change_share": "Mean change",
    "largest_change_share": "Largest change",
}
_SETTINGS = {
    "cell": "Cell size (degrees)",
    "period": "Period (years)",
    "min_comparisons": "Minimum comparisons",
    "standard_vessel": "Standard vessel",
}
_PAIRS_SHOWN = 4


def study_pieces(result: RfpResult) -> list[Piece]:
    study = result.study
    headers = _PERIODS | ({} if result.spec.method == "rfp" else {"level_3": "Level 3 or more"})
    return [
        table_view(study.periods, "Vessels by level, and the shares standardized", headers),
        *_size_pieces(study),
        *_comparison_pieces(study, result.spec.min_comparisons),
        *_standard_pieces(study, result.spec.method),
        *_sensitivity_pieces(study, result.index.table),
    ]


def _size_pieces(study: RfpStudy) -> Iterator[Piece]:
    lines = study.size_regressions
    if lines.empty:
        yield Text("GPF is not regressed on vessel size: that needs the length or tonnage of three vessels or more.")
        return
    yield Text("Power and vessel size", "heading")
    yield picture(partial(_size_figure, study.sizes, lines), "GPF against vessel size, with each period's regression.")
    shown = lines.assign(p=lines["p_value"].map(format_p_value), slope=[f"{slope:.3g}" for slope in lines["slope"]])
    yield table_view(shown, "Linear regressions of GPF on vessel size", _REGRESSIONS, public=True)


def _comparison_pieces(study: RfpStudy, minimum: int) -> Iterator[Piece]:
    yield Text("The number of comparisons", "heading")
    partner = f"vessel {study.ratios['relative_to'].iloc[0]} in {study.period}"
    spread = f"The distribution of CPUE ratios to {partner}. The line is their median, the local power factor (LPF)."
    settling = (
        f"LPFs to {partner} as comparisons accumulate, for vessels chosen at random. The dashed line is the minimum."
    )
    yield picture(partial(_ratio_figure, study.ratios), spread)
    yield picture(partial(_lpf_figure, study.ratios, minimum), settling)
    yield picture(
        partial(_minimum_figure, study.minimums, minimum),
        "Vessels lost as the minimum number of comparisons for an LPF rises.",
        public=True,
    )


def _standard_pieces(study: RfpStudy, method: str) -> Iterator[Piece]:
    yield Text("The effect of the standard vessel", "heading")
    if study.standard_effect.empty:
        network = (
            "In the network method, the choice of standard vessel changes neither the ratios of power factors "
            "nor the shape of the index."
        )
        yield Text("Too few vessels have comparisons to try another standard vessel." if method == "rfp" else network)
        return
    count = study.standard_effect["standard_vessels"].iloc[0]
    yield Text(
        f"The GPFs of {study.period} were calculated with each of the {count} most compared vessels as the standard, "
        "and brought to the scale of one of them, the basic standard. Each vessel's adjusted GPFs have a CV."
    )
    yield table_view(study.standard_effect, "CVs of the adjusted GPFs", _EFFECT, public=True)
    yield picture(
        partial(_effect_figure, study.standard_effect_cvs),
        "Those CVs, with the standard vessel as the basic standard.",
        public=True,
    )


def _sensitivity_pieces(study: RfpStudy, index: pd.DataFrame) -> Iterator[Piece]:
    yield Text("Sensitivity to the settings", "heading")
    if len(study.sensitivity_indices) and len(index) > 1:
        caption = "The index (black, with its 95% limits) and the index with one setting changed."
        yield picture(partial(_sensitivity_figure, study.sensitivity_indices, index), caption, public=True)
    table = study.sensitivity.assign(setting=study.sensitivity["setting"].map(_SETTINGS))
    refused = " Where the number of years is 0, that setting gave no index." if (table["years"] == 0).any() else ""
    yield table_view(table, f"Change in the yearly index with one setting changed.{refused}", _SENSITIVITY)


def _period_colours(periods: pd.Series) -> dict[str, str]:
    return {period: COLOURS[place % len(COLOURS)] for place, period in enumerate(periods.unique())}


@styled
def _size_figure(sizes: pd.DataFrame, lines: pd.DataFrame) -> Figure:
    figure, colours = Figure(figsize=(8.5, 3.4)), _period_colours(sizes["period"])
    panels = figure.subplots(1, lines["size"].nunique(), sharey=True, squeeze=False)[0]
    for axes, (name, fitted) in zip(panels, lines.groupby("size"), strict=True):
        for line in fitted.itertuples():
            vessels, colour = sizes[sizes["period"] == line.period], colours[line.period]
            ends = vessels[name].agg(["min", "max"])
            axes.scatter(vessels[name], vessels["gpf"], 8, colour, alpha=0.5, lw=0, rasterized=len(sizes) > 2_000)
            axes.plot(ends, line.intercept + line.slope * ends, color=colour, label=line.period)
        axes.set(xlabel=name.capitalize())
    panels[0].set(ylabel="GPF", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
    return figure


@styled
def _ratio_figure(ratios: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 2.4))
    vessels = ratios["vessel"].value_counts().index[:_PAIRS_SHOWN]
    shown = ratios.loc[ratios["vessel"].isin(vessels), "ratio"]
    bins = np.geomspace(shown.min() / 1.1, shown.max() * 1.1, 20)
    panels = figure.subplots(1, len(vessels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, vessel in zip(panels, vessels, strict=True):
        pair = ratios[ratios["vessel"] == vessel]
        axes.hist(pair["ratio"], bins, color=COLOURS[5])
        axes.axvline(pair["lpf"].iloc[-1], color="black")
        axes.set(xscale="log", xlabel="Ratio", title=f"{vessel} (n = {len(pair):,})")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if bins[-1] / bins[0] < 500 else (1,)))
        axes.xaxis.set(major_formatter=FuncFormatter(lambda x, _: f"{x:g}"), minor_formatter=NullFormatter())
    panels[0].set(ylabel="Comparisons")
    panels[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


@styled
def _lpf_figure(ratios: pd.DataFrame, minimum: int) -> Figure:
    figure = Figure(figsize=(8.5, 3.2))
    axes = figure.subplots()
    for place, (vessel, pair) in enumerate(ratios[ratios["comparisons"] <= max(3 * minimum, 30)].groupby("vessel")):
        line = "-" if place < len(COLOURS) else ":"
        axes.plot(pair["comparisons"], pair["lpf"], line, marker=".", markersize=3, linewidth=1, label=f" {vessel}")
    axes.axvline(minimum, color=GREY, linestyle="--")
    axes.set(xlabel="Comparisons, in order of date", ylabel="LPF", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside right upper")
    return figure


@styled
def _minimum_figure(minimums: pd.DataFrame, minimum: int) -> Figure:
    figure = Figure(figsize=(8.5, 3.0))
    axes = figure.subplots()
    for period, colour in _period_colours(minimums["period"]).items():
        rows = minimums[minimums["period"] == period]
        label = f"{period} ({rows[['standardized', 'lost']].iloc[0].sum():,} active)"
        axes.step(rows["min_comparisons"], rows["lost"], where="mid", color=colour, label=label)
    axes.axvline(minimum, color=GREY, linestyle="--")
    axes.set(xlabel="Minimum number of comparisons", ylabel="Vessels with no GPF")
    axes.set_ylim(-0.02 * minimums["lost"].max() - 0.05, 1.05 * minimums["lost"].max() + 1)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside right upper", ncols=1 + minimums["period"].nunique() // 16)
    return figure


@styled
def _effect_figure(cvs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.5, 2.6))
    axes = figure.subplots()
    axes.hist(100 * cvs["cv"], 20, range=(0, 105 * max(cvs["cv"].max(), 0.01)), color=COLOURS[0], edgecolor="white")
    axes.set(xlabel="CV of the adjusted GPFs (%)", ylabel="Vessels")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


@styled
def _sensitivity_figure(variants: pd.DataFrame, index: pd.DataFrame) -> Figure:
    settings = variants.groupby("setting", sort=False)
    rows = (len(settings) + 1) // 2
    figure = Figure(figsize=(8.5, 2.7 * rows))
    for place, (setting, tried) in enumerate(settings, 1):
        axes = figure.add_subplot(rows, min(len(settings), 2), place)
        axes.fill_between(index["year"], index["lower"], index["upper"], color="#e6e9ed")
        axes.plot(index["year"], index["index"], color="black", linewidth=1.8)
        for value, variant in tried.groupby("value", sort=False):
            axes.plot(variant["year"], variant["index"], linewidth=1, label=value)
        axes.set(title=_SETTINGS[setting], ylim=(0, min(axes.get_ylim()[1], 2.5 * index["index"].max())))
        axes.legend(loc="lower left", ncols=2 if setting == "standard_vessel" else 4)
        year_axis(axes)
    return figure
