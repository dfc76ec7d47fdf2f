import geopandas
import pytest
import shapely

import cpuestd

POINTS = "year,catch,lat,lon\n" + "".join(f"2020,1,40,{lon}\n" for lon in (175, -175, 185, 180, -180, 150, 0, ""))


@pytest.mark.parametrize(
    "shapes",
    [
        [shapely.box(170, 35, -170, 45)],
        [shapely.box(170, 35, 190, 45)],
        [shapely.box(170, 35, 180, 45), shapely.box(-180, 35, -170, 45)],
    ],
)
def test_a_box_across_180_however_it_is_drawn(shapes, tmp_path, logbook_of):
    geopandas.GeoSeries(shapes, crs=4326).to_file(tmp_path / "box.shp")
    inside = logbook_of(POINTS, area=tmp_path / "box.shp").records["in_area"]
    assert inside[:-1].tolist() == [True] * 5 + [False] * 2
    assert inside.isna().iloc[-1]
    assert logbook_of(POINTS, area=tmp_path / "box.shp", region="outside").records["lon"].tolist() == [150, 0]


def test_the_npfc_area(shared, logbook_of):
    text = "year,catch,lat,lon\n2020,1,42,160\n2020,1,40,180\n2020,1,40,200\n2020,1,42,145\n2020,1,21,-158\n"
    records = logbook_of(text, area=shared / "data/areas/npfc/RFB_NPFC.shp").records
    assert records["in_area"].tolist() == [True, True, True, False, False]


def test_an_empty_shapefile_is_refused_by_name(shared, logbook_of):
    with pytest.raises(cpuestd.DataError, match=r"RFB_IATTC\.shp"):
        logbook_of(POINTS, area=shared / "data/areas/iattc_empty/RFB_IATTC.shp")
