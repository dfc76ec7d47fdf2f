"""The functions that make a factor or a set of columns: factor(), poly(), ns(), cut() and their kind."""

from itertools import pairwise

import numpy as np
import pandas as pd

from cpuestd.index.strata import level_name
from cpuestd.methods.regression.formula.calls import bound, is_true, items, misused, positive_number
from cpuestd.methods.regression.formula.predictors import (
    Cell,
    Covariate,
    Factor,
    FactorWithBlanks,
    Predictor,
    RegressionSpline,
)
from cpuestd.methods.regression.formula.scope import Scope, is_condition
from cpuestd.prepare.grid import bin_of, cell_of
from data_schemas.errors import SpecError
from data_schemas.messages import Advice
from data_schemas.parsing.syntax import Node

_AS_FACTOR = ("factor", "as.factor", "ordered", "as.ordered", "as.character", "droplevels", "relevel", "C")
"""No level is the base, so the order of levels and their contrasts change nothing."""
_MOST_COLUMNS = 100


def read_predictor(node: Node, scope: Scope) -> Predictor:
    if node.kind == "name" and scope.is_factor(node.word):
        return scope.named_factor(node.word)
    if is_condition(node):
        x = scope.number(node)
        return Factor(x.label, x.columns, x.compute)
    if node.kind == "call" and node.word in _AS_FACTOR:
        given = bound(node, "x ref levels ordered", "factor(x)")
        if "levels" in given:
            raise SpecError(
                f"The formula has {node.source}.",
                Advice("Write factor(x), and choose records with ", {"where": ...}, "."),
            )
        return read_factor(given["x"], scope)
    if node.kind == "call" and node.word in _FUNCTIONS:
        return _FUNCTIONS[node.word](node, scope)
    return scope.number(node)


def read_factor(node: Node, scope: Scope) -> Factor:
    if node.kind == "name":
        return scope.named_factor(node.word)
    x = read_predictor(node, scope)
    return x if isinstance(x, Factor) else Factor(f"factor({x.label})", x.columns, x.compute)


def _size(call: Node, names: str, usage: str, *, whole: bool) -> tuple[dict[str, Node], float]:
    given = bound(call, names, usage)
    if (size := given.get(names.split()[1])) is None:
        raise misused(call, usage)
    return given, positive_number(size, call, whole=whole)


def _poly(call: Node, scope: Scope) -> Predictor:
    given, degree = _size(call, "x degree raw", "poly(x, 2)", whole=True)
    x, raw = scope.number(given["x"]), ", raw=TRUE" * is_true(given.get("raw"), call)
    return Covariate(f"poly({x.label}, {degree:g}{raw})", x.columns, x.compute, int(degree))


def _bin(call: Node, scope: Scope) -> Predictor:
    given, width = _size(call, "x width", "bin(x, 25)", whole=False)
    x = scope.number(given["x"])
    return Factor(f"bin({x.label}, {width:g})", x.columns, lambda records: bin_of(x.compute(records), width) * width)


def _cell(call: Node, scope: Scope) -> Predictor:
    size = positive_number(bound(call, "width", "cell(5)")["width"], call, whole=False)
    position = frozenset(scope.column(role) for role in ("lat", "lon"))
    return Cell(f"cell({size:g})", position, lambda r: cell_of(r["lat"], r["lon"], size), size)


def _cut(call: Node, scope: Scope) -> Predictor:
    """A record outside the breaks has no level, as in R."""
    usage = "cut(depth, c(0, 50, 200, Inf))"
    given = bound(call, "x breaks labels include.lowest right", usage)
    if "breaks" not in given:
        raise misused(call, usage)
    x = scope.as_written(given["x"])
    if given["breaks"].kind == "number":
        count, known = positive_number(given["breaks"], call, whole=True), x.values(scope.records)
        breaks = np.linspace(known.min(), known.max(), min(int(count), 10_000) + 1)
        breaks[[0, -1]] += np.array([-1, 1]) * np.ptp(breaks) / 1000
    else:
        breaks = np.sort(scope.limits(x, given["breaks"]))
    right, closed = is_true(given.get("right"), call, default=True), is_true(given.get("include.lowest"), call)
    labels = [f"({a:.10g},{b:.10g}]" if right else f"[{a:.10g},{b:.10g})" for a, b in pairwise(breaks)]
    if "labels" in given and given["labels"].kind == "call":
        labels = [item.word for item in items(given["labels"])]
    if len(breaks) < 2 or not (np.diff(breaks) > 0).all() or len(set(labels)) != len(breaks) - 1:
        raise SpecError(f"The formula has {call.source}.", f"Give breaks that all differ, as in {usage}.")

    def classes(records: pd.DataFrame) -> pd.Series:
        return pd.Series(pd.Categorical.from_codes(codes(np.asarray(x.compute(records))), labels), records.index)

    def codes(values: np.ndarray) -> np.ndarray:
        own = np.searchsorted(breaks, values, "left" if right else "right") - 1
        own = np.where(closed & np.isin(values, breaks[[0, -1]]), own.clip(0, len(labels) - 1), own)
        return np.where(own < len(labels), own, -1)

    return Factor(call.source, x.columns, classes)


def _spline(call: Node, scope: Scope) -> Predictor:
    natural, usage = call.word == "ns", f"{call.word}(x, df=4)"
    given = bound(call, f"x df knots {'' if natural else 'degree'} intercept Boundary.knots", usage)
    x = scope.number(given["x"])
    degree = int(positive_number(given["degree"], call, whole=True)) if "degree" in given else 3
    knots, boundary = (
        tuple(np.sort(scope.limits(x, given[name]))) if name in given else () for name in ("knots", "Boundary.knots")
    )
    fewest = (1 if natural else degree) + is_true(given.get("intercept"), call)
    df = int(positive_number(given["df"], call, whole=True)) if "df" in given else fewest
    interior = len(knots) or max(df - fewest, 0)
    if len(boundary) not in (0, 2) or interior + degree > _MOST_COLUMNS:
        raise misused(call, usage)
    return RegressionSpline(
        call.source, x.columns, x.compute, degree, natural=natural, interior=interior, knots=knots, boundary=boundary
    )


def _add_na(call: Node, scope: Scope) -> Predictor:
    """As in R, the records with no value get a level of their own."""
    x = read_factor(bound(call, "x ifany", "addNA(x)")["x"], scope)

    def levels(records: pd.DataFrame) -> pd.Series:
        codes, known = pd.factorize(x.values(records))
        return pd.Series(pd.array([*map(level_name, known), "(blank)"], "str").take(codes), records.index)

    return FactorWithBlanks(call.source, x.columns, levels)


_FUNCTIONS = {"addNA": _add_na, "poly": _poly, "bin": _bin, "cell": _cell, "cut": _cut, "ns": _spline, "bs": _spline}
