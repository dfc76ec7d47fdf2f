"""Coefficients with treatment contrasts, as R prints them. The engine's own have no base level."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.methods.regression.design.aliasing import NEGLIGIBLE, Aliasing
from cpuestd.methods.regression.design.encoding import Encoder
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.formula.predictors import Covariate


def coefficient_table(part: ComponentFit) -> pd.DataFrame:
    """Smooths and fields are left out. A coefficient that other terms determine is missing, as R's NA."""
    matrix, width = part.model_matrix, len(part.coefficients)
    pairs = zip(matrix.encoders, matrix.data.design.spans, strict=True)
    table = pd.concat(
        _columns(encoder, span) for encoder, span in pairs if not (encoder.term.smooth or encoder.term.field)
    )
    order = np.r_[table.index[table["is_base"]][::-1], np.arange(width)[::-1]]
    null = matrix.aliasing.null
    zeroed = list(_independent(null, order))
    amounts = np.zeros((len(zeroed), width))
    amounts[:, zeroed] = np.linalg.inv(null[zeroed])
    contrasted = replace(part, aliasing=Aliasing(part.aliasing.kept, null[:, :0], null, amounts))
    is_zeroed = table.index.isin(zeroed)
    rows = sparse.eye_array(width, format="csr")[table.index.to_numpy()]
    values = {
        "estimate": contrasted.coefficients[table.index],
        "se": contrasted.variances(rows, np.zeros(width)) ** 0.5,
    }
    table = table.assign(**{name: np.where(is_zeroed, np.nan, own / table["unit"]) for name, own in values.items()})
    shown = table.loc[~(is_zeroed & table["is_base"]), ["term", "level", "estimate", "se"]]
    return shown.assign(part=part.family.name)[["part", *shown]]


def _columns(encoder: Encoder, span: slice) -> pd.DataFrame:
    """A row for each column of the term. A plain covariate's is per `unit` of it; other bases are numbered."""
    term, levels = encoder.term, encoder.levels
    names = levels.names if levels else [""]
    each = (span.stop - span.start) // len(names)
    plain = each == 1 and all(type(x) is Covariate for x in term.covariates)
    plain = plain and all(len(curve.inputs) == 1 for curve in encoder.curves)
    is_base = np.zeros(len(names), bool)
    if levels and not term.shrunk:
        is_base = np.min(np.unravel_index(levels.keys, [len(own) for own in levels.levels]), axis=0) == 0
    columns = {
        "term": term.label,
        "level": names if plain else [f"{name} basis {n + 1}".strip() for name in names for n in range(each)],
        "unit": np.prod([curve.scale[0] for curve in encoder.curves]) if plain else 1.0,
        "is_base": np.repeat(is_base, each),
    }
    return pd.DataFrame(columns, index=range(span.start, span.stop))


def _independent(null: np.ndarray, order: np.ndarray) -> Iterator[int]:
    """The first columns in `order` that can all be set to zero without changing the fit, by Gram-Schmidt."""
    basis = np.zeros((0, null.shape[1]))
    for column in order[np.abs(null[order]).sum(axis=1) > NEGLIGIBLE]:
        if len(basis) == null.shape[1]:
            return
        left = null[column] - basis.T @ (basis @ null[column])
        if (size := np.linalg.norm(left)) > NEGLIGIBLE:
            basis = np.vstack([basis, left / size])
            yield int(column)
