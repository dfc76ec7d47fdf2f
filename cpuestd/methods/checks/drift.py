"""The trend of a yearly quantity, with its error."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.targeting.evidence import trend

STANDARD_ERRORS = 2.5
"""With a dozen years, chance gives a trend of this size once in 30 times."""


@dataclass(frozen=True)
class Drift:
    """The change of a fitted line over the whole series."""

    change: float = 0.0
    se: float = np.inf

    @classmethod
    def of(cls, yearly: pd.Series, least_sd: float) -> "Drift":
        """Years scatter by at least `least_sd`, which is what a short series goes by."""
        if len(yearly := yearly.dropna()) < 2:
            return cls()
        time, values = yearly.index.to_numpy(float), yearly.to_numpy(float) - yearly.mean()
        time = (time - time.mean()) / np.ptp(time)
        change = trend(yearly - yearly.mean())
        scatter = np.sqrt(((values - change * time) ** 2).sum() / max(len(time) - 2, 1))
        return cls(change, max(scatter, least_sd) / np.sqrt(time @ time))

    def exceeds(self, limit: float) -> bool:
        return abs(self.change) > max(limit, STANDARD_ERRORS * self.se)
