import numpy as np
import pytest
import shapely

import cpuestd
from cpuestd.prepare.grid import cell_area_km2, cell_of, sea_area_km2
from cpuestd.report.figures.maps import area_map
from data_schemas.area import area_km2
from data_schemas.coast import land


def test_the_area_of_an_island():
    """Iceland has 103,000 km², of which lakes are some 1,500."""
    assert area_km2(land(-25, 63, -13, 67)) == pytest.approx(102_000, rel=0.02)
    lat, lon = (axis.ravel() for axis in np.meshgrid(np.arange(63, 67.0), np.arange(-25, -13.0)))
    dry = cell_area_km2(lat, 1) - sea_area_km2(cell_of(lat, lon, 1), 1)
    assert dry.sum() == pytest.approx(102_000, rel=0.02)


def test_land_is_whole_across_the_date_line():
    assert land(175, 65, 186, 70).contains(shapely.LineString([(178, 67), (181, 67.5)]))


def test_positions_on_land(logbook_of):
    """At sea off Hokkaido, in its middle, in the port of Kushiro, in Lake Victoria, and in Siberia past 180°."""
    rows = ["42.01,145.03", "43.51,142.83", "42.98,144.37", "-1.03,33.01", "67.51,-179.03"]
    findings = logbook_of("year,catch,lat,lon\n" + "".join(f"2020,1,{row}\n" for row in rows)).findings
    assert findings.query("code == 'position-on-land'")["row"].tolist() == [3, 6]


def test_a_cell_may_have_its_centre_on_land(logbook_of):
    assert logbook_of("year,catch,lat,lon,cell\n2020,1,43.5,142.5,5\n").findings.empty
    assert logbook_of("year,catch,lat,lon\n2020,1,35,135\n2020,1,40,150\n").findings.empty


def test_a_surface_is_summed_over_the_sea(csv_file):
    """Two cells at one latitude: open sea, and one that is mostly Hokkaido."""
    rows = [
        f"{year},42.1,{lon},{catch * (1 + n / 1e4)}\n"
        for n in range(5)
        for year, lon, catch in [(1, 143.9, 2), (1, 147.5, 1), (2, 143.9, 8), (2, 147.5, 1)]
    ]
    logbook = cpuestd.read_logbook(csv_file("year,lat,lon,catch\n" + "".join(f"200{row}" for row in rows)))
    cpue = cpuestd.glm(logbook, "year*cell(1)", area_weights="km2", cv="model").index.table["cpue"]
    sea = 1 - area_km2(land(143, 42, 144, 43)) / cell_area_km2(42, 1)
    assert 0.3 < sea < 0.6
    assert cpue.tolist() == pytest.approx([(2 * sea + 1) / (sea + 1), (8 * sea + 1) / (sea + 1)], rel=2e-3)


def test_maps_show_the_coast():
    def patches(west):
        return len(area_map(shapely.box(west, 35, west + 10, 45), {}).axes[0].patches)

    assert patches(138) == patches(165) + 2
