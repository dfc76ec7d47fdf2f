"""A prior for steepness from life history (Nakayama et al. 2023, NPFC-2023-SSC PS12-WP02), by Monte Carlo."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator
from scipy.special import expit

from assessment.interface.priors import Prior, PriorSetting
from data_schemas.errors import ModelError, SpecError
from data_schemas.specification import Spec

_QUANTILES = np.arange(1, 1000) / 1000


def _usable(prior: Prior) -> Prior:
    if not prior.proper or prior.lower < 0:
        raise SpecError(f"'{prior}' is unbounded or reaches below 0.", "Give it a lower= of 0 or more, and an upper=.")
    return prior


Input = Annotated[PriorSetting, AfterValidator(_usable), Field(validate_default=True)]


class SteepnessPriorSpec(Spec):
    """The defaults are the paper's, for Pacific saury."""

    draws: int = Field(400_000, ge=100, le=10_000_000)
    """The number of Monte Carlo draws."""
    seed: int = Field(1, ge=0, lt=2**63)
    """The seed of the random numbers."""
    egg_mortality: Input = Prior.parse("uniform(0.03, 0.22)")
    """The mortality of eggs."""
    larval_mortality: Input = Prior.parse("lognormal(mean=4.17, sd=1.56)")
    """The mortality of larvae."""
    egg_days: Input = Prior.parse("lognormal(mean=12, sd=1)")
    """The length of the egg stage, in days."""
    larval_days: Input = Prior.parse("lognormal(mean=52.35, sd=9.22)")
    """The length of the larval stage, in days."""
    juvenile_cv: NonNegativeFloat = 0.3
    """The CV of juvenile mortality."""
    recruitment_day: int = Field(180, ge=1, le=3650)
    """The age of recruitment, in days."""
    eggs: Input = Prior.parse("uniform(50000, 200000)")
    """Laid by a fish of age 1 in a season."""
    m0: Input = Prior.parse("lognormal(mean=2.1, sd=0.3)")
    """Natural mortality at age 0."""
    m1_over_m0: Input = Prior.parse("uniform(0.5, 1)")
    """Natural mortality at age 1, over that at age 0."""
    gamma: Input = Prior.parse("uniform(0.05, 0.2)")
    """The contribution of age 0 to spawning."""
    weight_0: Input = Prior.parse(0.0536)
    """Weight at age 0."""
    weight_1: Input = Prior.parse(0.107)
    """Weight at age 1."""
    asymptotic_length: PositiveFloat = 14.58
    """Of juveniles, in cm."""
    growth_rate: PositiveFloat = 0.02025
    """The Gompertz growth rate of juveniles, per day."""
    inflection_day: float = 55.08
    """The age at which that curve is steepest."""
    length_weight: tuple[PositiveFloat, PositiveFloat] = (0.0028, 3.13)
    """Wet weight in g is the first times length to the power of the second."""
    water_share: float = Field(0.85, ge=0, lt=1)
    """The share of wet weight that is water."""
    small_mortality: tuple[PositiveFloat, float] = (2.2e-4, -0.85)
    """Daily mortality is the first times dry weight to the power of the second, below `small_weight`."""
    large_mortality: tuple[PositiveFloat, float] = (5.26e-3, -0.25)
    """The same, above small_weight."""
    small_weight: NonNegativeFloat = 0.00504
    """The dry weight at which the two meet."""

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if self.weight_1.upper == 0:
            raise SpecError("weight_1 is 0.", "Give the weight of a fish of age 1.")
        return self


@dataclass(frozen=True, eq=False)
class SteepnessPrior:
    spec: SteepnessPriorSpec
    draws: pd.DataFrame
    """The inputs that vary, `juvenile_mortality`, `early_mortality` and `steepness`."""

    @property
    def share_below_replacement(self) -> float:
        """Of the draws with steepness under 0.2, in which the stock would die out unfished."""
        return float((self.draws["steepness"] < 0.2).mean())

    @property
    def summary(self) -> pd.DataFrame:
        """`quantity, estimate, lower, upper, cv, mean`: medians and 95% limits, with steepness first."""
        draws = self.draws[["steepness", *self.draws.columns.drop("steepness")]]
        table = draws.quantile([0.5, 0.025, 0.975]).T.set_axis(["estimate", "lower", "upper"], axis=1)
        return table.assign(cv=draws.std() / draws.mean(), mean=draws.mean()).rename_axis("quantity").reset_index()

    @property
    def quantiles(self) -> pd.DataFrame:
        """Evenly spaced, so that they serve as a sample."""
        return pd.DataFrame({"probability": _QUANTILES, "steepness": np.quantile(self.draws["steepness"], _QUANTILES)})

    def _repr_html_(self) -> str:
        return f"{self.summary.to_html(index=False)}<p>{self.share_below_replacement:.2%} of draws are below 0.2.</p>"


def steepness_prior(spec: SteepnessPriorSpec) -> SteepnessPrior:
    """Equations 4 and 5."""
    rng = np.random.default_rng(spec.seed)
    priors = {name: value for name, value in spec if isinstance(value, Prior)}
    strata = (np.arange(spec.draws) + 0.5) / spec.draws  # a Latin hypercube, for steadier tails
    drawn = pd.DataFrame({name: rng.permutation(prior.quantile(strata)) for name, prior in priors.items()})
    sd = np.sqrt(np.log1p(spec.juvenile_cv**2))
    with np.errstate(all="ignore"):
        juvenile = juvenile_mortality(spec, (drawn["egg_days"] + drawn["larval_days"]).to_numpy())
        drawn["juvenile_mortality"] = juvenile * rng.lognormal(-(sd**2) / 2, sd, spec.draws)
        drawn["early_mortality"] = drawn["egg_mortality"] + drawn["larval_mortality"] + drawn["juvenile_mortality"]
        spawning = drawn["gamma"] * drawn["weight_0"] / drawn["weight_1"] + np.exp(-drawn["m0"] * drawn["m1_over_m0"])
        drawn["steepness"] = expit(np.log(drawn["eggs"] * spawning / 4) - drawn["m0"] / 2 - drawn["early_mortality"])
    if not np.isfinite(drawn.to_numpy()).all():
        raise ModelError("Some draws are infinite or undefined.", "Check the growth settings and the widest priors.")
    return SteepnessPrior(spec, drawn.drop(columns=[name for name, prior in priors.items() if prior.fixed]))


def juvenile_mortality(spec: SteepnessPriorSpec, first_day: np.ndarray) -> np.ndarray:
    """Daily mortality by dry weight, summed from `first_day` to recruitment (equations 6 to 9)."""
    days = np.arange(spec.recruitment_day + 1)
    length = spec.asymptotic_length * np.exp(-np.exp(-spec.growth_rate * (days - spec.inflection_day)))
    dry = (1 - spec.water_share) * spec.length_weight[0] * length ** spec.length_weight[1]
    small, large = (factor * dry**power for factor, power in (spec.small_mortality, spec.large_mortality))
    remaining = np.cumsum(np.where(dry < spec.small_weight, small, large)[::-1])[::-1]
    return np.append(remaining, 0)[np.rint(np.minimum(first_day, len(days))).astype(int)]
