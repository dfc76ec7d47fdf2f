"""A seeded stick-held dip net fleet, shaped like that of Huang et al. (2019). All of it is simulated.

log catch = stock + place + power + luck + season + temperature + weather + school + noise
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from cpuestd.evaluation.simulation.drift import drift
from cpuestd.evaluation.simulation.grounds import Grounds, area_names, within_grounds, yearly_grounds
from cpuestd.evaluation.simulation.species import with_other_species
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
_LASTING, _LASTING_LUCK_YEARS = 3, 1.5
_CREEP = 1.02
_STAY_DAYS = 4
"""On uneven grounds, a group chooses a new place this often."""
_LARGE_FLEET, _FAVOURITE_GROUPS = 400, 3
"""A larger fleet spreads out, and each boat keeps to a few groups, so that it meets as many others as ever."""


@dataclass(frozen=True, eq=False)
class Simulation:
    logbook: pd.DataFrame
    true_index: pd.DataFrame
    vessels: pd.DataFrame
    """Each vessel's size, years and true power."""
    true_density: pd.DataFrame | None = None
    """On a grid, in the scenarios that have one. Summed by `area_share`, it is the true index."""

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"logbook.csv": self.logbook, "true_index.csv": self.true_index, "true_vessels.csv": self.vessels}
        return tables if self.true_density is None else tables | {"true_density.csv": self.true_density}

    def _repr_html_(self) -> str:
        return self.true_index.to_html(index=False)


@dataclass(frozen=True, eq=False)
class _Year:
    year: int
    stock: float
    fleet: pd.DataFrame
    """The vessels that fish."""
    grounds: Grounds | None
    luck: np.ndarray | None
    """Each vessel's, if it carries over from year to year."""
    favourites: np.ndarray | None
    """Each vessel's groups, in a large fleet."""


@dataclass(frozen=True, eq=False)
class _Trips:
    """A boat, day and group for each record of a year."""

    boat: np.ndarray
    day: np.ndarray
    group: np.ndarray
    groups: int

    @property
    def progress(self) -> np.ndarray:
        return self.day / _SEASON_DAYS

    def by_group(self, rng: np.random.Generator, sd: float, memory: float) -> np.ndarray:
        return sd * drift(rng, self.groups, _SEASON_DAYS, memory)[self.group, self.day]


def simulate_fleet(spec: SimulationSpec) -> Simulation:
    rng = np.random.default_rng(spec.seed)
    vessels = _vessels(rng, spec)
    years = FIRST_YEAR + np.arange(spec.years)
    wander, fall = (0.1, 0.6) if spec.has("contraction") else (0.25, 0.15)
    stock = np.exp(wander * drift(rng, 1, spec.years, memory=2)[0] - np.linspace(-fall, fall, spec.years))
    grounds = yearly_grounds(rng, spec, stock)
    luck = _LUCK_SD * drift(rng, spec.vessels, spec.years, _LASTING_LUCK_YEARS) if spec.has("lasting") else None
    favourites = rng.random((spec.vessels, _FAVOURITE_GROUPS)) if spec.vessels > _LARGE_FLEET else None
    seasons = []
    for place, year in enumerate(years):
        active = ((vessels["first_year"] <= year) & (year <= vessels["last_year"])).to_numpy()
        conditions = _Year(
            int(year),
            stock[place] * _CREEP ** (place * spec.has("creep")),
            vessels[active],
            grounds[place] if grounds else None,
            None if luck is None else luck[active, place],
            None if favourites is None else favourites[active],
        )
        seasons.append(_season(rng, spec, conditions))
    index = stock / stock.mean()
    truth = pd.DataFrame({"series": "simulated truth", "year": years, "index": index, "se_log": 0.0})
    density = pd.concat(map(Grounds.table, grounds, years.tolist(), index), ignore_index=True) if grounds else None
    logbook = pd.concat(seasons, ignore_index=True)
    return Simulation(with_other_species(logbook, spec) if spec.has_species else logbook, truth, vessels, density)


def _vessels(rng: np.random.Generator, spec: SimulationSpec) -> pd.DataFrame:
    count = spec.vessels
    length, entry, last = _replaced_fleet(rng, spec) if spec.has("turnover") else _growing_fleet(rng, spec)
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


def _growing_fleet(rng: np.random.Generator, spec: SimulationSpec) -> tuple[np.ndarray, ...]:
    """Three in five fish from the start, and some of those retire. The rest enter late and are larger."""
    count = spec.vessels
    late = np.arange(count) >= 0.6 * count
    length = np.where(late, rng.normal(70, 3.5, count), rng.normal(61, 3.5, count)).round(1)
    entry = np.where(late, rng.integers(spec.years // 3, spec.years, count), 0)
    retires = ~late & (np.arange(count) % 6 == 5)
    return length, entry, np.where(retires, rng.integers(spec.years // 2, spec.years, count), spec.years - 1)


def _replaced_fleet(rng: np.random.Generator, spec: SimulationSpec) -> tuple[np.ndarray, ...]:
    """Vessels enter at an even pace, ever larger, and each leaves after half of the years."""
    stay = max(spec.years // 2, 2)
    turn = (np.arange(spec.vessels) + 0.5) / spec.vessels
    entry = np.floor(turn * (spec.years + stay - 1)).astype(int) - stay + 1
    length = rng.normal(54 + 22 * turn, 3).round(1)
    return length, entry.clip(0), (entry + stay - 1).clip(max=spec.years - 1)


def _trips(rng: np.random.Generator, spec: SimulationSpec, year: _Year) -> _Trips:
    """Boats stay with a group for ten days at a time."""
    count, days, spells = len(year.fleet), np.arange(_SEASON_DAYS), _SEASON_DAYS // 10 + 1
    arrives, leaves = rng.integers(0, 40, (count, 1)), _SEASON_DAYS - rng.integers(0, 30, (count, 1))
    boat, day = np.nonzero((days >= arrives) & (days < leaves) & (rng.random((count, _SEASON_DAYS)) < 0.7))
    if year.favourites is None:
        groups = max(1, count // _GROUP_SIZE)
        joined = rng.integers(0, groups, (count, spells))
    else:
        groups = spec.vessels // _GROUP_SIZE
        choice = rng.integers(0, _FAVOURITE_GROUPS, (count, spells))
        joined = np.take_along_axis((year.favourites * groups).astype(int), choice, axis=1)
    return _Trips(boat, day, joined[boat, day // 10], groups)


def _positions(
    rng: np.random.Generator, spec: SimulationSpec, year: _Year, trips: _Trips, north: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Groups follow the fish south-west or, on uneven grounds, move from place to place."""
    records = len(trips.day)
    if year.grounds:
        places = year.grounds.choose(rng, (trips.groups, _SEASON_DAYS // _STAY_DAYS))
        lat, lon = (part[trips.group, trips.day // _STAY_DAYS] + rng.normal(0, 0.07, records) for part in places)
        return within_grounds(lat, lon)
    spread = np.sqrt(spec.vessels / 110) if spec.vessels > _LARGE_FLEET else 1.0
    lat = 47.5 - 7 * trips.progress + spread * north + rng.normal(0, 0.07, records)
    lon = 163 - 15.5 * trips.progress + rng.normal(0, 0.8) + spread * trips.by_group(rng, 1.2, 15)
    return lat, (lon + rng.normal(0, 0.07, records) + 180) % 360 - 180


def _shocks(rng: np.random.Generator, spec: SimulationSpec, year: _Year, trips: _Trips) -> np.ndarray:
    """Each record's luck, weather and school, on the log scale."""
    lasting = _LASTING if spec.has("lasting") else 1
    luck = rng.normal(0, _LUCK_SD, len(year.fleet)) if year.luck is None else year.luck
    weather = _WEATHER_SD * drift(rng, 1, _SEASON_DAYS, _WEATHER_DAYS * lasting)[0, trips.day]
    school = trips.by_group(rng, _SCHOOL_SD, _SCHOOL_DAYS * lasting)
    return (luck[trips.boat] + weather + school) * (not spec.has("independent"))


def _season(rng: np.random.Generator, spec: SimulationSpec, year: _Year) -> pd.DataFrame:
    trips = _trips(rng, spec, year)
    fleet, boat, progress, records = year.fleet, trips.boat, trips.progress, len(trips.day)
    north = trips.by_group(rng, 0.7, 15)
    lat, lon = _positions(rng, spec, year, trips, north)
    sst = 12 + 3.5 * progress - 0.8 * north + rng.normal(0, 0.7) + trips.by_group(rng, 0.9, 5)
    sst += rng.normal(0, 0.3, records)
    log_rate = _season_effect(spec, trips) - 0.03 * (sst - 14) ** 2
    relative = year.stock * fleet["power"].to_numpy()[boat] * np.exp(log_rate + _shocks(rng, spec, year, trips))
    if year.grounds:
        relative *= year.grounds.density(lat, lon)
    logbook = pd.DataFrame(
        {
            "vessel": fleet["vessel"].array.take(boat),
            "date": np.datetime64(f"{year.year}-{_SEASON_START}") + trips.day,
            "lat": lat.round(3),
            "lon": lon.round(3),
            "catch": _catches(rng, spec, relative),
            "effort": 1,
            "sst": sst.round(1),
            "length": fleet["length"].to_numpy()[boat],
            "tonnage": fleet["tonnage"].to_numpy()[boat],
            **({"area": area_names(lat, lon)} if year.grounds else {}),
            "source": "simulated",
        }
    )
    return logbook.sort_values("date", kind="stable")


def _season_effect(spec: SimulationSpec, trips: _Trips) -> np.ndarray:
    """For independent records it is flat within months, or else a model by month would leave a day's records alike."""
    curve = 0.6 * np.exp(-(((np.arange(_SEASON_DAYS) / _SEASON_DAYS - 0.65) / 0.3) ** 2))
    if spec.has("independent"):
        months = pd.date_range(f"{FIRST_YEAR}-{_SEASON_START}", periods=_SEASON_DAYS).month
        curve = pd.Series(curve).groupby(months).transform("mean").to_numpy()
    return curve[trips.day]


def _catches(rng: np.random.Generator, spec: SimulationSpec, relative: np.ndarray) -> np.ndarray:
    """With zeros, the other catches are raised so that the mean stays in proportion to the stock."""
    chance = expit(0.8 + 0.9 * np.log(relative)) if spec.has("zeros") else 1.0
    catch = _MEAN_CATCH_T * relative / chance * rng.gamma(_NOISE_SHAPE, 1 / _NOISE_SHAPE, len(relative))
    return catch.round(2).clip(0.01) * (rng.random(len(catch)) < chance if spec.has("zeros") else 1)
