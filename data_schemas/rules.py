"""Checks that set a record beside the others."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data_schemas.findings import flag

_OUTLIER_SDS = 5.0
_SD_PER_MAD = 1.4826


def check_records(records: pd.DataFrame, headers: Mapping[str, str]) -> Iterator[pd.DataFrame]:
    repeats = records.drop(columns=["file", "row"]).duplicated()
    yield flag("duplicate", "", pd.Series("", index=records.index[repeats]))
    yield flag("catch-rate-outlier", headers["catch"], _outliers(records))


def _outliers(records: pd.DataFrame) -> pd.Series:
    """Catches whose log rate lies many robust standard deviations above their year's median."""
    caught = records.loc[records["catch"] > 0, ["year", "catch", "effort"]]
    rate = np.log(caught["catch"] / caught["effort"])
    excess = rate - rate.groupby(caught["year"]).transform("median")
    spread = _SD_PER_MAD * excess.abs().median()
    return caught.loc[(excess > _OUTLIER_SDS * spread) & (spread > 0), "catch"]
