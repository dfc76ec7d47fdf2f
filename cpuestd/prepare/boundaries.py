"""Two drawings of an area set side by side: where they differ, and which records change sides."""

from dataclasses import dataclass

import pandas as pd
import shapely

from data_schemas.area import Area, area_km2
from data_schemas.area.rings import polygonal


@dataclass(frozen=True, eq=False)
class BoundaryChange:
    only_first: shapely.Geometry
    only_second: shapely.Geometry
    sizes: pd.DataFrame
    """`part` and `area_km2`."""

    @classmethod
    def between(cls, first: Area, second: Area) -> "BoundaryChange":
        only_first, only_second = polygonal(first.shape - second.shape), polygonal(second.shape - first.shape)
        sizes = {
            "in both": area_km2(polygonal(first.shape & second.shape)),
            "only in the first": area_km2(only_first),
            "only in the second": area_km2(only_second),
        }
        return cls(only_first, only_second, pd.DataFrame(sizes.items(), columns=["part", "area_km2"]))


def sides(records: pd.DataFrame, areas: list[Area]) -> pd.DataFrame:
    """The records that have a position, with `in_first` and, given two areas, `in_second`."""
    placed = records[records["lat"].notna() & records["lon"].notna()]
    lon, lat = placed["lon"].to_numpy(), placed["lat"].to_numpy()
    inside = {name: area.contains(lon, lat) for name, area in zip(("in_first", "in_second"), areas, strict=False)}
    return placed.filter(["file", "row", "vessel", "date", "year", "lat", "lon", "catch", "effort"]).assign(**inside)


def sides_by_year(placed: pd.DataFrame) -> pd.DataFrame:
    """Records `inside` the first area and, given two, those in `only_first` and `only_second`."""
    first, years = placed["in_first"], placed["year"]
    counts = {"records": first | True, "inside": first}
    if "in_second" not in placed:
        return pd.DataFrame(counts).groupby(years).sum().reset_index()
    second = placed["in_second"]
    table = pd.DataFrame(counts | {"only_first": first & ~second, "only_second": second & ~first}).groupby(years).sum()
    moved = placed["catch"].where(first != second, 0).groupby(years).sum()
    return table.assign(changed_catch_share=moved / placed["catch"].groupby(years).sum()).reset_index()
