"""An assessment on a terminal."""

import pandas as pd

from cpuestd.cli.terminal import show_notes, show_table, show_warnings
from cpuestd.pipeline.assessment import AssessmentResults
from cpuestd.report.assessment import tables


def show_assessment(results: AssessmentResults) -> None:
    run = results.average or results.runs[0]
    show_notes(filter(None, [run.scenario.spec.note]))
    show_notes(note for note in results.runs[0].fit.notes if all(note in other.fit.notes for other in results.runs))
    show_table(tables.overview(results))
    if results.single:
        show_notes([tables.status_sentence(run)])
    elif len(results.compared) <= tables.SIDE_BY_SIDE:
        for each in results.compared:
            own = (note for note in each.fit.notes if not all(note in other.fit.notes for other in results.runs))
            show_notes([f"{each.scenario.name}: {tables.status_sentence(each)}", *(f"  {note}" for note in own)])
    if (results.single or results.average) and run.projections and tables.uncertain(run):
        show_notes(["", "Projections" + ("" if results.single else " of the average") + ":"])
        show_table(tables.final_risks(run))
    for title, name in (("Retrospective bias:", "mohn_rho.csv"), ("Hindcast skill:", "hindcast_skill.csv")):
        _show_check(title, results.stacked(name))
    if (results.single or results.average) and "closed_loop.csv" in run.tables:
        show_notes(["Rules in closed loop:"])
        show_table(tables.performance_table(run))
    show_advice(results)
    show_warnings(results.warnings)


def show_advice(results: AssessmentResults) -> None:
    if not results.single and len(results.advice):
        show_notes(["Catch limits, with those before constraints in brackets:"])
        show_table(tables.advice_by_scenario(results))
        show_notes(tables.advice_ranges(results))
    elif "advice.csv" in (run := results.runs[0]).tables:
        show_notes(tables.advice_sentences(run) or [f"No catch limit is given. {run.caution}"])


def _show_check(title: str, table: pd.DataFrame) -> None:
    if 0 < len(table) <= 40:
        show_notes([title])
        show_table(table)
