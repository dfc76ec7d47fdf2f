"""A seeded stick-held dip net fleet, shaped like that of Huang et al. (2019). All of it is simulated.

log catch = stock + power + luck + season + temperature + weather + school + noise
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.spec.simulation import SimulationSpec

FIRST_YEAR = 2001
_SEASON_START = "06-20"
_SEASON_DAYS = 160
_GROUP_SIZE = 9
_MEAN_CATCH_T = 14.0
_LUCK_SD = 0.1
"""Of a vessel in a year."""
_WEATHER_SD, _WEATHER_DAYS = 0.25, 4
_SCHOOL_SD, _SCHOOL_DAYS = 0.3, 2
_NOISE_SHAPE = 4.0


@dataclass(frozen=True, eq=False)
class Simulation:
    logbook: pd.DataFrame
    true_index: pd.DataFrame
    vessels: pd.DataFrame
    """Each vessel's size, years and true power."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "logbook.csv": self.logbook,
            "true_index.csv": self.true_index,
            "true_vessels.csv": self.vessels,
        }


def simulate_fleet(spec: SimulationSpec) -> Simulation:
    rng = np.random.default_rng(spec.seed)
    vessels = _vessels(rng, spec)
    years = FIRST_YEAR + np.arange(spec.years)
    stock = np.exp(0.25 * _drift(rng, 1, spec.years, memory=2)[0] - np.linspace(-0.15, 0.15, spec.years))
    seasons = [_season(rng, int(year), level, vessels) for year, level in zip(years, stock, strict=True)]
    truth = pd.DataFrame({"series": "simulated truth", "year": years, "index": stock / stock.mean(), "se_log": 0.0})
    return Simulation(pd.concat(seasons, ignore_index=True), truth, vessels)


def _vessels(rng: np.random.Generator, spec: SimulationSpec) -> pd.DataFrame:
    """Three in five fish from the start, and some of those retire. The rest enter late and are larger."""
    count = spec.vessels
    late = np.arange(count) >= 0.6 * count
    length = np.where(late, rng.normal(70, 3.5, count), rng.normal(61, 3.5, count)).round(1)
    entry = np.where(late, rng.integers(spec.years // 3, spec.years, count), 0)
    retires = ~late & (np.arange(count) % 6 == 5)
    last = np.where(retires, rng.integers(spec.years // 2, spec.years, count), spec.years - 1)
    return pd.DataFrame(
        {
            "vessel": [f"SIM-{number:03d}" for number in range(1, count + 1)],
            "length": length,
            "tonnage": (850 * (length / 64) ** 2 * rng.lognormal(0, 0.06, count)).round(),
            "first_year": FIRST_YEAR + entry,
            "last_year": FIRST_YEAR + last,
            "power": (length / 64) ** 2.2 * rng.lognormal(0, 0.15, count),
            "source": "simulated",
        }
    )


def _season(rng: np.random.Generator, year: int, stock: float, vessels: pd.DataFrame) -> pd.DataFrame:
    """Groups follow the fish south-west. Boats stay with a group for ten days at a time."""
    fleet = vessels[(vessels["first_year"] <= year) & (year <= vessels["last_year"])]
    count, groups = len(fleet), max(1, len(fleet) // _GROUP_SIZE)
    days = np.arange(_SEASON_DAYS)
    arrives, leaves = rng.integers(0, 40, (count, 1)), _SEASON_DAYS - rng.integers(0, 30, (count, 1))
    boat, day = np.nonzero((days >= arrives) & (days < leaves) & (rng.random((count, _SEASON_DAYS)) < 0.7))
    group = rng.integers(0, groups, (count, _SEASON_DAYS // 10 + 1))[boat, day // 10]
    progress, records = day / _SEASON_DAYS, len(day)

    def by_group(sd: float, memory: float) -> np.ndarray:
        return sd * _drift(rng, groups, _SEASON_DAYS, memory)[group, day]

    north = by_group(0.7, 15)
    lat = 47.5 - 7 * progress + north + rng.normal(0, 0.07, records)
    lon = 163 - 15.5 * progress + rng.normal(0, 0.8) + by_group(1.2, 15) + rng.normal(0, 0.07, records)
    sst = 12 + 3.5 * progress - 0.8 * north + rng.normal(0, 0.7) + by_group(0.9, 5) + rng.normal(0, 0.3, records)
    log_rate = (
        rng.normal(0, _LUCK_SD, count)[boat]
        + 0.6 * np.exp(-(((progress - 0.65) / 0.3) ** 2))
        - 0.03 * (sst - 14) ** 2
        + _WEATHER_SD * _drift(rng, 1, _SEASON_DAYS, _WEATHER_DAYS)[0, day]
        + by_group(_SCHOOL_SD, _SCHOOL_DAYS)
    )
    mean = _MEAN_CATCH_T * stock * fleet["power"].to_numpy()[boat] * np.exp(log_rate)
    catch = mean * rng.gamma(_NOISE_SHAPE, 1 / _NOISE_SHAPE, records)
    logbook = pd.DataFrame(
        {
            "vessel": fleet["vessel"].array.take(boat),
            "date": np.datetime64(f"{year}-{_SEASON_START}") + day,
            "lat": lat.round(3),
            "lon": lon.round(3),
            "catch": catch.round(2).clip(0.01),
            "effort": 1,
            "sst": sst.round(1),
            "length": fleet["length"].to_numpy()[boat],
            "tonnage": fleet["tonnage"].to_numpy()[boat],
            "source": "simulated",
        }
    )
    return logbook.sort_values("date", kind="stable")


def _drift(rng: np.random.Generator, series: int, steps: int, memory: float) -> np.ndarray:
    """AR(1) series of unit variance, whose correlation falls to 1/e in `memory` steps."""
    rho = np.exp(-1 / memory)
    values = rng.normal(size=(series, steps))
    for step in range(1, steps):
        values[:, step] = rho * values[:, step - 1] + np.sqrt(1 - rho**2) * values[:, step]
    return values
