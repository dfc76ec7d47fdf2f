"""Catch advice: each rule with the stock on it, and the rules' performance in closed loop."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from assessment.interface.rule_spec import RuleSpec
from assessment.rules.control import catch_from_index, rate_multiple
from assessment.running.results import Results
from assessment.running.runs import Run
from cpuestd.report.assessment import tables
from cpuestd.report.assessment.figures import draw_band, legend_below, panels, rows_of, run_colours
from cpuestd.report.assessment.tables import figures_view
from cpuestd.report.document import Piece, Text, picture
from cpuestd.report.figures import COLOURS, GREY, styled, year_axis

_NO_COMPLIANCE = "The rules are as the settings give them. cpuestd does not check them against any adopted measure."
_SHORTCUT = (
    "Each rule is applied every year to a simulated stock, and all rules meet the same futures. The assessment is not "
    "fitted again: its estimate is the true stock with an error. Green is the share of years in the green quadrant. "
    "Variability is the mean yearly change in catch, over the mean catch."
)
_MARKERS = "osD^vP*X"


def advice_pieces(run: Run) -> list[Piece]:
    if "advice.csv" not in run.tables:
        return []
    if "advice_basis.csv" not in run.tables:
        return [Text(f"No catch limit is given. {run.caution}", "warning")]
    pieces: list[Piece] = [Text(text, "warning") for text in (run.caution, run.retrospective_doubt) if text]
    pieces.append(figures_view(tables.advice_table(run), f"Catch limits{tables.in_unit(run)}", 2))
    if "biomass_ratio" in run.tables["advice_basis.csv"]:
        caption = "Each rule (line), the catch that it gives now (open circle), and the limit after constraints (dot)."
        pieces.append(picture(partial(rules_figure, run), f"{caption} The grey band is the allowed change."))
    return [*pieces, Text(_NO_COMPLIANCE)]


def advice_by_scenario(results: Results) -> list[Piece]:
    if results.advice.empty:
        return []
    unit = tables.in_unit(results.runs[0])
    return [
        *map(Text, tables.advice_ranges(results)),
        figures_view(
            tables.advice_by_scenario(results), f"Catch limits by scenario{unit}. Brackets: before constraints"
        ),
    ]


def closed_loop_pieces(run: Run) -> list[Piece]:
    spec = run.scenario.spec.closed_loop
    if "closed_loop.csv" not in run.tables or not spec:
        return []
    trials = pd.DataFrame([trial.model_dump() for trial in spec.trial], dtype=object).fillna("the model's")
    trials = trials.astype(str).rename(columns=lambda name: name.replace("_", " ").capitalize())
    pieces: list[Piece] = [
        Text(f"{spec.draws:,} futures of {spec.years} years. {_SHORTCUT}"),
        picture(
            partial(trade_off_figure, run),
            "Catch against safety and stability. A colour is a rule, and a shape a trial.",
        ),
        figures_view(tables.performance_table(run), f"Performance of the rules{tables.in_unit(run)}", 2),
        figures_view(trials, "The trials", folded=True),
    ]
    if "closed_loop_years.csv" in run.tables:
        caption = f"Each rule in the trial '{spec.trial[0].name}': medians, with {tables.limits_label(run)} limits."
        pieces.append(picture(partial(futures_figure, run), caption))
    return pieces


@styled
def rules_figure(run: Run) -> Figure:
    rules = run.scenario.spec.rule
    figure, all_axes = panels(len(rules), 3 if len(rules) != 4 else 2, 2.8)
    for rule, (_, row), axes in zip(rules, run.tables["advice_basis.csv"].iterrows(), all_axes, strict=True):
        now = row["index_ratio" if rule.follows_index else "biomass_ratio"]
        ratios = np.linspace(0, max(2, 1.3 * now, 1.2 * rule.trigger), 200)
        axes.plot(ratios, _curve(rule, row, ratios), color=COLOURS[0])
        _allowed_change(axes, rule)
        axes.plot(now, row["unconstrained"], "o", color="white", markeredgecolor="black", markersize=9)
        axes.plot(now, row["tac"], "o", color=COLOURS[1], markersize=5)
        across = "Ratio of indices" if rule.follows_index else run.fit.terms.label(run.fit.terms.biomass_ratio)
        axes.set(title=rule.name, xlabel=across, ylabel=f"Catch in {row['year']}", xlim=(0, ratios[-1]), ylim=(0, None))
    return figure


def _curve(rule: RuleSpec, now: pd.Series, ratios: np.ndarray) -> np.ndarray:
    """For a stock of today's ages. Catch is drawn in proportion to the rate, and passes through today's advice."""
    if rule.follows_index:
        return np.asarray(catch_from_index(rule, ratios, rule.previous_tac or 0))
    if rule.catch is not None:
        return np.full_like(ratios, rule.catch)
    multiple = rate_multiple(rule, now["biomass_ratio"])
    per_multiple = now["unconstrained"] / multiple if multiple else now["catch_at_msy_rate"]
    return per_multiple * rate_multiple(rule, ratios) * ratios / now["biomass_ratio"]


def _allowed_change(axes: Axes, rule: RuleSpec) -> None:
    rise, fall = rule.allowed_change
    if rule.previous_tac and (rise, fall) != (None, None):
        high = axes.get_ylim()[1] if rise is None else rule.previous_tac * (1 + rise)
        axes.axhspan(0 if fall is None else rule.previous_tac * (1 - fall), high, color=GREY, alpha=0.2, linewidth=0)
    if rule.cap is not None:
        axes.axhline(rule.cap, color=GREY, linestyle="--", linewidth=0.9)


@styled
def trade_off_figure(run: Run) -> Figure:
    table, limit = run.tables["closed_loop.csv"], tables.risk_limit_label(run)
    titles = {"green": "Green", "ever_below_limit": f"Ever below {limit}", "catch_variability": "Variability of catch"}
    figure, all_axes = panels(3, 3, 3.6)
    rules, trials = table["rule"].unique(), table["trial"].unique()
    colours = dict(zip(rules, run_colours(len(rules)), strict=True))
    markers = {trial: _MARKERS[place % len(_MARKERS)] for place, trial in enumerate(trials)}
    for axes, (column, title) in zip(all_axes, titles.items(), strict=True):
        for _, row in table.iterrows():
            axes.plot(
                row["mean_catch"],
                row[column],
                markers[row["trial"]],
                color=colours[row["rule"]],
                alpha=0.85,
                clip_on=False,
            )
        axes.set(title=title, xlabel="Mean catch", ylim=(0, None if column == "catch_variability" else 1))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.locator_params("x", nbins=4)
    for rule, colour in colours.items():
        all_axes[0].plot([], [], color=colour, linewidth=5, label=rule)
    for trial, marker in markers.items():
        all_axes[0].plot([], [], marker, color=GREY, label=trial)
    legend_below(figure, all_axes[0])
    return figure


@styled
def futures_figure(run: Run) -> Figure:
    table, terms = run.tables["closed_loop_years.csv"], run.fit.terms
    by_rule = table[table["trial"] == table["trial"].iloc[0]].groupby("rule", sort=False)
    figure, all_axes = panels(2, 2, 3.3)
    for axes, quantity in zip(all_axes, (terms.biomass_ratio, "catch"), strict=True):
        for (name, rows), colour in zip(by_rule, run_colours(by_rule.ngroups), strict=True):
            draw_band(axes, rows_of(rows, quantity), colour, str(name), band=by_rule.ngroups <= 4)
        axes.set(title="Catch" if quantity == "catch" else terms.label(quantity), ylim=(0, None))
        year_axis(axes)
    all_axes[0].axhline(1, color=GREY, linestyle="--", linewidth=0.9)
    legend_below(figure, all_axes[0])
    return figure
