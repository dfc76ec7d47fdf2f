"""The diagnostics of a regression index, in the order that a reviewer asks for them."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd

from cpuestd.evaluation.diagnostics.checks import Diagnostics
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from cpuestd.report.document.formatting import format_p_value
from cpuestd.report.figures.influence import cdi_figure, influence_figure, step_figure
from cpuestd.report.figures.residuals import (
    concentration_figure,
    coverage_figure,
    residual_figure,
    signed_map,
    spatial_figure,
)
from cpuestd.report.sections.fields import field_diagnostics
from cpuestd.report.sections.regression import implied_figure

_DEVIANCE = {
    "part": "Part",
    "term": "Term",
    "df": "df",
    "deviance": "Deviance",
    "deviance_share": "Explained",
    "residual_deviance": "Residual deviance",
    "p_value": "p",
}
_SMOOTHS = {"part": "Part", "term": "Term", "coefficients": "Coefficients", "edf": "Effective df", "sd": "SD"}
_TURNOVER = {
    "year": "Year",
    "vessels": "Vessels",
    "entered": "Entered",
    "left": "Left",
    "linked_share": "Records from vessels seen in another year",
}


def checks_section(diagnosed: Mapping[str, Diagnostics]) -> Section:
    headers = {"check": "Check", "verdict": "Verdict", "finding": "Finding", "next_step": "Next step"}
    return Section(
        "Checks",
        [
            table_view(diagnostics.checks, f"Checks of {name}", headers, public=True)
            for name, diagnostics in diagnosed.items()
        ],
    )


def diagnostics_section(name: str, diagnostics: Diagnostics, *, steps: bool) -> Section:
    pieces: tuple[Callable[[Diagnostics], Iterator[Piece]], ...] = (
        partial(_terms, steps=steps),
        field_diagnostics,
        _residuals,
        _concentration,
        _records,
    )
    return Section(f"Diagnostics: {name}", [piece for each in pieces for piece in each(diagnostics)])


def essential_diagnostics(tables: Diagnostics, *, steps: bool) -> Iterator[Piece]:
    """For a paper: without the plots of single terms."""
    yield from (*_all_terms(tables, steps=steps), *_residual_plots(tables))


def _terms(tables: Diagnostics, *, steps: bool) -> Iterator[Piece]:
    yield Text("What each term does", "heading")
    yield from _all_terms(tables, steps=steps)
    for term, effects in tables.effects.groupby("term", sort=False):
        yield from _term(str(term), effects, tables)


def _all_terms(tables: Diagnostics, *, steps: bool = True) -> Iterator[Piece]:
    caption = "Analysis of deviance, with terms added in order. Its p-values take records as independent"
    yield table_view(
        tables.deviance.assign(p_value=tables.deviance["p_value"].map(format_p_value)), caption, _DEVIANCE, public=True
    )
    if len(tables.smooths):
        yield table_view(tables.smooths.dropna(axis=1, how="all"), "Smooth and random terms", _SMOOTHS, public=True)
    if len(tables.influence) and steps:
        yield picture(
            partial(step_figure, tables.steps),
            "Step plot: the index as each term is added, and the step before.",
            public=True,
        )
    if len(tables.influence):
        caption = "Influence. Above 1, the term raised the nominal catch rate, and standardizing lowers the index."
        yield picture(partial(influence_figure, tables.influence), caption, public=True)
        headers = {"term": "Term", "overall_share": "Overall", "trend_share": "Trend a year"}
        overall = tables.overall_influence.rename(columns={"overall": "overall_share", "trend": "trend_share"})
        yield table_view(overall, "Influence of each term", headers, public=True)


def _term(term: str, effects: pd.DataFrame, tables: Diagnostics) -> Iterator[Piece]:
    if "lat" in effects and effects["lat"].notna().all():
        for part, own in effects.groupby("part", sort=False):
            yield picture(
                partial(signed_map, own, "effect", "Effect"),
                f"The effect of {term} in the {part} part, on the link's scale.",
                public=True,
            )
    spread, influence = (table[table["term"] == term] for table in (tables.distribution, tables.influence))
    caption = (
        f"CDI plot of {term}. Above: its effect on the link's scale, with the model's 95% limits. Below: the share "
        "of each year's records at each level, and the influence that results."
    )
    yield picture(partial(cdi_figure, effects, spread, influence), caption, public=True)


def _residual_plots(tables: Diagnostics) -> Iterator[Piece]:
    caption = (
        "Quantile residuals: the Q-Q plot, then medians and quartiles by class. If the model fits, they lie on the "
        "grey lines. At most 50,000 records are used."
    )
    yield picture(partial(residual_figure, tables.qq, tables.residuals), caption, public=True)
    if len(tables.residual_map):
        yield picture(
            partial(signed_map, tables.residual_map, "mean", "Mean residual"),
            "The mean residual in each cell.",
            public=True,
        )


def _residuals(tables: Diagnostics) -> Iterator[Piece]:
    yield Text("Residuals", "heading")
    yield from _residual_plots(tables)
    for term, own in tables.implied.groupby("term", sort=False):
        caption = f"The index that each {term}'s residuals imply. If the lines diverge, the trend differs by {term}."
        yield picture(
            partial(implied_figure, tables.steps[tables.steps["term"] == tables.steps["term"].iloc[-1]], own, "level"),
            caption,
            public=True,
        )
    if len(tables.correlogram) > 1:
        yield picture(
            partial(spatial_figure, tables.correlogram),
            "Correlation of cells' residuals within a year, by distance.",
            public=True,
        )


def _concentration(tables: Diagnostics) -> Iterator[Piece]:
    if len(tables.concentration):
        yield Text("Concentration of effort", "heading")
        caption = (
            "The Gini index is 0 if effort is even over all the grounds, and 1 if it is in one place. Gulland's index "
            "is the density where the fleet fished over the mean density. If it rises as the index falls, catch rates "
            "may hide a larger fall."
        )
        yield picture(partial(concentration_figure, tables.concentration), caption, public=True)


def _records(tables: Diagnostics) -> Iterator[Piece]:
    if len(tables.coverage) or len(tables.turnover) or len(tables.correlations):
        yield Text("The records", "heading")
    if len(tables.coverage):
        yield picture(
            partial(coverage_figure, tables.coverage),
            "Records in each year. A blank cell has none to show.",
            public=True,
        )
    if len(tables.turnover):
        yield table_view(tables.turnover, "Vessel turnover", _TURNOVER, folded=True, public=True)
    if len(tables.correlations):
        headers = {"first": "Column", "second": "With", "spearman": "Spearman"}
        yield table_view(tables.correlations, "Correlations of covariates", headers, folded=True, public=True)
