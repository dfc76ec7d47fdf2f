"""The area that a surface is summed over. All records are simulated."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.methods.regression.index.places import Grid
from cpuestd.prepare.grid import cell_area_km2

BOX_KM2 = 6 * cell_area_km2(np.arange(38, 44), 1).sum()


def contracting(count=2400):
    """The stock falls in the north only. The fleet gathers in the south of a box of 6° by 6° that crosses 180°."""
    rng = np.random.default_rng(1)
    step = rng.integers(4, size=count)
    north, east = rng.random(count) ** (1 + step), rng.random(count)
    catch = np.exp(-0.6 * step * north) * rng.gamma(20, 1 / 20, count)
    return pd.DataFrame(
        {"year": 2001 + step, "lat": 38 + 6 * north, "lon": (357 + 6 * east) % 360 - 180, "catch": catch}
    )


def area_km2(positions, size):
    return Grid.of(positions, size, [], None).weights.sum()


@pytest.mark.parametrize("size", [None, 0.05, 0.1, 0.25, 0.3, 1, 5])
def test_the_area_is_that_of_the_grounds_at_any_cell_size(size):
    assert area_km2(contracting(), size) == pytest.approx(BOX_KM2)


@pytest.mark.parametrize("size", [0.1, 0.25, 1])
def test_the_index_includes_the_grounds_that_the_fleet_left(logbook_of, size):
    falls = 0.6 * np.arange(1, 4)
    truth = np.r_[1, -np.expm1(-falls) / falls]
    result = cpuestd.spatiotemporal(logbook_of(contracting()), "year", family="gamma", mesh=110, grid=size, cv="model")
    np.testing.assert_allclose(result.index.table["index"], truth / truth.mean(), rtol=0.025)


def test_stray_positions_add_no_area():
    strays = pd.DataFrame({"lat": [30.2, 31.4, 47.7, 47.7], "lon": [170.1, -170.3, 175.5, 175.6]})
    assert area_km2(pd.concat([contracting(), strays]), 0.25) == pytest.approx(BOX_KM2)


@pytest.mark.parametrize("size", [None, 0.25, 1, 2])
def test_records_reported_by_square_give_exactly_those_squares(size):
    lat, lon = np.tril_indices(35)
    squares = pd.DataFrame({"lat": lat * 0.5 - 54.75, "lon": lon * 0.5 - 139.75})
    assert area_km2(pd.concat([squares] * 12), size) == pytest.approx(cell_area_km2(lat * 0.5 - 55, 0.5).sum())


def test_fixed_stations_stand_for_the_area_between_them():
    rng = np.random.default_rng(1)
    lat, lon = np.indices((6, 6)).reshape(2, -1) + rng.uniform(0.4, 0.6, (2, 36))
    stations = pd.DataFrame({"lat": 38 + lat, "lon": 160 + lon})
    assert area_km2(pd.concat([stations] * 15), None) == pytest.approx(BOX_KM2)
