"""From a specification and a logbook to a fitted model."""

from dataclasses import dataclass

from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.regression.estimability import check_estimable
from cpuestd.regression.families import Binomial, Family, Gamma, Lognormal
from cpuestd.regression.formula import Term, read_formula
from cpuestd.regression.part import Layout, Part, fit_part
from cpuestd.regression.predictors import Scope
from cpuestd.regression.reference import Reference
from cpuestd.spec.regression import RegressionSpec
from cpuestd.standardization import without_empty_years
from data_schemas.errors import ModelError, counted

_FAMILIES: dict[str, Family] = {"lognormal": Lognormal(), "gamma": Gamma()}


@dataclass(frozen=True, eq=False)
class Model:
    formula: str
    family: str
    sample: Sample
    reference: Reference
    parts: tuple[Part, ...]
    """Presence first, if there is such a part."""


def fit_model(logbook: Logbook, spec: RegressionSpec) -> Model:
    logbook.require("a regression model")
    formula = _default_formula(logbook) if spec.formula is None else spec.formula
    terms = read_formula(formula, Scope(logbook.records, logbook.headers))
    complete = _complete(logbook.sample, terms)
    family = _family_name(spec.family, complete)
    sample = without_empty_years(complete)
    records = sample.records
    caught = records["catch"] > 0
    distribution = _FAMILIES[family.removeprefix("delta-")]
    if caught.all():
        layouts = [Layout.of(terms, distribution, records)]
    else:
        layouts = [Layout.of(terms, Binomial(), records), Layout.of(terms, distribution, records[caught])]
    reference = Reference.of(records, terms)
    rules = [check_estimable(layout, reference) for layout in layouts]
    return Model(formula, family, sample, reference, tuple(map(fit_part, layouts, rules)))


def _default_formula(logbook: Logbook) -> str:
    records = logbook.records
    usual = (role for role in ("month", "area", "vessel") if role in records and records[role].nunique() > 1)
    return " + ".join(["year", *usual])


def _complete(sample: Sample, terms: tuple[Term, ...]) -> Sample:
    """Leave out the records that lack a value the model needs."""
    for predictor in dict.fromkeys(predictor for term in terms for predictor in term.predictors):
        for column in sorted(predictor.columns):
            sample = sample.without(sample.records[column].isna(), f"No value of {column}")
        if predictor.label not in predictor.columns:
            sample = sample.without(predictor.values(sample.records).isna(), f"{predictor.label} is not defined")
        if sample.records.empty:
            raise ModelError(f"No record is left with a value of {predictor.label}.", "Drop it from the formula.")
    return sample


def _family_name(asked: str, sample: Sample) -> str:
    zeros = sample.records[sample.records["catch"] == 0]
    if asked == "auto":
        return "delta-lognormal" if len(zeros) else "lognormal"
    if len(zeros) and asked in ("lognormal", "gamma"):
        raise ModelError(
            f"The {asked} family cannot take zero catches, and the logbook has {counted(len(zeros), 'record')} with "
            f"none (the first is row {zeros['row'].iloc[0]} of {zeros['file'].iloc[0]}).",
            f'Use --family delta-{asked}, or leave them out with --where "catch > 0".',
        )
    return asked
