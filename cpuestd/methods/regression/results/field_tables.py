"""What a model with fields gives beside its index: their parameters, and where the stock is in each year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpuestd.methods.regression.fields.field import Field
from cpuestd.methods.regression.fields.matern import LEAST_SD
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit
from cpuestd.methods.regression.index.prediction import predict
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.results.variance import model_covariance
from cpuestd.prepare.grid import unwrapped, western_edge

_OFFSET_DEGREES = 720.0
"""Added to coordinates, so that they can serve as positive weights."""


def dropped_fields(part: LaplaceFit) -> list[Field]:
    """Those whose SD went to its lower bound."""
    estimates = part.parameter_table.set_index("parameter")["estimate"]
    return [field for field in part.model_matrix.fields if estimates[f"sd_{field.name}"] < 1.001 * LEAST_SD]


def parameters(model: Model) -> pd.DataFrame:
    """A dropped field has an SD of 0, and none of the parameters that only it has."""
    tables = []
    for part in (part for part in model.parts if isinstance(part, LaplaceFit)):
        table, dropped = part.parameter_table.set_index("parameter"), [field.name for field in dropped_fields(part)]
        void = ["rho"] * ("spatiotemporal" in dropped) + [f"range_{name}_" for name in dropped]
        void += ["range", "angle"] * (len(dropped) == len(part.model_matrix.fields))
        table.loc[table.index.str.startswith(tuple(void))] = np.nan
        table.loc[[f"sd_{name}" for name in dropped], "estimate"] = 0.0
        tables.append(table.reset_index().assign(part=part.family.name))
    return pd.concat(tables, ignore_index=True)[["part", "parameter", "estimate", "se"]]


def distribution(model: Model) -> pd.DataFrame:
    """The centre of gravity and the effective area occupied (Thorson, Pinsky and Ward 2016), with the model's errors.

    With density D in places of weight a, they are Σ a D x / Σ a D and (Σ a D)² / Σ a D². Each sum is an index with
    other weights, so its derivatives are that index's. They are not bias-corrected.
    """
    grid, whole = model.prediction_grid, model.prediction

    def relative(factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of `factors` over the stock, and the standard error of its log."""
        own = predict(model.parts, replace(grid, weights=grid.weights * factors))
        jacobians = [a - b for a, b in zip(own.jacobian, whole.jacobian, strict=True)]
        return own.cpue / whole.uncorrected, np.sqrt(model_covariance(model.parts, jacobians).diagonal().clip(0))

    table, cells = grid.rows.table, grid.cells
    for name, values in (
        ("lat", cells["lat"].to_numpy()),
        ("lon", unwrapped(cells["lon"], western_edge(cells["lon"]))),
    ):
        mean, se_log = relative(values + _OFFSET_DEGREES)
        table[name], table[f"{name}_se"] = (mean - _OFFSET_DEGREES + 180) % 360 - 180, mean * se_log
    plain = predict(model.parts, grid, jacobian=False)
    places = [grid.output, cells["lat"], cells["lon"]]
    totals, weights = (
        pd.Series(x).groupby(places).transform("sum") for x in (plain.cell_cpue * grid.weights, grid.weights)
    )
    crowding, se_log = relative((totals / weights.clip(1e-300)).to_numpy())
    share = whole.uncorrected / crowding
    return table.assign(
        occupied_share=share, occupied_km2=share * grid.sizes if grid.in_km2 else np.nan, occupied_se_log=2 * se_log
    )
