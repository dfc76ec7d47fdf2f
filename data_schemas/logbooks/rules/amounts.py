"""Dates, temperatures, catches and efforts that are hard to believe."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_schemas.logbooks.findings import Flag
from data_schemas.parsing.headers import kind_of

_COLDEST_SEA = -2.5
_SD_PER_MAD = 1.4826
_FEWEST_TO_JUDGE = 3
_STANDARD_ERRORS = 5
"""A member's year may have few records, so its median must also be this far out: 4 standard errors of a median."""


def future_dates(records: pd.DataFrame) -> Iterator[Flag]:
    latest = datetime.date.today() + datetime.timedelta(days=1)  # it is already tomorrow somewhere
    dated = records["date"].notna() if "date" in records else np.zeros(len(records), bool)
    if "date" in records:
        yield Flag.on("date-future", records, "date", records["date"] > pd.Timestamp(latest))
    if not dated.all():
        months = 12 * records["year"] + (records["month"].fillna(1) if "month" in records else 1)
        late = (months > 12 * latest.year + latest.month).to_numpy(bool)
        yield Flag.on("date-future", records, "year", late & ~dated)


def temperatures(records: pd.DataFrame, warmest: float) -> Iterator[Flag]:
    for name in records.select_dtypes("float64"):
        if kind_of(name) == "sst":
            yield Flag.on("sst-implausible", records, name, (records[name] < _COLDEST_SEA) | (records[name] > warmest))


def outliers(records: pd.DataFrame, deviations: float) -> Iterator[Flag]:
    """Catches whose log rate lies many robust standard deviations above their year's median."""
    caught = np.flatnonzero(records["catch"] > 0)
    if not len(caught):
        return
    rate = np.log(records["catch"].to_numpy()[caught] / records["effort"].to_numpy()[caught])
    year = records["year"].to_numpy("int16")[caught]
    excess = rate - pd.Series(rate).groupby(year).transform("median").to_numpy()
    spread = _SD_PER_MAD * np.median(np.abs(excess)) or np.sqrt(np.pi / 2) * np.abs(excess).mean()
    yield Flag.on("catch-rate-outlier", records, "catch", caught[excess > deviations * spread])


def unit_changes(records: pd.DataFrame, ratio: float) -> Iterator[Flag]:
    """The first record of each year, in each file or of each member, whose median is far from the usual one.

    A member's fishing may really grow or shrink that much, so its catch rate must have moved too. Its catches
    differ 30-fold between years in public tuna and survey data, so they must differ 10 times as much as that.
    """
    year, is_pooled = records["year"].to_numpy("int32"), "member" in records and records["member"].nunique() > 1
    for role in ("catch", "effort"):
        values = records[role].to_numpy()
        if (values == values[0]).all():
            continue
        odd = _odd_groups(values, records["file"].array.codes.astype("int32") * 10_000 + year, ratio)
        if is_pooled:
            member = (1 + pd.factorize(records["member"])[0]) * 10_000
            rate = records["catch"].to_numpy() / records["effort"].to_numpy()
            own = _odd_groups(values, member + year, ratio * (10 if role == "catch" else 1), by_member=True)
            moved = _odd_groups(rate, member + year, np.sqrt(ratio), by_member=True) if len(own) else own
            odd = np.union1d(odd, own[np.isin((member + year)[own], (member + year)[moved])])
        yield Flag.on("unit-change", records, role, odd)


def _odd_groups(values: np.ndarray, group: np.ndarray, ratio: float, *, by_member: bool = False) -> np.ndarray:
    """The first place of each group whose median is far from that of the middle record of all, or of its member's."""
    places = np.flatnonzero(values > 0)
    groups = pd.Series(values[places], places).groupby(group[places]).agg(["median", "size"])
    groups = groups[groups["size"] >= _FEWEST_TO_JUDGE].sort_values("median")
    sets = groups.groupby(groups.index // 10_000 if by_member else np.zeros(len(groups)))["size"]
    upper = groups["median"].where(sets.cumsum() >= sets.transform("sum") / 2)
    usual = upper.groupby(sets.ngroup()).transform("first")
    shift = np.abs(np.log(groups["median"] / usual))
    if by_member and (shift > np.log(ratio)).any():
        logs = pd.Series(np.log(values[places]))
        spread = (
            _SD_PER_MAD
            * (logs - logs.groupby(group[places] // 10_000).transform("median"))
            .abs()
            .groupby(group[places] // 10_000)
            .median()
        )
        shift = shift.where(
            shift > _STANDARD_ERRORS * spread[groups.index // 10_000].to_numpy() / np.sqrt(groups["size"]), 0
        )
    odd = groups.index[shift > np.log(ratio)]
    return np.sort(np.array([places[np.argmax(group[places] == each)] for each in odd], "int64"))
