"""Catch and effort by cell and month, for sharing. Cells with too few vessels are blank and flagged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.confidentiality import has_vessels, vessel_counts
from cpuestd.prepare.grid import cell_corner, cell_of
from cpuestd.prepare.logbook import SIMULATED, Logbook
from cpuestd.prepare.sample import Sample
from cpuestd.spec.logbook import AggregateSpec
from data_schemas.errors import ModelError, SpecError
from data_schemas.logbooks.conditions import column_named
from data_schemas.seasons import YEAR_STARTS, start_of

_OWN_COLUMNS = ("cell", "lat", "lon", "catch", "effort", "records", "vessels", "suppressed")
_TOO_FINE = ("vessel", "file", "row", *_OWN_COLUMNS)


@dataclass(frozen=True, eq=False)
class Cells:
    table: pd.DataFrame
    """`lat` and `lon` are each cell's centre. As a CSV file, it reads back as a logbook."""
    sample: Sample
    """The records in the cells that are shown."""

    @property
    def account(self) -> pd.DataFrame:
        """For the owner alone: it tells how much was suppressed."""
        return self.sample.account

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, max_rows=30)


def aggregate(logbook: Logbook, spec: AggregateSpec) -> Cells:
    logbook.require("aggregation", "month", "lat", "lon")
    fewest = logbook.spec.min_vessels
    if fewest > 1 and not has_vessels(logbook.records):
        raise ModelError(
            "The logbook has no vessel column, so cells with few vessels cannot be suppressed.",
            "Name it with --column vessel=HEADER, or give --min-vessels 1 to suppress nothing.",
        )
    sample = logbook.sample.without(logbook.records[["month", "lat", "lon"]].isna().any(axis=1), "No month or position")
    records, keys = sample.records, _keys(logbook, spec)
    cell = pd.Series(
        cell_of(records["lat"].clip(upper=90 - 1e-6), records["lon"], spec.cell), records.index, name="cell"
    )
    groups = records.groupby([*keys, cell], dropna=False)
    table = groups.agg(catch=("catch", "sum"), effort=("effort", "sum"), records=("catch", "size")).reset_index()
    group = groups.ngroup().to_numpy()
    if "vessel" not in records and "records" in records and records["records"].dtype.kind == "f":
        table["records"] = groups["records"].sum().to_numpy().round()  # cells of cells
    table["vessels"] = vessel_counts(records, group) if has_vessels(records) else np.nan
    suppressed = (table["vessels"] < fewest).to_numpy() & (fewest > 1)
    values = table[["catch", "effort", "records", "vessels"]].astype({"records": "Int64", "vessels": "Int64"})
    south, west = cell_corner(table["cell"].to_numpy(), spec.cell)
    centres = {"lat": (south + spec.cell / 2).clip(-90, 90), "lon": (west + spec.cell / 2 + 180) % 360 - 180}
    shared = table[keys].assign(**{axis: degrees.round(9) for axis, degrees in centres.items()}, cell=spec.cell)
    shared = shared.join(values[~suppressed]).assign(suppressed=suppressed, **_labels(logbook))
    return Cells(shared, sample.without(suppressed[group], f"In a cell with fewer than {fewest} vessels"))


def _keys(logbook: Logbook, spec: AggregateSpec) -> list[str]:
    chosen = [column_named(name, logbook.records, logbook.headers, "Setting by") for name in spec.by]
    for column in chosen:
        if column in _TOO_FINE:
            raise SpecError(f"Cells for sharing cannot be split by {column}.", "Use a column such as gear or in_area.")
    return list(dict.fromkeys(key for key in ("member", "year", "month", *chosen) if key in logbook.records))


def _labels(logbook: Logbook) -> dict[str, str]:
    """What a reader must know, in columns, so that it travels with the table."""
    units = logbook.units if "effort" in logbook.headers else {**logbook.units, "effort": "records"}
    labels = {f"{role}_unit": unit for role, unit in units.items()}
    labels |= {YEAR_STARTS: str(start)} if (start := start_of(logbook.records)) > 1 else {}
    return labels | ({"source": "simulated"} if SIMULATED in logbook.notes else {})
