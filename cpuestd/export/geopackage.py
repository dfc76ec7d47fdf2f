"""A table of positions as a GeoPackage, which any GIS opens."""

import io

import pandas as pd


def geopackage_bytes(table: pd.DataFrame, layer: str) -> bytes:
    import geopandas

    points = geopandas.points_from_xy(table["lon"], table["lat"], crs="EPSG:4326")
    buffer = io.BytesIO()
    geopandas.GeoDataFrame(table, geometry=points).to_file(buffer, driver="GPKG", layer=layer, spatial_index=False)
    return buffer.getvalue()
