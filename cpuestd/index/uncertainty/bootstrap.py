"""The bootstrap: every replicate reweights blocks of time and vessels, and is fitted afresh."""

from dataclasses import dataclass

import numpy as np

from cpuestd.index.uncertainty.clustered import Clustering
from cpuestd.index.uncertainty.groups import Groups
from cpuestd.index.uncertainty.influence import Refit
from cpuestd.index.uncertainty.sandwich import Grouping
from cpuestd.parallel import parallel_map
from cpuestd.spec.index import IndexSpec


@dataclass(frozen=True, eq=False)
class _Replicate:
    groupings: tuple[Groups, ...]
    refit: Refit

    def __call__(self, seed: np.random.SeedSequence) -> np.ndarray:
        rng = np.random.default_rng(seed)
        first, *rest = (groups.draw(rng)[groups.codes] for groups in self.groupings)
        return np.log(self.refit(first * rest[0] if rest else first))


def resampled_covariance(spec: IndexSpec, groupings: tuple[Groups, ...], refit: Refit) -> np.ndarray:
    seeds = np.random.SeedSequence(spec.seed).spawn(spec.replicates)
    draws = np.array(parallel_map(_Replicate(groupings, refit), seeds, "Bootstrap"))
    return np.atleast_2d(np.cov(draws, rowvar=False))


def resampled_variance(spec: IndexSpec, clustering: Clustering, refit: Refit) -> np.ndarray:
    """Each row's bootstrap variance, with the corrections that its sandwich needed.

    Reweighting two groupings at once counts the records' own noise three times (Owen 2007), and is as blind as
    a plain sandwich to leverage and to lasting shocks. The linearized index measures all three errors.
    """
    groupings = tuple(grouping.groups for grouping in clustering.groupings)
    plain = sum(_plain(grouping) for grouping in (*clustering.groupings, clustering.cells) if grouping)
    return resampled_covariance(spec, groupings, refit).diagonal() * clustering.yearly / np.maximum(plain, 1e-300)


def _plain(grouping: Grouping) -> np.ndarray:
    size = np.bincount(grouping.groups.year)[grouping.groups.year]
    return size / np.maximum(size - 1, 1) @ grouping.totals.scores**2
