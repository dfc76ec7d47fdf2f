"""A formula as a list of terms."""

from dataclasses import dataclass
from itertools import combinations

from cpuestd.methods.regression.fields.field import Field
from cpuestd.methods.regression.formula.predictors import Covariate, Factor, FieldPredictor, Predictor, Slopes
from cpuestd.methods.regression.formula.response import Response
from cpuestd.methods.regression.formula.smooth_terms import Smooth
from data_schemas.errors import SpecError


@dataclass(frozen=True, eq=False)
class Term:
    """A product of predictors. With none, it is the intercept."""

    predictors: tuple[Predictor, ...] = ()
    shrunk: bool = False
    """Toward zero, with one variance for all levels: a random effect, or a smooth's departures from the common one."""
    catchability: bool = False
    """If so, each record keeps its own value of the term when a year is predicted, so it is no part of the index."""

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
        if self.field:
            return self.predictors[0].label
        if self.slopes:
            return f"({self.slopes.label} | {':'.join(factor.label for factor in self.factors)})"
        label = ":".join(predictor.label for predictor in self.predictors) or "(intercept)"
        return f"re({label})" if self.shrunk and not self.smooth else label

    @property
    def smooth(self) -> Smooth | None:
        return next((p for p in self.predictors if isinstance(p, Smooth)), None)

    @property
    def field(self) -> Field | None:
        return next((p.random_field for p in self.predictors if isinstance(p, FieldPredictor)), None)

    @property
    def slopes(self) -> Slopes | None:
        return next((p for p in self.predictors if isinstance(p, Slopes)), None)

    @property
    def is_random_effect(self) -> bool:
        return self.shrunk and not self.smooth

    @property
    def is_penalized(self) -> bool:
        return self.shrunk or self.smooth is not None or self.field is not None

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
        """Its covariates, with those inside its smooth or slopes."""
        own = self.slopes.covariates if self.slopes else self.covariates
        return (*own, *(self.smooth.covariates if self.smooth else ()))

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


@dataclass(frozen=True)
class Formula:
    terms: tuple[Term, ...]
    """The intercept, then the others in order of degree and of appearance."""
    response: Response
