"""The report of a steepness prior."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from assessment.steepness import SteepnessPrior
from cpuestd.report.assessment.figures import panels
from cpuestd.report.assessment.tables import figures_view, percent, with_figures
from cpuestd.report.document import Piece, Section, Text, picture
from cpuestd.report.figures import COLOURS, GREY, styled

_HEADERS = {"quantity": "Quantity", "estimate": "Median", "lower": "2.5%", "upper": "97.5%", "mean": "Mean"}
USE = 'To estimate steepness under this prior, write steepness = { file = "prior.csv" } in an assessment.'


def verdict(prior: SteepnessPrior) -> str:
    row = prior.summary.iloc[0]
    return (
        f"Steepness has median {row['estimate']:.3f} and mean {row['mean']:.3f}, and 95% of {len(prior.draws):,} draws "
        f"lie from {row['lower']:.3f} to {row['upper']:.3f}. The share below 0.2, where even an unfished stock "
        f"cannot replace itself, is {percent(pd.Series([prior.share_below_replacement]))[0]}."
    )


def summary_table(prior: SteepnessPrior) -> pd.DataFrame:
    return with_figures(prior.summary)[list(_HEADERS)].rename(columns=_HEADERS)


def steepness_sections(prior: SteepnessPrior) -> list[Section]:
    settings = pd.DataFrame([(name, str(value)) for name, value in prior.spec], columns=["Setting", "Value"])
    result: list[Piece] = [
        Text(verdict(prior)),
        picture(
            partial(steepness_figure, prior),
            "Draws of steepness. Lines mark the median and 95% limits; red is below 0.2.",
        ),
        Text(f"{USE} The models keep to the part above 0.2."),
    ]
    inputs: list[Piece] = [
        Text("The method is that of Nakayama et al. (2023, NPFC-2023-SSC PS12-WP02), and so are the default inputs."),
        picture(
            partial(_inputs_figure, prior),
            "Draws of each uncertain input, and of the mortality that follows from them.",
        ),
        figures_view(summary_table(prior), "The draws"),
        figures_view(settings, "Settings", 2, folded=True),
    ]
    return [Section("Steepness", result), Section("Life history", inputs)]


@styled
def steepness_figure(prior: SteepnessPrior) -> Figure:
    figure, (axes,) = panels(1, 1, 3)
    counts, edges = np.histogram(prior.draws["steepness"], np.linspace(0, 1, 101))
    colours = np.where(edges[1:] < 0.205, "#b3261e", COLOURS[0])
    axes.bar(edges[:-1], 100 * counts / counts.sum(), 0.01, align="edge", color=colours)
    for point in prior.summary.loc[0, ["lower", "estimate", "upper"]]:
        axes.axvline(point, color=GREY, linestyle="--", linewidth=0.9)
    axes.set(xlabel="Steepness", ylabel="% of draws", xlim=(0, 1))
    return figure


@styled
def _inputs_figure(prior: SteepnessPrior) -> Figure:
    inputs = prior.draws.drop(columns="steepness")
    figure, all_axes = panels(inputs.shape[1], 4, 1.5)
    for (name, draws), axes in zip(inputs.items(), all_axes, strict=True):
        axes.stairs(*np.histogram(draws, 40, tuple(draws.quantile([0, 0.999]))), fill=True, color=COLOURS[0])
        axes.set(title=str(name), yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.spines["left"].set_visible(False)
    return figure
