"""The arguments of a function in a formula, and what to say of a function that is not supported."""

import numpy as np

from data_schemas.errors import SpecError, suggestion
from data_schemas.messages import Advice, Placeholder
from data_schemas.parsing.syntax import Node

_EQUIVALENTS = {
    ("lo", "loess", "pb", "smooth.spline"): "s(x)",
    ("pspline",): 's(x, bs="ps")',
    ("rcs", "nsk"): "ns(x, 3)",
    ("t2",): "te(x, y)",
    ("polym",): "poly(x, 2) * poly(y, 2)",
    ("random", "Error", "frailty"): "(1 | vessel)",
    ("us",): "(1 + x | vessel)",
    ("diag",): "(1 + x || vessel)",
    ("ar1", "cs", "rw", "toep"): "(1 | vessel) + (1 | vessel:year)",
    ("cluster",): Advice({"cluster": Placeholder("COLUMN")}),
    ("weights",): Advice({"prior_weights": Placeholder("COLUMN")}),
    ("cbind",): Advice(
        "the catch in numbers with ",
        {"family": "negbin"},
        ", or ",
        {"family": "binomial"},
        " for the chance of any catch",
    ),
    ("paste", "paste0"): "interaction(a, b)",
    ("cut2", "ntile", "findInterval"): "cut(x, c(0, 50, 200))",
}


def bound(call: Node, names: str, usage: str) -> dict[str, Node]:
    """Arguments by name, matched as in R: those with names first, then the others in order. The first is required."""
    known, given = names.split(), dict(call.options)
    free = [name for name in known if name not in given]
    given |= dict(zip(free, call.arguments, strict=False))
    if set(given) - set(known) or len(call.arguments) > len(free) or known[0] not in given:
        raise misused(call, usage)
    return given


def misused(call: Node, usage: str) -> SpecError:
    return SpecError(f"The formula has {call.source}.", f"Write it as in {usage}.")


def unsupported(node: Node, functions: list[str]) -> SpecError:
    nearest = next((text for names, text in _EQUIVALENTS.items() if node.word in names), None)
    remedy = Advice("The nearest equivalent is ", nearest, ".") if nearest else suggestion(node.word, functions)
    return SpecError(f"The formula has {node.source}, which is not understood there.", remedy)


def items(node: Node) -> tuple[Node, ...]:
    """The members of c(a, b)."""
    return node.arguments if (node.kind, node.word) == ("call", "c") else (node,)


def positive_number(node: Node, call: Node, *, whole: bool) -> float:
    value = float(node.word) if node.kind == "number" else 0.0
    if not 0 < value < np.inf or (whole and value % 1):
        kind = "whole number" if whole else "number"
        raise SpecError(f"The formula has {call.source}.", f"Put a {kind} above zero in place of {node.source}.")
    return value


def is_true(node: Node | None, call: Node, *, default: bool = False) -> bool:
    if node is not None and node.word not in ("TRUE", "T", "FALSE", "F"):
        raise SpecError(f"The formula has {call.source}.", f"Put TRUE or FALSE in place of {node.source}.")
    return default if node is None else node.word.startswith("T")
