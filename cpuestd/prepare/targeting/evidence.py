"""Whether the other species' catch rates bear out an adjustment for targeting.

Tactics come from shares of the catch, so a fall in the target's stock looks like a change of tactic. The other species'
own catch rates do not depend on that stock. Within years, they move with the adjustment by the slopes b. Their trend d
over the years then implies a trend in the adjustment of b'Σ⁻¹d / b'Σ⁻¹b, where Σ is their covariance (Brown 1982).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.targeting.composition import Composition

ABSORBED_TREND = 0.12
"""Over the whole series, on the log scale. It is about one point of trend a year, for a dozen years."""
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.1, 4
"""In simulated fisheries, bycatch gave at most 3 standard errors, and targeting at least 5."""


@dataclass(frozen=True)
class Evidence:
    change: float
    """The trend in the adjustment of the log catch rate, over the whole series."""
    change_by_others: float
    """The same, as the other species' catch rates imply it."""
    has_rival: bool
    """Whether, within years, the units that caught more of some other species caught less of the target."""

    @property
    def is_borne_out(self) -> bool:
        """Noise inflates `change_by_others`. Where a simulated target changed, it was over 0.7 of `change`."""
        return abs(self.change) < ABSORBED_TREND or self.change_by_others / self.change > 0.5

    def __str__(self) -> str:
        return (
            f"Targeting explains a change of {np.expm1(self.change):+.0%} in catch rates over the series, but the "
            f"other species alone show {np.expm1(self.change_by_others):+z.0%}."
        )

    @classmethod
    def of(cls, composition: Composition, columns: pd.DataFrame) -> "Evidence":
        """`columns` are the records' tactics or scores."""
        records, unit = composition.records, composition.unit
        first = np.unique(unit, return_index=True)[1]
        years, effort = records["year"].to_numpy("int64")[first], np.bincount(unit, records["effort"])
        is_other = [place >= 0 and not composition.table.is_target[place] for place in composition.places]
        others = pd.DataFrame(np.sqrt(composition.catches[:, is_other] / effort[:, None]))
        rate = np.bincount(unit, records["catch"]) / effort
        target = pd.DataFrame(np.log(rate + rate.mean() / 20 + 1e-300))
        terms = pd.get_dummies(columns.iloc[first], dtype=float).reset_index(drop=True)

        def within(table: pd.DataFrame) -> np.ndarray:
            return (table - table.groupby(years).transform("mean")).to_numpy()

        adjustment = terms @ np.linalg.lstsq(within(terms), within(target), rcond=1e-8)[0]
        x, a, y = within(others), within(adjustment)[:, 0], within(target)[:, 0]
        weights = np.linalg.lstsq(x, a, rcond=1e-8)[0]  # in proportion to Σ⁻¹b
        implied = others @ weights * (a @ a) / max(a @ x @ weights, 1e-300)
        r = (y @ x / np.sqrt((y @ y) * (x**2).sum(axis=0) + 1e-300)).min(initial=0)
        change, by_others = (trend(each.groupby(years).mean()) for each in (adjustment[0], implied))
        return cls(change, by_others, bool(-r > max(_LEAST_CORRELATION, _STANDARD_ERRORS / np.sqrt(len(y)))))


def trend(yearly: pd.Series) -> float:
    """The change of a fitted line over the whole series."""
    time = yearly.index.to_numpy(float) - yearly.index.to_numpy(float).mean()
    return float(time @ yearly / max(time @ time, 1e-300) * np.ptp(time))
