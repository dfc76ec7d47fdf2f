"""Signs of hyperstability: a fleet that gathers on the best grounds keeps its catch rates while the stock falls."""

import numpy as np
import pandas as pd

from cpuestd.index.uncertainty.groups import codes_of
from cpuestd.index.uncertainty.ratios import Ratio
from cpuestd.methods.regression.index.places import ALL_SIZES, natural_size
from cpuestd.prepare.grid import cell_of, sea_area_km2

_MOST_CELLS = 120
"""Few enough that each has records in several years."""
_FEWEST_CELLS = 3


def concentration(records: pd.DataFrame) -> pd.DataFrame:
    """By year, how effort is spread over cells, or over areas if there are no positions.

    A cell's density is its catch rate relative to each year's, after the effects of month and vessel. It is taken
    from the other years, so that one year's luck cannot make its effort look well placed.
    """
    if has_positions := "lat" in records and records["lat"].notna().mean() > 0.5:
        records = records[records["lat"].notna() & records["lon"].notna()]
        size = natural_size(records, _MOST_CELLS, ALL_SIZES)
        cell, cells = pd.factorize(cell_of(records["lat"], records["lon"], size), sort=True)
    elif "area" in records:
        records = records[records["area"].notna()]
        cell, cells = pd.factorize(records["area"], sort=True)
    else:
        return pd.DataFrame()
    year, years = pd.factorize(records["year"].to_numpy("int64"), sort=True)
    rate = (records["catch"] / records["effort"]).to_numpy(float)
    if len(cells) < _FEWEST_CELLS or len(years) < 2 or not np.bincount(year, rate).all():
        return pd.DataFrame()
    others = [codes_of(records[role]) for role in ("month", "vessel") if role in records]
    fit = Ratio.of(rate, np.ones(len(rate)), year, *others)
    count, effort, observed, expected = (
        np.bincount(year * len(cells) + cell, each, len(years) * len(cells)).reshape(len(years), -1)
        for each in (None, records["effort"], fit.residual + fit.share, fit.share)
    )
    seen, relative = count > 0, observed / expected.clip(1e-300)
    density = (1 + relative.sum(axis=0) - relative) / (1 + seen.sum(axis=0) - seen)  # shrunk toward 1 by one year
    area = sea_area_km2(np.asarray(cells), size) if has_positions else np.ones(len(cells))
    share, weights = effort / effort.sum(axis=1, keepdims=True), area / area.sum()
    table = {
        "year": years,
        "cells": seen.sum(axis=1),
        "area_km2": seen @ area if has_positions else np.nan,
        "gini": [_gini(row, weights) for row in share],
        "gulland": (share * density).sum(axis=1) / (density @ weights),
    }
    return pd.DataFrame(table)


def _gini(effort: np.ndarray, area: np.ndarray) -> float:
    """From the Lorenz curve of effort over the area that was ever fished."""
    order = np.argsort(effort / area)
    return float(1 - area[order] @ (2 * np.cumsum(effort[order]) - effort[order]))
