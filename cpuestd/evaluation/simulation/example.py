"""The demo's inputs: a simulated logbook with planted faults, and a sketch of an area."""

import io

import numpy as np
import pandas as pd

OUTLINE = [
    (147.5, 36.0), (148.5, 39.5), (151.5, 41.5), (155.0, 43.5), (158.5, 46.0), (162.0, 48.5), (168.0, 50.0),
    (178.0, 48.0), (190.0, 48.5), (190.0, 34.0), (147.5, 34.0),
]  # fmt: skip
"""Drawn freehand round the high-seas grounds and across 180°. It is no legal boundary."""

_FAULTS = [
    ("catch", ""),
    ("catch", "-3.2"),
    ("catch", "950"),
    ("effort", "0"),
    ("date", "2009-09-31"),
    ("lat", "145.2"),
    ("lon", ""),
    ("vessel", ""),
    ("sst", "warm"),
]


def with_faults(logbook: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The logbook as text, with one of each fault, three days without fishing and two repeated rows."""
    text = logbook.astype("str")
    rows = np.random.default_rng(seed).choice(len(text), len(_FAULTS) + 5, replace=False)
    for row, (column, value) in zip(rows, _FAULTS, strict=False):
        text.loc[row, column] = value
    text.loc[rows[-5:-2], ["catch", "effort"]] = "0"
    return pd.concat([text, text.loc[rows[-2:]]]).sort_index(kind="stable")


def outline_files(stem: str) -> dict[str, bytes]:
    """The parts of a shapefile of the outline, by name."""
    import shapefile
    from pyproj import CRS

    shp, shx, dbf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    with shapefile.Writer(shp=shp, shx=shx, dbf=dbf) as writer:
        writer.field("name", "C", 40)
        writer.poly([OUTLINE])
        writer.record("Sketch, no legal boundary")
    dbf.getbuffer()[1:4] = bytes([120, 1, 1])  # a fixed date of writing keeps the file's hash the same
    parts = {"shp": shp.getvalue(), "shx": shx.getvalue(), "dbf": dbf.getvalue()}
    parts["prj"] = CRS.from_epsg(4326).to_wkt("WKT1_ESRI").encode()
    return {f"{stem}.{suffix}": content for suffix, content in parts.items()}
