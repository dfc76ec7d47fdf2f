"""Everything that a fit needs, from an ASAP3 file or a specification. Matrices are ages by years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from assessment.models.age_structured.dynamics import Biology
from assessment.models.age_structured.steepness import SteepnessPrior
from assessment.models.age_structured.stock import Rules

Form = Literal["by-age", "logistic", "double-logistic"]


@dataclass(frozen=True)
class Penalty:
    """A lognormal term of the objective: ASAP's lambda, and the standard deviation of the log."""

    weight: float = 0.0
    sd: float = 1.0


@dataclass(frozen=True)
class Guess:
    """A starting value, its phase, and the penalty for leaving it."""

    value: float
    phase: int = 1
    penalty: Penalty = Penalty()


@dataclass(frozen=True)
class Deviations:
    phase: int = 0
    penalty: Penalty = Penalty()


@dataclass(frozen=True)
class Selectivity:
    name: str
    form: Form
    guesses: tuple[Guess, ...]


@dataclass(frozen=True, eq=False)
class Observations:
    """Totals by year, and their compositions. An index's total is NaN in a year without a value."""

    total: np.ndarray
    sd: np.ndarray
    at_age: np.ndarray
    sample_size: np.ndarray
    ages: slice
    """The rows that count in the total and the composition."""
    weight: np.ndarray
    emphasis: float = 1.0
    """ASAP's lambda for the total."""

    @property
    def proportions(self) -> np.ndarray:
        """Over `ages`. All zero in a year that has no total or no sample."""
        at_age = self.at_age[self.ages] * (self.total > 0)
        sums = at_age.sum(axis=0)
        return at_age / np.where(sums > 0, sums, np.inf)

    @property
    def counted(self) -> np.ndarray:
        """1 at each of `ages`, and 0 at the others."""
        mask = np.zeros(len(self.at_age))
        mask[self.ages] = 1
        return mask

    @property
    def sampled(self) -> np.ndarray:
        return (self.sample_size > 0) & self.proportions.any(axis=0)

    def first_years(self, count: int) -> Self:
        names = ("total", "sd", "at_age", "sample_size", "weight")
        return replace(self, **{name: getattr(self, name)[..., :count] for name in names})


@dataclass(frozen=True, eq=False)
class Fleet:
    name: str
    landings: Observations
    discards: Observations
    released: np.ndarray
    release_mortality: float
    blocks: np.ndarray
    """Each year's place in `CatchAtAge.blocks`."""
    first_f: Guess
    f_deviations: Deviations
    directed: bool = True

    def first_years(self, count: int) -> Self:
        return replace(
            self,
            landings=self.landings.first_years(count),
            discards=self.discards.first_years(count),
            released=self.released[:, :count],
            blocks=self.blocks[:count],
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """An index of abundance, from a survey or a fishery."""

    name: str
    observations: Observations
    in_biomass: bool
    composition_in_biomass: bool
    time: float | None
    """The fraction of the year that has passed, or None for the year's mean abundance."""
    selectivity: Selectivity | None
    fleet: int | None
    """The place of the fleet whose selectivity it has in place of its own."""
    first_q: Guess
    q_deviations: Deviations

    @property
    def observed(self) -> np.ndarray:
        return np.flatnonzero(self.observations.total > 0)


@dataclass(frozen=True, eq=False)
class Recruitment:
    scaler: Guess
    scaler_is_r0: bool
    """Otherwise it is the unfished spawning biomass."""
    steepness: Guess
    phase: int
    """Of the deviations, as are `emphasis` and `sd`."""
    emphasis: float
    sd: np.ndarray
    steepness_prior: SteepnessPrior | None = None
    """It takes the place of `steepness`, all but its phase."""


@dataclass(frozen=True, eq=False)
class FirstYear:
    numbers: np.ndarray
    deviations: Deviations
    toward_equilibrium: bool = True
    """Otherwise the penalty is for leaving `numbers`."""


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    years: np.ndarray
    biology: Biology
    fleets: tuple[Fleet, ...]
    blocks: tuple[Selectivity, ...]
    surveys: tuple[Survey, ...]
    recruitment: Recruitment
    first_year: FirstYear
    rules: Rules
    likelihood_constants: bool = False

    @property
    def catch(self) -> np.ndarray:
        """Landings, fleets by years."""
        return np.array([fleet.landings.total for fleet in self.fleets])

    def with_sample_sizes(self, multipliers: Mapping[tuple[str, str], float]) -> Self:
        """`multipliers` are by kind (catch, discards or index) and name."""

        def scaled(kind: str, name: str, seen: Observations) -> Observations:
            return replace(seen, sample_size=seen.sample_size * multipliers.get((kind, name), 1))

        fleets = (
            replace(
                each,
                landings=scaled("catch", each.name, each.landings),
                discards=scaled("discards", each.name, each.discards),
            )
            for each in self.fleets
        )
        surveys = (replace(each, observations=scaled("index", each.name, each.observations)) for each in self.surveys)
        return replace(self, fleets=tuple(fleets), surveys=tuple(surveys))

    def through(self, year: int) -> Self:
        """Without the later years, or the indices that begin in them."""
        count = max(int(year - self.years[0] + 1), 0)
        surveys = (replace(each, observations=each.observations.first_years(count)) for each in self.surveys)
        return replace(
            self,
            years=self.years[:count],
            biology=self.biology.first_years(count),
            fleets=tuple(fleet.first_years(count) for fleet in self.fleets),
            surveys=tuple(survey for survey in surveys if len(survey.observed)),
            recruitment=replace(self.recruitment, sd=self.recruitment.sd[:count]),
        )


def log_sd(cv: np.ndarray | float) -> np.ndarray:
    return np.sqrt(np.log1p(np.square(cv)))
