"""Fishing grounds with a density of fish at every point, for the scenarios in which the stock is uneven."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.evaluation.simulation.drift import drift
from cpuestd.spec.simulation import SimulationSpec

_SOUTH, _NORTH, _WEST, _EAST = 40, 48, 150, 162
_STEP = 0.25
_LAT, _LON = (
    grid.ravel() + _STEP / 2 for grid in np.meshgrid(np.arange(_SOUTH, _NORTH, _STEP), np.arange(_WEST, _EAST, _STEP))
)
_AREA = np.cos(np.radians(_LAT))
_AREA_DEGREES = 4


@dataclass(frozen=True)
class Grounds:
    """One year's bell of density. Its mean over the grounds, by area, is 1, so the stock scales it to the truth."""

    lat: float
    lon: float
    width: float
    """The standard deviation in degrees of latitude; half as much again in longitude."""
    preference: float
    """Groups choose a place in proportion to its density raised to this power."""

    def density(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        return self._bell(lat, lon) / np.average(self._bell(_LAT, _LON), weights=_AREA)

    def choose(self, rng: np.random.Generator, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        appeal = _AREA * self._bell(_LAT, _LON) ** self.preference
        cell = rng.choice(len(appeal), shape, p=appeal / appeal.sum())
        return _LAT[cell], _LON[cell]

    def table(self, year: int, stock: float) -> pd.DataFrame:
        density = stock * self.density(_LAT, _LON)
        return pd.DataFrame(
            {"year": year, "lat": _LAT, "lon": _LON, "area_share": _AREA / _AREA.sum(), "density": density}
        )

    def _bell(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        return np.exp(-((lat - self.lat) ** 2 + ((lon - self.lon) / 1.5) ** 2) / (2 * self.width**2))


def yearly_grounds(rng: np.random.Generator, spec: SimulationSpec, stock: np.ndarray) -> list[Grounds]:
    """None, unless the scenario is a spatial one."""
    if not (spec.has("moving") or spec.has("contraction")):
        return []
    north, east = drift(rng, 2, spec.years, memory=1.5) * spec.has("moving")
    left = stock / stock.max() if spec.has("contraction") else np.ones(spec.years)
    return [
        Grounds(44 + 1.5 * y, 156 + 2.2 * x, (4.0 if spec.has("contraction") else 2.8) * share**0.5, 1 - 0.7 * share)
        for y, x, share in zip(north, east, left, strict=True)
    ]


def within_grounds(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return lat.clip(_SOUTH, _NORTH - 0.001), lon.clip(_WEST, _EAST - 0.001)


def area_names(lat: np.ndarray, lon: np.ndarray) -> pd.Series:
    """Six squares, S1 to S3 and N1 to N3 from west to east."""
    row, column = (lat - _SOUTH) // _AREA_DEGREES, (lon - _WEST) // _AREA_DEGREES
    return pd.Series(pd.array(["S1", "S2", "S3", "N1", "N2", "N3"], dtype="str").take((3 * row + column).astype(int)))
