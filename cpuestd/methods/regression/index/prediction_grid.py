"""The reference set: what is held fixed, and what is set, when a year's catch rate is predicted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.standardization import IndexRows
from cpuestd.methods.regression.formula.predictors import Factor
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.matrices.blocks import combined
from data_schemas.messages import Message

_ROWS_AT_ONCE = 200_000
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class PredictionGrid:
    """Every record is predicted in every cell, and each row of the index is a weighted sum of its cells."""

    records: pd.DataFrame
    cells: pd.DataFrame
    """The values to set: the year, a level of each balanced factor, a place, and the density covariates."""
    weights: np.ndarray
    output: np.ndarray
    """The row of the index that each cell belongs to."""
    unfished: np.ndarray
    """The cells that only shrinkage fills."""
    rows: IndexRows
    balanced: tuple[Factor, ...]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    sizes: np.ndarray
    """The area behind each row of the index, in the unit of the weights."""
    in_km2: bool

    def varying(self, terms: Sequence[Term]) -> list[Term]:
        """The terms whose value depends on the cell."""
        set_here = set(self.cells.columns)
        of_abundance = (term for term in terms if not term.catchability)
        return [term for term in of_abundance if set_here & {*term.columns, *(f.label for f in term.factors)}]

    def groups(self, terms: Sequence[Term]) -> tuple[np.ndarray, pd.DataFrame]:
        """Records that the varying terms treat alike: codes and one of each."""
        predictors = {p for term in self.varying(terms) for p in term.predictors if p.label not in self.cells}
        carried = sorted({column for p in predictors for column in p.columns} - set(self.cells.columns))
        keys = [pd.factorize(self.records[column]) for column in carried]
        if not keys:
            return np.zeros(len(self.records), np.intp), self.records[carried].iloc[:1]
        codes, parts = combined([(own, len(distinct)) for own, distinct in keys])
        example = np.zeros(len(parts[0]), np.intp)
        example[codes] = np.arange(len(codes))
        return codes, self.records[carried].iloc[example]

    def scenarios(self, groups: pd.DataFrame, classes: int = 0) -> Iterator[tuple[np.ndarray, pd.DataFrame]]:
        """Runs of cells, each with a table of every group in each of its cells. The caller may have finer `classes`."""
        step = max(1, min(_ROWS_AT_ONCE // len(groups), _VALUES_AT_ONCE // max(classes, 1)))
        for start in range(0, len(self.cells), step):
            cells = np.arange(start, min(start + step, len(self.cells)))
            own = self.cells.iloc[np.repeat(cells, len(groups))].reset_index(drop=True)
            carried = groups.iloc[np.tile(np.arange(len(groups)), len(cells))].reset_index(drop=True)
            yield cells, pd.concat([own, carried], axis=1)
