"""A specification to a fitted model and its index."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from cpuestd.index.standardization import Standardization, make_index
from cpuestd.methods.regression.formula.predictors import Factor
from cpuestd.methods.regression.index.estimability import Confounded
from cpuestd.methods.regression.index.regional_scaling import regionally_scaled, scaling_factors
from cpuestd.methods.regression.model import Model, fit_model, observed_rate
from cpuestd.methods.regression.model_spec import ModelSpec
from cpuestd.methods.regression.results import field_remarks, field_tables, remarks
from cpuestd.methods.regression.results.coefficients import coefficient_table
from cpuestd.methods.regression.results.cross_check import cross_check
from cpuestd.methods.regression.results.effects import vessel_effects
from cpuestd.methods.regression.results.implied import implied_indices
from cpuestd.methods.regression.results.new_records import predictions
from cpuestd.methods.regression.results.residuals import quantile_residuals
from cpuestd.methods.regression.results.variance import regression_uncertainty
from cpuestd.methods.regression.selection import Selection, select
from cpuestd.prepare.geo import as_points
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.regression import RegressionSpec
from data_schemas.errors import ModelError, SpecError
from data_schemas.messages import Message, as_messages, notes_among, warnings_among

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DEFAULT_ROLES = ("month", "quarter", "area", "member", "vessel")
"""In the order in which a default formula gives them up."""


@dataclass(frozen=True, eq=False)
class RegressionResult(Standardization):
    """A fitted GLM, GAM or spatio-temporal model, with its index. It can be pickled."""

    unfished: pd.DataFrame
    """Each year's share that comes from cells with no records."""
    selection: Selection | None
    """The candidates and their scores, if the model was chosen."""
    model: Model = field(repr=False)
    logbook: Logbook = field(repr=False, kw_only=True)
    has_tried_columns: bool = field(default=False, repr=False, kw_only=True)
    cross_check: pd.DataFrame | None = field(default=None, kw_only=True)
    """The index beside that of statsmodels, if that was asked for."""
    regional_scaling: pd.DataFrame | None = field(default=None, kw_only=True)
    """Each series' share of the biomass, if that was asked for."""

    @property
    def formula(self) -> str:
        """The formula that was fitted, after any default or selection."""
        return self.model.model_spec.formula

    @property
    def family(self) -> str:
        """The family that was fitted."""
        return self.model.family

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """`part, term, level, estimate, se`, on the link's scale. Smooths and fields are left out.

        As in R, a factor's first level is the base. A slope is per unit of its covariate, and the other coefficients
        are at the covariates' means. `se` takes the records as independent.
        """
        return pd.concat(map(coefficient_table, self.model.parts), ignore_index=True)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """For each record used: its `file`, `row` and `year`, its `observed` and `fitted` CPUE, and its `residual`.

        These are randomized quantile residuals (Dunn and Smyth 1996), which are standard normal if the model fits.
        """
        parts, table = self.model.parts, quantile_residuals(self.model)
        fitted = table["fitted"] - parts[-1].model_matrix.response.added(table)
        values = {"observed": observed_rate(parts, table), "fitted": fitted, "residual": table["residual"]}
        return table[["file", "row", "year"]].assign(**values)

    def predict(self, table: pd.DataFrame | None = None) -> pd.DataFrame:
        """The mean `cpue` for each row of `table`, with `se_log` and 95% limits `lower` and `upper`.

        `table` needs the formula's columns; by default it is the fitted records. A random effect whose column is
        absent, or whose level is new, is zero. The errors take the records as independent, unlike the index's.
        """
        if not isinstance(table, pd.DataFrame | None):
            raise SpecError(f"predict needs a DataFrame, not {type(table).__name__}.", "Use pandas.DataFrame(...).")
        headers = self.index.provenance["specification"]["columns"]
        return predictions(self.model, self.sample.records if table is None else table, headers)

    def surface_points(self) -> "GeoDataFrame":
        """`surface`, with each cell's centre as a point."""
        if self.surface is None:
            raise ModelError("This fit has no surface to show.", "Use a model whose surface varies by year.")
        return as_points(self.surface)

    @cached_property
    def fit(self) -> pd.DataFrame:
        """A row for each part of the model. The parts' AICs add up to the model's."""
        return pd.DataFrame(
            {
                "part": part.family.name,
                "records": len(part.model_matrix.records),
                "coefficients": len(part.aliasing.kept),
                "edf": part.edf.sum(),
                "deviance": part.estimate.deviance,
                "deviance_share": part.deviance_explained,
                "dispersion": part.scale,
                "shape": part.family.shape,
                "log_likelihood": part.log_likelihood,
                "aic": 2 * part.parameters - 2 * part.log_likelihood,
            }
            for part in self.model.parts
        )

    @cached_property
    def vessel_effects(self) -> pd.DataFrame | None:
        """Each vessel's `effect`, a multiplier; None if the model does not tell vessels apart."""
        return vessel_effects(self.model)

    @cached_property
    def surface(self) -> pd.DataFrame | None:
        """The predicted catch rate in each year and cell, if the index is summed over a grid."""
        prediction_grid = self.model.prediction_grid
        if "lat" not in prediction_grid.cells:
            return None
        cells = prediction_grid.cells.assign(
            weight=prediction_grid.weights,
            total=(total := self.model.prediction.cell_cpue * prediction_grid.weights),
            error=total * self.model.prediction.cell_se_log,
        )
        sums = cells.groupby(["year", "lat", "lon"], as_index=False)[["weight", "total", "error"]].sum()
        share = sums["weight"] / sums.groupby("year")["weight"].transform("sum")
        table = sums[["year", "lat", "lon"]].assign(cpue=sums["total"] / sums["weight"], area_share=share)
        return (table.assign(se_log=sums["error"] / sums["total"]) if self.model.mesh else table).dropna()

    @cached_property
    def fields(self) -> pd.DataFrame | None:
        """The parameters of the fields and of the family, if the model has fields."""
        return field_tables.parameters(self.model) if self.model.mesh else None

    @cached_property
    def distribution(self) -> pd.DataFrame | None:
        """The centre of gravity and the effective area occupied, if the model has fields."""
        return field_tables.distribution(self.model) if self.model.mesh else None

    @cached_property
    def members(self) -> pd.DataFrame | None:
        """The index that each member's residuals imply; None unless there are several members."""
        records = self.sample.records
        if "member" not in records or records["member"].nunique() < 2:
            return None
        return implied_indices(self.model, Factor.of_column("member"), self.logbook.audience.fewest)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {**super().tables(), "fit.csv": self.fit, "unfished.csv": self.unfished}
        optional = {"surface.csv": self.surface, "members.csv": self.members, "cross_check.csv": self.cross_check}
        optional |= {"fields.csv": self.fields, "distribution.csv": self.distribution}
        optional["regional_scaling.csv"] = self.regional_scaling
        if self.model.mesh and self.surface is not None:
            optional["mesh.csv"] = self.model.mesh.table
        tables |= {name: table for name, table in optional.items() if table is not None}
        if self.selection:
            tables |= {"selection.csv": self.selection.table, "candidates.csv": self.selection.indices}
        return tables


def standardize_regression(logbook: Logbook, spec: RegressionSpec) -> RegressionResult:
    messages: list[Message] = []
    if spec.select:
        model, selection = select(logbook, spec, spec.select)
        messages += [*as_messages([selection.note], "note"), *as_messages(selection.warnings, "warning")]
    else:
        (model, left_out), selection = _fit_linked(logbook, spec), None
        messages += map(remarks.left_out, left_out)
        spec = spec.model_copy(update={"formula": model.model_spec.formula, "family": model.family})
    rows, prediction = model.prediction_grid.rows, model.prediction
    unfished = rows.table.assign(unfished_share=prediction.unfished_share)
    messages = [*remarks.messages(model, logbook, unfished), *field_remarks.messages(model), *messages]
    if check := (cross_check(logbook, model) if spec.cross_check else None):
        messages += as_messages([check.sentence], "note" if check.agrees else "warning")
    uncertainty = regression_uncertainty(model, logbook.headers)
    told = notes_among(messages), warnings_among(messages)
    index = make_index(logbook, spec, model.sample, prediction.cpue, uncertainty, *told, rows)
    scaling = scaling_factors(index, model.prediction_grid, spec.scaling_years) if spec.regional_scaling else None
    return RegressionResult(
        index if scaling is None else regionally_scaled(index, scaling),
        model.sample,
        unfished,
        selection,
        model,
        logbook=logbook,
        private_notes=tuple(remarks.separation(model, private=True)),
        cross_check=check and check.table,
        regional_scaling=scaling,
    )


def _fit_linked(logbook: Logbook, spec: RegressionSpec) -> tuple[Model, list[str]]:
    """The model, and the roles that its default formula had to leave out because they are confounded with year."""
    left_out: list[str] = []
    while True:
        model_spec = ModelSpec.of(logbook, spec, left_out)
        try:
            return fit_model(logbook, model_spec, model_spec.usable(logbook, logbook.sample)), left_out
        except Confounded as refusal:
            involved = [term.label for term in model_spec.main.terms if term.columns & refusal.columns]
            roles = [role for role in _DEFAULT_ROLES if role in involved and role not in (spec.step, spec.by)]
            if spec.formula is not None or not roles:
                raise
            left_out.append(roles[0])
