"""How the records are spread over years, seasons, areas and vessels."""

import numpy as np
import pandas as pd

from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.results.effects import Classes


def spread(records: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """The records in each year and class, and their share of the year's."""
    counts = records.groupby([records["year"], classes.codes]).size()
    table = classes.table.iloc[counts.index.get_level_values(1)].reset_index(drop=True)
    table.insert(0, "year", counts.index.get_level_values(0))
    return table.assign(records=counts.to_numpy(), share=(counts / counts.groupby(level=0).transform("sum")).to_numpy())


def turnover(records: pd.DataFrame) -> pd.DataFrame:
    """Vessels that came and went, and the share of each year's records from vessels that also fished in another."""
    if "vessel" not in records or records["vessel"].isna().all():
        return pd.DataFrame()
    counts = records.groupby(["year", "vessel"], observed=True).size().unstack(fill_value=0)
    active = counts > 0
    before = active.shift(fill_value=False)
    table = {
        "vessels": active.sum(axis=1),
        "entered": (active & ~before).sum(axis=1),
        "left": (before & ~active).sum(axis=1),
        "linked_share": counts.loc[:, active.sum() > 1].sum(axis=1) / counts.sum(axis=1),
    }
    return pd.DataFrame(table).reset_index()


def correlations(model: Model, records: pd.DataFrame) -> pd.DataFrame:
    """Spearman's correlation of each pair of the model's numeric columns, year and month among them."""
    values = {column: records[column] for term in model.model_spec.all_terms for column in sorted(term.columns)}
    for term in model.model_spec.all_terms:
        values |= {c.label: c.values(records) for c in term.numbers if c.label == "lon"}
    numbers = pd.DataFrame(values).select_dtypes("number").astype(float)
    matrix = numbers.corr("spearman")
    first, second = np.triu_indices(len(matrix), 1)
    pairs = {"first": matrix.index[first], "second": matrix.index[second], "spearman": matrix.to_numpy()[first, second]}
    return pd.DataFrame(pairs)
