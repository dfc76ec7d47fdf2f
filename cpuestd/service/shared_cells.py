"""Sets of shared cells beside each other: what can be subtracted, and how they are pooled."""

from pathlib import Path

import pandas as pd

from cpuestd.prepare.aggregate import centres_of
from cpuestd.prepare.grid import cell_of
from data_schemas.files.output import csv_bytes

_SUMMED = ["catch", "effort", "records"]


def read_cells(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path, dtype={"member": "str"}, keep_default_na=False, na_values={name: [""] for name in _SUMMED}
    )
    return table[~table["suppressed"]]


def subtractable_years(earlier: pd.DataFrame, later: pd.DataFrame, *, same_stock: bool) -> list[int]:
    """Those with a month that both sets have, but not with the same cells. The difference may be a few vessels'."""
    columns = ["year", "month", "lat", "lon", "cell", *_SUMMED[not same_stock :]]
    both = earlier[columns].round(6).merge(later[columns].round(6), "outer", indicator=True)
    shared = earlier[["year", "month"]].drop_duplicates().merge(later[["year", "month"]].drop_duplicates())
    return sorted(both[both["_merge"] != "both"].merge(shared)["year"].unique().tolist())


def coarsened(cells: pd.DataFrame, size: float) -> bytes:
    """Each cell goes to the larger one that holds its centre. Vessels may repeat, so the most in one cell is kept."""
    keys = [name for name in cells if name not in (*_SUMMED, "vessels", "lat", "lon", "cell")]
    sums = dict.fromkeys(_SUMMED, "sum") | {"vessels": "max"}
    table = (
        cells.assign(cell=cell_of(cells["lat"], cells["lon"], size)).groupby([*keys, "cell"], as_index=False).agg(sums)
    )
    return csv_bytes(table.assign(**centres_of(table["cell"].to_numpy(), size), cell=size)[cells.columns])
