"""Tables as GeoDataFrames in WGS 84. geopandas is imported only when one is asked for."""

from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from data_schemas.area import Area

_WGS84 = "EPSG:4326"


def as_points(table: pd.DataFrame) -> "GeoDataFrame":
    import geopandas

    points = geopandas.points_from_xy(table["lon"], table["lat"], crs=_WGS84)
    points[table[["lat", "lon"]].isna().any(axis=1).to_numpy()] = None
    return geopandas.GeoDataFrame(table, geometry=points)


def as_squares(table: pd.DataFrame, size: float) -> "GeoDataFrame":
    """`lat` and `lon` are the centres."""
    import geopandas
    import shapely

    lon, lat, half = table["lon"], table["lat"], size / 2
    return geopandas.GeoDataFrame(
        table, geometry=shapely.box(lon - half, lat - half, lon + half, lat + half), crs=_WGS84
    )


def as_polygons(area: "Area") -> "GeoDataFrame":
    import geopandas

    shapes = area.subareas or {area.source.file: area.shape}
    sizes = list(area.subarea_km2.values()) or [area.area_km2]
    return geopandas.GeoDataFrame({"area": list(shapes), "area_km2": sizes}, geometry=[*shapes.values()], crs=_WGS84)
