"""A vessel is identified by its member and its name."""

from dataclasses import replace

import pandas as pd

from cpuestd.prepare.sample import Sample
from data_schemas.errors import counted
from data_schemas.messages import Message, note


def with_distinct_vessels(sample: Sample) -> tuple[Sample, list[Message]]:
    """A name that several members use gets the member after it, as in "1 (A)". With a note, if any does."""
    names = qualified_names(sample.records)
    if names.empty:
        return sample, []
    records = sample.records
    place = names.index.get_indexer(pd.MultiIndex.from_frame(records[["vessel", "member"]]))
    vessel = records["vessel"].mask(place >= 0, names.to_numpy()[place])
    finding = (
        f"Several members use {counted(names.index.get_level_values(0).nunique(), 'vessel name')}. Each member's "
        "vessel is taken as another, and has the member after its name, in brackets."
    )
    return replace(sample, records=records.assign(vessel=vessel)), [note("vessel-names-shared", finding)]


def qualified_names(records: pd.DataFrame) -> pd.Series:
    """For each vessel and member whose name another member uses too."""
    if "vessel" not in records or "member" not in records or records["member"].nunique() < 2:
        return pd.Series(dtype="str")
    pairs = records[["vessel", "member"]].dropna().drop_duplicates()
    pairs = pairs[pairs["vessel"].duplicated(keep=False)]
    return (pairs["vessel"] + " (" + pairs["member"] + ")").set_axis(pd.MultiIndex.from_frame(pairs))
