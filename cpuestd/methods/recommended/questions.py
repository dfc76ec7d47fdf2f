"""Columns whose meaning the records cannot settle. The user is asked if the answer would move the index."""

from dataclasses import replace
from typing import NamedTuple

from cpuestd.methods.checks.candidates import try_column
from cpuestd.methods.checks.columns import Columns
from cpuestd.methods.recommended.plan import Choice, Plan
from cpuestd.methods.regression.added_term import TermTester
from data_schemas.messages import warning


class Doubt(NamedTuple):
    question: str
    if_catchability: str
    otherwise: str


OF_THE_SEA = Doubt(
    "Does {} change the density of the stock, or only how easily it is caught?", "only the second", "the first"
)
_LIKE_A_CATCH = Doubt(
    "Is {} a condition of the haul, or an outcome of it, such as a catch?", "it is a condition", "it is an outcome"
)


def doubt_about(columns: Columns, name: str) -> Doubt | None:
    return OF_THE_SEA if columns.is_of_the_sea(name) else _LIKE_A_CATCH if columns.may_be_a_catch(name) else None


def with_questions(plan: Plan, columns: Columns, tester: TermTester) -> Plan:
    """The final model has the last word, since in the quick one a column may only stand in for the place."""
    for name, choice in plan.choices.items():
        is_open = name in columns.records and (choice.decision == "ask" or choice.is_idle)
        if not is_open or not (doubt := doubt_about(columns, name)):
            continue
        trial, header = try_column(tester, columns, name), columns.header(name)
        change, question = trial.added.change, doubt.question.format(header)
        if not trial.matters:
            reason = choice.reason if choice.is_idle else "It would not move the chosen model's index much."
            plan = plan.choosing(
                name, replace(choice, decision="unused", reason=reason, change=change, is_doubtful=True)
            )
            continue
        as_catchability, ignored = ({key: [*getattr(plan.asked, key), header]} for key in ("catchability", "ignore"))
        finding = f"{question} It is left out. As catchability, it would move {change}."
        advice = f"If {doubt.if_catchability}, use ", as_catchability, f". If {doubt.otherwise}, use ", ignored, "."
        told = warning("unused-column", finding, *advice, effect=change.size)
        plan = plan.choosing(name, Choice("ask", question, change=change), told)
    return plan
