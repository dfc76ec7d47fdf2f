"""Summaries of the quantile residuals: a Q-Q plot, classes, and a correlogram."""

import numpy as np
import pandas as pd
import scipy
from scipy.special import ndtri

from cpuestd.methods.regression.fields.projection import EARTH_KM, on_sphere
from cpuestd.methods.regression.results.effects import Classes

MOST_RECORDS = 50_000
_QUANTILES = 300
_DISTANCE_CLASSES = 10


def quantile_pairs(residuals: pd.Series) -> pd.DataFrame:
    """The points of a Q-Q plot."""
    count = len(residuals)
    normal = ndtri((np.arange(count) + 0.5) / count)
    ranks = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QUANTILES)).clip(0, count - 1))
    return pd.DataFrame({"normal": normal[ranks], "residual": np.sort(residuals)[ranks]})


def by_class(residuals: pd.Series, classes: Classes) -> pd.DataFrame:
    groups = residuals.groupby(classes.codes)
    quartiles = groups.quantile([0.25, 0.5, 0.75]).unstack().set_axis(["q25", "median", "q75"], axis=1)
    return classes.table.join(groups.agg(records="size", mean="mean", sd="std")).join(quartiles)


def correlogram(residuals: pd.DataFrame, cells: Classes) -> pd.DataFrame:
    """Moran's I of the mean residuals of cells in the same year, by the distance between them."""
    means = residuals["residual"].groupby([residuals["year"], cells.codes]).mean()
    means -= means.groupby(level=0).transform("mean")
    points = on_sphere(cells.table[["lat", "lon"]] + cells.table[["size"]].to_numpy() / 2)
    distances, products = [], []
    for _, own in means.groupby(level=0):
        chords = scipy.spatial.distance.pdist(points[own.index.get_level_values(1)])
        distances.append(2 * EARTH_KM * np.arcsin((chords / 2).clip(0, 1)))
        products.append(np.outer(own, own)[np.triu_indices(len(own), 1)])
    pairs = pd.DataFrame({"km": np.concatenate(distances), "product": np.concatenate(products) / np.mean(means**2)})
    width = 1.5 * cells.table["size"].iloc[0] * np.radians(EARTH_KM)
    classes = pairs.groupby(pairs["km"] // width).agg(
        km=("km", "mean"), pairs=("km", "size"), moran=("product", "mean")
    )
    return classes.head(_DISTANCE_CLASSES).reset_index(drop=True)
