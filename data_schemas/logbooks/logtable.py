"""One table of a logbook on its way to records, with all that has been learnt about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data_schemas.errors import Ambiguous, Answer, DataError
from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.findings import Flag
from data_schemas.messages import Message
from data_schemas.parsing.column import Column
from data_schemas.parsing.dates import Calendar
from data_schemas.parsing.values import Numbers, is_blank
from data_schemas.questions import question
from data_schemas.reading import Inference, Reading
from data_schemas.table import Table


@dataclass(frozen=True, eq=False)
class Join:
    """How a table of catches was joined to one of hauls. Each row is then a catch, or a haul that has none."""

    file: str
    """The name of the table of catches."""
    headers: frozenset[str]
    """The columns that came from it."""
    haul: np.ndarray
    lines: np.ndarray
    """Each row's line in the table of catches, or 0."""
    orphans: int
    """So many rows at the end are catches that have no haul."""
    orphan_keys: pd.Series
    rows_read: int


@dataclass(eq=False)
class LogTable:
    """Each step of the reader adds to it."""

    file: str
    table: Table
    reading: Reading
    named: frozenset[str] = frozenset()
    """Columns that the analysis uses as covariates."""
    roles: dict[str, str] = field(default_factory=dict)
    """Role to header."""
    header_units: dict[str, str] = field(default_factory=dict)
    """Units that a layout or an expression gives to columns."""
    species_columns: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each column that a layout knows as a catch, its species and its unit."""
    join: Join | None = None
    flags: list[Flag] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    absent: dict[str, DataError] = field(default_factory=dict)
    """Wanted species, or conditions, that no row meets. Each is refused unless another table has it."""
    doubts: list[Ambiguous] = field(default_factory=list)
    """Questions about optional roles. They are asked only along with one that must be."""

    def __post_init__(self) -> None:
        self._inferences = list(self.table.inferences)
        self._clues: dict[str, Clue] = {}
        self._seen = dict(self.table.columns)
        self.numbers = Numbers(self.file, self._seen, self.table.delimiter, self.reading.decimal)

    def __len__(self) -> int:
        return len(self.table.lines)

    @property
    def columns(self) -> Mapping[str, Column]:
        return self.table.columns

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.file, self.reading, self._inferences)

    @property
    def inferences(self) -> list[Inference]:
        found = (*self.table.inferences, *self.numbers.inferences, *self._inferences)
        return list(dict.fromkeys(found))

    def tell(self, value: str, reason: str, setting: str = "") -> None:
        self._inferences.append(Inference(setting, value, reason))

    def set_table(self, table: Table) -> None:
        """Columns that are dropped still show which decimal mark the file uses."""
        self._clues = {name: clue for name, clue in self._clues.items() if table.columns.get(name) is clue.column}
        self._seen |= table.columns
        self.table = table

    def set_column(self, header: str, column: Column) -> None:
        self.set_table(replace(self.table, columns={**self.columns, header: column}))

    def choose(self, role: str, header: str) -> None:
        self.reading = self.reading.model_copy(update={"columns": self.reading.columns | {role: header}})

    def column(self, role: str) -> Column:
        return self.columns[self.roles[role]]

    def blank(self, role: str) -> np.ndarray:
        return self.column(role).spread(is_blank(self.column(role).words))

    def flag(self, code: str, role: str, where: np.ndarray | pd.Series) -> None:
        self.flags.append(Flag(code, role, self.column(role).at(np.flatnonzero(where))))

    def clue(self, header: str) -> Clue:
        if header not in self._clues:
            self._clues[header] = Clue(header, self.columns[header])
        return self._clues[header]

    def unused(self) -> list[Clue]:
        """The columns that have no role so far."""
        return [self.clue(header) for header in self.columns if header not in self.roles.values()]

    def following(self, header: str) -> Clue | None:
        """The next column, if it has no role."""
        headers = list(self.columns)
        names = headers[headers.index(header) + 1 :][:1]
        return next((self.clue(name) for name in names if name not in self.roles.values()), None)

    def is_open(self, role: str) -> bool:
        """Whether the role is neither filled nor declared unused."""
        return role not in self.roles and role not in self.reading.columns

    def answers(self, role: str, clues: Iterable[Clue]) -> list[Answer]:
        return [Answer({f"columns.{role}": clue.header}, clue.examples) for clue in clues]

    def question(self, problem: str, answers: Sequence[Answer]) -> Ambiguous:
        return question(f"{self.file}{problem}", answers)
