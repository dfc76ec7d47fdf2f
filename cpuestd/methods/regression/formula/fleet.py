"""Which random effects change catchability, and not abundance."""

from collections.abc import Collection

import pandas as pd

from cpuestd.methods.regression.formula.predictors import Factor
from data_schemas.logbooks.clues import says

_OF_THE_STOCK = frozenset(("year", "quarter", "month", "day", "date", "lat", "lon", "area", "subarea", "in_area"))


def is_of_the_fleet(factor: Factor, records: pd.DataFrame, indexed: Collection[str]) -> bool:
    """A vessel, trip or member, or a factor whose levels each belong to one vessel; unless the index is by it."""
    if factor.columns & {*_OF_THE_STOCK, *indexed}:
        return False
    if any(column in ("vessel", "member") or says(column, "trip", "vessel") for column in factor.columns):
        return True
    if "vessel" not in records or records["vessel"].nunique() < 2:
        return False
    return bool(records["vessel"].groupby(factor.values(records), observed=True).nunique().median() <= 1)
