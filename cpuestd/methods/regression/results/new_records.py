"""Predictions, with their errors, for a table that the user brings."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from cpuestd.index.strata import level_name
from cpuestd.methods.regression.fitting.laplace_fit import sharing_a_mode
from cpuestd.methods.regression.fitting.parts import solve_parts
from cpuestd.methods.regression.model import Model, linear_predictors, log_rate
from data_schemas.errors import DataError, listing
from data_schemas.seasons import fishing_year, start_of

_CHUNK = 500


def predictions(model: Model, table: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """`cpue, se_log, lower, upper` for each row. A row with a blank gets blanks."""
    records = _as_records(model, table.reset_index(drop=True), headers)
    terms = model.model_spec.all_terms
    needs = [x for term in terms for x in term.predictors]
    needs += [*model.model_spec.main.response.offsets, *model.model_spec.presence.response.offsets]
    records = records.dropna()
    for predictor in needs:
        records = records[pd.notna(np.asarray(predictor.values(records)))]
    result = pd.DataFrame(np.nan, range(len(table)), ["cpue", "se_log", "lower", "upper"])
    if len(records):
        _check_predictable(model, records, table.index)
        etas = linear_predictors(model.parts, records)
        logs, se_log = log_rate(model.parts, etas, records), np.sqrt(_variances(model, records, etas))
        added, margin = model.parts[-1].model_matrix.response.added(records), ndtri(0.975) * se_log
        cpue, lower, upper = (np.exp(logs + shift) - added for shift in (0, -margin, margin))
        result.loc[records.index] = np.column_stack([cpue, se_log, lower, upper])
    return result.set_axis(table.index)


def _as_records(model: Model, table: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """The columns that the model needs, under their roles and with the types of the fitted records."""
    fitted, spec = model.sample.records, model.model_spec
    table = table.rename(columns={header: role for role, header in headers.items() if role not in table})
    if "date" in table and not {"year", "month"} <= set(table):
        dates = _converted(
            table["date"], lambda values: pd.to_datetime(values, format="ISO8601"), "dates as in 2020-09-15"
        )
        times = {"year": fishing_year(dates.dt.year, dates.dt.month, start_of(fitted)), "month": dates.dt.month}
        table = table.assign(**{name: values for name, values in times.items() if name not in table})
    offsets = (*spec.main.response.offsets, *spec.presence.response.offsets)
    wanted = {"effort"}.union(*(term.columns for term in spec.all_terms), *(x.columns for x in offsets))
    needed = {c for term in spec.all_terms for c in term.columns if not term.is_random_effect or term.covariates}
    if missing := sorted(needed.union(*(x.columns - {"effort"} for x in offsets)) - set(table)):
        raise DataError(f"The table has no {listing(missing)}, which the model needs.", "Add each as a column.")
    records = pd.DataFrame(index=table.index)
    for name in sorted(wanted):
        if name not in table:  # a level that no record has gets a random effect of zero
            records[name] = 1.0 if name == "effort" else -1 if fitted[name].dtype.kind in "iuf" else "\0"
        elif fitted[name].dtype.kind in "iuf":
            records[name] = _converted(table[name], pd.to_numeric, "numbers").astype(float)
        elif fitted[name].dtype.kind == "M":
            records[name] = _converted(table[name], pd.to_datetime, "dates")
        else:
            records[name] = table[name].astype(object).map(level_name, na_action="ignore").astype("str")
    if (records["effort"] <= 0).any():
        raise DataError("The table has an effort that is not above zero.", "Correct it, or leave out the column.")
    return (
        records.assign(lon=records["lon"].where(records["lon"] <= 180, records["lon"] - 360))
        if "lon" in records
        else records
    )


def _converted(values: pd.Series, convert: Callable[[pd.Series], pd.Series], kind: str) -> pd.Series:
    try:
        return convert(values)
    except (ValueError, TypeError):
        raise DataError(f"The table's {values.name} cannot be read.", f"Give {kind}.") from None


def _check_predictable(model: Model, records: pd.DataFrame, labels: pd.Index) -> None:
    for part in model.parts:
        matrix = part.model_matrix
        for encoder in matrix.encoders:
            term, unknown, what = encoder.term, np.zeros(len(records), bool), encoder.term.label
            if term.field:
                location = term.field.mesh.locate(records)
                unknown = location.triangle[location.codes] < 0
                unknown |= ~np.isin(term.predictors[0].compute(records), term.field.times)
                what = "position or time"
            elif term.is_fixed_factor and len(term.factors) == 1:
                unknown = ~term.factors[0].values(records).isin(term.factors[0].values(model.sample.records).unique())
            if unknown.any():
                first = records.loc[np.asarray(unknown), sorted(term.columns)].head(1)
                values = ", ".join(f"{name} = {level_name(own.iloc[0])}" for name, own in first.items())
                raise DataError(
                    f"Row {labels[first.index[0]]!r} of the table has {values}. The model has no such {what}.",
                    "Use a value that the logbook has. For a new vessel, fit re(vessel).",
                )


def _variances(model: Model, records: pd.DataFrame, etas: list[np.ndarray]) -> np.ndarray:
    """By the delta method, from the model's own covariance of its coefficients."""
    gradients, log_effort = [], np.log(records["effort"].to_numpy(float))
    for part, eta in zip(model.parts, etas, strict=True):
        slope = np.full(len(eta), float(part.family.log_link))
        if part.family.nonlinear:
            slope += part.family.log_multiplier(eta + log_effort * part.family.counts)[1]
        design = part.model_matrix.design(records, part.model_matrix.terms).as_sparse()
        gradients.append(sparse.csr_array(sparse.diags_array(slope) @ design))
    if all(len(group) == 1 for group in sharing_a_mode(model.parts)):
        pairs = zip(model.parts, gradients, strict=True)
        return np.sum([part.variances(rows, np.zeros(rows.shape[1])) for part, rows in pairs], axis=0)
    variances = []
    for start in range(0, len(records), _CHUNK):
        columns = [rows[start : start + _CHUNK].T.toarray() for rows in gradients]
        solved = zip(model.parts, columns, solve_parts(model.parts, columns), strict=True)
        variances.append(sum(part.scale * (own * product).sum(axis=0) for part, own, product in solved))
    return np.concatenate(variances)
