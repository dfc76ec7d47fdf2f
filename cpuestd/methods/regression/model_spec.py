"""A model before it meets the records: its terms and family, and the records that it can use."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import pandas as pd

from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.families import (
    FAMILIES,
    Binomial,
    Encounter,
    Family,
    StudentT,
    Tweedie,
    has_presence_part,
)
from cpuestd.methods.regression.field_terms import field_terms, on_mesh
from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.formula.expansion import read_formula, read_terms
from cpuestd.methods.regression.formula.fleet import is_of_the_fleet
from cpuestd.methods.regression.formula.predictors import Factor, FactorWithBlanks, Predictor
from cpuestd.methods.regression.formula.response import Response
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.formula.terms import Formula, Term
from cpuestd.methods.regression.index.definition import IndexDefinition
from cpuestd.methods.regression.index.places import REGIONS
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.spec.regression import RegressionSpec, SpatiotemporalSpec
from data_schemas.errors import ModelError, SpecError, counted, suggestion
from data_schemas.messages import Advice


@dataclass(frozen=True, eq=False)
class ModelSpec:
    spec: RegressionSpec
    formula: str
    main: Formula
    presence: Formula
    weights: str | None
    """The column of prior weights."""

    @classmethod
    def of(cls, logbook: Logbook, spec: RegressionSpec, left_out: Collection[str] = ()) -> "ModelSpec":
        """The default formula does not have the roles that are `left_out`."""
        logbook.require("a regression model")
        scope = Scope(logbook.records, logbook.headers)
        text = _default_formula(logbook, spec, left_out) if spec.formula is None else spec.formula
        main = read_formula(text, scope)
        presence = Formula(main.terms, Response())
        if spec.presence_formula is not None:
            if spec.family != "auto" and not has_presence_part(spec.family):
                raise SpecError(f"The {spec.family} family has no presence part.", "Use a delta family.")
            presence = read_formula(spec.presence_formula, scope, of_presence=True)
        _check_response(main.response, spec)
        marked = _catchability([*main.terms, *presence.terms], spec, scope)
        fields = field_terms(logbook, spec) if isinstance(spec, SpatiotemporalSpec) else ()
        main, presence = (
            replace(each, terms=(*(replace(term, catchability=term in marked) for term in each.terms), *fields))
            for each in (main, presence)
        )
        return cls(spec, text, main, presence, spec.prior_weights and scope.number_column(spec.prior_weights))

    @property
    def all_terms(self) -> list[Term]:
        return list(dict.fromkeys((*self.main.terms, *self.presence.terms)))

    def only(self, terms: Collection[Term]) -> "ModelSpec":
        main, presence = (
            replace(each, terms=tuple(term for term in each.terms if term in terms))
            for each in (self.main, self.presence)
        )
        text = main.response.formula([term.label for term in main.terms[1:] if not term.field])
        return replace(self, formula=text, main=main, presence=presence)

    def on_mesh(self, mesh: Mesh) -> "ModelSpec":
        main, presence = (
            replace(each, terms=tuple(on_mesh(term, mesh) for term in each.terms))
            for each in (self.main, self.presence)
        )
        return replace(self, main=main, presence=presence)

    def usable(self, logbook: Logbook, sample: Sample) -> Sample:
        """Leave out the records that lack a value the model needs."""
        needs = [predictor for term in self.all_terms for predictor in term.predictors]
        needs += [*self.main.response.offsets, *self.presence.response.offsets]
        needs += IndexDefinition.of(logbook, self.spec, self.all_terms).needs
        if self.weights:
            sample = _complete(sample, [Factor.of_column(self.weights)])
            _refuse_any(sample.records, sample.records[self.weights] < 0, "a negative prior weight", "Correct it.")
            sample = sample.without(sample.records[self.weights] == 0, "A prior weight of zero")
        return _complete(sample, needs)

    def family(self, records: pd.DataFrame) -> str:
        """The family's name, if it can take these records."""
        asked, zeros, response = self.spec.family, records["catch"] == 0, self.main.response
        name = asked
        if asked == "auto":
            delta = zeros.any() and not response.constant
            name = "binomial" if response.family == "binomial" else "delta-lognormal" if delta else "lognormal"
        distribution = self.distribution(name)
        if not (has_presence_part(name) or distribution.takes_zeros or response.constant):
            remedy = Advice(
                "Use ", {"family": f"delta-{name}"}, ", or leave them out with ", {"where": ["catch > 0"]}, "."
            )
            _refuse_any(records, zeros, f"no catch, and the {name} family cannot take zero catches", remedy)
        if distribution.counts:
            fault = f"a catch that is no whole number, and the {name} family is for counts"
            remedy = Advice("Use catch in numbers, or ", {"family": "tweedie"}, ".")
            _refuse_any(records, records["catch"] % 1 > 0, fault, remedy)
        if name == "binomial" and not zeros.any():
            raise ModelError("No catch is zero, so the chance of a catch is always 1.", "Use another family.")
        return name

    def distribution(self, family: str) -> Family:
        """Of a delta family, the positive part's."""
        own = FAMILIES.get(family) or FAMILIES[family.removeprefix("delta-").removeprefix("poisson-link-")]
        if isinstance(own, Tweedie) and self.spec.tweedie_power:
            return replace(own, shape=self.spec.tweedie_power, shape_is_fixed=True)
        return replace(own, df=self.spec.student_df) if isinstance(own, StudentT) and self.spec.student_df else own

    def model_matrices(self, family: str, records: pd.DataFrame) -> list[ModelMatrix]:
        """Presence comes first, if there is such a part. It counts each record once, whatever its weight."""
        distribution, caught = self.distribution(family), records["catch"] > 0
        if not has_presence_part(family) or caught.all():
            return [ModelMatrix.of(self.main, distribution, records, self.weights)]
        needed = {"catch", "effort", self.weights}
        needed = needed.union(
            *(term.columns for term in self.main.terms), *(x.columns for x in self.main.response.offsets)
        )
        return [
            ModelMatrix.of(self.presence, Binomial() if family.startswith("delta") else Encounter(), records, None),
            ModelMatrix.of(self.main, distribution, records.loc[caught, records.columns.isin(needed)], self.weights),
        ]


def _check_response(response: Response, spec: RegressionSpec) -> None:
    suitable = ["binomial"] if response.family == "binomial" else ["lognormal", "student-t"]
    if response.family == "lognormal" and not response.constant:
        suitable += ["delta-lognormal", "delta-student-t", "poisson-link-lognormal"]
    if response.family and spec.family not in ("auto", *suitable):
        raise SpecError(
            f"A formula of {response.text} does not suit the {spec.family} family.",
            Advice("Put cpue on the left, or use ", {"family": suitable[0]}, "."),
        )
    if spec.family == "binomial" and response.of_catch:
        raise SpecError("The binomial family is of whether anything was caught.", "Put catch > 0 on the left.")
    if spec.presence_formula and (response.constant or response.family == "binomial"):
        raise SpecError(
            f"A model of {response.text} has no presence part.", Advice("Leave out ", {"presence_formula": ...}, ".")
        )


def _catchability(terms: list[Term], spec: RegressionSpec, scope: Scope) -> set[Term]:
    """The terms that the user marked, and the random effects of a vessel, trip or member by year."""
    marked = {term for text in spec.catchability for term in read_terms(text, scope)}
    marked = {term if term in terms else replace(term, shrunk=True) for term in marked}
    for term in marked:
        if term.label == "year":
            raise SpecError("The year's effect is the index, so it is not catchability.", "Mark another term.")
        if term not in terms and not spec.select:
            labels = [each.label for each in terms[1:]]
            raise SpecError(
                f"{term.label} is marked as catchability, but is not in the formula.", suggestion(term.label, labels)
            )
    indexed = scope.named_factor(spec.by).columns if spec.by else frozenset()
    return marked | {
        term
        for term in terms
        if term.shrunk and "year" in term.columns
        if any(is_of_the_fleet(factor, scope.records, indexed) for factor in term.factors)
    }


def _default_formula(logbook: Logbook, spec: RegressionSpec, left_out: Collection[str]) -> str:
    records, tactics = logbook.records, logbook.targeting.terms if logbook.targeting else []

    def varies(role: str) -> bool:
        return role in records and records[role].nunique() > 1

    surface = spec.method == "gam" and varies("lat") and varies("lon")
    season = "quarter" if spec.step == "quarter" or not varies("month") else "month"
    if season == "month" and "quarter" in records and records["quarter"].count() > records["month"].count():
        season = "quarter"
    usual = [role for role in (season, "area", "member", "vessel") if varies(role) or role == spec.step]
    if "vessel" in usual and "member" in usual and records["vessel"].isna().any():
        usual.remove("vessel")
    mapped = REGIONS if isinstance(spec, SpatiotemporalSpec) and spec.spatiotemporal != "off" else ()
    usual = [role for role in usual if role not in (*mapped, *left_out)]
    yearly = [f"year:`{name}`" for name in (spec.step, spec.by) if name not in ("year", None, *mapped)]
    return " + ".join(["year", *usual, *tactics, *["s(lon, lat)"] * surface, *yearly])


def _complete(sample: Sample, needs: Iterable[Predictor]) -> Sample:
    for predictor in (each for each in dict.fromkeys(needs) if not isinstance(each, FactorWithBlanks)):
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
