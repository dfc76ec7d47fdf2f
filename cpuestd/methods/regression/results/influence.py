"""What each term does to the index (Bentley et al. 2012), and to the deviance."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.results.effects import relative_effect
from cpuestd.parallel import parallel_map
from data_schemas.errors import ModelError

_Step = tuple[np.ndarray, list[tuple[float, float]]]
"""An index, and each part's degrees of freedom and deviance."""


def step_tables(model: Model) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The index as each term is added in the formula's order, after year; and the analysis of deviance."""
    terms = sorted(model.model_spec.all_terms, key=lambda term: term.label not in ("(intercept)", "year"))
    fits = parallel_map(lambda count: _step(model, terms[:count]), range(2, len(terms)), "Step plot")
    steps = {term.label: fit for term, fit in zip(terms[1:], [*fits, _summary(model)], strict=True) if fit}
    indices = [model.prediction_grid.rows.table.assign(term=label, index=index) for label, (index, _) in steps.items()]
    deviance = [row for place in range(len(model.parts)) for row in _analysis(model, place, steps)]
    return pd.concat(indices, ignore_index=True), pd.DataFrame(deviance)


def _step(model: Model, terms: Sequence[Term]) -> _Step | None:
    try:
        return _summary(model.only(terms))
    except ModelError:
        return None


def _summary(model: Model) -> _Step:
    return model.index, [(part.edf.sum(), part.estimate.deviance) for part in model.parts]


def _analysis(model: Model, place: int, steps: dict[str, _Step]) -> Iterator[dict[str, object]]:
    part = model.parts[place]
    fits = [(1.0, part.null_deviance), *(parts[place] for _, parts in steps.values())]
    labels = {term.label for term in part.model_matrix.terms}
    for label, (before, after) in zip(steps, pairwise(fits), strict=True):
        df, explained = after[0] - before[0], before[1] - after[1]
        if label in labels:
            residual_df = 1e9 if part.family.known_dispersion else part.residual_df
            yield {
                "part": part.family.name,
                "term": label,
                "df": df,
                "deviance": explained,
                "deviance_share": explained / max(part.null_deviance, 1e-300),
                "residual_deviance": after[1],
                "p_value": scipy.stats.f.sf(explained / df / part.scale, df, residual_df) if df > 0.01 else np.nan,
            }


def yearly_influence(model: Model, steps: pd.DataFrame) -> pd.DataFrame:
    """Above 1, the term raised the nominal catch rate in that year.

    For a term that involves year, it is the index before the term was added over the index after.
    """
    years = model.sample.records["year"].to_numpy("int64")
    logs = np.log(steps["index"]).groupby([steps["term"], steps["year"]], sort=False).mean().unstack(sort=False)
    changes = -logs.diff()
    tables = []
    for term in model.model_spec.all_terms[1:]:
        if "year" not in term.columns:
            shift = pd.Series(relative_effect(model, [term])).groupby(years).mean()
        elif term.label != "year" and term.label in changes.index:
            shift = (changes.loc[term.label] - changes.loc[term.label].mean()).sort_index()
        else:
            continue
        tables.append(pd.DataFrame({"term": term.label, "year": shift.index, "influence": np.exp(shift.to_numpy())}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["term", "year", "influence"])


def overall_influence(yearly: pd.DataFrame) -> pd.DataFrame:
    """Each term's mean absolute influence, and its trend for a calendar year."""
    rows = []
    for term, own in yearly.groupby("term", sort=False):
        shift, time = np.log(own["influence"]), own["year"] - own["year"].mean()
        rows.append((term, np.expm1(shift.abs().mean()), np.expm1(shift @ time / max(time @ time, 1e-300))))
    return pd.DataFrame(rows, columns=["term", "overall", "trend"])
