"""Diagnostics of a model with fields: the index on another mesh, and cross-validation by blocks of space."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.methods.regression.fields.mesh import distinct_positions
from cpuestd.methods.regression.fields.meshing import lattice_mesh
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit
from cpuestd.methods.regression.fitting.parts import reweighted_parts
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.selection.cross_validation import deal_folds
from cpuestd.parallel import parallel_map
from cpuestd.spec.regression import SelectionSpec
from data_schemas.errors import ModelError

_FINER = 0.7
"""Times the spacing. It gives about twice the vertices, and eight times the work."""
_MOST_WORK = 2e9
"""Of a fit that may be repeated on a finer mesh: the sum of its blocks' sizes cubed. That takes about a minute."""
_HELD_OUT_WEIGHT = 1e-6
"""Not zero, so that a level whose records are all held out keeps an estimate."""


def other_mesh(model: Model) -> pd.DataFrame:
    """The index beside that of a new fit on a finer mesh or, where that would be slow, on a coarser one."""
    main, grid = model.parts[-1], model.prediction_grid
    if model.mesh is None or not isinstance(main, LaplaceFit):
        return pd.DataFrame()
    pattern, mesh = main.mode.design.pattern, model.mesh
    work = len(model.parts) * ((pattern.sizes + pattern.core / 2) ** 3).sum() + pattern.core**3 / 3
    positions = pd.concat([table[["lat", "lon"]] for table in (grid.records, grid.cells)]).to_numpy(float)
    points = mesh.projection.km(*distinct_positions(*positions.T)[1].T)
    spacing = float(f"{mesh.spacing * (_FINER if work < _MOST_WORK else 1 / _FINER):.2g}")
    try:
        other = lattice_mesh(mesh.projection, points, spacing)
        index = model.on_mesh(other).index
    except ModelError:
        return pd.DataFrame()
    return grid.rows.table.assign(index=model.index, other_index=index, spacing_km=spacing, vertices=len(other))


def blocked_cross_validation(model: Model) -> pd.DataFrame:
    """The deviance of records in held-out blocks, as each field is added. The hyperparameters stay as they are."""
    if model.mesh is None:
        return pd.DataFrame()
    terms, spec = model.model_spec.all_terms, model.model_spec.spec
    folds = deal_folds(model.sample.records, SelectionSpec(block="space"), spec.seed)
    plain, fields = [term for term in terms if not term.field], [term for term in terms if term.field]
    chosen = [plain + fields[:count] for count in range(len(fields) + 1)]
    deviances = np.array(parallel_map(lambda own: sum(_held_out(model, own, folds)), chosen, "Cross-validation"))
    labels = ["no fields", *(f"with the {own[-1].label}" for own in chosen[1:])]
    return pd.DataFrame({"model": labels, "deviance": deviances, "explained_share": 1 - deviances / deviances[0]})


def _held_out(model: Model, terms: list[Term], folds: np.ndarray) -> Iterator[float]:
    model = model.only(terms) if len(terms) < len(model.model_spec.all_terms) else model
    for fold in np.unique(folds):
        held = [folds[own] == fold for own in model.positions]
        parts = reweighted_parts(model.parts, [np.where(own, _HELD_OUT_WEIGHT, 1.0) for own in held])
        for part, own in zip(parts, held, strict=True):
            data = part.model_matrix.data
            yield part.family.deviance_and_score(data.y[own], part.estimate.eta[own], data.weights[own])[0] / part.scale
