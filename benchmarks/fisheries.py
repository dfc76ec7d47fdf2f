"""Simulated fisheries, each with one of the troubles that bias an index. All of their records are simulated.

A vessel makes trips of a few days to one place, with a haul each day. The mean of a haul's catch is

    hours × density(year, place) × season × the vessel's power × its luck that year × the trip's luck × the weather.

The true index is the density summed over the grounds. Every logbook also has columns that tempt a model: `sst` and
`crew`, which have no effect, and `value`, which is an outcome of the haul.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FISHERIES = {
    "plain": "Nothing is wrong",
    "contraction": "The stock falls, and the fleet gathers on the best grounds",
    "shifting stock": "The stock moves north, and the fleet hardly follows",
    "shifting season": "The fleet fishes later each year",
    "turnover": "Vessels are replaced by more powerful ones",
    "gear": "A gear that catches twice as much spreads through the fleet",
    "saturation": "Hauls grow longer, and catch goes with effort to the power 0.6",
    "switch of target": "Trips aimed at other species rise from 10% to 80%",
    "steady target": "40% of the trips are aimed at other species in every year",
    "bycatch": "Other species are caught, often none of them, but no trip is aimed at them",
    "many zeros": "About half of the hauls catch nothing",
    "unreported zeros": "The stock falls, and hauls that catch nothing are not logged",
    "growing variance": "The SD of the log catch doubles",
    "outliers": "One catch in fifty is ten times too large or too small",
}
TARGET = "target"
YEARS = np.arange(2011, 2023)
_LAT, _LON = (axis.ravel() for axis in np.meshgrid(np.arange(38.1, 44, 0.2), np.arange(150.1, 158, 0.2)))
_AREA = np.cos(np.radians(_LAT))
_SEASON_DAYS, _TRIP_DAYS = 240, 5
_OTHERS = pd.DataFrame({"sardine": [0.5, 6.0], "mackerel": [0.4, 3.0], "squid": [1.5, 0.6]})
"""Their mean catch in an hour, on a trip that is aimed at the target and on one that is not."""


@dataclass(frozen=True)
class Fishery:
    logbook: pd.DataFrame
    truth: pd.Series
    """The index, by year."""
    settings: dict
    """For reading the logbook."""


def simulate(name, seed, records=5_000, vessels=30):
    rng = np.random.default_rng([seed, list(FISHERIES).index(name)])
    progress = np.linspace(0, 1, len(YEARS))
    fall = {"contraction": 1.0, "unreported zeros": 1.2, "bycatch": 1.0}.get(name, 0.3)
    stock = np.exp(0.2 * _autoregression(rng, len(YEARS), 0.5) - fall * (progress - 0.5))
    habitat, fleet = 0.3 * _surface(rng), _fleet(rng, name, vessels)
    trips = records // _TRIP_DAYS // len(YEARS) * (2 if name == "unreported zeros" else 1)
    hauls = pd.concat(
        [
            _year(rng, name, year, time, size, habitat, fleet, trips)
            for year, time, size in zip(YEARS, progress, stock, strict=True)
        ],
        ignore_index=True,
    )
    hauls["value"] = (hauls["catch"] * rng.lognormal(1, 0.1, len(hauls))).round(2)
    if name == "unreported zeros":
        hauls = hauls[hauls["catch"] > 0]
    truth = pd.Series(stock / stock.mean(), YEARS)
    if "squid" not in hauls:
        return Fishery(hauls, truth, {})
    wide = hauls.drop(columns="value").rename(columns={"catch": TARGET}).assign(haul=np.arange(len(hauls)))
    rows = wide.melt(wide.columns.difference([TARGET, *_OTHERS], sort=False), var_name="species", value_name="catch")
    return Fishery(rows[(rows["catch"] > 0) | (rows["species"] == TARGET)], truth, {"species": TARGET})


def _autoregression(rng, steps, rho):
    values = rng.normal(size=steps)
    for step in range(1, steps):
        values[step] = rho * values[step - 1] + np.sqrt(1 - rho**2) * values[step]
    return values


def _surface(rng):
    """A smooth random surface of variance 1, as a sum of waves. Its range is about 3°."""
    waves, phases = rng.normal(0, 0.7, (2, 40)), rng.uniform(0, 2 * np.pi, 40)
    return np.cos(np.column_stack([_LAT, _LON]) @ waves + phases).sum(axis=1) / np.sqrt(20)


def _fleet(rng, name, count):
    """The times are shares of the series."""
    power, first, last = rng.normal(0, 0.25, count), np.zeros(count), np.ones(count)
    if name == "turnover":
        middle = np.linspace(-0.15, 1.15, count)
        power, first, last = 0.6 * power + 0.7 * middle, middle - 0.3, middle + 0.3
    return pd.DataFrame({"power": power, "first": first, "last": last, "crew": rng.integers(8, 20, count)})


def _grounds(rng, name, time, habitat):
    """The density, whose mean is 1, and the chance that a trip goes to each place."""

    def bell(lat):
        return -((_LAT - lat) ** 2 + ((_LON - 154) / 1.3) ** 2) / (2 * 2.2**2)

    usual = habitat + bell(41)
    logs = habitat + bell(39.5 + 3.5 * time) if name == "shifting stock" else usual
    density = np.exp(logs + 0.15 * _surface(rng))
    appeal = np.exp(usual * (0.2 + 2.3 * time if name == "contraction" else 0.5))
    if name == "shifting stock":
        appeal = np.exp(0.6 * (habitat + bell(39.5 + 0.7 * time)))
    return density / np.average(density, weights=_AREA), appeal * _AREA / (appeal @ _AREA)


def _year(rng, name, year, time, stock, habitat, fleet, trips):
    density, chance = _grounds(rng, name, time, habitat)
    active = np.flatnonzero((fleet["first"] <= time) & (time <= fleet["last"]))
    weeks = np.arange(0, _SEASON_DAYS - _TRIP_DAYS, 8)
    busy = np.exp(-(((weeks / _SEASON_DAYS - (0.3 + 0.45 * time if name == "shifting season" else 0.5)) / 0.35) ** 2))
    slots = rng.choice(
        len(active) * len(weeks), trips, replace=False, p=np.tile(busy / busy.sum(), len(active)) / len(active)
    )
    trip = np.repeat(np.arange(trips), _TRIP_DAYS)
    vessel, count = active[slots // len(weeks)][trip], len(trip)
    day = (weeks[slots % len(weeks)] + rng.integers(0, 2, trips))[trip] + np.tile(np.arange(_TRIP_DAYS), trips)
    centre = rng.choice(len(chance), trips, p=chance)[trip]
    lat = (_LAT[centre] + rng.normal(0, 0.2, count)).clip(38.01, 43.99)
    lon = (_LON[centre] + rng.normal(0, 0.25, count)).clip(150.01, 157.99)
    place = ((lon - 150) // 0.2 * 30 + (lat - 38) // 0.2).astype(int)
    hours = rng.lognormal(1.2 + (0.7 * time if name == "saturation" else 0), 0.35, count).round(1)
    logs = 0.9 * np.exp(-(((day / _SEASON_DAYS - 0.7) / 0.3) ** 2)) + fleet["power"].to_numpy()[vessel]
    logs += rng.normal(0, 0.08, len(fleet))[vessel] + rng.normal(0, 0.15, trips)[trip]
    logs += 0.15 * _autoregression(rng, _SEASON_DAYS, 0.75)[day]
    mean = 4 * stock * density[place] * np.exp(logs) * hours ** (0.6 if name == "saturation" else 1)
    columns = {
        "vessel": [f"SIM-{number}" for number in vessel],
        "date": np.datetime64(f"{year}-04-01") + day,
        "lat": lat.round(3),
        "lon": lon.round(3),
        "hours": hours,
        "sst": (rng.normal(14, 0.6) - (lat - 41) + 4 * np.sin(np.pi * day / 240) + rng.normal(0, 0.5, count)).round(1),
        "crew": fleet["crew"].to_numpy()[vessel],
        "source": "simulated",
    }
    if name == "gear":
        is_new = (rng.random(trips) < 0.1 + 0.8 * time)[trip]
        mean, columns["rig"] = mean * np.where(is_new, 2, 1), np.where(is_new, "new", "old")
    if name in ("switch of target", "steady target", "bycatch"):
        share = {"switch of target": 0.1 + 0.7 * time, "steady target": 0.4, "bycatch": 0}[name]
        elsewhere = (rng.random(trips) < share)[trip]
        mean = mean * np.where(elsewhere, 0.3, 1)
        rates = _OTHERS.to_numpy()[elsewhere.astype(int)] * rng.lognormal(0, 0.25, len(_OTHERS.columns))
        caught = rng.random(rates.shape) < 1 - np.exp(-rates * (0.7 if name == "bycatch" else 1.5))
        columns |= dict(zip(_OTHERS, (caught * rng.gamma(1.5, rates * hours[:, None])).round(1).T, strict=True))
    return pd.DataFrame(columns | {"catch": _catches(rng, name, time, mean)})


def _catches(rng, name, time, mean):
    """Whatever the noise, the expected catch is in proportion to `mean`."""
    if name in ("many zeros", "unreported zeros"):
        schools = rng.poisson(mean / (40 if name == "many zeros" else 30))
        return rng.gamma(2 * schools + 1e-12, 10).round(1)
    if name in ("growing variance", "outliers"):
        sd = 0.45 * (1 + time) if name == "growing variance" else 0.55
        slip = rng.choice([1, 10, 0.1], len(mean), p=[0.98, 0.01, 0.01]) if name == "outliers" else 1
        return (slip * mean * rng.lognormal(-(sd**2) / 2, sd, len(mean))).round(2).clip(0.01)
    return (mean * rng.gamma(2.5, 1 / 2.5, len(mean))).round(2).clip(0.01)
