"""The reference set: what is held fixed, and what is set, when a year's catch rate is predicted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.regression.formula import Term
from cpuestd.regression.predictors import Factor

_ROWS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Reference:
    """Every record is predicted in every cell, and each row of the index is a weighted sum of its cells."""

    records: pd.DataFrame
    cells: pd.DataFrame
    """The values to set: the year, and a level of each balanced factor."""
    weights: np.ndarray
    output: np.ndarray
    """The row of the index that each cell belongs to."""
    balanced: tuple[Factor, ...]

    @classmethod
    def of(cls, records: pd.DataFrame, terms: Sequence[Term]) -> "Reference":
        with_year = (factor for term in terms if "year" in term.columns for factor in term.factors)
        balanced = tuple(dict.fromkeys(factor for factor in with_year if "year" not in factor.columns))
        cells = pd.DataFrame({"year": records["year"].drop_duplicates().sort_values()})
        years = len(cells)
        for factor in balanced:
            levels = factor.values(records).drop_duplicates().sort_values()
            cells = cells.merge(levels.rename(factor.label), how="cross")
        each = len(cells) // years
        return cls(records, cells, np.full(len(cells), 1 / each), np.repeat(np.arange(years), each), balanced)

    def moving(self, terms: Sequence[Term]) -> list[Term]:
        """The terms whose value depends on the cell."""
        set_here = set(self.cells.columns)
        return [term for term in terms if set_here & {*term.columns, *(f.label for f in term.factors)}]

    def groups(self, terms: Sequence[Term], *also: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
        """Records that the moving terms, and the values in `also`, treat alike: codes and one of each."""
        predictors = {p for term in self.moving(terms) for p in term.predictors if p.label not in self.cells}
        carried = sorted({column for p in predictors for column in p.columns} - set(self.cells.columns))
        keys = [*(self.records[column] for column in carried), *also]
        codes = np.zeros(len(self.records), np.intp)
        for key in keys:
            own, distinct = pd.factorize(key)
            codes = pd.factorize(codes * len(distinct) + own)[0]
        first = np.unique(codes, return_index=True)[1] if keys else [0]
        return codes, self.records[carried].iloc[first]

    def scenarios(self, groups: pd.DataFrame) -> Iterator[tuple[np.ndarray, pd.DataFrame]]:
        """Runs of cells, each with a table of every group in each of its cells."""
        step = max(1, _ROWS_AT_ONCE // len(groups))
        for start in range(0, len(self.cells), step):
            cells = np.arange(start, min(start + step, len(self.cells)))
            own = self.cells.iloc[np.repeat(cells, len(groups))].reset_index(drop=True)
            carried = groups.iloc[np.tile(np.arange(len(groups)), len(cells))].reset_index(drop=True)
            yield cells, pd.concat([own, carried], axis=1)
