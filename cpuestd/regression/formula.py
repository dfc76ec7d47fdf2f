"""A formula as a list of terms, expanded by R's rules."""

from dataclasses import dataclass
from itertools import combinations

from cpuestd.regression.predictors import Covariate, Factor, Predictor, Scope, positive_number
from cpuestd.regression.syntax import Node, parse
from data_schemas.errors import SpecError

_MOST_TERMS = 200


@dataclass(frozen=True, eq=False)
class Term:
    """A product of predictors. With none, it is the intercept."""

    predictors: tuple[Predictor, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and set(self.predictors) == set(other.predictors)

    def __hash__(self) -> int:
        return hash(frozenset(self.predictors))

    def __mul__(self, other: "Term") -> "Term":
        return Term(tuple(dict.fromkeys((*self.predictors, *other.predictors))))

    @property
    def label(self) -> str:
        return ":".join(predictor.label for predictor in self.predictors) or "(intercept)"

    @property
    def factors(self) -> tuple[Factor, ...]:
        return tuple(p for p in self.predictors if isinstance(p, Factor))

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return tuple(p for p in self.predictors if isinstance(p, Covariate))

    @property
    def columns(self) -> frozenset[str]:
        return frozenset().union(*(predictor.columns for predictor in self.predictors))

    def margins(self) -> list["Term"]:
        """The terms left by removing factors. They add nothing to the fit, but fill its empty cells."""
        return [
            Term(tuple(p for p in self.predictors if p in kept or p not in self.factors))
            for count in range(len(self.factors))
            for kept in combinations(self.factors, count)
        ]


def read_formula(formula: str, scope: Scope) -> tuple[Term, ...]:
    """The intercept, then the terms in order of degree and of appearance."""
    terms = [Term(), *_expand(parse(formula), scope)]
    terms += [margin for term in terms for margin in term.margins()]
    terms = sorted(_distinct(terms), key=lambda term: len(term.predictors))
    if Term((scope.factor(Node("name", "year")),)) not in terms:
        raise SpecError(f'The formula "{formula}" has no year term, so it gives no index.', "Add year to it.")
    return tuple(terms)


def _expand(node: Node, scope: Scope) -> list[Term]:
    if node.kind == "number":
        if node.word not in ("0", "1"):
            raise SpecError(f"The formula has {node.word} as a term.", "Remove it.")
        return []
    if node.kind != "operator":
        return [Term((scope.predictor(node),))]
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


def _distinct(terms: list[Term]) -> list[Term]:
    terms = list(dict.fromkeys(terms))
    if len(terms) > _MOST_TERMS:
        raise SpecError(f"The formula expands to over {_MOST_TERMS} terms.", "Use fewer interactions.")
    return terms
