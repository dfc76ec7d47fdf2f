"""The things a term is made of: factors and numeric covariates, computed from a record's columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpuestd.prepare.grid import bin_of, cell_of, unwrapped, western_edge
from data_schemas.errors import SpecError, listing, suggestion
from data_schemas.logbooks.conditions import column_named
from data_schemas.parsing.syntax import Node
from data_schemas.seasons import fishing_quarter, months_elapsed, start_of

_FACTOR_ROLES = ("year", "month", "vessel", "member", "area", "quarter")
_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "I": np.asarray,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_USAGE = {"factor": "factor(x)", "poly": "poly(x, 2)", "bin": "bin(x, 25)", "cell": "cell(5)"}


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
class Cell(Factor):
    size: float


@dataclass(frozen=True)
class Covariate(Predictor):
    degree: int = 1


@dataclass(frozen=True, eq=False)
class Scope:
    """The columns that a formula may name."""

    records: pd.DataFrame
    headers: Mapping[str, str]

    def column(self, name: str) -> str:
        column = column_named(name, self.records, self.headers, "The formula")
        if column == "catch":
            raise SpecError("The formula names the catch, which is the response.", "Remove that term.")
        return column

    def predictor(self, node: Node) -> Predictor:
        if node.kind == "name" and self._is_quarter(node.word):
            return self.factor(node)
        if node.kind == "name":
            column = self.column(node.word)
            is_factor = column in _FACTOR_ROLES or not self._is_numeric(column)
            return self.factor(node) if is_factor else self.number(node)
        if node.kind != "call" or node.word not in _USAGE:
            return self.number(node)
        arguments = [*node.arguments, *(value for name, value in node.options if name in ("degree", "width"))]
        if len(arguments) != _USAGE[node.word].count(",") + 1 or len(node.options) > 1:
            raise SpecError(f"The formula has {node.source}.", f"Write it as in {_USAGE[node.word]}.")
        if node.word == "factor":
            return self.factor(arguments[0])
        size = positive_number(arguments[-1], node, whole=node.word == "poly")
        if node.word == "cell":
            position = frozenset(self.column(role) for role in ("lat", "lon"))
            return Cell(f"cell({size:g})", position, lambda r: cell_of(r["lat"], r["lon"], size), size)
        x = self.number(arguments[0])
        label = f"{node.word}({x.label}, {size:g})"
        if node.word == "poly":
            return Covariate(label, x.columns, x.compute, int(size))
        return Factor(label, x.columns, lambda records: bin_of(x.compute(records), size) * size)

    def factor(self, node: Node) -> Factor:
        if node.kind != "name":
            x = self.number(node)
            return Factor(f"factor({x.label})", x.columns, x.compute)
        return self.named_factor(node.word)

    def named_factor(self, name: str) -> Factor:
        if self._is_quarter(name):
            start = start_of(self.records)
            return Factor(name, frozenset([self.column("month")]), lambda r: fishing_quarter(r["month"], start))
        return Factor.of_column(self.column(name))

    def number_column(self, name: str) -> str:
        return self.number(Node("name", name)).label

    def number(self, node: Node) -> Covariate:
        """Arithmetic on numeric columns."""
        if node.kind == "number":
            return Covariate(node.word, frozenset(), lambda records: np.full(len(records), float(node.word)))
        if node.kind == "name":
            column = self.column(node.word)
            if not self._is_numeric(column):
                raise SpecError(
                    f"The formula needs numbers in {column}, which holds "
                    f"{listing(self.records[column].dropna().unique(), 5)}.",
                    "Use it as a factor, by its bare name, or correct the values that are not numbers.",
                )
            if column == "month" and (start := start_of(self.records)) > 1:  # January follows December as 13
                return Covariate(
                    column,
                    frozenset([column]),
                    lambda r: start + months_elapsed(r["month"].to_numpy(float, na_value=np.nan), start),
                )
            if column == "lon" and (west := self._seam()) is not None:
                return Covariate(column, frozenset([column]), lambda r: unwrapped(r["lon"], west).round(9))
            return Covariate(column, frozenset([column]), lambda r: r[column].to_numpy(float, na_value=np.nan))
        function = _FUNCTIONS.get(node.word) if node.kind == "call" else _OPERATORS.get(node.word)
        if function is None:
            raise SpecError(
                f"The formula has {node.source}, which is not understood there.",
                suggestion(node.word, [*_USAGE, "s", "te", "ti", "re", *_FUNCTIONS]),
            )
        if node.kind == "call" and (len(node.arguments) != 1 or node.options):
            raise SpecError(f"The formula has {node.source}.", f"Write it as in {node.word}(x).")
        inner = [self.number(argument) for argument in node.arguments]
        columns = frozenset().union(*(x.columns for x in inner))
        return Covariate(node.source, columns, lambda records: function(*(x.compute(records) for x in inner)))

    def _seam(self) -> float | None:
        """Where to cut longitudes that cross 180°, so that they rise without a jump."""
        lon = self.records["lon"]
        if not lon.max() - lon.min() > 180:
            return None
        west = western_edge(lon)
        return (
            west if np.ptp(unwrapped(np.array([lon.min(), lon.max()]), west)) < lon.max() - lon.min() - 1e-6 else None
        )

    def _is_quarter(self, name: str) -> bool:
        """Unless the logbook has its own, the quarter comes from the month."""
        return name == "quarter" and name not in self.records

    def _is_numeric(self, column: str) -> bool:
        return self.records[column].dtype.kind in "iuf"


def positive_number(node: Node, call: Node, *, whole: bool) -> float:
    value = float(node.word) if node.kind == "number" else 0.0
    if not 0 < value < np.inf or (whole and value % 1):
        kind = "whole number" if whole else "number"
        raise SpecError(f"The formula has {call.source}.", f"Put a {kind} above zero in place of {node.source}.")
    return value
