"""What one vessel cannot have done."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_schemas.earth import KM_PER_DEGREE, distance_km
from data_schemas.logbooks.findings import Flag
from data_schemas.parsing.headers import kind_of

_HOURS = {"hours": 1.0, "minutes": 1 / 60, "days": 24.0}
_DAYS = 1 << 20


@dataclass(frozen=True, eq=False)
class Tracks:
    """Each named vessel's records in order of time."""

    records: pd.DataFrame
    order: np.ndarray
    vessel: np.ndarray
    day: np.ndarray
    """Missing where the record has only a year."""

    @classmethod
    def of(cls, records: pd.DataFrame) -> "Tracks":
        vessel = pd.factorize(records["vessel"])[0]
        day = np.full(len(records), np.nan, "float32")
        if "date" in records:
            day = ((records["date"] - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1)).to_numpy("float32")
        when = np.where(np.isnan(day), 365 * (records["year"].to_numpy("int32") - 1970), day).astype("int64")
        order = np.argsort(vessel * _DAYS + when, kind="stable")
        order = order[vessel[order] >= 0]
        return cls(records, order, vessel[order], day[order])

    def _along(self, column: str) -> np.ndarray:
        return self.records[column].to_numpy()[self.order]

    def jumps(self, km_a_day: float) -> Iterator[Flag]:
        """A lone wrong position is flagged once: the way back from it is not another jump."""
        if "lat" not in self.records or "lon" not in self.records:
            return
        lat, lon = self._along("lat"), self._along("lon")
        known = ~np.isnan(lat + lon + self.day)
        lat, lon, day, vessel, places = (each[known] for each in (lat, lon, self.day, self.vessel, self.order))

        def too_far(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            km = distance_km(lat[start], lon[start], lat[end], lon[end])
            return (vessel[start] == vessel[end]) & (km > km_a_day * np.maximum(day[end] - day[start], 1))

        ends = 1 + np.flatnonzero(KM_PER_DEGREE * (np.abs(np.diff(lat)) + np.abs(np.diff(lon))) > km_a_day)
        ends = ends[too_far(ends - 1, ends)]
        seconds = ends[1:][np.diff(ends) == 1]
        returns = seconds[~too_far(seconds - 2, seconds)]
        yield Flag.on("vessel-speed", self.records, "lon", places[np.setdiff1d(ends, returns, assume_unique=True)])

    def long_days(self, unit: str | None, most_hours: float) -> Iterator[Flag]:
        """A haul that has a row for each species counts once. If most days are too long, the records are trips."""
        if unit not in _HOURS or np.isnan(self.day).all():
            return
        hours = self._along("effort") * _HOURS[unit]
        new_day = np.r_[True, (np.diff(self.vessel) != 0) | (np.diff(self.day) != 0)]
        days = np.cumsum(new_day) - 1
        over = np.flatnonzero((np.bincount(days, hours)[days] > most_hours + 1e-6) & ~np.isnan(self.day))
        hauls = self.records.iloc[self.order[over]].filter(["lat", "lon", "effort"]).assign(day=days[over])
        alone = self.records.columns.intersection(["lat", "lon"]).empty and unit != "days"
        counted = np.where(hauls.duplicated() & (not alone), 0, hours[over])
        over = over[np.bincount(days[over], counted)[days[over]] > most_hours + 1e-6]
        if unit != "days" or 2 * len(over) < len(hours):
            yield Flag.on("effort-over-day", self.records, "effort", self.order[over])

    def changes(self) -> Iterator[Flag]:
        """A `length` that changes in most records is the fish's or the gear's."""
        for name in self.records:
            if name == "member" or kind_of(name) in ("length", "tonnage"):
                values = pd.factorize(self.records[name])[0][self.order]
                known = values >= 0
                same_vessel = np.diff(self.vessel[known]) == 0
                changed = same_vessel & (np.diff(values[known]) != 0)
                if changed.sum() <= max(same_vessel.sum() / 2, 10):
                    yield Flag.on("vessel-changed", self.records, name, self.order[known][1:][changed])
