"""Signs of hyperstability: a fleet that gathers on the best grounds keeps its catch rates while the stock falls."""

import numpy as np
import pandas as pd
from scipy import stats

from cpuestd.prepare.grid import cell_of, sea_area_km2
from cpuestd.regression.effects import relative_effect
from cpuestd.regression.index.places import ALL_SIZES, REGIONS, natural_size
from cpuestd.regression.model import Model, log_rate, observed_rate

_MOST_CELLS = 120
"""Few enough that each has records in several years."""
_FEWEST_CELLS, _FEWEST_YEARS = 3, 5
_FALL, _GATHERING, _CHANCE = 0.2, 0.04, 0.15
"""Over the series, on the log scale; and the one-sided test of the latter. See docs/diagnostics.md."""


def concentration(model: Model) -> pd.DataFrame:
    """By year, how effort is spread over cells, or over areas if there are no positions.

    A cell's density is its catch rate relative to each year's, after the model's terms that are not of place. It is
    taken from the other years, so that one year's luck cannot make its effort look well placed.
    """
    records, years = model.sample.records, model.sample.records["year"].to_numpy("int64")
    placed = records.dropna(subset=["lat", "lon"]) if {"lat", "lon"} <= set(records) else records[:0]
    if has_positions := 2 * len(placed) > len(records):
        size = natural_size(placed, _MOST_CELLS, ALL_SIZES)
        cells = cell_of(records["lat"], records["lon"], size)
    else:
        cells = records.get("area", pd.Series(np.nan, records.index)).to_numpy()
    of_place = [term for term in model.model_spec.all_terms if term.columns & {"lat", "lon", *REGIONS}]
    expected = np.exp(log_rate(model.parts, model.etas, records) - relative_effect(model, of_place))
    ratio = pd.Series(observed_rate(model.parts, records) / expected)
    table = pd.DataFrame(
        {"effort": records["effort"].to_numpy(), "ratio": ratio / ratio.groupby(years).transform("mean")}
    )
    groups = table.groupby([years, cells])
    effort, yearly = groups["effort"].sum().unstack(fill_value=0), groups["ratio"].mean().unstack()
    if effort.shape[1] < _FEWEST_CELLS or len(effort) < 2:
        return pd.DataFrame()
    area = sea_area_km2(effort.columns.to_numpy(), size) if has_positions else np.ones(effort.shape[1])
    seen = yearly.notna()
    density = (1 + yearly.sum() - yearly.fillna(0)) / (1 + seen.sum() - seen)  # shrunk toward 1 by one year
    share, weights = effort.div(effort.sum(axis=1), axis=0), area / area.sum()
    result = {
        "cells": seen.sum(axis=1),
        "area_km2": seen @ area if has_positions else np.nan,
        "gini": share.apply(lambda own: _gini(own.to_numpy(), weights), axis=1),
        "gulland": (share * density).sum(axis=1) / (density @ weights),
    }
    index = pd.Series(model.index).groupby(model.prediction_grid.rows.keys["year"].to_numpy("int64")).mean()
    return pd.DataFrame(result).assign(index=index).rename_axis("year").reset_index()


def _gini(effort: np.ndarray, area: np.ndarray) -> float:
    """From the Lorenz curve of effort over the area that was ever fished."""
    order = np.argsort(effort / area)
    return float(1 - area[order] @ (2 * np.cumsum(effort[order]) - effort[order]))


def gathering(table: pd.DataFrame) -> tuple[bool, float, float] | None:
    """Whether the fleet gathers as the index falls, with the changes in the index and in Gulland's index."""
    if len(table := table.dropna(subset=["index", "gulland"]) if len(table) else table) < _FEWEST_YEARS:
        return None
    time = (table["year"] - table["year"].min()) / np.ptp(table["year"])
    stock, fleet = (stats.linregress(time, np.log(table[name]), alternative="greater") for name in ("index", "gulland"))
    warns = stock.slope < -_FALL and fleet.slope > _GATHERING and fleet.pvalue < _CHANCE
    return bool(warns), float(np.expm1(stock.slope)), float(np.expm1(fleet.slope))
