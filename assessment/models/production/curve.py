"""Surplus production, in the one form that covers every curve: rate * P * (1 - P^power) / power, with P = B / K.

NPFC (2017, Annex D, section 5) has rate = r M and power = M. JABBA has rate = r and power = m - 1.
Parameters are numbers, arrays or CasADi expressions.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from assessment.models.production.spec import Curve

FLOOR = 0.001
"""The least depletion that is predicted, whatever the catch."""


@dataclass(frozen=True)
class Production:
    rate: Any
    power: Any
    """None in Fox's limit, where production is -rate * P * ln P."""

    @classmethod
    def of(cls, curve: Curve, r: Any, shape: Any) -> "Production":
        if curve == "fox" or (curve == "jabba" and np.all(_numeric(shape) and shape == 1)):
            return cls(r, None)
        return cls(r, shape - 1) if curve == "jabba" else cls(r * shape, shape)

    @property
    def hmsy(self) -> Any:
        return self.rate if self.power is None else self.rate / (1 + self.power)

    @property
    def bmsy_share(self) -> Any:
        """Bmsy / K."""
        return np.exp(-1) if self.power is None else (1 + self.power) ** (-1 / self.power)

    def grown(self, log_depletion: Any) -> Any:
        """Depletion with the year's production added, before the catch."""
        maths = np if _numeric(log_depletion) else casadi
        if self.power is None:
            return maths.exp(log_depletion) * (1 - self.rate * log_depletion)
        scale = self.rate / self.power
        return maths.exp(log_depletion) * (1 + scale - scale * maths.exp(self.power * log_depletion))

    def overshoot(self, catch: Any) -> Any:
        """A log depletion above which negative production and `catch` (over K) leave nothing. The power is positive.

        It is exact without catch. With catch it is a tangent, which lies above the exact value.
        """
        power = 0 if self.power is None else self.power
        unfished = 1 / self.rate if self.power is None else casadi.log1p(power / self.rate) / power
        return unfished - casadi.exp(-unfished) / (self.rate + power) * catch


def _numeric(value: Any) -> bool:
    return not isinstance(value, casadi.SX)
