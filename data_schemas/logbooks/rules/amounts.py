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
    """The first record of each year of each file whose median catch or effort is far from the usual one."""
    group = records["file"].array.codes.astype("int32") * 10_000 + records["year"].to_numpy("int32")
    for role in ("catch", "effort"):
        values = records[role].to_numpy()
        if (values == values[0]).all():
            continue
        places = np.flatnonzero(values > 0)
        groups = pd.Series(values[places], places).groupby(group[places]).agg(["median", "size"])
        groups = groups[groups["size"] >= _FEWEST_TO_JUDGE].sort_values("median")
        if len(groups) > 1:
            usual = groups["median"][groups["size"].cumsum() >= groups["size"].sum() / 2].iloc[0]
            odd = groups.index[np.abs(np.log(groups["median"] / usual)) > np.log(ratio)]
            firsts = [places[np.argmax(group[places] == each)] for each in odd]
            yield Flag.on("unit-change", records, role, np.array(firsts, "int64"))
