"""The things a term is made of: factors and numeric covariates, computed from a record's columns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpuestd.methods.regression.fields.field import Field


@dataclass(frozen=True)
class Predictor:
    """Two predictors are the same if their labels are."""

    label: str
    columns: frozenset[str] = field(compare=False)
    compute: Callable[[pd.DataFrame], pd.Series | np.ndarray] = field(compare=False, repr=False)

    def values(self, records: pd.DataFrame) -> pd.Series:
        """Missing where a record lacks a value or a function is not defined."""
        with np.errstate(all="ignore"):
            values = self.compute(records)
        if isinstance(values, pd.Series):
            return values
        return pd.Series(np.where(np.isfinite(values), values, np.nan), index=records.index)


@dataclass(frozen=True)
class Factor(Predictor):
    @classmethod
    def of_column(cls, column: str) -> "Factor":
        return Factor(column, frozenset([column]), lambda records: records[column])

    def values(self, records: pd.DataFrame) -> pd.Series:
        """A column under the factor's label overrides it: that is how predictions set its level."""
        return records[self.label] if self.label in records else super().values(records)


@dataclass(frozen=True)
class FactorWithBlanks(Factor):
    """A record that lacks a value has a level too."""


@dataclass(frozen=True)
class Cell(Factor):
    size: float


@dataclass(frozen=True)
class Covariate(Predictor):
    degree: int = 1


@dataclass(frozen=True, kw_only=True)
class RegressionSpline(Covariate):
    """R's ns() or bs(), with no penalty."""

    natural: bool
    interior: int
    """The number of interior knots. Unless `knots` gives them, they are quantiles of the fitted records."""
    knots: tuple[float, ...] = ()
    boundary: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Slopes(Covariate):
    """The left side of (1 + x | vessel): coefficients that vary together from level to level."""

    intercept: bool
    covariates: tuple[Covariate, ...]


@dataclass(frozen=True)
class FieldPredictor(Predictor):
    """Its values are the records' times, in the field's steps."""

    random_field: Field = field(compare=False)
