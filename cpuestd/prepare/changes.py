"""What differs between two states of a logbook: records added, corrected and removed."""

import pandas as pd

_IDENTITY = ("member", "vessel", "date", "year", "month")
_PLACE = ("lat", "lon", "area")
_BOOKKEEPING = ("file", "row")
KINDS = ("added", "corrected", "removed")


def changed_records(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Both hold text, as records.csv does. A corrected record is of the same vessel and day, with other values.

    Without vessels or dates it is of the same place and time.
    """
    shared = [
        name for name in new if name in old and name not in _BOOKKEEPING and not name.startswith(("pc", "tactic"))
    ]
    old, new = (own[~matched] for own, matched in zip((old, new), _matched(old, new, shared), strict=True))
    is_specific = "vessel" in shared and "date" in shared
    was, now = _matched(
        old, new, [name for name in shared if name in _IDENTITY or (name in _PLACE and not is_specific)]
    )
    parts = new[~now], new[now], old[~was]
    return pd.concat([own.assign(change=kind) for kind, own in zip(KINDS, parts, strict=True)], ignore_index=True)


def changes_by_year(changed: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab(changed["year"].astype("int64"), changed["change"]).reindex(columns=KINDS, fill_value=0)
    return counts.rename_axis(columns=None).reset_index()


def _matched(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> tuple[pd.Series, pd.Series]:
    """Which records of each have a partner in the other. A record is the partner of only one."""
    first, second = (pd.util.hash_pandas_object(own[columns], index=False) for own in (old, new))
    return _has_partner(first, second), _has_partner(second, first)


def _has_partner(keys: pd.Series, others: pd.Series) -> pd.Series:
    return keys.groupby(keys).cumcount() < keys.map(others.value_counts()).fillna(0)
