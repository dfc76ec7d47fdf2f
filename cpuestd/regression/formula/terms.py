"""A formula as a list of terms, expanded by R's rules."""

import re
from dataclasses import dataclass, replace
from itertools import combinations

from cpuestd.regression.formula.predictors import Covariate, Factor, Predictor, Scope, positive_number
from cpuestd.regression.formula.smooth_terms import SMOOTHS, Smooth, read_smooth
from data_schemas.errors import SpecError
from data_schemas.parsing.syntax import Node, parse

_MOST_TERMS = 200


@dataclass(frozen=True, eq=False)
class Term:
    """A product of predictors. With none, it is the intercept."""

    predictors: tuple[Predictor, ...] = ()
    shrunk: bool = False
    """Toward zero, with one variance for all levels: a random effect, or a smooth's departures from the common one."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and (set(self.predictors), self.shrunk) == (set(other.predictors), other.shrunk)

    def __hash__(self) -> int:
        return hash(frozenset(self.predictors))

    def __mul__(self, other: "Term") -> "Term":
        if self.shrunk or other.shrunk or (self.smooth and other.smooth and self.smooth != other.smooth):
            raise SpecError(
                f"The formula multiplies {self.label} by {other.label}.",
                "Write re(a:b) for a random interaction, and te(x, y) for a smooth one.",
            )
        return Term(tuple(dict.fromkeys((*self.predictors, *other.predictors))))

    @property
    def label(self) -> str:
        label = ":".join(predictor.label for predictor in self.predictors) or "(intercept)"
        return f"re({label})" if self.shrunk and not self.smooth else label

    @property
    def smooth(self) -> Smooth | None:
        return next((p for p in self.predictors if isinstance(p, Smooth)), None)

    @property
    def is_penalized(self) -> bool:
        return self.shrunk or self.smooth is not None

    @property
    def is_fixed_factor(self) -> bool:
        return len(self.factors) == len(self.predictors) > 0 and not self.shrunk

    @property
    def factors(self) -> tuple[Factor, ...]:
        return tuple(p for p in self.predictors if isinstance(p, Factor))

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return tuple(p for p in self.predictors if isinstance(p, Covariate))

    @property
    def numbers(self) -> tuple[Covariate, ...]:
        """Its covariates, with those inside its smooth."""
        return (*self.covariates, *(self.smooth.covariates if self.smooth else ()))

    @property
    def columns(self) -> frozenset[str]:
        return frozenset().union(*(predictor.columns for predictor in self.predictors))

    def margins(self) -> list["Term"]:
        """The terms left by removing factors. They add nothing to the fit, but fill its empty cells."""
        return [
            Term(tuple(p for p in self.predictors if p in kept or p not in self.factors))
            for count in range(0 if self.is_penalized else len(self.factors))
            for kept in combinations(self.factors, count)
        ]


def read_formula(formula: str, scope: Scope, *, needs_year: bool = True) -> tuple[Term, ...]:
    """The intercept, then the terms in order of degree and of appearance."""
    terms = [Term(), *_expand(_parsed(formula), scope)]
    terms += [margin for term in terms for margin in term.margins()]
    common = {term.smooth.columns for term in terms if term.smooth and len(term.predictors) == 1}
    terms = [
        replace(term, shrunk=True) if term.smooth and term.factors and term.smooth.columns in common else term
        for term in terms
    ]
    terms = sorted(_distinct(terms), key=lambda term: len(term.predictors))
    if needs_year and Term((scope.named_factor("year"),)) not in terms:
        raise SpecError(f'The formula "{formula}" has no year term, so it gives no index.', "Add year to it.")
    return tuple(terms)


def _parsed(formula: str) -> Node:
    text = formula.strip().removeprefix("~")
    if "~" in re.sub(r"`[^`]*`", "", text):
        raise SpecError(
            f'The formula "{formula}" has a left-hand side.',
            "Give only what follows ~. The response follows from the family.",
        )
    return parse(text, "The formula", "year + month + poly(sst, 2)")


def _expand(node: Node, scope: Scope) -> list[Term]:
    if node.kind == "number":
        if node.word not in ("0", "1"):
            raise SpecError(f"The formula has {node.word} as a term.", "Remove it.")
        return []
    if node.kind == "call" and node.word in ("re", *SMOOTHS):
        return _penalized(node, scope)
    if node.kind != "operator":
        return [Term((scope.predictor(node),))]
    if node.word not in ("+", "-", "*", "/", ":", "^"):
        raise SpecError(f"The formula has '{node.word}' in {node.source}.", "Join terms with +, * or :.")
    left = _expand(node.arguments[0], scope)
    if node.word == "^":
        if len(left) == 1:
            raise SpecError(f"The formula has {node.source}.", "For a curve, write poly(x, 2) or I(x^2).")
        terms = left
        for _ in range(1, min(int(positive_number(node.arguments[1], node, whole=True)), len(left))):
            terms = _distinct([*terms, *(a * b for a in terms for b in left)])
        return terms
    right = _expand(node.arguments[1], scope)
    if node.word == "/":
        raise SpecError(f"The formula has {node.source}.", "Write a + a:b for nesting, or I(a / b) to divide.")
    if node.word == "-":
        return [term for term in left if term not in right]
    products = [a * b for a in left for b in right] if node.word in ":*" else []
    return _distinct(products if node.word == ":" else [*left, *right, *products])


def _penalized(call: Node, scope: Scope) -> list[Term]:
    options = dict(call.options)
    basis = options["bs"].word if "bs" in options else ""
    if call.word == "re" or basis == "re":
        parts = [term for argument in call.arguments for term in _expand(argument, scope)]
        if set(options) - {"bs"} or not 0 < len(parts) == len(call.arguments) or any(t.is_penalized for t in parts):
            raise SpecError(f"The formula has {call.source}.", "Write it as in re(vessel) or re(year:area).")
        term = Term(tuple(dict.fromkeys(predictor for part in parts for predictor in part.predictors)), shrunk=True)
        if not term.factors:
            raise SpecError(f"{call.source} names no factor.", "For a column of numbers, write re(factor(x)).")
        return [term]
    if basis == "fs" and len(call.arguments) > 1:
        return [Term((scope.factor(call.arguments[-1]), read_smooth(call, call.arguments[:-1], scope)), shrunk=True)]
    smooth = read_smooth(call, call.arguments, scope)
    if "by" not in options:
        return [Term((smooth,))]
    by = scope.predictor(options["by"])
    return [Term((by, smooth))] if isinstance(by, Factor) else [Term((by,)), Term((by, smooth))]


def _distinct(terms: list[Term]) -> list[Term]:
    terms = list(dict.fromkeys(terms))
    if len(terms) > _MOST_TERMS:
        raise SpecError(f"The formula expands to over {_MOST_TERMS} terms.", "Use fewer interactions.")
    return terms
