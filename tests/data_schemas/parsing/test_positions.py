import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_schemas.errors import Ambiguous
from data_schemas.parsing.positions import parse_degrees

FORMS = [
    "{sign}{x}",
    "{x}{letter}",
    "{letter} {x}°",
    "{d}°{m}'{s}\"{letter}",
    "{d}º {m}′ {s}″ {letter}",
    "{d} {minutes} {letter}",
    "{letter}{d:03}-{minutes}",
    "{sign}{d}:{m:02}:{s:02}",
    "{word}{d}度{m}分{s}秒",
]


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(st.lists(st.integers(-89 * 3600, 89 * 3600), min_size=10, max_size=20), st.sampled_from(["lat", "lon"]))
def test_a_position_survives_every_spelling(seconds, axis):
    letters, names = {"lat": ("NS", ["北緯", "南緯"]), "lon": ("EW", ["東経", "西经"])}[axis]
    words = []
    for total in seconds:
        size, side = abs(total), int(total < 0)
        parts = {"d": size // 3600, "m": size // 60 % 60, "s": size % 60, "minutes": f"{size % 3600 / 60:.8f}"}
        marks = {"sign": "-" * side, "letter": letters[side], "word": names[side]}
        words += [form.format(x=f"{size / 3600:.10f}", **parts, **marks) for form in FORMS]
    degrees = parse_degrees(pd.Series(words), axis)["degrees"]
    np.testing.assert_allclose(degrees, np.repeat(seconds, len(FORMS)) / 3600, atol=1e-9)


def test_what_is_not_a_latitude():
    words = ["40°60'N", "140E", "-40N", "40.5 30", "N40S", "north", "40°30'70\""]
    assert parse_degrees(pd.Series(words), "lat")["degrees"].isna().all()


@pytest.mark.parametrize(
    ("header", "row", "settings"),
    [
        ("lat,lon", "-0.5,189.75", {}),
        ("lat,lon", '"-0,500","-170,250"', {}),
        ("lat,lon", "0°30' ю.ш.,170°15' з.д.", {}),
        ("lat,NS,lon,E/W", "0.5,S,170.25,W", {}),
        ("lat,a,lon,b", "0.5,S,170.25,西", {}),
        ("lat_deg,lat_min,lon_deg,lon_min", "-0,30,-170,15", {}),
        ("緯度(度),緯度(分),南北,経度(度),経度(分),東西", "0,30,南,170,15,西", {}),
        ("Lat (deg),min,sec,Long,min,hem", "-0,30,0,170,15,W", {}),
        ("Latitude (S),Longitude (°W)", "0.5,170.25", {}),
        ("lat,lon", "0030S,17015W", {"positions": "ddmm"}),
        ("lat,lon", "-0.30,-170.15", {"positions": "dd.mm"}),
    ],
)
def test_one_place_in_many_layouts(logbook_of, header, row, settings):
    records = logbook_of(f"year,catch,{header}\n2020,1,{row}\n", **settings).records
    assert records[["lat", "lon"]].to_numpy().tolist() == [[-0.5, -170.25]]


def test_a_blank_hemisphere_is_not_taken_for_east(logbook_of):
    logbook = logbook_of("year,catch,lat,lon,EW\n2020,1,40,170,W\n2020,1,40,170,\n")
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[3, "position-missing"]]


def test_packed_minutes_are_noticed(logbook_of):
    with pytest.raises(Ambiguous, match="--positions ddmm"):
        logbook_of("year,catch,lat,lon\n2020,1,4030,15015\n")
    rows = "".join(f"2020,1,{40 + m % 4}.{m:02},{150 + m % 5}.{m:02}\n" for m in range(60))
    assert "--positions dd.mm" in logbook_of("year,catch,lat,lon\n" + rows).warnings[-1]
