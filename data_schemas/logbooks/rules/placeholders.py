"""Values that stand for 'unknown'. They are blanked before anything is computed from them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data_schemas.logbooks.covariates import sentinels
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.rulebook import Rule

_NEAR_DEGREES = 10


def without_placeholders(records: pd.DataFrame, rules: Mapping[str, Rule]) -> tuple[pd.DataFrame, list[Flag]]:
    """A catch or effort is flagged but kept, as only an error takes a record's catch away."""
    flags, blanked = [], {}
    for name in records.select_dtypes("float64").columns.drop(["lat", "lon"], errors="ignore"):
        if rules["sentinel"].severity != "off" and (found := sentinels(records[name].to_numpy())).any():
            if name in ("catch", "effort"):
                found &= records[name].abs().to_numpy() >= 99  # -1 has an error of its own, and may be no code
            else:
                blanked[name] = records[name].mask(found)
            flags.append(Flag.on("sentinel", records, name, found))
    if rules["position-zero"].severity != "off" and (found := _at_origin(records)).any():
        flags.append(Flag.on("position-zero", records, "lat", found))
        blanked |= {axis: records[axis].mask(found) for axis in ("lat", "lon")}
    records = records.copy(deep=False)
    for name, values in blanked.items():
        records[name] = values
    return records, flags


def _at_origin(records: pd.DataFrame) -> np.ndarray:
    """At 0,0, unless the fleet also fishes near it."""
    if "lat" not in records or "lon" not in records:
        return np.zeros(0, bool)
    away = np.maximum(records["lat"].abs(), records["lon"].abs()).to_numpy()
    return (away == 0) & ~((away > 0) & (away < _NEAR_DEGREES)).any()
