"""How a logbook file would be read, for a person to confirm or correct before it is checked."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from data_schemas.errors import DataError
from data_schemas.logbooks.fields import Fields
from data_schemas.logbooks.roles import guess_roles
from data_schemas.parsing.headers import header_named
from data_schemas.reading import Inference, Reading
from data_schemas.table import read_tables

_ROWS = 8


@dataclass(frozen=True)
class Preview:
    headers: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """Role to header, where that is certain."""
    candidates: dict[str, list[str]] = field(default_factory=dict)
    """The headers that could play each role."""
    inferences: list[Inference] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    problem: DataError | None = None
    """Why the file cannot be read as it is. If it is Ambiguous, it names a setting and its choices."""


def preview(path: Path, reading: Reading | None = None) -> Preview:
    """As much as can be told, even of a file that would be refused. Formats are inferred from every row."""
    reading = reading or Reading()
    try:
        table = read_tables(path, reading)[0]
    except DataError as problem:
        return Preview(problem=problem)
    headers, first = list(table.columns), np.arange(min(_ROWS, len(table.lines)))
    rows = [list(row) for row in zip(*(column.at(first) for column in table.columns.values()), strict=True)]
    chosen = {role: header_named(name, headers) for role, name in reading.columns.items()}
    candidates = guess_roles([header for header in headers if header not in chosen.values()])
    candidates |= {role: [header] if header else [] for role, header in chosen.items()}
    try:
        fields = Fields(str(path), table, reading)
        for header in set(headers) - set(fields.headers.values()):
            fields.numbers.words(header)
    except DataError as problem:
        certain = {role: found[0] for role, found in candidates.items() if len(found) == 1}
        return Preview(headers, certain, candidates, list(table.inferences), rows, problem)
    return Preview(headers, fields.headers, candidates, fields.inferences, rows)
