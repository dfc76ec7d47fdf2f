"""Tables that describe a logbook."""

import numpy as np
import pandas as pd

from cpuestd.prepare.grid import cell_corner, cell_of, unwrapped, western_edge

_CELL_SIZES = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0)
_CELLS_ACROSS = 70


def findings_by_kind(findings: pd.DataFrame) -> pd.DataFrame:
    kinds = findings.groupby(["severity", "code"])["message"]
    return kinds.agg(findings="size", message="first").reset_index()


def yearly_totals(records: pd.DataFrame) -> pd.DataFrame:
    wanted = {
        "records": ("catch", "size"),
        "vessels": ("vessel", "nunique"),
        "catch": ("catch", "sum"),
        "effort": ("effort", "sum"),
        "zero_share": ("zero", "mean"),
        "inside_share": ("in_area", "mean"),
    }
    marked = records.assign(zero=records["catch"] == 0)
    return marked.groupby("year").agg(**{name: how for name, how in wanted.items() if how[0] in marked}).reset_index()


def map_cells(records: pd.DataFrame, values: pd.Series, how: str) -> pd.DataFrame:
    """`values` summarized on a grid that suits the extent of the records: `lat`, `lon`, `size`, `records`."""
    positions = records.reindex(columns=["lat", "lon"]).dropna()
    if positions.empty:
        return pd.DataFrame(columns=["lat", "lon", "size", "records", values.name])
    lat, lon = positions["lat"].to_numpy(), positions["lon"].to_numpy()
    extent = max(np.ptp(lat), np.ptp(unwrapped(lon, western_edge(lon))))
    size = next((size for size in _CELL_SIZES if extent / size <= _CELLS_ACROSS), _CELL_SIZES[-1])
    cells = values.loc[positions.index].groupby(cell_of(lat, lon, size)).agg(["size", how])
    south, west = cell_corner(cells.index.to_numpy(), size)
    columns = {"lat": south, "lon": west, "size": size, "records": cells["size"], values.name: cells[how]}
    return pd.DataFrame(columns).reset_index(drop=True)


def effort_by_cell(records: pd.DataFrame) -> pd.DataFrame:
    return map_cells(records, records["effort"], "sum")
