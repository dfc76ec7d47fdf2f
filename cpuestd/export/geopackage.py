"""A table of positions as a GeoPackage, which any GIS opens."""

import io

import pandas as pd

from cpuestd.prepare.geo import as_points


def geopackage_bytes(table: pd.DataFrame, layer: str) -> bytes:
    buffer = io.BytesIO()
    as_points(table).to_file(buffer, driver="GPKG", layer=layer, spatial_index=False)
    return buffer.getvalue()
