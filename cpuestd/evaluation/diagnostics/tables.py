"""All the diagnostics of one fitted model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from cpuestd.evaluation.diagnostics import coverage, residuals
from cpuestd.evaluation.diagnostics.fields import blocked_cross_validation, other_mesh
from cpuestd.index.strata import level_name
from cpuestd.methods.checks.concentration import concentration
from cpuestd.methods.regression.added_term import sampled_rows
from cpuestd.methods.regression.formula.predictors import Covariate, Factor
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.places import natural_size
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.results import influence
from cpuestd.methods.regression.results.effects import Classes, random_effect_covariance, term_effects
from cpuestd.methods.regression.results.implied import implied_indices
from cpuestd.methods.regression.results.residuals import quantile_residuals
from cpuestd.prepare.audience import Audience
from cpuestd.prepare.confidentiality import withheld

_MOST_MONTHS = 7
"""A longer season is shown by quarter."""
_FITTED = Term((Covariate("log fitted", frozenset(["fitted"]), lambda records: np.log(records["fitted"].to_numpy())),))


@dataclass(frozen=True, eq=False)
class DiagnosticTables:
    qq: pd.DataFrame
    residuals: pd.DataFrame
    """Quartiles of the residuals in classes of the fitted value, the year and each main effect."""
    residual_map: pd.DataFrame
    correlogram: pd.DataFrame
    steps: pd.DataFrame
    deviance: pd.DataFrame
    influence: pd.DataFrame
    overall_influence: pd.DataFrame
    effects: pd.DataFrame
    distribution: pd.DataFrame
    """Each year's records over each term's classes: the D of a CDI plot."""
    smooths: pd.DataFrame
    correlations: pd.DataFrame
    coverage: pd.DataFrame
    turnover: pd.DataFrame
    mesh: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    blocked_cv: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    """Both are empty unless the model has fields."""
    concentration: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    implied: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    """The index that the residuals of each area, season and member imply."""

    def tables(self) -> dict[str, pd.DataFrame]:
        named = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {
            f"diagnostics/{name}.csv": table for name, table in named if isinstance(table, pd.DataFrame) and len(table)
        }


def diagnostic_tables(model: Model, audience: Audience) -> DiagnosticTables:
    """A class of records that the audience may not see is left out of every table."""
    records, sampled = model.sample.records, quantile_residuals(model, residuals.MOST_RECORDS)

    def shared(table: pd.DataFrame, source: pd.DataFrame, classes: Classes, term: Term | None) -> pd.DataFrame:
        """`table` has a row for each class, or for each year and class."""
        if not audience.is_public:
            return table
        if term and any(column in audience.personal for column in term.columns) and term.factors:
            return table[:0]
        years = source["year"].to_numpy("int64") if "year" in table else 0
        return table[~withheld(source, years * len(classes.table) + classes.codes, audience.fewest, years)]

    def residuals_by(term: Term) -> pd.DataFrame:
        classes = Classes.of(term, sampled)
        return shared(residuals.by_class(sampled["residual"], classes), sampled, classes, term).assign(term=term.label)

    def spread(source: pd.DataFrame, term: Term, classes: Classes) -> pd.DataFrame:
        return shared(coverage.spread(source, classes), source, classes, term).assign(term=term.label)

    lasting = [term for term in model.model_spec.all_terms[1:] if "year" not in term.columns]
    classes = {term: Classes.of(term, records) for term in lasting}
    effects = [
        shared(
            term_effects(part, encoder, records, classes[encoder.term]), records, classes[encoder.term], encoder.term
        ).assign(term=encoder.term.label, part=part.family.name)
        for part in model.parts
        for encoder in part.model_matrix.encoders
        if encoder.term in classes
    ]
    roles = records.filter(["year", "vessel", "vessels", "month", "area"])
    covered = {
        Term((Factor.of_column(role),)): roles.dropna(subset=role) for role in ("month", "area") if role in roles
    }
    mains = [
        t for t in model.model_spec.all_terms if len(t.predictors) == 1 and t.columns != {"lat", "lon"} and not t.field
    ]
    residual_map = correlogram = pd.DataFrame()
    if {"lat", "lon"} <= set(sampled) and len(placed := sampled.dropna(subset=["lat", "lon"])):
        cells = Classes.of_cells(placed, natural_size(placed))
        residual_map = shared(residuals.by_class(placed["residual"], cells), placed, cells, None)
        correlogram = residuals.correlogram(placed, cells)
    steps, deviance = influence.step_tables(model)
    yearly = influence.yearly_influence(model, steps)
    return DiagnosticTables(
        residuals.quantile_pairs(sampled["residual"]),
        _stacked(map(residuals_by, [_FITTED, *mains])),
        residual_map,
        correlogram,
        steps,
        deviance,
        yearly,
        influence.overall_influence(yearly),
        _stacked(effects),
        _stacked(spread(records, term, own) for term, own in classes.items()),
        pd.DataFrame(_smooths(model)),
        coverage.correlations(model, sampled),
        _stacked(spread(own, term, Classes.of(term, own)) for term, own in covered.items() if len(own)),
        coverage.turnover(records),
        mesh=other_mesh(model),
        blocked_cv=blocked_cross_validation(model),
        concentration=_concentration(model),
        implied=_stacked(_implied(model, audience.fewest)),
    )


def _concentration(model: Model) -> pd.DataFrame:
    table = concentration(model.sample.records.iloc[sampled_rows(len(model.sample.records))])
    if len(table):
        yearly = pd.Series(model.index).groupby(model.prediction_grid.rows.table["year"].to_numpy()).mean()
        table.insert(1, "index", table["year"].map(yearly))
    return table


def _implied(model: Model, fewest_vessels: int) -> Iterator[pd.DataFrame]:
    records, rows = model.sample.records, model.prediction_grid.rows
    area = next((column for column in ("area", "subarea") if column in records), None)
    months = records["month"].nunique() if "month" in records else 0
    season = "month" if 0 < months <= _MOST_MONTHS else "quarter" if months or "quarter" in records else None
    for name in filter(None, [area, season, "member" in records and "member"]):
        factor = Scope(records, {}).named_factor(str(name))
        if factor.label not in rows.keys and factor.values(records).nunique() > 1:
            table = implied_indices(model, factor, fewest_vessels)
            levels = table.pop(factor.label).map(level_name)
            yield table.assign(term=factor.label, level=levels)


def _stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([pd.DataFrame({"term": pd.Series(dtype="str")}), *tables], ignore_index=True)
    return table.astype({name: "int64" for name in ("year", "records") if name in table})


def _smooths(model: Model) -> Iterator[dict[str, object]]:
    """The degrees of freedom of each smooth and random term, and a random term's standard deviations."""
    for part in model.parts:
        for encoder, span in zip(part.model_matrix.encoders, part.model_matrix.data.design.spans, strict=True):
            term, edf = encoder.term, part.edf[span]
            row = {"part": part.family.name, "term": term.label, "coefficients": len(edf), "edf": edf.sum()}
            if term.smooth and not term.smooth.fixed:
                yield row | {"sd": np.nan}
            elif term.is_random_effect:
                covariance = random_effect_covariance(part, encoder)
                sd, size = np.sqrt(np.diagonal(covariance)), len(covariance)
                for k, name in enumerate(covariance):
                    own = {"term": name, "coefficients": len(edf) // size, "edf": edf[k::size].sum(), "sd": sd[k]}
                    yield row | own | ({"correlation": covariance.iloc[0, k] / sd[0] / sd[k]} if k else {})
