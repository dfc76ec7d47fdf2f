"""ICES statistical rectangles: half a degree of latitude by one of longitude, from 36°N and 44°W."""

import pandas as pd

from data_schemas.parsing.patterns import groups

RECTANGLE = "(?P<row>0[1-9]|[1-9][0-9])(?P<column>A[0-3]|[B-HJ-L][0-9]|M[0-8])"
RECTANGLE_SIZE = {"cell": 0.5, "cell_lon": 1.0}
"""In degrees of latitude, and of longitude."""
_LETTERS = "ABCDEFGHJKLM"
"""There is no I. A has four columns, M nine, and each other letter ten."""


def rectangle_centres(text: pd.Series) -> pd.DataFrame:
    """`lat` and `lon`; missing where a word is no rectangle."""
    parts = groups(text.str.upper(), f"^{RECTANGLE}$")
    west = parts["column"].str[0].map({letter: max(10 * n - 50, -44) for n, letter in enumerate(_LETTERS)})
    lat = 36 + (parts["row"].astype(float) - 0.5) / 2
    lon = west.astype(float) + parts["column"].str[1].astype(float) + 0.5
    return pd.DataFrame({"lat": lat, "lon": lon}).reindex(text.index)
