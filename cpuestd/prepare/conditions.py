"""The records that the user's conditions keep, and the units that those are left in."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpuestd.prepare.audience import Audience
from cpuestd.prepare.sample import Sample
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import Ambiguous, Answer, listing
from data_schemas.logbooks.conditions import absent_values, holds
from data_schemas.logbooks.fields.amounts import UNSTATED
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.rows import Rows
from data_schemas.messages import Message
from data_schemas.parsing.syntax import quoted
from data_schemas.questions import question


def meeting_conditions(
    sample: Sample, rows: Rows, spec: LogbookSpec, errors: np.ndarray, audience: Audience
) -> tuple[Sample, list[Message]]:
    """With warnings. A record whose value is unreadable stays, so that it is rejected in plain sight."""
    whole = sample.records
    warnings: list[Message] = []
    for condition in spec.where:
        applied = rows.applied.get(condition, np.zeros(len(errors), bool))
        if not applied.all():
            warnings += absent_values(condition, whole, rows.headers)
            index = sample.records.index
            wanted = holds(condition, sample.records, rows.headers).fillna(pd.Series(errors[index], index))
            sample = sample.without(~(wanted | applied[index]), f"Fails the condition {audience.condition(condition)}")
    return sample, warnings


@dataclass(eq=False)
class Units:
    known: dict[str, str]
    flags: list[Flag] = field(default_factory=list)
    questions: list[Ambiguous] = field(default_factory=list)
    """About units of several kinds. No index is made until they are answered."""

    @classmethod
    def of(cls, records: pd.DataFrame, rows: Rows) -> "Units":
        """Where a file has units of several kinds, the records that are not in the commonest are flagged."""
        units = cls(dict(rows.units))
        for role, column in rows.mixed_units.items():
            own = column.at(records.index.to_numpy())
            counts = own[own != ""].value_counts()
            if len(counts) and counts.index[0] != UNSTATED:
                units.known[role] = counts.index[0]
            if len(counts) > 1:
                header = rows.headers[f"{role}_unit"]
                written = records[header].fillna("")
                units.flags.append(Flag("unit-mixed", header, written[(own != "") & (own != counts.index[0])]))
                kinds = listing(written[own != ""].unique())
                problem = f"Column {header}: the {role} is in units that cannot be converted: {kinds}."
                units.questions.append(question(problem, list(_answers(header, written, own, counts))))
        return units


def _answers(header: str, written: pd.Series, own: pd.Series, counts: pd.Series) -> Iterator[Answer]:
    for unit, count in counts.drop(UNSTATED, errors="ignore").items():
        words = [word for word in written[own == unit].unique() if word]
        test = f"== {words[0]}" if len(words) == 1 else f"in {', '.join(words)}"
        yield Answer({"where": f"{quoted(header)} {test}"}, f"{count:,} of {counts.sum():,} records")
