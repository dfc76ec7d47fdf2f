"""Simulated fleets of a constant stock, with shocks of a chosen kind. They share no code with `cpuestd simulate`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter


@dataclass(frozen=True)
class Fleet:
    """Every SD is on the log scale."""

    years: int = 10
    vessels: int = 15
    members: int = 1
    days: int = 150
    weather: float = 0.25
    correlation: float = 0.8
    """Of the weather from one day to the next."""
    vessel_year: float = 0.1
    memory: float = 0.0
    """The correlation of a vessel's effect from one year to the next."""
    trip: float = 0.0
    member_year: float = 0.0
    season: float = 0.3
    noise: float = 0.5
    patchy: bool = False
    """Years are fished on very different shares of their days, and start at different times."""
    brief: bool = False
    """Two years in three are fished on two days."""
    stormy: bool = False
    """Every third year has three times the weather of the others."""
    monthly: bool = False
    """Records are summed by member, cell and month."""

    def records(self, seed: int) -> pd.DataFrame:
        rng, shape = np.random.default_rng(seed), (self.years, self.vessels, self.days)
        fished = rng.random(shape) < 0.4
        if self.patchy:
            open_days = rng.random((self.years, 1, self.days)) < rng.choice([0.12, 0.3, 1], (self.years, 1, 1))
            fished &= open_days & (np.arange(self.days) >= rng.integers(0, self.days // 2, (self.years, 1, 1)))
        if self.brief:
            fished[np.arange(self.years) % 3 > 0, :, 2:] = False
        year, vessel, day = np.nonzero(fished)
        trip = (year * self.vessels + vessel) * 40 + (day + rng.integers(0, 8, self.vessels)[vessel]) // 8
        member, cell = vessel % self.members, (vessel % self.members * 3 + rng.integers(0, 12, len(day)))
        storms = np.where(np.arange(self.years) % 3 == 0, 1.8, 0.6) if self.stormy else np.ones(self.years)
        log_catch = (
            rng.normal(0, 0.3, self.vessels)[vessel]
            + self.weather * storms[year] * _autoregressive(rng, self.years, self.days, self.correlation)[year, day]
            + self.vessel_year * _autoregressive(rng, self.vessels, self.years, self.memory)[vessel, year]
            + rng.normal(0, self.trip, trip.max() + 1)[trip]
            + rng.normal(0, self.member_year, (self.members, self.years))[member, year]
            + self.season * np.sin(day / self.days * 2 * np.pi)
            + rng.normal(0, self.noise, len(day))
        )
        date = (year + 31).astype("datetime64[Y]") + np.timedelta64(152, "D") + day
        table = pd.DataFrame({"vessel": vessel, "date": date, "trip": [f"T{t}" for t in trip], "member": member})
        table = table.assign(lat=40.5 + cell // 4, lon=150.5 + cell % 4, catch=np.exp(log_catch), effort=1)
        if not self.monthly:
            return table.assign(source="simulated")
        cells = table.groupby(
            [table["date"].dt.year.rename("year"), table["date"].dt.month.rename("month"), "member", "lat", "lon"]
        )
        return cells[["catch", "effort"]].sum().reset_index().assign(source="simulated")


def _autoregressive(rng: np.random.Generator, series: int, length: int, correlation: float) -> np.ndarray:
    shocks = rng.normal(size=(series, length + 200)) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)[:, 200:]
