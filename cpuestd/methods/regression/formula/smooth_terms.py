"""What s(), te() and ti() ask for, in mgcv's spelling and with its defaults."""

from dataclasses import dataclass, field
from itertools import accumulate

from cpuestd.methods.regression.formula.calls import is_true, items, positive_number
from cpuestd.methods.regression.formula.predictors import Covariate, Predictor
from cpuestd.methods.regression.formula.scope import Scope
from data_schemas.errors import SpecError, suggestion
from data_schemas.parsing.syntax import Node

SMOOTHS = ("s", "te", "ti")
_OPTIONS = ("k", "bs", "by", "d", "period", "fx")
_BASES = ("tp", "ts", "cr", "cs", "cc", "ps")
_EQUIVALENTS = {
    **dict.fromkeys(("fs", "re"), 's(x, f, bs="fs"), a smooth of x for each level of the factor f'),
    **dict.fromkeys(("gp", "ds", "sos", "so"), "s(lon, lat)"),
    **{"bs": 'bs="ps"', "cp": 'bs="cc"', "ad": "s(x) with a larger k", "sz": "s(x) + s(x, by=f)", "mrf": "re(area)"},
    **dict.fromkeys(("m", "sp", "id", "xt", "pc", "np"), "the same smooth without it"),
}
"""For mgcv's other bases and options."""
_THIN_PLATE_K = {1: 10, 2: 30, 3: 110}
_PERIODS = {"month": 12.0, "lon": 360.0}
_MOST_FUNCTIONS = 1000


@dataclass(frozen=True)
class Margin:
    covariates: tuple[Covariate, ...]
    basis: str
    k: int
    period: float | None


@dataclass(frozen=True)
class Smooth(Predictor):
    """The tensor product of its margins; s() has one."""

    margins: tuple[Margin, ...] = field(compare=False)
    interaction_only: bool = field(compare=False)
    fixed: bool = field(compare=False)
    """If so, it has no penalty."""

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        return tuple(covariate for margin in self.margins for covariate in margin.covariates)


def read_smooth(call: Node, arguments: tuple[Node, ...], scope: Scope, *, of_levels: bool = False) -> Smooth:
    """`arguments` are the call's, less the factor of a smooth `of_levels`."""
    options = dict(call.options)
    for name in options:
        if name not in _OPTIONS and {item.word for item in items(options[name])} != {"2" * (name == "m")}:
            raise SpecError(f"The formula has {call.source}, and '{name}' is no option.", _nearest(name, _OPTIONS))
    if of_levels:
        del options["bs"]
    for basis in (item.word for item in items(options["bs"])) if "bs" in options else ():
        if basis not in _BASES:
            raise SpecError(f"The formula has {call.source}, and '{basis}' is no basis there.", _nearest(basis, _BASES))
    covariates = [scope.number(argument) for argument in arguments]
    if not 1 <= len(covariates) <= 3 or len(set(covariates)) < len(covariates):
        raise SpecError(f"The formula has {call.source}.", "Give a smooth one to three different covariates.")
    sizes = [len(covariates)] if call.word == "s" else [1] * len(covariates)
    if "d" in options:
        sizes = [int(positive_number(node, call, whole=True)) for node in items(options["d"])]
    if sum(sizes) != len(covariates):
        raise SpecError(f"The formula has {call.source}.", "Make d add up to the number of covariates.")
    each = {name: _each(options.get(name), len(sizes), call) for name in ("bs", "k", "period")}
    margins = tuple(
        _margin(call, tuple(covariates[end - size : end]), *own)
        for size, end, *own in zip(sizes, accumulate(sizes), *each.values(), strict=True)
    )
    if list(accumulate((margin.k for margin in margins), int.__mul__))[-1] > _MOST_FUNCTIONS:
        raise SpecError(f"{call.source} has over {_MOST_FUNCTIONS:,} basis functions.", "Use a smaller k.")
    words = [c.label for c in covariates] + [f"{name}={node.source}" for name, node in call.options if name != "by"]
    return Smooth(
        f"{call.word}({', '.join(words)})",
        frozenset().union(*(covariate.columns for covariate in covariates)),
        lambda records: sum(covariate.compute(records) for covariate in covariates),
        margins,
        call.word == "ti",
        is_true(options.get("fx"), call) and not of_levels,
    )


def _nearest(word: str, known: tuple[str, ...]) -> str:
    return f"The nearest equivalent is {_EQUIVALENTS[word]}." if word in _EQUIVALENTS else suggestion(word, known)


def _margin(
    call: Node, covariates: tuple[Covariate, ...], bs: Node | None, k: Node | None, period: Node | None
) -> Margin:
    alone, size = call.word == "s", len(covariates)
    basis = bs.word if bs else "tp" if alone or size > 1 else "cr"
    if size > 1 and not basis.startswith("t"):
        raise SpecError(f"The formula has {call.source}, but that basis takes one covariate.", "Use te().")
    count = int(positive_number(k, call, whole=True)) if k else _THIN_PLATE_K[size] if alone else 5**size
    cycle = positive_number(period, call, whole=False) if period else _PERIODS.get(covariates[0].label)
    return Margin(covariates, basis, count, cycle)


def _each(node: Node | None, count: int, call: Node) -> tuple[Node | None, ...]:
    """An option's value for each margin."""
    given = items(node) if node else (None,)
    if len(given) not in (1, count):
        raise SpecError(f"The formula has {call.source}.", f"Give each option one value, or {count} in c().")
    return given * (count // len(given))
