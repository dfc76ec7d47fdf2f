"""How an index sees the stock: when in the year, and with what changes in catchability.

    ln q(t) = ln q + (t - t0) ln trend + the sum of ln step over the breaks up to t + walk(t)

The trend and the walk run only within `drifting`, and keep their value outside it.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np


def of_index(parameter: str, series: str) -> str:
    return f"{parameter}[{series}]"


@dataclass(frozen=True)
class IndexModel:
    name: str
    drifting: tuple[int, int]
    catchability: Literal["constant", "walk", "trend"] = "constant"
    breaks: tuple[int, ...] = ()
    timing: float = 0.0
    exponent_of: str | None = None
    """An earlier index, whose hyperstability exponent this one shares."""

    @property
    def steps(self) -> list[str]:
        return [of_index("catchability_step", f"{self.name}, {year}") for year in self.breaks]

    @property
    def walk(self) -> list[str]:
        """The factors by which catchability changes into each year of the walk."""
        years = range(self.drifting[0] + 1, self.drifting[1] + 1) if self.catchability == "walk" else ()
        return [of_index("catchability_walk", f"{self.name}, {year}") for year in years]

    def design(self, years: np.ndarray) -> dict[str, np.ndarray]:
        """What the log of each parameter is multiplied by, in ln q(t) - ln q."""
        elapsed = np.clip(years, *self.drifting) - self.drifting[0]
        columns = {name: 1.0 * (years >= year) for name, year in zip(self.steps, self.breaks, strict=True)}
        columns |= {name: 1.0 * (elapsed > place) for place, name in enumerate(self.walk)}
        if self.catchability == "trend":
            columns[of_index("catchability_trend", self.name)] = 1.0 * elapsed
        return columns


def within_year(start: Any, end: Any, timing: Any) -> Any:
    """Biomass changes in a straight line through the year."""
    return start + timing * (end - start)
