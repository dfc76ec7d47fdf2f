"""The units of several files' catches or efforts, brought to one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.logbooks.amount import conversions
from data_schemas.logbooks.fields import Fields
from data_schemas.logbooks.fields.amounts import UNSTATED
from data_schemas.messages import Message, Placeholder, for_file, note, warning
from data_schemas.parsing.column import Column
from data_schemas.parsing.units import UNITS, common_unit, factor


@dataclass(frozen=True, eq=False)
class PooledUnit:
    factors: Sequence[float | np.ndarray]
    """What each part's values are multiplied by."""
    unit: str | None = None
    messages: tuple[Message, ...] = ()
    by_record: Column | None = None
    """Each record's unit, where a file has rows of several kinds. The user's conditions may yet leave only one."""


def pooled_unit(role: str, parts: Sequence[Fields]) -> PooledUnit:
    amounts, logs = [part.amounts[role] for part in parts], [part.log for part in parts]
    lacking = [log.file for log in logs if role not in log.roles]
    if lacking and len(lacking) < len(parts):
        raise DataError(
            f"{listing(lacking)} has no effort column, and the other files have.",
            f'Name it with --column "{Path(lacking[0]).name}:effort=HEADER", '
            "or leave effort out with --column effort=.",
        )
    if any(amount.row_units for amount in amounts):
        columns = [
            amount.row_units or Column.constant(amount.unit or UNSTATED, len(amount.values)) for amount in amounts
        ]
        to = {"": ("", 1.0)} | conversions(role, {word for column in columns for word in column.words if word})
        factors = [column.spread(column.words.map(lambda word: to[word][1]).astype(float)) for column in columns]
        units = Column.joined(columns)
        return PooledUnit(factors, by_record=Column(units.codes, units.words.map(lambda word: to[word][0])))
    known = {amount.unit for amount in amounts if amount.unit}
    unknown = [log.table.source.file for log, amount in zip(logs, amounts, strict=True) if not amount.unit]
    said = [amount.unit or amount.said for amount in amounts]
    stated = "; ".join(f"{log.file}: {unit or 'not stated'}" for log, unit in zip(logs, said, strict=True))
    declared = any(getattr(log.reading, f"{role}_unit") for log in logs)
    if unknown and not lacking and (declared or len(set(said) - {None}) > 1):
        example = "UNIT" if any(amount.said and not amount.unit for amount in amounts) else min(known or UNITS[role])
        remedy = f"Declare the rest, as in --{role}-unit {unknown[0]}={example}."
        raise Ambiguous(f"Not every file's unit of {role} is known. {stated}.", remedy, f"{role}_unit")
    if not known:
        return PooledUnit([1.0] * len(parts))
    if (target := common_unit(role, known)) is None:
        raise DataError(f"The files' units of {role} cannot be converted. {stated}.", "Standardize them apart.")
    messages = []
    if unknown:
        finding = f"The {role} in {listing(unknown)} is taken to be in {target}, like the other files'."
        unit = for_file(unknown[0], {f"{role}_unit": Placeholder("UNIT")})
        messages.append(warning("unit-assumed", finding, "Confirm or correct that with ", unit, "."))
    if len(known) > 1:
        finding = f"The files' {role} is converted from {listing(sorted(known - {target}))} to {target}."
        messages.append(note("unit-converted", finding))
    return PooledUnit([factor(role, amount.unit or target, target) for amount in amounts], target, tuple(messages))
