"""Catch and effort by cell and month, for sharing. Cells with too few vessels are left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.confidentiality import WITHHELD, has_vessels, vessel_counts
from cpuestd.prepare.grid import cell_corner, cell_of
from cpuestd.prepare.sample import Sample
from cpuestd.prepare.validated import Validated
from cpuestd.spec.logbook import AggregateSpec
from data_schemas.errors import ModelError, SpecError
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import HEADER, UNUSABLE, Advice, Message, ranked, warning
from data_schemas.seasons import YEAR_STARTS, start_of

_OWN_COLUMNS = ("cell", "lat", "lon", "catch", "effort", "records", "vessels", "suppressed", WITHHELD)
_TOO_FINE = ("vessel", "file", "row", *_OWN_COLUMNS)


@dataclass(frozen=True, eq=False)
class Cells:
    table: pd.DataFrame
    """`lat` and `lon` are each cell's centre. As a CSV file, it reads back as a logbook."""
    sample: Sample
    """The records in the cells that are shown."""
    withheld: pd.DataFrame
    """Each year's shares of the records, catch and effort that are in the other cells."""
    messages: tuple[Message, ...] = ()
    """The logbook's warnings and notes, and a warning if no cell is shown."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"cells.csv": self.table, "withheld.csv": self.withheld}

    @property
    def account(self) -> pd.DataFrame:
        """For the owner alone."""
        return self.sample.account

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, max_rows=30)


def aggregate(logbook: Validated, spec: AggregateSpec) -> Cells:
    logbook.require("aggregation", "month", "lat", "lon")
    fewest = logbook.spec.min_vessels
    if fewest > 1 and not has_vessels(logbook.records):
        raise ModelError(
            "The logbook has no vessel column, so cells with few vessels cannot be suppressed.",
            Advice(
                "Name it with ", {"columns.vessel": HEADER}, ", or give ", {"min_vessels": 1}, " to suppress nothing."
            ),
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
    withheld = _withheld(records, suppressed[group], [key for key in ("member", "year") if key in keys], fewest)
    shared = table[keys].assign(**centres_of(table["cell"].to_numpy(), spec.cell), cell=spec.cell).join(values)
    shared = shared[~suppressed].assign(suppressed=False, **_labels(logbook))
    shared = shared.merge(withheld.filter(["member", "year"]).assign(**{WITHHELD: withheld["catch_share"]}))
    shown = sample.without(suppressed[group], f"In a cell with fewer than {fewest} vessels")
    messages = logbook.messages
    if shared.empty:
        advice = Advice("Give a larger ", {"cell": ...}, ".")
        messages.append(warning("no-cells", f"No cell has {fewest} vessels in a month.", advice, effect=UNUSABLE))
    return Cells(shared, shown, withheld, tuple(ranked(messages)))


def centres_of(cells: np.ndarray, size: float) -> dict[str, np.ndarray]:
    south, west = cell_corner(cells, size)
    return {"lat": (south + size / 2).clip(-90, 90).round(9), "lon": ((west + size / 2 + 180) % 360 - 180).round(9)}


def _withheld(records: pd.DataFrame, hidden: np.ndarray, keys: list[str], fewest: int) -> pd.DataFrame:
    """Shares are rounded to 1%. Where few vessels are withheld, to 10%, so as not to tell their catch."""
    groups = records.groupby(keys, dropna=False)
    codes, result = groups.ngroup().to_numpy(), groups.size().reset_index()[keys]
    is_few = np.zeros(len(result), bool)
    if hidden.any():
        is_few[np.unique(codes[hidden])] = vessel_counts(records[hidden], codes[hidden]) < fewest
    earlier = records[WITHHELD].fillna(0).clip(0, 0.99) if WITHHELD in records else 0
    for name, values in (("record", np.ones(len(codes))), ("catch", records["catch"]), ("effort", records["effort"])):
        whole = np.bincount(codes, values / (1 - earlier) if name == "catch" else values)
        share = np.where(whole > 0, 1 - np.bincount(codes, values * ~hidden) / whole.clip(1e-300), 0).clip(0)
        result[f"{name}_share"] = np.where(is_few, share.round(1), share.round(2))
    return result


def _keys(logbook: Validated, spec: AggregateSpec) -> list[str]:
    chosen = [column_named(name, logbook.records, logbook.headers, "Setting by") for name in spec.by]
    for column in chosen:
        if column in _TOO_FINE:
            raise SpecError(f"Cells for sharing cannot be split by {column}.", "Use a column such as gear or in_area.")
    return list(dict.fromkeys(key for key in ("member", "year", "month", *chosen) if key in logbook.records))


def _labels(logbook: Validated) -> dict[str, str]:
    """What a reader must know, in columns, so that it travels with the table."""
    units = logbook.units if "effort" in logbook.headers else {**logbook.units, "effort": "records"}
    labels = {f"{role}_unit": unit for role, unit in units.items()}
    labels |= {YEAR_STARTS: str(start)} if (start := start_of(logbook.records)) > 1 else {}
    return labels | ({"source": "simulated"} if any(each.code == "simulated" for each in logbook.notes) else {})
