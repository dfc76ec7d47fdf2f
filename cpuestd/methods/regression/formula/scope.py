"""Names, arithmetic and conditions in a formula, as functions of the records."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpuestd.methods.regression.formula.calls import bound, is_true, items, misused, unsupported
from cpuestd.methods.regression.formula.predictors import Covariate, Factor
from cpuestd.prepare.grid import unwrapped, western_edge
from data_schemas.errors import SpecError, listing, suggestion
from data_schemas.logbooks.conditions import column_named
from data_schemas.logbooks.expressions import CONSTANTS
from data_schemas.parsing.syntax import COMPARISONS, Node
from data_schemas.seasons import fishing_quarter, months_elapsed, start_of

_FACTOR_ROLES = ("year", "month", "vessel", "member", "area", "quarter")
_Function = Callable[..., np.ndarray]
_OF_ONE: dict[str, _Function] = {
    **{name: getattr(np, name) for name in ("log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "sin", "cos")},
    **{"floor": np.floor, "ceiling": np.ceil, "round": np.round, "I": np.asarray, "as.numeric": np.asarray},
    "!": lambda x: 1 - x,
}
_OF_TWO: dict[str, _Function] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"%%": np.mod, "%/%": np.floor_divide, "pmin": np.minimum, "pmax": np.maximum, "&": np.minimum, "|": np.maximum},
}
_SUMMARIES: dict[str, Callable[..., Any]] = {
    **{"mean": np.mean, "median": np.median, "min": np.min, "max": np.max},
    "sd": partial(np.std, ddof=1),
}
_COMPARE = dict(
    zip(COMPARISONS, (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal), strict=True)
)
_TERMS = ["factor", "poly", "bin", "cell", "cut", "ns", "bs", "s", "te", "ti", "re", "interaction", "offset", "scale"]
_TERMS += ["addNA"]
_MOST_CONSTANTS = 10_000


@dataclass(frozen=True, eq=False)
class Scope:
    """The columns that a formula may name."""

    records: pd.DataFrame
    headers: Mapping[str, str]
    sees_catch: bool = False
    calendar_months: bool = False
    """If not, the months of a fishing year rise without a jump: January follows December as 13."""

    def column(self, name: str) -> str:
        column = column_named(name, self.records, self.headers, "The formula")
        if column == "catch" and not self.sees_catch:
            raise SpecError("The formula names the catch, which is the response.", "Remove that term.")
        return column

    def is_factor(self, name: str) -> bool:
        return self._is_quarter(name) or self.column(name) in _FACTOR_ROLES or not self._is_numeric(self.column(name))

    def named_factor(self, name: str) -> Factor:
        if self._is_quarter(name):
            start = start_of(self.records)
            return Factor(name, frozenset([self.column("month")]), lambda r: fishing_quarter(r["month"], start))
        return Factor.of_column(self.column(name))

    def number_column(self, name: str) -> str:
        return self.number(Node("name", name)).label

    def number(self, node: Node) -> Covariate:
        """Arithmetic on numeric columns. A condition is 1 where it holds."""
        if node.kind == "number" or (node.kind == "name" and node.word in CONSTANTS.keys() - self.records.keys()):
            return _constant(node, float(node.word) if node.kind == "number" else CONSTANTS[node.word])
        if node.kind == "name":
            return self._named_number(node.word)
        if node.kind == "operator" and node.word in (*COMPARISONS, "%in%"):
            return self._comparison(node)
        if node.kind == "call" and node.word in _SUMMARIES:
            return _constant(node, _SUMMARIES[node.word](self._known(bound(node, "x na.rm", f"{node.word}(x)")["x"])))
        if node.kind == "call" and node.word == "scale":
            return self._scaled(node)
        if node.kind == "text" or node.word not in (*_OF_ONE, *_OF_TWO, "ifelse"):
            raise unsupported(node, [*_TERMS, *filter(str.isidentifier, _OF_ONE)])
        function = _OF_ONE.get(node.word) or _OF_TWO.get(node.word) or _if_else
        usage = "x" if node.word in _OF_ONE else "x, 10" if node.word in _OF_TWO else "x > 10, x, 0"
        if len(node.arguments) != usage.count(",") + 1 or node.options:
            raise misused(node, f"{node.word}({usage})")
        inner = [self.number(argument) for argument in node.arguments]
        columns = frozenset().union(*(x.columns for x in inner))
        return Covariate(node.source, columns, lambda records: function(*(x.compute(records) for x in inner)))

    def constants(self, node: Node) -> np.ndarray:
        """The values of c(), seq(), a:b, quantile() or one number."""
        if (node.kind, node.word) == ("call", "c"):
            return np.concatenate([np.empty(0), *map(self.constants, node.arguments)])
        if (node.kind, node.word) == ("call", "quantile"):
            given = bound(node, "x probs na.rm", "quantile(x, c(0, 0.5, 1))")
            shares = self.constants(given["probs"]) if "probs" in given else np.linspace(0, 1, 5)
            return np.quantile(self._known(given["x"]), shares.clip(0, 1))
        if (node.kind, node.word) in (("call", "seq"), ("operator", ":")):
            given = bound(node, "from to by", "seq(0, 100, 25)")
            first, last, step = (
                self.constants(given[name])[0] if name in given else 1 for name in ("from", "to", "by")
            )
            if not (step and 0 <= (last - first) / step < _MOST_CONSTANTS):
                raise misused(node, "seq(0, 100, 25)")
            return (first + step * np.arange((last - first) / step + 1e-9)).round(12)
        if (x := self.number(node)).columns:
            raise SpecError(f"The formula has {node.source} where a fixed number should be.", "Give the number.")
        return x.values(self.records[:1]).to_numpy() if node.kind == "call" else np.asarray(x.compute(self.records[:1]))

    def limits(self, x: Covariate, node: Node) -> np.ndarray:
        """Constants to compare x with. Longitudes may be in either convention."""
        values = self.constants(node)
        if x.label != "lon":
            return values
        turns = np.round((x.values(self.records).median() - values) / 360)
        return values + 360 * np.where(np.isfinite(turns), turns, 0)

    def as_written(self, node: Node) -> Covariate:
        return replace(self, calendar_months=True).number(node)

    def _named_number(self, name: str) -> Covariate:
        if self._is_quarter(name):
            quarter = self.named_factor(name)
            return Covariate(name, quarter.columns, lambda r: quarter.values(r).to_numpy(float, na_value=np.nan))
        column = self.column(name)
        if not self._is_numeric(column):
            raise SpecError(
                f"The formula needs numbers in {column}, which holds "
                f"{listing(self.records[column].dropna().unique(), 5)}.",
                "Use it as a factor, by its bare name, or correct the values that are not numbers.",
            )

        def values(records: pd.DataFrame) -> np.ndarray:
            return records[column].to_numpy(float, na_value=np.nan)

        if column == "month" and not self.calendar_months and (start := start_of(self.records)) > 1:
            return Covariate(column, frozenset([column]), lambda r: start + months_elapsed(values(r), start))
        if column == "lon" and (west := self._seam()) is not None:
            return Covariate(column, frozenset([column]), lambda r: unwrapped(r["lon"], west).round(9))
        return Covariate(column, frozenset([column]), values)

    def _comparison(self, node: Node) -> Covariate:
        left, right = node.arguments
        if node.word in ("==", "!=", "%in%") and left.kind == "name" and self._is_text(left.word):
            column, wanted = self.column(left.word), [item.word for item in items(right)]
            levels = self.records[column].dropna().astype("str").unique()
            if absent := [word for word in wanted if word not in levels]:
                raise SpecError(f"In {node.source}, {column} is never {absent[0]}.", suggestion(absent[0], levels))

            def holds(records: pd.DataFrame) -> np.ndarray:
                found = records[column].astype("str").isin(wanted) != (node.word == "!=")
                return np.where(records[column].isna(), np.nan, found)

            return Covariate(node.source, frozenset([column]), holds)
        x = self.as_written(left)
        if node.word == "%in%":
            listed = self.limits(x, right)
            return Covariate(node.source, x.columns, lambda r: np.isin(a := x.compute(r), listed) + 0 * a)
        y = self.as_written(right)
        y = y if y.columns else _constant(right, self.limits(x, right)[0])

        def compared(records: pd.DataFrame) -> np.ndarray:
            a, b = x.compute(records), y.compute(records)
            return np.where(np.isnan(a) | np.isnan(b), np.nan, _COMPARE[node.word](a, b))

        return Covariate(node.source, x.columns | y.columns, compared)

    def _scaled(self, call: Node) -> Covariate:
        given = bound(call, "x center scale", "scale(x)")
        x, known = self.number(given["x"]), self._known(given["x"])
        centre = known.mean() if is_true(given.get("center"), call, default=True) else 0.0
        spread = np.sqrt(((known - centre) ** 2).sum() / max(len(known) - 1, 1))
        spread = spread if spread and is_true(given.get("scale"), call, default=True) else 1.0
        return Covariate(call.source, x.columns, lambda records: (x.compute(records) - centre) / spread)

    def _known(self, node: Node) -> np.ndarray:
        known = self.number(node).values(self.records).dropna().to_numpy()
        if not len(known):
            raise SpecError(f"No record has a value of {node.source}.", "Drop it from the formula.")
        return known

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

    def _is_text(self, name: str) -> bool:
        return not self._is_quarter(name) and not self._is_numeric(self.column(name))

    def _is_numeric(self, column: str) -> bool:
        return self.records[column].dtype.kind in "iuf"


def is_condition(node: Node) -> bool:
    if (node.kind, node.word) == ("call", "I") and len(node.arguments) == 1:
        return is_condition(node.arguments[0])
    return node.kind in ("operator", "call") and node.word in (*COMPARISONS, "%in%", "&", "|", "!")


def _constant(node: Node, value: float) -> Covariate:
    return Covariate(node.source or node.word, frozenset(), lambda records: np.full(len(records), value))


def _if_else(test: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))
