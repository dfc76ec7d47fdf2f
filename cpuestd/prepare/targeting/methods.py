"""The three ways to infer targeting from the catch of several species."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy.special import expit

from cpuestd.prepare.targeting.composition import Composition, fourth_roots
from cpuestd.spec.targeting import TargetingModel
from data_schemas.errors import ModelError
from data_schemas.messages import Advice

_MOST_CLUSTERS, _STARTS = 6, 6
_SEARCHED = 4_000
"""Units. The gap's standard error is then about 0.02."""
_GAP_MARGIN, _GAP_SHARE = 0.08, 0.15
"""In simulated fisheries, a cluster too many added less than either, and a true one more."""
_MOST_COMPONENTS = 4

Fitted = tuple[dict[str, Any], pd.DataFrame]
"""The model's numbers, and a table of what its size was chosen from."""


def fit_clusters(composition: Composition, species: Sequence[str], count: int | None, seed: int) -> Fitted:
    """k-means (He, Bigelow and Boggs 1997). The count is the least whose gap statistic is near the largest.

    The gap (Tibshirani, Walther and Hastie 2001) is against the same catches with each species shuffled by itself.
    Clusters that only tell which species happened to be caught then gain nothing.
    """
    rng = np.random.default_rng(seed)
    points, catches = (each[composition.sample(seed)] for each in (composition.roots, composition.catches))
    shuffled = rng.permuted(catches[:_SEARCHED], axis=0)
    searched, reference = points[:_SEARCHED], fourth_roots(shuffled[shuffled.any(axis=1)])
    distinct = min(len(np.unique(each.round(9), axis=0)) for each in (searched, reference))
    if distinct < max(count or 2, 2):
        raise ModelError(f"The catches have only {distinct} compositions.", "Use more species, or fewer clusters.")
    counts = [count] if count else range(2, min(_MOST_CLUSTERS, distinct) + 1)
    fits = {k: [_k_means(each, k, np.random.default_rng([seed, k])) for each in (searched, reference)] for k in counts}
    gaps = pd.Series({k: np.log(null[1] / own[1]) for k, (own, null) in fits.items()})
    chosen = int((gaps >= gaps.max() - max(_GAP_MARGIN, _GAP_SHARE * gaps.max())).idxmax())
    best = _lloyd(points, fits[chosen][0][0], minit="matrix")
    best = best[np.argsort(-np.bincount(scipy.cluster.vq.vq(points, best)[0], minlength=chosen), kind="stable")]
    typical = (2 * best - points.mean(axis=0)).argmax(axis=1)  # common in it, and more so than in the others
    names = [f"{number} {species[place]}" for number, place in enumerate(typical, 1)]
    table = pd.DataFrame({"clusters": gaps.index, "gap": gaps, "chosen": gaps.index == chosen})
    return {"names": names, "vectors": best.tolist()}, table


def _lloyd(points: np.ndarray, start: np.ndarray | int, **settings: Any) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        return scipy.cluster.vq.kmeans2(points, start, iter=25, check_finite=False, **settings)[0]


def _k_means(points: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The best of several starts, with the share of the variance that it leaves."""
    trials = (_lloyd(points, count, minit="++", rng=rng) for _ in range(_STARTS))
    scored = (
        (each, float((scipy.cluster.vq.vq(points, each)[1] ** 2).mean() / points.var(axis=0).sum()) + 1e-3)
        for each in trials
    )
    return min(scored, key=lambda trial: round(trial[1], 10))


def fit_components(composition: Composition, count: int | None) -> Fitted:
    """PCA on correlations (Winker, Kerwath and Attwood 2013). By default, those with an eigenvalue over 1 are kept."""
    points = composition.roots[~composition.is_empty] if composition.is_empty.any() else composition.roots
    mean, covariance = points.mean(axis=0), np.cov(points, rowvar=False)
    scale = np.where(covariance.diagonal() > 1e-18, np.sqrt(covariance.diagonal().clip(1e-18)), np.inf)
    values, vectors = (each[..., ::-1] for each in np.linalg.eigh(covariance / scale / scale[:, None]))
    count = count or int(np.clip((values > 1).sum(), 1, _MOST_COMPONENTS))
    if count > (values > 1e-9).sum():
        raise ModelError(
            f"The species' shares have only {(values > 1e-9).sum()} components.",
            "Use more species, or fewer components.",
        )
    largest = vectors[np.abs(vectors).round(9).argmax(axis=0), np.arange(len(values))]
    weights = (vectors * np.sign(largest) / scale[:, None]).T[:count]
    numbers = np.arange(1, len(values) + 1)
    table = {"component": numbers, "eigenvalue": values, "variance_share": values / values.sum()}
    names = [f"pc{number}" for number in numbers[:count]]
    fitted = {"names": names, "vectors": weights.tolist(), "constants": (-weights @ mean).tolist()}
    return fitted, pd.DataFrame(table | {"chosen": numbers <= count})


def fit_stephens_maccall(composition: Composition, species: Sequence[str]) -> Fitted:
    """Stephens and MacCall (2004). The threshold keeps as many units as have the target, or as nearly as ties allow."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    caught = np.bincount(composition.unit, composition.records["catch"]) > 0
    if caught.all() or not caught.any():
        raise ModelError(
            f"{'Every' if caught.any() else 'No'} haul or trip has the target, so its presence cannot be modelled.",
            Advice("Use ", {"targeting": "cluster"}, ", or ", {"targeting_by": "haul"}, "."),
        )
    present = pd.DataFrame(composition.catches > 0)
    patterns = pd.Series(caught).groupby([present[column] for column in present]).agg(["sum", "size"])
    design = np.column_stack([np.ones(len(patterns)), patterns.index.to_frame().to_numpy(float)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a species that is never with the target gets a large negative coefficient
        fit = GLM(patterns["sum"] / patterns["size"], design, Binomial(), var_weights=patterns["size"]).fit(tol=1e-10)
    counts = patterns["size"].groupby(fit.fittedvalues.round(10)).sum()[::-1]
    last = np.abs(counts.cumsum() - caught.sum()).argmin()
    coefficients = fit.params.to_numpy()
    fitted = {"names": ["target_chance"], "vectors": [coefficients[1:].tolist()], "constants": [coefficients[0]]}
    table = pd.DataFrame({"species": ["(intercept)", *species], "coefficient": coefficients, "se": fit.bse.to_numpy()})
    return fitted | {"threshold": np.r_[counts.index, 0][last : last + 2].mean()}, table


def columns_of(model: TargetingModel, composition: Composition) -> pd.DataFrame:
    """Each record's tactic, scores or chance of the target."""
    vectors, index = np.array(model.vectors), composition.records.index
    if model.method == "cluster":
        nearest = scipy.cluster.vq.vq(composition.roots, vectors, check_finite=False)[0][composition.unit]
        return pd.DataFrame({"tactic": pd.array(model.names, "str").take(nearest)}, index)
    values = (composition.roots if model.method == "pca" else composition.catches > 0) @ vectors.T + model.constants
    return pd.DataFrame((values if model.method == "pca" else expit(values))[composition.unit], index, model.names)
