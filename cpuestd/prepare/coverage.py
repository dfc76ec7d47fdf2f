"""The share of the annual catch that the logbooks hold."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cpuestd.prepare.confidentiality import has_vessels, in_thin_groups
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.files.source import Source
from data_schemas.messages import Advice, Message, note, warning
from data_schemas.parsing.units import common_unit, factor, header_unit
from data_schemas.table import Table, read_table
from data_schemas.table.keyed import find_header, keyed

_TOO_MUCH = 1.05


def catch_coverage(
    records: pd.DataFrame, spec: LogbookSpec, unit: str | None, fewest: int = 1
) -> tuple[pd.DataFrame | None, list[Source]]:
    """`year`, `member` if both tables have it, `logbook_catch`, `total_catch` and `coverage_share`."""
    if spec.totals is None:
        return None, []
    reading = spec.reading_of(spec.totals)
    table = read_table(spec.totals, reading, ["total", *filter(None, [spec.totals_column])])
    keys = ["year", "member"] if find_header(table, "member") else ["year"]
    header = _totals_header(spec.totals, table, spec.totals_column, keys)
    totals = keyed(spec.totals, table, keys, [header], reading)
    totals[header] *= _to_logbook_unit(spec.totals, reading.catch_unit or header_unit("catch", header), unit)
    keys = [key for key in keys if key in records]
    if in_thin_groups(records, [records[key] for key in keys], fewest).any():
        keys = ["year"]  # the other members' catches would give away that of a thin one
    both = records.groupby(keys)["catch"].sum().to_frame("logbook_catch")
    if fewest > 1 and not has_vessels(records):
        both["logbook_catch"] = float("nan")
    both = both.join(totals.groupby(keys)[header].sum(min_count=1).rename("total_catch"))
    share = both["logbook_catch"] / both["total_catch"].where(both["total_catch"] > 0)
    return both.assign(coverage_share=share).reset_index(), [table.source]


def coverage_messages(coverage: pd.DataFrame | None) -> Iterator[Message]:
    if coverage is None or coverage.empty:
        return
    if coverage["total_catch"].isna().all():
        finding = "The annual totals match none of the logbook's years or members, so its coverage is unknown."
        yield note("coverage-unknown", finding)
    if len(over := coverage.loc[coverage["coverage_share"] > _TOO_MUCH, "year"].unique()):
        finding = f"The logbook holds more catch than the annual total in {listing(over)}."
        yield warning("catch-over-total", finding, "Check units and duplicates.")


def _totals_header(path: Path, table: Table, chosen: str | None, keys: list[str]) -> str:
    others = [header for header in table.columns if header not in [find_header(table, key) for key in keys]]
    for name in [chosen] if chosen else ["catch", "total", *(others if len(others) == 1 else [])]:
        if header := find_header(table, name):
            return header
    raise Ambiguous(
        f"{path} has no column '{chosen or 'catch'}'; it has {listing(others, 30)}.",
        Advice("Name the one that holds the total catch with ", {"totals_column": ...}, "."),
        "totals_column",
        others,
    )


def _to_logbook_unit(path: Path, own: str | None, logbook: str | None) -> float:
    """Where either unit is unknown, they are taken to be the same."""
    if own is None or logbook is None:
        return 1.0
    if common_unit("catch", {own, logbook}) is None:
        raise DataError(f"{path} is in {own}, and the logbook in {logbook}.", "Give totals of the same kind.")
    return factor("catch", own, logbook)
