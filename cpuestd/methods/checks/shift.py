"""A stock that moves over the years. A model with one map for all years, or none, then follows the fleet's grounds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.methods.checks.drift import Drift
from cpuestd.methods.regression.added_term import sampled_rows
from cpuestd.methods.regression.families import Gamma, Lognormal
from cpuestd.methods.regression.model import Model
from cpuestd.prepare.grid import unwrapped, western_edge
from data_schemas.messages import Message, warning

_TILT = 0.3
"""Over the series: the change in the log catch rate that goes with one SD of the fleet's positions."""
_FEWEST_A_YEAR = 30
_SIDES = {"lat": ("south", "north"), "lon": ("west", "east")}


def shift_messages(model: Model) -> Iterator[Message]:
    """From the trend in each year's slope of the residuals on latitude, and on longitude."""
    part, records = model.parts[-1], model.sample.records
    follows = any(
        {"year", "lat"} <= term.columns or {"year", "area"} <= term.columns for term in model.model_spec.all_terms
    )
    if model.mesh or follows or "lat" not in records or not isinstance(part.family, Lognormal | Gamma):
        return
    rows = sampled_rows(len(part.estimate.eta))
    table = records[["year", "lat", "lon"]].iloc[np.arange(len(records))[model.positions[-1]][rows]]
    table = table.assign(residual=part.model_matrix.data.y[rows] - part.estimate.eta[rows]).dropna()
    table = table[table.groupby("year")["year"].transform("size") >= _FEWEST_A_YEAR]
    if table.empty:
        return
    table = table.assign(lon=unwrapped(table["lon"], western_edge(table["lon"])))
    axis, drift = max(((axis, _tilt(table, axis)) for axis in _SIDES), key=lambda each: abs(each[1].change))
    if drift.exceeds(_TILT):
        finding = (
            f"Over the years, catch rates rose in the {_SIDES[axis][int(drift.change > 0)]} relative to the rest. The "
            "stock may have moved, and this index follows the grounds that were fished."
        )
        yield warning("stock-shift", finding, "Use ", {"method": "auto"}, ".", effect=abs(drift.change) / 4)


def _tilt(table: pd.DataFrame, axis: str) -> Drift:
    years = table["year"]
    position = table[axis] - table[axis].groupby(years).transform("mean")
    if position.std() < 1e-9:
        return Drift()
    position /= position.std()
    squares = (position**2).groupby(years).sum()
    slopes = (position * table["residual"]).groupby(years).sum() / squares.where(squares > 0)
    return Drift.of(slopes, table["residual"].std() / np.sqrt(squares.mean()))
