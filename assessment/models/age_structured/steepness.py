"""Steepness as a model takes it: fixed, or estimated under a named prior or one given as a sample."""

from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, logit, ndtr, ndtri

from assessment.interface.priors import Prior
from assessment.models.age_structured.dynamics import Expression
from assessment.models.age_structured.estimation import Parameter
from data_schemas.errors import DataError
from data_schemas.files.source import Source
from data_schemas.parsing.values import Numbers
from data_schemas.table import read_table
from data_schemas.table.keyed import find_header

LOWEST = 0.20001
_LEAST_DRAWS = 50
_MATCHED = ndtr(np.linspace(-2.3, 2.3, 49))


@dataclass(frozen=True)
class SamplePrior:
    """A sinh-arcsinh law (Jones and Pewsey 2009) for the logit of steepness, matched to a sample's quantiles.

    The life-history prior is skewed and piles up near 1, where a matching beta density would be infinite.
    """

    location: float
    scale: float
    skew: float
    tail: float
    lower = LOWEST
    upper = 1 - 1e-6
    fixed = False

    @classmethod
    def matching(cls, sample: np.ndarray) -> "SamplePrior":
        target = logit(np.quantile(sample, _MATCHED, method="weibull"))

        def law(free: np.ndarray) -> "SamplePrior":
            return cls(float(free[0]), float(np.exp(free[1])), float(free[2]), float(np.exp(free[3])))

        start = [np.median(target), np.log(target.std()), 0, 0]
        bounds = ([-np.inf, -np.inf, -2, -1], [np.inf, np.inf, 2, 1])
        return law(least_squares(lambda free: law(free)._logits(_MATCHED) - target, start, bounds=bounds).x)

    @property
    def median(self) -> float:
        return float(self.quantile(0.5))

    def quantile(self, probability: np.ndarray | float) -> np.ndarray:
        return expit(self._logits(probability))

    def log_density(self, steepness: Expression) -> Expression:
        """Of the logit, whose mode lies near the median. The mode of steepness itself is close to 1."""
        z = (ca.log(steepness / (1 - steepness)) - self.location) / self.scale
        angle = self.tail * ca.asinh(z) - self.skew
        return ca.log(ca.cosh(angle)) - ca.log1p(z**2) / 2 - ca.sinh(angle) ** 2 / 2

    def _logits(self, probability: np.ndarray | float) -> np.ndarray:
        return self.location + self.scale * np.sinh((np.arcsinh(ndtri(probability)) + self.skew) / self.tail)


SteepnessPrior = Prior | SamplePrior


def read_sample_prior(path: Path) -> tuple[SamplePrior, Source]:
    table = read_table(path, None, ["steepness"])
    remedy = "Give the prior.csv that 'cpuestd steepness' writes, or draws in a column headed 'steepness'."
    header = find_header(table, "steepness")
    if header is None:
        raise DataError(f"{path} has no column 'steepness'.", remedy)
    sample = pd.Series(Numbers(path, table.columns, table.delimiter, None).rows(header), table.lines)
    if (wrong := ~sample.between(0, 1)).any():
        row = wrong.idxmax()
        raise DataError(f"{path}, row {row}: '{table.cells[header][row]}' is not a steepness from 0 to 1.", remedy)
    draws = np.clip(sample.to_numpy(), 1e-9, 1 - 1e-9)
    if len(draws) < _LEAST_DRAWS or np.ptp(np.quantile(draws, [0.25, 0.75])) < 1e-6:
        raise DataError(f"{path} has too few different values to make a prior.", remedy)
    return SamplePrior.matching(draws), table.source


def steepness_parameter(prior: SteepnessPrior, phase: int) -> Parameter:
    """The bounds stop short of the prior's own, where its log density may not be finite."""
    if prior.fixed:
        return Parameter("steepness", prior.median, LOWEST, 1, 0)
    lower, upper = max(prior.lower + 1e-6, LOWEST), min(prior.upper - 1e-6, 1)
    return Parameter("steepness", float(np.clip(prior.median, lower, upper)), lower, upper, phase, 0.2)
