"""From latitude and longitude to km on a plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_schemas.errors import SpecError
from data_schemas.messages import Advice

EARTH_KM = 6371.0088
"""The mean radius of WGS 84."""


@dataclass(frozen=True)
class Projection:
    crs: str
    name: str

    @classmethod
    def around(cls, positions: pd.DataFrame) -> "Projection":
        """Azimuthal equidistant, about the middle of the 1° cells that have positions. 180° is no edge to it."""
        cells = pd.unique(np.floor(positions["lat"].to_numpy(float) + 90) * 360 + np.floor(positions["lon"] % 360))
        x, y, z = on_sphere(pd.DataFrame({"lat": cells // 360 - 89.5, "lon": cells % 360 + 0.5})).mean(axis=0)
        lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(1)
        place = f"{abs(lat):g}°{'SN'[int(lat >= 0)]} {abs(lon):g}°{'WE'[int(lon >= 0)]}"
        crs = f"+proj=aeqd +lat_0={lat} +lon_0={lon} +R={EARTH_KM * 1000}"
        return cls(crs, f"the azimuthal equidistant projection about {place}")

    @classmethod
    def of_code(cls, code: str) -> "Projection":
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        try:
            projected = CRS(code).is_projected
        except CRSError:
            projected = False
        if not projected:
            raise SpecError(
                f"{code} is not a projected coordinate system.",
                Advice("Give one such as EPSG:32609 (UTM zone 9 north), or leave out ", {"mesh_crs": ...}, "."),
            )
        return cls(code, code)

    @cached_property
    def _proj(self) -> Any:
        from pyproj import Proj

        return Proj(self.crs, preserve_units=False)

    def km(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        return np.column_stack(self._proj(lon, lat)) / 1000

    def degrees(self, points: np.ndarray) -> pd.DataFrame:
        lon, lat = self._proj(*(1000 * points.T), inverse=True)
        return pd.DataFrame({"lat": lat, "lon": lon})

    def largest_scale_error(self, lat: np.ndarray, lon: np.ndarray) -> float:
        """The most that a short distance at these places is stretched or shrunk, as a ratio."""
        factors = self._proj.get_factors(lon, lat)
        return float(max(np.nanmax(factors.tissot_semimajor), 1 / np.nanmin(factors.tissot_semiminor)))


def on_sphere(table: pd.DataFrame) -> np.ndarray:
    lat, lon = np.radians(table[["lat", "lon"]].to_numpy(float).T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
