"""Tables that describe a logbook."""

import numpy as np
import pandas as pd

from cpuestd.prepare.confidentiality import too_few
from cpuestd.prepare.grid import cell_corner, cell_of, unwrapped, western_edge

_CELL_SIZES = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0)
_CELLS_ACROSS = 70


def findings_by_kind(findings: pd.DataFrame) -> pd.DataFrame:
    kinds = findings.groupby(["severity", "code"])["message"]
    return kinds.agg(findings="size", message="first").astype({"message": "str"}).reset_index()


def yearly_totals(records: pd.DataFrame, min_vessels: int = 1) -> pd.DataFrame:
    """A year with fewer than `min_vessels` is blank."""
    wanted = {
        "records": ("catch", "size"),
        "vessels": ("vessel", "nunique"),
        "catch": ("catch", "sum"),
        "effort": ("effort", "sum"),
        "zero_share": ("zero", "mean"),
        "inside_share": ("in_area", "mean"),
    }
    marked = records.assign(zero=records["catch"] == 0)
    totals = marked.groupby("year").agg(**{name: how for name, how in wanted.items() if how[0] in marked})
    if min_vessels > 1:
        shown = totals[~too_few(records, records["year"], min_vessels)]
        totals = shown.astype({name: "Int64" for name in ("records", "vessels") if name in shown}).reindex(totals.index)
    return totals.reset_index()


def species_totals(catches: pd.DataFrame, records: int) -> pd.DataFrame:
    """Each species' catch and the share of the records that have it, the largest first."""
    totals = catches.groupby("species", observed=True)["catch"].agg(records="size", catch="sum")
    totals = totals.assign(
        record_share=totals["records"] / records, catch_share=totals["catch"] / totals["catch"].sum()
    )
    return totals.sort_values("catch", ascending=False, kind="stable").reset_index().astype({"species": "str"})


def map_cells(
    records: pd.DataFrame, values: pd.Series, how: str, min_vessels: int = 1, across: int = _CELLS_ACROSS
) -> pd.DataFrame:
    """`values` summarized on a grid that suits the records' extent and cells: `lat`, `lon`, `size`, `records`.

    Cells with fewer than `min_vessels` are left out.
    """
    positions = records.reindex(columns=["lat", "lon"]).dropna()
    if positions.empty:
        return pd.DataFrame(columns=["lat", "lon", "size", "records", values.name])
    lat, lon = positions["lat"].to_numpy(), positions["lon"].to_numpy()
    extent = max(np.ptp(lat), np.ptp(unwrapped(lon, western_edge(lon))))
    own = records.filter(["cell", "cell_lon"]).select_dtypes("float64").median().max()
    finest = np.fmax(extent / across, own)
    size = next((size for size in _CELL_SIZES if size >= finest), _CELL_SIZES[-1])
    cell = cell_of(lat, lon, size)
    cells = values.loc[positions.index].groupby(cell).agg(["size", how])
    if min_vessels > 1:
        cells = cells[~too_few(records.filter(["vessel", "vessels"]).loc[positions.index], cell, min_vessels)]
    south, west = cell_corner(cells.index.to_numpy(), size)
    columns = {"lat": south, "lon": west, "size": size, "records": cells["size"], values.name: cells[how]}
    return pd.DataFrame(columns).reset_index(drop=True)


def effort_by_cell(records: pd.DataFrame, min_vessels: int = 1) -> pd.DataFrame:
    return map_cells(records, records["effort"], "sum", min_vessels)
