"""How a logbook file would be read, for a person to confirm or correct before it is checked."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from data_schemas.errors import Ambiguous, DataError
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.parts import Demands, FileReader, LogbookFile
from data_schemas.logbooks.roles.names import guess_roles
from data_schemas.parsing.headers import header_named
from data_schemas.questions import asking
from data_schemas.reading import Inference, Reading

_ROWS = 8


@dataclass(frozen=True)
class Preview:
    headers: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """Role to header, where that is certain. Roles that follow from other settings are not among them."""
    candidates: dict[str, list[str]] = field(default_factory=dict)
    """The headers that could play each role."""
    inferences: list[Inference] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    problem: DataError | None = None
    """Why the file cannot be read as it is. If it is Ambiguous, it names a setting and its choices."""
    roles: frozenset[str] = frozenset()
    """All that are filled."""


def preview(path: Path, reading: Reading | None = None) -> Preview:
    """As much as can be told, even of a file that would be refused. Formats are inferred from every row."""
    return preview_of(LogbookFile(path, reading or Reading()), Demands())


def preview_of(file: LogbookFile, demands: Demands) -> Preview:
    reader = FileReader(file, demands)
    try:
        tables = reader.tables(file, file.reading)
    except DataError as unreadable:
        return Preview(problem=unreadable)
    questions: list[Ambiguous] = []
    try:
        parts = asking(reader.parts, file.reading, questions)
        problem: DataError | None = questions[0] if questions else None
    except DataError as refusal:
        parts, problem = None, refusal
    log = parts[0].fields.log if parts else reader.log
    table = next((table for table in tables if log and table.sheet == log.table.sheet), tables[0])
    headers, first = list(table.columns), np.arange(min(_ROWS, len(table.lines)))
    rows = [list(row) for row in zip(*(column.at(first) for column in table.columns.values()), strict=True)]
    chosen = {role: header_named(name, headers) for role, name in file.reading.columns.items()}
    candidates = guess_roles([header for header in headers if header not in chosen.values()])
    candidates |= {role: [header] if header else [] for role, header in chosen.items()}
    columns = {role: found[0] for role, found in candidates.items() if len(found) == 1 and not parts}
    columns |= own_columns(log, headers, file.reading) if log else {}
    candidates |= {role: [header] for role, header in columns.items()} | (asked := _asked_roles(questions))
    columns = {role: header for role, header in columns.items() if role not in asked}
    tried = {name for question in questions for answer in question.answers for name in answer.settings}
    inferences = [each for each in (log.inferences if log else table.inferences) if each.setting not in tried]
    return Preview(headers, columns, candidates, inferences, rows, problem, frozenset(log.roles if log else columns))


def _asked_roles(questions: list[Ambiguous]) -> dict[str, list[str]]:
    asked: dict[str, list[str]] = {}
    for name, header in (
        each for question in questions for answer in question.answers for each in answer.settings.items()
    ):
        if name.startswith("columns.") and header:
            asked.setdefault(name.removeprefix("columns."), []).append(header)
    return asked


def own_columns(log: LogTable, headers: Collection[str], reading: Reading) -> dict[str, str]:
    """The roles that can be written down as they are. Others follow from the species, a join or an expression."""
    columns = {role: header for role, header in log.roles.items() if header in headers}
    if log.join and "haul" not in reading.columns:
        columns.pop("haul", None)
    if (
        log.reading.species is not None
        and columns.get("catch") in log.species_columns
        and "catch" not in reading.columns
    ):
        del columns["catch"]
    return columns
