"""An assessment's tables as people read them, on a page or a terminal."""

import math
from dataclasses import replace

import pandas as pd

from assessment.running.results import Results
from assessment.running.runs import Run
from assessment.running.scenarios import AVERAGE
from assessment.running.status import QUADRANTS
from cpuestd.report.document import TableView, table_view
from cpuestd.report.document.formatting import format_cells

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
    """Whether it has chances of status that can be shown."""
    return len(run.fit.draws) > 1 and run.fit.converged


def in_unit(run: Run) -> str:
    return f" ({unit})" if (unit := run.scenario.spec.unit) else ""


def figures_view(table: pd.DataFrame, caption: str, words: int = 1, *, folded: bool = False) -> TableView:
    """A table whose numbers are already text. They begin after `words` columns."""
    view = table_view(table, caption, folded=folded)
    return replace(view, numeric=tuple(place >= words for place in range(len(view.headers))))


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


def inputs_table(run: Run) -> pd.DataFrame:
    catch, unit = run.fit.catch, run.scenario.spec.unit or "not stated"
    rows = [("Catch", f"{catch.index[0]} to {catch.index[-1]}", unit, len(catch), figure(catch.iloc[-1]))]
    for series, own in run.fit.indices.groupby("series", sort=False):
        years = f"{own['year'].min()} to {own['year'].max()}"
        rows.append((f"Index: {series}", years, "its own", len(own), figure(own["observed"].iloc[-1])))
    return pd.DataFrame(rows, columns=["Input", "Years", "Unit", "Values", "Last value"])


def advice_sentences(run: Run) -> list[str]:
    sentences = []
    for row in run.tables["advice_basis.csv"].itertuples() if "advice_basis.csv" in run.tables else ():
        held = {"cap": "the cap", "": ""}.get(row.constraint, f"the limit on {row.constraint}")
        before = f" Without {held}, it would be {figure(row.unconstrained)}." if held else ""
        sentences.append(
            f"Rule '{row.rule}' gives a catch limit of {figure(row.tac)}{in_unit(run)} for {row.year}.{before}"
        )
    return sentences


def advice_table(run: Run) -> pd.DataFrame:
    terms, table = run.fit.terms, with_figures(run.tables["advice_basis.csv"]).astype({"year": str})
    headers = {"rule": "Rule", "year": "Year", "biomass_ratio": terms.label(terms.biomass_ratio)}
    headers |= {"index_ratio": "Ratio of indices", "previous_tac": "Previous limit"}
    headers |= {"unconstrained": "Before constraints", "tac": "Catch limit"}
    return table.filter(list(headers)).rename(columns=headers)


def advice_by_scenario(results: Results) -> pd.DataFrame:
    table = results.advice
    cells = [
        "none" if pd.isna(tac) else figure(tac) + (f" ({figure(free)})" if tac != free else "")
        for tac, free in zip(table["tac"], table["unconstrained"], strict=True)
    ]
    table = table.assign(cell=cells, rule=table["rule"] + ", " + table["year"].astype(str))
    wide = table.pivot(index="scenario", columns="rule", values="cell")
    wide = wide.reindex(index=table["scenario"].unique(), columns=table["rule"].unique())
    return wide.fillna("").rename_axis(index="Scenario", columns=None).reset_index()


def advice_ranges(results: Results) -> list[str]:
    """For each rule, how far the limit depends on the scenario."""
    sentences, table = [], results.advice.dropna(subset="tac")
    for (rule, year), rows in table[table["scenario"] != AVERAGE].groupby(["rule", "year"], sort=False):
        low, high = (row for _, row in rows.sort_values(["tac", "unconstrained"]).iloc[[0, -1]].iterrows())
        if len(rows) > 1:
            span = f"ranges from {figure(low['tac'])} ({low['scenario']}) to {figure(high['tac'])} ({high['scenario']})"
            span = f"is {figure(low['tac'])} in every scenario" if low["tac"] == high["tac"] else span
            free = (
                f" Before constraints: {figure(rows['unconstrained'].min())} to {figure(rows['unconstrained'].max())}."
            )
            free *= not rows["tac"].equals(rows["unconstrained"])
            sentences.append(f"Under rule '{rule}', the limit for {year}{in_unit(results.runs[0])} {span}.{free}")
    return sentences


def risk_limit_label(run: Run) -> str:
    spec, terms = run.scenario.spec.closed_loop, run.fit.terms
    return f"{spec.risk_limit if spec else 0:g} {terms.label(terms.biomass_ratio).partition('/')[2].strip()}"


def performance_table(run: Run) -> pd.DataFrame:
    table, limit = run.tables["closed_loop.csv"], risk_limit_label(run)
    chances = {"green": "Green", "green_last": "Green in the last year", "below_limit": f"Years below {limit}"}
    chances |= {"ever_below_limit": f"Ever below {limit}"}
    shown = table[["trial", "rule"]].rename(columns=str.capitalize)
    shown = shown.assign(**{label: percent(table[name]) for name, label in chances.items()})
    return shown.assign(
        **{"Mean catch": table["mean_catch"].map(figure), "Variability": percent(table["catch_variability"])}
    )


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
