"""Boundaries: shapefiles, GeoPackage and GeoJSON in any coordinate system, as polygons in degrees."""

from data_schemas.area.boundary import OUTSIDE, Area, area_km2
from data_schemas.area.reader import read_area

__all__ = ["OUTSIDE", "Area", "area_km2", "read_area"]
