"""The rows of a table in groups, such as the rows of each haul."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data_schemas.parsing.column import Column, combined
from data_schemas.parsing.values import is_blank


def keys_of(column: Column) -> np.ndarray:
    """A number for each row that is the same for equal words, and 0 for any blank."""
    return column.spread(column.word_keys * ~is_blank(column.words).to_numpy())


@dataclass(frozen=True, eq=False)
class Groups:
    of_row: np.ndarray
    """Each row's group. They count from 0, and none is empty."""

    @classmethod
    def of(cls, keys: Sequence[np.ndarray], length: int) -> "Groups":
        """Of the rows that agree in all the keys."""
        return cls(combined(keys, length))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.of_row)

    @property
    def repeats(self) -> int:
        """The rows that are not the first of their group."""
        return len(self.of_row) - len(self)

    @cached_property
    def first(self) -> np.ndarray:
        """Each group's first row."""
        rows = np.full(len(self), len(self.of_row))
        np.minimum.at(rows, self.of_row, np.arange(len(self.of_row)))
        return rows

    def first_filled(self, keys: np.ndarray) -> np.ndarray:
        """Each group's first row that is not blank, if it has one."""
        wanting = keys[self.first] == 0
        if not wanting.any():
            return self.first
        later = np.flatnonzero(wanting[self.of_row] & (keys != 0))
        groups, places = np.unique(self.of_row[later], return_index=True)
        rows = self.first.copy()
        rows[groups] = later[places]
        return rows

    def dissenting(self, keys: np.ndarray) -> np.ndarray:
        """The rows whose value is neither blank nor their group's first."""
        return np.flatnonzero((keys != keys[self.first_filled(keys)][self.of_row]) & (keys != 0))

    def varying(self, columns: Iterable[np.ndarray]) -> np.ndarray:
        """For each group, whether it has two values in any of the columns."""
        return self.holding(np.concatenate([np.empty(0, "int64"), *map(self.dissenting, columns)]))

    def holding(self, rows: np.ndarray) -> np.ndarray:
        """For each group, whether it has any of these rows."""
        found = np.zeros(len(self), bool)
        found[self.of_row[rows]] = True
        return found

    def share(self, chosen: np.ndarray) -> float:
        """Of the groups that have several rows."""
        return float(chosen.sum() / max((self.sizes > 1).sum(), 1))

    def split(self, *keys: np.ndarray) -> "Groups":
        return Groups.of([self.of_row, *keys], len(self.of_row))

    def repeated(self, rows: np.ndarray) -> tuple[np.ndarray, "Groups"]:
        """Of `rows`, which these groups are of, those that share a group; and their groups."""
        shared = self.sizes[self.of_row] > 1
        return rows[shared], Groups(pd.factorize(self.of_row[shared])[0])

    def later_rows(self) -> np.ndarray:
        """For each row, whether an earlier one is in its group."""
        later = np.ones(len(self.of_row), bool)
        later[self.first] = False
        return later
