"""What either model knows of a stock, in the form from which results and projections are made."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from assessment.models.age_structured.dynamics import BevertonHolt, Biology, Expression, MeanF
from assessment.models.age_structured.fishing import MOST_HARVEST, Baranov, Pulse


@dataclass(frozen=True)
class Rules:
    """How catch is taken, and how F and reference points are stated."""

    mean_f: MeanF
    pulse: bool = False
    maximum_f: float = 5.0
    maximum_fmsy: float = 3.0
    asap_conventions: bool = False

    def fishing(self, other_mortality: Expression, killed: Expression, landed_weight: Expression) -> Baranov:
        return (Pulse if self.pulse else Baranov)(other_mortality, killed, landed_weight, self.maximum_f)

    @property
    def highest_f(self) -> float:
        return -np.log1p(-MOST_HARVEST) if self.pulse else np.inf


@dataclass(frozen=True, eq=False)
class Gear:
    """The fleets in the last year of fishing. Matrices have a column for each, and are per unit of its effort."""

    effort: Expression
    landed: Expression
    killed: Expression
    weight: np.ndarray
    directed: np.ndarray
    catch: np.ndarray

    @property
    def directed_effort(self) -> Expression:
        return self.effort * ca.DM(self.directed * 1.0)


@dataclass(frozen=True, eq=False)
class Gauge:
    """An index after the last year: `weights` times the numbers at age at `time` (None for the year's mean)."""

    name: str
    weights: Expression
    time: float | None


@dataclass(frozen=True, eq=False)
class Stock:
    """Expressions in the parameters; matrices are ages by years."""

    years: np.ndarray
    biology: Biology
    rules: Rules
    catch: np.ndarray
    """As reported, all fleets together."""
    r0: Expression
    ssb0: Expression
    steepness: Expression
    numbers: Expression
    survivors: Expression
    """Numbers at the start of the next year, before its recruits."""
    ssb: Expression
    expected_recruits: Expression
    f: Expression
    apical_f: Expression
    """Of the directed fleets' landings: what is compared with its level at MSY."""
    gear: Gear
    gauges: tuple[Gauge, ...]

    @property
    def curve(self) -> BevertonHolt:
        return BevertonHolt.of(self.r0, self.ssb0, self.steepness)

    @property
    def deviations(self) -> Expression:
        return ca.log(self.numbers[0, :] / self.expected_recruits)
