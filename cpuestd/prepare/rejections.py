"""What the rejected records may do to an index. The commonest are blank catches, which are often zeros."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data_schemas.errors import Ambiguous, counted, listing
from data_schemas.logbooks.fields.amounts import BLANK_ANSWERS
from data_schemas.logbooks.findings import rejected
from data_schemas.logbooks.rows import Rows
from data_schemas.logbooks.rulebook import Rule
from data_schemas.messages import UNKNOWN_EFFECT, Advice, Message, warning
from data_schemas.parsing.values import DECLARED_MISSING
from data_schemas.questions import question

_MANY = 0.1
"""Of the records. Were that share lost in only some years, it could change the index by `UNKNOWN_EFFECT`."""


def possible_zeros(rows: Rows, rules: Mapping[str, Rule]) -> np.ndarray:
    """The records whose only error is a blank catch, in files where no setting says what a blank is."""
    blank = np.zeros(len(rows.blank_unsettled), bool)
    for flag in rows.flags:
        if flag.code == "catch-blank":
            blank[flag.values.index[flag.values != DECLARED_MISSING]] = True
    others = rejected((flag for flag in rows.flags if flag.code != "catch-blank"), rules, len(blank))
    return blank & rows.blank_unsettled & ~others


def blank_doubts(accepted: pd.DataFrame, blank: pd.DataFrame) -> tuple[list[Message], list[Ambiguous]]:
    """A warning if the records with a `blank` catch could change the index, and also a question if they are many.

    As zeros, they would lower each year's mean catch rate by their share of its effort.
    """
    if blank.empty:
        return [], []
    share = len(blank) / (len(accepted) + len(blank))
    effort = accepted.groupby("year")["effort"].sum()
    blank_effort = blank.groupby("year")["effort"].sum().reindex(effort.index, fill_value=0)
    yearly = blank_effort / (effort + blank_effort)
    effect = float(np.ptp(np.log1p(-yearly))) if len(yearly) else 0.0
    if share < _MANY and effect < UNKNOWN_EFFECT:
        return [], []
    finding = f"The catch is blank in {counted(len(blank), 'record')} ({share:.0%})."
    consequence = "They are rejected. If nothing was caught in them, the catch rates are too high."
    if effect >= UNKNOWN_EFFECT:
        consequence = (
            f"They are rejected. They have {yearly.max():.0%} of the effort in {yearly.idxmax()}, and "
            f"{yearly.min():.0%} in {yearly.idxmin()}. If nothing was caught in them, the index is wrong."
        )
    zero, unknown = (answer.settings for answer in BLANK_ANSWERS)
    advice = Advice("If so, give ", zero, ". If the catch is not known, give ", unknown, ".")
    warnings = [warning("blank-catch", f"{finding} {consequence}", advice, effect=effect)]
    if share < _MANY:
        return warnings, []
    asked = question(f"{finding} What is a blank?", BLANK_ANSWERS)
    asked.is_required = False
    return warnings, [asked]


def rejection_warnings(findings: pd.DataFrame, accepted: int, lost: int, asked_about: int) -> Iterator[Message]:
    """Of the `lost` records, `asked_about` have a question and a warning already, and are not told of twice."""
    share = lost / max(accepted + lost, 1)
    if lost - asked_about > _MANY * (accepted + lost):
        errors = findings.loc[findings["severity"] == "error", "code"].value_counts()
        kinds = listing((f"{count:,} {code}" for code, count in errors.items()), 4)
        finding = (
            f"Errors reject {share:.0%} of the records ({kinds}). The index is wrong if they differ from the others."
        )
        yield warning("many-rejected", finding, "Correct them; findings.csv gives each row.", effect=share)
