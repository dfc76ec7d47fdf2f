"""A formula's left-hand side and offsets.

The left-hand side is judged by its values, so any spelling of the catch or the catch rate is understood, in any unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpuestd.methods.regression.formula.predictors import Covariate
from cpuestd.methods.regression.formula.scope import Scope, is_condition
from data_schemas.errors import SpecError
from data_schemas.messages import HEADER, Advice
from data_schemas.parsing.syntax import Node

_ROUNDING = 0.005
"""A column of catch rates that someone rounded is still the catch rate, if it is this near to it on average."""
_LOGS = ("log", "log10", "log2", "log1p")


@dataclass(frozen=True)
class Response:
    of_catch: bool = False
    """Whether the formula is of the catch itself, so that log effort is one of its offsets or terms."""
    offsets: tuple[Covariate, ...] = ()
    constant: float = 0.0
    """What is added before a log is taken, in the logbook's units."""
    constant_to_catch: bool = False
    family: str | None = None
    """The one that the left-hand side implies."""
    text: str = ""

    def offset(self, records: pd.DataFrame) -> np.ndarray | float:
        """In the linear predictor of the catch rate."""
        total = sum((x.values(records).to_numpy() for x in self.offsets), 0.0)
        return total - np.log(records["effort"].to_numpy(float)) if self.of_catch else total

    def added(self, records: pd.DataFrame) -> np.ndarray | float:
        """To the catch rate."""
        return self.constant / records["effort"].to_numpy(float) if self.constant_to_catch else self.constant

    def formula(self, terms: Sequence[str]) -> str:
        right = " + ".join([*terms, *(f"offset({x.label})" for x in self.offsets)])
        return f"{self.text} ~ {right}" if self.text else right


def read_response(left: Node | None, offsets: Sequence[Covariate], names_effort: bool, scope: Scope) -> Response:
    """`names_effort` says whether any term does."""
    log_effort = np.log(scope.records["effort"])
    has_effort = bool(np.ptp(log_effort) > 0)
    of_effort = [
        x.label
        for x in offsets
        if "effort" in x.columns
        or (has_effort and (x.values(scope.records) - log_effort).std() < log_effort.std() / 20)
    ]
    response = _left_side(left, scope) if left else Response(of_catch=bool(of_effort))
    if response.family == "binomial":
        return replace(response, offsets=tuple(offsets))
    if of_effort and not response.of_catch:
        raise SpecError(
            f"The formula has both {response.text} and offset({of_effort[0]}), which allows for effort twice.",
            "Remove the offset, or put the catch on the left.",
        )
    if response.of_catch and has_effort and not (offsets or names_effort):
        raise SpecError(
            f"The formula is of {response.text} and makes no allowance for effort.",
            "Add offset(log(effort)) or log(effort), or put cpue on the left.",
        )
    return replace(response, offsets=tuple(offsets))


def _left_side(node: Node, scope: Scope) -> Response:
    records = scope.records
    catch, effort = (records[role].to_numpy(float) for role in ("catch", "effort"))
    rates = {name: catch / effort for name in node.names() if name.casefold() == "cpue" and name not in records}
    scope = replace(scope, records=records.assign(**rates), sees_catch=True)
    logged = node.kind == "call" and node.word in _LOGS and len(node.arguments) == 1
    values = scope.number(node.arguments[0] if logged else node).values(records.assign(**rates)).to_numpy()
    values, known = values + (node.word == "log1p"), ~np.isnan(values)
    if not logged and known.any() and (values == (catch > 0))[known].all():
        return Response(family="binomial", text=node.source)
    forms = [(values, catch / effort, False, False), (values, catch, True, True), (values * effort, catch, False, True)]
    for amount, meant, of_catch, to_catch in () if is_condition(node) else forms:
        constant = _constant_added(amount[known], meant[known])
        if constant is not None and (logged or not constant):
            return Response(of_catch, (), constant, to_catch, "lognormal" if logged else None, node.source)
    if (
        not logged
        and (constant := _constant_added(np.exp(values[known].clip(max=700)), (catch / effort)[known])) is not None
    ):
        return Response(constant=constant, family="lognormal", text=node.source)
    raise SpecError(
        f"The formula's left-hand side, {node.source}, is not the logbook's catch or catch rate.",
        Advice(
            "Write cpue, catch, log(cpue), log(cpue + 0.1) or catch > 0. To model another column, name it with ",
            {"columns.catch": HEADER},
            ". For a power of the catch rate, the nearest equivalent is ",
            {"family": "tweedie"},
            ".",
        ),
    )


def _constant_added(values: np.ndarray, meant: np.ndarray) -> float | None:
    """c, if the values are k (meant + c) for some k > 0 and c ≥ 0."""
    if len(meant) < 2 or not np.ptp(meant) or not np.ptp(values):
        return None
    with np.errstate(all="ignore"):
        slope = np.cov(values, meant)[0, 1] / meant.var(ddof=1)
        gaps = values / slope - meant
    constant, error = float(np.median(gaps)), np.abs(gaps - np.median(gaps)).mean()
    if not (slope > 0 and error < _ROUNDING * meant.mean()):
        return None
    return 0.0 if abs(constant) <= 2 * error + 1e-12 * meant.mean() else constant if constant > 0 else None
