"""The rule for sharing: nothing is shown of a group of records that too few vessels made."""

import numpy as np
import pandas as pd

WITHHELD = "withheld_share"
"""A column of shared cells: the share of the year's catch that its member left out."""


def has_vessels(records: pd.DataFrame) -> bool:
    """Whether vessels can be counted: by name, or from the counts of cells that were aggregated before."""
    return "vessel" in records or ("vessels" in records and records["vessels"].dtype.kind in "iuf")


def vessel_counts(records: pd.DataFrame, groups: np.ndarray | pd.Series) -> np.ndarray:
    """The vessels that each group is certain to have, in the order of its label. A blank name counts for none."""
    labels = np.asarray(groups)
    if "vessel" in records:
        return records["vessel"].groupby(labels).nunique().to_numpy()
    counts = records["vessels"] if has_vessels(records) else pd.Series(0, index=records.index)
    return counts.groupby(labels).max().fillna(0).to_numpy("int64")


def too_few(records: pd.DataFrame, groups: np.ndarray | pd.Series, fewest: int) -> np.ndarray:
    """For each group, in the order of its label, whether it must be withheld."""
    return vessel_counts(records, groups) < (fewest if fewest > 1 else 0)


def are_few(records: pd.DataFrame, fewest: int) -> bool:
    """Whether there are some records, and too few vessels are known to have made them."""
    return (
        fewest > 1 and len(records) > 0 and has_vessels(records) and too_few(records, np.zeros(len(records)), fewest)[0]
    )


def in_thin_groups(records: pd.DataFrame, keys: list[pd.Series], fewest: int) -> np.ndarray:
    """For each record, whether its group has too few vessels. With no vessels to count, none has."""
    if fewest <= 1 or records.empty or not has_vessels(records):
        return np.zeros(len(records), bool)
    groups = records.groupby(keys, dropna=False, observed=True).ngroup().to_numpy()
    return too_few(records, groups, fewest)[groups]


def withheld(records: pd.DataFrame, groups: np.ndarray, fewest: int, totals: np.ndarray | int = 0) -> np.ndarray:
    """As `too_few`, for groups whose sum is known for each label of `totals`.

    What is withheld from a total could be had by subtraction. So the next smallest groups are withheld too, until
    enough vessels are behind it.
    """
    hidden = too_few(records, groups, fewest)
    if not hidden.any():
        return hidden
    _, first, group, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    vessels, total = records.filter(["vessel", "vessels"]), np.broadcast_to(totals, len(group))[first]
    for label in np.unique(total[hidden]):
        others = np.flatnonzero(~hidden & (total == label))
        if len(others) and are_few(vessels[(hidden & (total == label))[group]], fewest):
            hidden[others[sizes[others].argmin()]] = True
    return hidden
