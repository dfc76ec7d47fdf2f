"""choices.csv: a row for every column of the logbook."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cpuestd.methods.checks.columns import Columns
from cpuestd.methods.checks.unused import POSITION, SPECIES
from cpuestd.methods.recommended.plan import Choice, Plan, columns_of
from cpuestd.methods.regression.added_term import SAMPLED_RECORDS, Change
from cpuestd.methods.regression.model import Model
from data_schemas.errors import ModelError

_ROLES = {
    "catch": "It is the catch.",
    "effort": "It is the effort. Catch is taken to be in proportion to it.",
    "year": "Its effect is the index.",
    "date": "It gives the year and the season.",
}


def with_changes(plan: Plan, screen: Model, final: Model) -> Plan:
    """What each used column does to the index, given the others. The quick model serves where refits would be slow."""
    is_quick = not final.mesh and len(final.sample.records) <= SAMPLED_RECORDS
    for name, choice in plan.used.items():
        model = final if is_quick or (name == POSITION and final.mesh) else screen
        terms = model.model_spec.all_terms
        others = [term for term in terms if not term.columns & columns_of(name)]
        with suppress(ModelError):
            if choice.term and len(others) < len(terms):
                change = Change.of(model, model.only(others).prediction.cpue, model.prediction.cpue)
                plan = plan.choosing(name, replace(choice, change=change))
    return plan


def choices_table(plan: Plan, columns: Columns) -> pd.DataFrame:
    """The questions come first, and then the columns that are used. Each is under the header that its file has."""
    rows = [
        (header, choice.decision, choice.reason, *(vars(choice.change).values() if choice.change else [np.nan] * 2))
        for header, choice in _by_header(plan, columns)
    ]
    rows.sort(key=lambda row: ("ask", "used", "unused").index(row[1]))
    table = pd.DataFrame(rows, columns=["column", "decision", "reason", "trend_change", "largest_change"])
    return table.drop_duplicates("column", ignore_index=True)


def _by_header(plan: Plan, columns: Columns) -> Iterator[tuple[str, Choice]]:
    headers = columns.logbook.headers
    yield from ((headers[role], Choice("used", reason)) for role, reason in _ROLES.items() if role in headers)
    for name, choice in plan.choices.items():
        if name == POSITION:
            yield from ((columns.header(role), choice) for role in ("lat", "lon"))
        else:
            yield (headers.get(SPECIES, "other species") if name == SPECIES else columns.header(name)), choice
