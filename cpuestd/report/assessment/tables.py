"""An assessment's tables as people read them, on a page or a terminal."""

import math

import pandas as pd

from assessment.results import Results
from assessment.runs import Run
from assessment.status import QUADRANTS
from cpuestd.report.formatting import format_cells

SIDE_BY_SIDE = 8
"""More runs than this are listed one below another."""
_MOST_YEARS = 10


def figure(value: float) -> str:
    """Three significant digits, and every digit before the point."""
    if pd.isna(value):
        return ""
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(float(f'{value:.3g}')))), 0)}f}"


def percent(shares: pd.Series) -> list[str]:
    return format_cells(shares.astype(float).to_frame("share"))["share"].tolist()


def with_figures(table: pd.DataFrame) -> pd.DataFrame:
    """For a table whose rows differ in size, each number is rounded on its own."""
    return table.assign(**{name: table[name].map(figure) for name in table if table[name].dtype.kind == "f"})


def limits_label(run: Run) -> str:
    return f"{run.scenario.spec.interval * 100:g}%"


def uncertain(run: Run) -> bool:
    return len(run.fit.draws) > 1


def label(run: Run, quantity: str) -> str:
    """Of a quantity in the summary, where the name of a trajectory stands for its last year."""
    yearly = (run.fit.trajectory["quantity"] == quantity).any()
    return run.fit.terms.label(quantity) + (f", {run.fit.last_year}" if yearly else "")


def summary_table(run: Run, *, headline: bool = False) -> pd.DataFrame:
    table = run.fit.summary
    if headline:
        table = table[table["quantity"].isin(run.fit.terms.headline)]
    headers = {"quantity": "Quantity", "estimate": "Estimate", "lower": f"Lower {limits_label(run)}"}
    headers |= {"upper": f"Upper {limits_label(run)}", "cv": "CV", "mean": "Mean", "rhat": "R-hat", "ess_bulk": "ESS"}
    shown = with_figures(table).assign(quantity=[label(run, name) for name in table["quantity"]])
    for name, pattern in (("rhat", "{:.3f}"), ("ess_bulk", "{:,.0f}")):
        if name in table:
            shown[name] = table[name].map(pattern.format, na_action="ignore").fillna("")
    shown = shown[[name for name in headers if name in table and table[name].notna().any()]].rename(columns=headers)
    return shown.assign(Warning=run.standing) if run.caution else shown


def status_sentence(run: Run) -> str:
    terms, year = run.fit.terms, run.fit.last_year
    last = run.fit.trajectory[run.fit.trajectory["year"] == year].set_index("quantity")
    parts = []
    for name in (terms.biomass_ratio, terms.fishing_ratio):
        estimate, lower, upper = last.reindex([name])[["estimate", "lower", "upper"]].iloc[0]
        span = "" if pd.isna(lower) else f" ({limits_label(run)}: {figure(lower)} to {figure(upper)})"
        parts.append(f"{terms.label(name)} was {figure(estimate) or 'undefined'}{span}")
    sentence = f"In {year}, {parts[0]} and {parts[1]}."
    if uncertain(run) and run.status.notna().all():
        overfished, overfishing, green = percent(run.status[["overfished", "overfishing", "green"]])
        sentence += f" The chance that the stock was overfished is {overfished}, of overfishing {overfishing}, "
        sentence += f"and of neither {green}."
    return f"{sentence} {run.caution}".strip()


def final_risks(run: Run) -> pd.DataFrame:
    """The strategy matrix in the last projected year."""
    matrix = run.tables["strategy_matrix.csv"]
    last = matrix[matrix["year"] == matrix["year"].max()]
    events = [*QUADRANTS, "overfished", "overfishing", *(["shortfall"] if last["shortfall"].any() else [])]
    columns = {"Option": last["option"], "Catch": last["catch"].map(figure), "Year": last["year"].astype(str)}
    shown = pd.DataFrame(columns).assign(**{name.capitalize(): percent(last[name]) for name in events})
    return shown.assign(Warning=run.standing) if run.caution else shown


def risks_by_year(run: Run, event: str) -> pd.DataFrame:
    matrix = run.tables["strategy_matrix.csv"]
    years = matrix["year"].unique()
    catches = matrix.drop_duplicates("option")
    shown = years[:: -math.ceil(len(years) / _MOST_YEARS)][::-1]
    columns = {str(year): percent(matrix.loc[matrix["year"] == year, event]) for year in shown}
    table = pd.DataFrame({"Option": catches["option"], "Catch": catches["catch"].map(figure)}).assign(**columns)
    return table.assign(Warning=run.standing) if run.caution else table


def side_by_side(results: Results, *, limits: bool) -> pd.DataFrame:
    """A row for each headline quantity and a column for each run, as in Table 8-1 of NPFC (2017)."""
    labels = _headline_labels(results)
    columns = {}
    for run in results.compared:
        summary = run.fit.summary.set_index("quantity").reindex(list(labels))
        cells: dict[str, str] = {"Outcome": run.outcome}
        for name, (estimate, lower, upper) in summary[["estimate", "lower", "upper"]].iterrows():
            span = f" ({figure(lower)} to {figure(upper)})" if limits and lower < upper else ""
            cells[labels[name]] = figure(estimate) + span
        chances = percent(run.status[list(QUADRANTS)]) if uncertain(run) else [""] * len(QUADRANTS)
        cells |= {f"P({name})": chance for name, chance in zip(QUADRANTS, chances, strict=True)}
        columns[run.scenario.name] = cells | {"DIC": figure(run.fit.details.get("dic", math.nan))}
    table = pd.DataFrame(columns)
    return table[(table != "").any(axis=1)].rename_axis("").reset_index()


def _headline_labels(results: Results) -> dict[str, str]:
    """A label names a year, so where the runs' years differ, the quantities go by their own names."""
    labels: dict[str, set[str]] = {}
    for run in results.runs:
        for name in run.fit.terms.headline:
            labels.setdefault(name, set()).add(label(run, name))
    return {name: words.pop() if len(words) == 1 else name for name, words in labels.items()}


def one_below_another(results: Results) -> pd.DataFrame:
    labels, table = _headline_labels(results), results.scenarios
    names = [name for name in labels if name in table]
    shown = with_figures(table[["scenario", "outcome", *names]])
    if all(map(uncertain, results.runs)):
        shown = shown.assign(green=percent(table["green"]))
    headers = {"scenario": "Scenario", "outcome": "Outcome", "green": "P(green)"}
    return shown.rename(columns=headers | labels)


def overview(results: Results) -> pd.DataFrame:
    if results.single:
        return summary_table(results.runs[0], headline=True)
    few = len(results.compared) <= SIDE_BY_SIDE
    return side_by_side(results, limits=False) if few else one_below_another(results)
