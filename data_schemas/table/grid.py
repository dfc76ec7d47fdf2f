"""What every format is read into: rows of text, before the header is known."""

from dataclasses import dataclass, field

import numpy as np

from data_schemas.parsing.column import Column
from data_schemas.reading import Inference

HEAD_ROWS = 100
"""The header is looked for in this many rows."""


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Column]
    lines: np.ndarray
    """The number that a person sees beside each row."""
    delimiter: str | None = None
    """None for a format that stores numbers as numbers."""
    fields: dict[int, int] = field(default_factory=dict)
    """For each line with fewer or more fields than there are columns, how many it has."""
    sheet: str | None = None
    inferences: tuple[Inference, ...] = ()

    def head(self, start: int = 0) -> list[list[str]]:
        places = np.arange(start, min(len(self.lines), start + HEAD_ROWS))
        return [list(row) for row in zip(*(column.at(places).tolist() for column in self.columns), strict=True)]
