"""A model before it meets the records: its terms and family, and the records that it can use."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import pandas as pd

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.regression.design.model_matrix import ModelMatrix
from cpuestd.regression.families.distributions import FAMILIES, Binomial
from cpuestd.regression.formula.predictors import Factor, Predictor, Scope
from cpuestd.regression.formula.terms import Term, read_formula
from cpuestd.regression.index.definition import IndexDefinition
from cpuestd.spec.regression import RegressionSpec
from data_schemas.errors import ModelError, SpecError, counted


@dataclass(frozen=True, eq=False)
class ModelSpec:
    spec: RegressionSpec
    formula: str
    terms: tuple[Term, ...]
    presence_terms: tuple[Term, ...]
    weights: str | None
    """The column of prior weights."""

    @classmethod
    def of(cls, logbook: Logbook, spec: RegressionSpec) -> "ModelSpec":
        logbook.require("a regression model")
        scope = Scope(logbook.records, logbook.headers)
        formula = _default_formula(logbook.records, spec) if spec.formula is None else spec.formula
        terms = presence = read_formula(formula, scope)
        if spec.presence_formula is not None:
            if spec.family != "auto" and not spec.family.startswith("delta"):
                raise SpecError(f"The {spec.family} family has no presence part.", "Use a delta family.")
            presence = read_formula(spec.presence_formula, scope, needs_year=False)
        return cls(spec, formula, terms, presence, spec.prior_weights and scope.number_column(spec.prior_weights))

    @property
    def all_terms(self) -> list[Term]:
        return list(dict.fromkeys((*self.terms, *self.presence_terms)))

    def only(self, terms: Collection[Term]) -> "ModelSpec":
        own, presence = (tuple(term for term in each if term in terms) for each in (self.terms, self.presence_terms))
        return replace(self, formula=" + ".join(term.label for term in own[1:]), terms=own, presence_terms=presence)

    def usable(self, logbook: Logbook, sample: Sample) -> Sample:
        """Leave out the records that lack a value the model needs."""
        needs = [predictor for term in self.all_terms for predictor in term.predictors]
        needs += IndexDefinition.of(logbook, self.spec, self.all_terms).needs
        if self.weights:
            sample = _complete(sample, [Factor.of_column(self.weights)])
            _refuse_any(sample.records, sample.records[self.weights] < 0, "a negative prior weight", "Correct it.")
            sample = sample.without(sample.records[self.weights] == 0, "A prior weight of zero")
        return _complete(sample, needs)

    def family(self, records: pd.DataFrame) -> str:
        """The family's name, if it can take these records."""
        asked, zeros = self.spec.family, records["catch"] == 0
        if asked == "auto":
            return "delta-lognormal" if zeros.any() else "lognormal"
        if asked in ("lognormal", "gamma"):
            remedy = f'Use --family delta-{asked}, or leave them out with --where "catch > 0".'
            _refuse_any(records, zeros, f"no catch, and the {asked} family cannot take zero catches", remedy)
        if asked in FAMILIES and FAMILIES[asked].counts:
            fault = f"a catch that is no whole number, and the {asked} family is for counts"
            _refuse_any(records, records["catch"] % 1 > 0, fault, "Use catch in numbers, or --family tweedie.")
        return asked

    def model_matrices(self, family: str, records: pd.DataFrame) -> list[ModelMatrix]:
        """Presence comes first, if there is such a part. It counts each record once, whatever its weight."""
        distribution, caught = FAMILIES[family.removeprefix("delta-")], records["catch"] > 0
        if distribution.takes_zeros or caught.all():
            return [ModelMatrix.of(self.terms, distribution, records, self.weights)]
        needed = {"catch", "effort", self.weights, *(column for term in self.terms for column in term.columns)}
        return [
            ModelMatrix.of(self.presence_terms, Binomial(), records, None),
            ModelMatrix.of(self.terms, distribution, records.loc[caught, records.columns.isin(needed)], self.weights),
        ]


def _default_formula(records: pd.DataFrame, spec: RegressionSpec) -> str:
    def varies(role: str) -> bool:
        return role in records and records[role].nunique() > 1

    surface = spec.method == "gam" and varies("lat") and varies("lon")
    season = "quarter" if spec.step == "quarter" or not varies("month") else "month"
    if season == "month" and "quarter" in records and records["quarter"].count() > records["month"].count():
        season = "quarter"
    usual = [role for role in (season, "area", "member", "vessel") if varies(role) or role == spec.step]
    if "vessel" in usual and "member" in usual and records["vessel"].isna().any():
        usual.remove("vessel")
    yearly = [f"year:`{name}`" for name in (spec.step, spec.by) if name not in ("year", None)]
    return " + ".join(["year", *usual, *["s(lon, lat)"] * surface, *yearly])


def _complete(sample: Sample, needs: Iterable[Predictor]) -> Sample:
    for predictor in dict.fromkeys(needs):
        for column in sorted(predictor.columns):
            sample = sample.without(sample.records[column].isna(), f"No value of {column}")
        if predictor.label not in predictor.columns:
            sample = sample.without(predictor.values(sample.records).isna(), f"{predictor.label} is not defined")
        if sample.records.empty:
            raise ModelError(f"No record is left with a value of {predictor.label}.", "Drop it from the formula.")
    return sample


def _refuse_any(records: pd.DataFrame, wrong: pd.Series, fault: str, remedy: str) -> None:
    if wrong.any():
        first = records.loc[wrong.idxmax()]
        place = f"The first is row {first['row']} of {first['file']}."
        raise ModelError(f"The logbook has {counted(wrong.sum(), 'record')} with {fault}. {place}", remedy)
