"""A formula's text to its terms, by the rules of R, lme4 and mgcv."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

from cpuestd.methods.regression.formula.calls import bound, misused, positive_number
from cpuestd.methods.regression.formula.functions import read_factor, read_predictor
from cpuestd.methods.regression.formula.predictors import Covariate, Factor, Slopes
from cpuestd.methods.regression.formula.response import Response, read_response
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.formula.smooth_terms import SMOOTHS, read_smooth
from cpuestd.methods.regression.formula.terms import Formula, Term
from data_schemas.errors import SpecError
from data_schemas.parsing.syntax import Node, parse

_MOST_TERMS = 200
_JOINS = ("+", "-", "*", "/", ":", "^", "%in%")


def read_formula(text: str, scope: Scope, *, of_presence: bool = False) -> Formula:
    left, right = _sides(text)
    terms = [Term(), *_expand(right, scope)]
    terms += [margin for term in terms for margin in term.margins()]
    common = {term.smooth.columns for term in terms if term.smooth and len(term.predictors) == 1}
    terms = [
        replace(term, shrunk=True)
        if term.smooth and term.factors and term.smooth.columns in common and not term.smooth.fixed
        else term
        for term in terms
    ]
    terms = sorted(_distinct(terms), key=lambda term: len(term.predictors))
    if not of_presence and Term((scope.named_factor("year"),)) not in terms:
        raise SpecError(f'The formula "{text}" has no year term, so it gives no index.', "Add year to it.")
    offsets = [scope.number(bound(call, "object", "offset(log(effort))")["object"]) for call in _offsets(right)]
    if of_presence:
        return Formula(tuple(terms), Response(offsets=tuple(offsets)))
    names_effort = any("effort" in term.columns for term in terms)
    return Formula(tuple(terms), read_response(left, offsets, names_effort, scope))


def read_terms(text: str, scope: Scope) -> list[Term]:
    """The terms as they are written, with none added."""
    return _expand(_sides(text)[1], scope)


def _sides(text: str) -> tuple[Node | None, Node]:
    text = re.sub(r"(`[^`]*`)|\b(?:splines|mgcv|stats|base)::", r"\1", text)
    if re.search(r"(?:^|[~+])\s*\.\s*(?:$|[-+])", text):
        raise SpecError('The formula has ".", for all the other columns.', "Name each term.")
    match = re.fullmatch(r"((?:`[^`]*`|[^`~])*)~(.*)", text, re.DOTALL)
    left, right = match.groups() if match else ("", text)
    example = "year + month + poly(sst, 2)"
    return parse(left, "The formula", "log(cpue) ~ year") if left.strip() else None, parse(
        right, "The formula", example
    )


def _offsets(node: Node) -> Iterator[Node]:
    if (node.kind, node.word) == ("call", "offset"):
        yield node
    elif node.kind == "operator" and node.word in ("+", "-"):
        for inner in node.arguments[: 2 if node.word == "+" else 1]:
            yield from _offsets(inner)
    elif node.kind == "operator" and any(list(_offsets(inner)) for inner in node.arguments):
        raise SpecError(f"The formula has an offset inside {node.source}.", "Add it by itself, with +.")


def _expand(node: Node, scope: Scope, *, as_factors: bool = False) -> list[Term]:
    if node.kind == "number":
        if node.word not in ("0", "1"):
            raise SpecError(f"The formula has {node.word} as a term.", "Remove it.")
        return []
    if node.kind == "call" and node.word == "offset":
        return []
    if node.kind == "call" and node.word in ("re", *SMOOTHS):
        return _penalized(node, scope)
    if node.kind == "call" and node.word == "interaction":
        if not node.arguments or dict(node.options).keys() - {"drop", "sep"}:
            raise misused(node, "interaction(a, b)")
        return [Term(tuple(dict.fromkeys(read_factor(argument, scope) for argument in node.arguments)))]
    if node.kind == "operator" and node.word in ("|", "||"):
        return _grouped(node, scope)
    if node.kind != "operator" or node.word not in _JOINS or (node.word == "%in%" and node.arguments[1].word == "c"):
        return [Term(((read_factor if as_factors else read_predictor)(node, scope),))]
    left = _expand(node.arguments[0], scope, as_factors=as_factors)
    if node.word == "^":
        if len(left) == 1:
            raise SpecError(f"The formula has {node.source}.", "For a curve, write poly(x, 2) or I(x^2).")
        terms = left
        for _ in range(1, min(int(positive_number(node.arguments[1], node, whole=True)), len(left))):
            terms = _distinct([*terms, *(a * b for a in terms for b in left)])
        return terms
    right = _expand(node.arguments[1], scope, as_factors=as_factors)
    if node.word == "/":
        if not any(term.factors for term in left) or not right:
            raise SpecError(f"The formula has {node.source}, but / nests within a factor.", "Write I(a / b) to divide.")
        return _distinct([*left, *(reduce(Term.__mul__, left) * term for term in right)])
    if node.word == "-":
        return [term for term in left if term not in right]
    products = [a * b for a in left for b in right] if node.word != "+" else []
    return _distinct(products if node.word in (":", "%in%") else [*left, *right, *products])


def _grouped(bar: Node, scope: Scope) -> list[Term]:
    """lme4's (1 | g), (1 | a/b), (1 + x | g) and (1 + x || g)."""
    left, groups = _expand(bar.arguments[0], scope), _expand(bar.arguments[1], scope, as_factors=True)
    intercept, group = _has_intercept(bar.arguments[0]), bar.arguments[1].source
    covariates = tuple(term.covariates[0] for term in left if len(term.predictors) == len(term.covariates) == 1)
    if factors := [term.label for term in left if term.is_fixed_factor]:
        raise SpecError(
            f"The formula has ({bar.source}), in which {factors[0]} is a factor.",
            f"The nearest equivalent is (1 | {group}) + (1 | {group}:{factors[0]}). For a trend, write "
            f"(1 + as.numeric({factors[0]}) | {group}).",
        )
    plain = len(covariates) == len(left) and all(type(x) is Covariate and x.degree == 1 for x in covariates)
    if not (plain and groups and (intercept or covariates) and all(term.is_fixed_factor for term in groups)):
        raise misused(bar, "(1 | vessel) or (1 + sst + I(sst^2) | vessel)")
    columns: list[tuple[Covariate, ...]] = [*[()] * intercept, *((x,) for x in covariates)]
    if bar.word == "|" and len(columns) > 1:
        slopes = Slopes(
            " + ".join([str(int(intercept)), *(x.label for x in covariates)]),
            frozenset().union(*(x.columns for x in covariates)),
            lambda records: sum(x.compute(records) for x in covariates),
            intercept=intercept,
            covariates=covariates,
        )
        columns = [(slopes,)]
    return [Term((*term.predictors, *own), shrunk=True) for term in groups for own in columns]


def _has_intercept(node: Node) -> bool:
    if node.kind == "operator" and node.word in ("+", "-"):
        first, second = node.arguments
        return _has_intercept(first) and (second.word != "1" if node.word == "-" else _has_intercept(second))
    return (node.kind, node.word) != ("number", "0")


def _penalized(call: Node, scope: Scope) -> list[Term]:
    options = dict(call.options)
    basis = options["bs"].word if "bs" in options else ""
    if call.word == "re" or basis == "re":
        parts = [term for argument in call.arguments for term in _expand(argument, scope)]
        if set(options) - {"bs"} or not 0 < len(parts) == len(call.arguments) or any(t.is_penalized for t in parts):
            raise misused(call, "re(vessel) or re(year:area)")
        term = Term(tuple(dict.fromkeys(predictor for part in parts for predictor in part.predictors)), shrunk=True)
        if not term.factors:
            raise SpecError(f"{call.source} names no factor.", "For a column of numbers, write re(factor(x)).")
        return [term]
    if basis == "fs" and len(call.arguments) > 1 and "by" not in options:
        smooth = read_smooth(call, call.arguments[:-1], scope, of_levels=True)
        return [Term((read_factor(call.arguments[-1], scope), smooth), shrunk=True)]
    smooth = read_smooth(call, call.arguments, scope)
    if "by" not in options:
        return [Term((smooth,))]
    if len(products := _expand(options["by"], scope)) != 1 or products[0].is_penalized:
        raise misused(call, "s(sst, by=area)")
    by = products[0].predictors
    return [*([] if all(isinstance(each, Factor) for each in by) else products), Term((*by, smooth))]


def _distinct(terms: list[Term]) -> list[Term]:
    terms = list(dict.fromkeys(terms))
    if len(terms) > _MOST_TERMS:
        raise SpecError(f"The formula expands to over {_MOST_TERMS} terms.", "Use fewer interactions.")
    return terms
