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
