import contextlib
import hashlib
import json
import sqlite3
import zipfile

import geopandas
import numpy as np
import pyproj
import pytest
import shapefile
import shapely

import cpuestd
from data_schemas.area import read_area
from data_schemas.reading import AreaReading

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


def geojson(*rings, **more):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for name, ring in rings
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def square(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def inside(area, *points):
    return area.contains(*np.array(points, float).T).tolist()


def zip_of(folder, pattern):
    with zipfile.ZipFile(folder / "area.zip", "w") as archive:
        for part in folder.glob(pattern):
            archive.write(part, f"gis/{part.stem}{part.suffix.upper()}")
    return folder / "area.zip"


HOLED = shapely.box(170, 35, 190, 45) - shapely.box(178, 39, 182, 41)


@pytest.mark.parametrize("crs", [4326, 3832, 3857, 3571, 4612])
@pytest.mark.parametrize("suffix", ["shp", "zip", "gpkg", "geojson"])
def test_one_area_in_every_format_and_system(tmp_path, crs, suffix):
    path = tmp_path / f"box.{suffix.replace('zip', 'shp')}"
    geopandas.GeoSeries([HOLED.segmentize(0.1)], crs=4326).to_crs(crs).to_file(path)
    area = read_area(zip_of(tmp_path, "box.*") if suffix == "zip" else path)
    assert inside(area, (175, 40), (-175, 40), (180, 36), (-180, 44), (185, 40)) == [True] * 5
    assert inside(area, (180, 40), (-179, 40), (150, 40), (0, 40), (175, 45.01)) == [False] * 5
    geodesic = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(HOLED.segmentize(0.01)))[0]
    assert area.area_km2 == pytest.approx(geodesic / 1e6, rel=1e-5)
    assert "warning" not in area.findings["severity"].tolist()


@pytest.mark.parametrize(
    ("ring", "within", "beyond"),
    [
        (square(-180, -10, 180, 10), (0, 0), (0, 20)),
        (square(100, 0, 290, 10), (-100, 5), (0, 5)),
        (square(350, 0, 10, 10), (0, 5), (180, 5)),
        (square(-180, 0, 20, 10), (0, 5), (100, 5)),
        (
            [[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 9], [-180, 9], [180, 9], [170, 9], [170, 0]],
            (175, 5),
            (0, 5),
        ),
        ([[-150, 0], [-50, 0], [50, 0], [100, 0], [100, 9], [-150, 9], [-150, 0]], (0, 5), (180, 5)),
        ([[lon, -60 - lon % 20 / 10] for lon in (*range(-175, 180, 10), -175)], (33, -80), (33, -50)),
    ],
)
def test_long_edges_and_poles(csv_file, ring, within, beyond):
    assert inside(read_area(csv_file(geojson(("A", ring)), "a.geojson")), within, beyond) == [True, False]


def test_a_polar_cap_in_a_polar_projection(tmp_path):
    geopandas.GeoSeries([shapely.Point(0, 0).buffer(2e6, 256)], crs=6932).to_file(tmp_path / "cap.gpkg")
    area = read_area(tmp_path / "cap.gpkg")
    assert area.area_km2 == pytest.approx(np.pi * 2000**2, rel=1e-4)
    assert inside(area, (0, -90), (180, -80), (10, -60)) == [True, True, False]


def test_missing_parts_are_named_with_the_option_that_supplies_them(tmp_path):
    geopandas.GeoSeries([HOLED.segmentize(0.1)], crs=4326).to_crs(3832).to_file(tmp_path / "box.shp")
    for missing, words in [([".prj"], r"no \.prj"), ([".shx", ".dbf"], r"\.shx, \.dbf, \.prj")]:
        for suffix in missing:
            (tmp_path / f"box{suffix}").unlink()
        with pytest.raises(cpuestd.DataError, match=f"(?s){words}.*--area-crs"):
            read_area(tmp_path / "box.shp")
        assert inside(read_area(tmp_path / "box.shp", AreaReading(area_crs=3832)), (175, 40)) == [True]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", ["北太平洋东区", "北太平洋西区"]), ("cp932", ["三陸沖", "道東沖"]), ("utf-8", ["Città", "东区"])],
)
def test_names_without_a_cpg(tmp_path, encoding, names):
    boxes = [shapely.box(150, 35, 160, 45), shapely.box(160, 35, 170, 45)]
    geopandas.GeoDataFrame({"name": names}, geometry=boxes, crs=4326).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    assert sorted(read_area(tmp_path / "a.shp").subareas) == sorted(names)


def test_names_in_doubt_are_not_garbled(tmp_path):
    boxes = [shapely.box(150, 35, 160, 45), shapely.box(160, 35, 170, 45)]
    geopandas.GeoDataFrame({"name": ["东", "北"]}, geometry=boxes, crs=4326).to_file(tmp_path / "a.shp", encoding="gbk")
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    with pytest.raises(cpuestd.DataError, match="--area-encoding"):
        read_area(tmp_path / "a.shp")
    assert list(read_area(tmp_path / "a.shp", AreaReading(area_encoding="gbk")).subareas) == ["东", "北"]


def test_faults_and_repairs_are_reported(csv_file):
    rings = {
        "bow": [[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]],
        "flat": [[5, 5], [6, 6], [7, 7], [5, 5]],
        "large": square(10, 0, 14, 4),
        "small": square(13, 0, 15, 1),
    }
    area = read_area(csv_file(geojson(*rings.items()), "a.geojson"))
    warnings = area.findings.query("severity == 'warning'")[["code", "feature"]].to_numpy().tolist()
    assert warnings == [["repaired", "bow"], ["empty", "flat"], ["overlap", "large"]]
    assert inside(area, (0.2, 1), (1.8, 1), (1, 1.8)) == [True, True, False]
    assert area.subarea_of(np.array([13.5, 12, 30]), np.full(3, 0.5)).tolist() == ["small", "large", "outside"]
    assert sum(area.subarea_km2.values()) == pytest.approx(area.area_km2)


def test_sub_areas_fill_the_area_role(csv_file, logbook_of):
    path = csv_file(geojson(("W", square(150, 35, 170, 45)), ("E", square(170, 35, 190, 45))), "a.geojson")
    logbook = logbook_of(POINTS, area=path)
    assert logbook.records["area"].fillna("").tolist() == [*"EEEEEW", "outside", ""]
    assert logbook.subarea_km2["W"] == pytest.approx(logbook.subarea_km2["E"])
    own = logbook_of("year,catch,lat,lon,zone\n2020,1,40,155,Z\n", area=path).records
    assert own[["area", "subarea"]].to_numpy().tolist() == [["Z", "W"]]


def test_nearness_is_in_km_and_the_seam_is_no_boundary(csv_file):
    area = read_area(csv_file(geojson(("A", square(170, 55, 190, 65))), "a.geojson"))
    lon, lat = np.array([(170.03, 60), (169.97, 60), (170.04, 60), (180, 60), (180, 65.01), (175, 65.02)]).T
    assert area.near_line(lon, lat, 2).tolist() == [True, True, False, False, True, False]


def test_the_shortcut_through_cells_equals_testing_every_point(shared):
    area = read_area(shared / "data/areas/wcpfc/RFB_WCPFC.shp")
    rng = np.random.default_rng(1)
    corners = shapely.get_coordinates(area.shape)
    lon, lat = (corners + rng.normal(0, 0.1, corners.shape)).clip(-179.99, 179.99).T
    assert (area.contains(lon, lat) == shapely.intersects_xy(area.shape, lon, lat)).all()


def test_ccamlr_areas_equal_their_published_sizes(shared):
    path = shared / "data/areas/ccamlr_polar/CCAMLR_ASD_EPSG6932.shp"
    published = {
        record["GAR_Name"]: record["GAR_Size"] for record in shapefile.Reader(path, encoding="latin-1").records()
    }
    area = read_area(path)
    assert area.subarea_km2 == pytest.approx(published, rel=1e-4)
    assert area.subarea_of(np.array([180.0, -40]), np.array([-70.0, -54])).tolist() == ["Subarea 88.1", "Subarea 48.3"]


def test_an_index_records_its_boundary(csv_file, logbook_of, small_fleet):
    path = csv_file(geojson(("A", square(170, 35, 190, 45))), "a.geojson")
    recorded = cpuestd.nominal(logbook_of(small_fleet.logbook, area=path)).index.provenance["area"]
    assert recorded["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    moved = read_area(csv_file(geojson(("A", square(170, 35, 191, 45))), "b.geojson"))
    assert recorded["shape_sha256"] != moved.source.shape_sha256


def test_a_file_cannot_have_another_opened(csv_file, tmp_path):
    other = csv_file(geojson(("A", square(0, 0, 1, 1))), "other.geojson")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for name in ("a.shp", "a.gpkg", "a.geojson"):
        csv_file(pointer, name)
        for path in (tmp_path / name, zip_of(tmp_path, name)):
            with pytest.raises(cpuestd.DataError, match="is not a shapefile"):
                read_area(path)
    link = {"type": "link", "properties": {"href": other.as_uri()}}
    with pytest.raises(cpuestd.DataError, match="no known code"):
        read_area(csv_file(geojson(("A", square(0, 0, 1, 1)), crs=link), "b.geojson"))
    geopandas.GeoSeries([HOLED], crs=4326).to_file(tmp_path / "c.shp")
    csv_file(f"+proj=longlat +nadgrids={other}", "c.prj")
    with pytest.raises(cpuestd.DataError, match="not understood"):
        read_area(tmp_path / "c.shp")


def test_a_geopackage_has_its_layer_chosen_and_runs_no_sql(tmp_path):
    path = tmp_path / "a.gpkg"
    for layer in ("old", "new"):
        geopandas.GeoSeries([HOLED], crs=4326).to_file(path, layer=layer)
    with pytest.raises(cpuestd.DataError, match="--area-layer"):
        read_area(path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE old; CREATE VIEW old AS SELECT * FROM new")
    assert read_area(path, AreaReading(area_layer="new")).features == 1
    with pytest.raises(cpuestd.DataError, match="views"):
        read_area(path, AreaReading(area_layer="old"))


def test_a_geopackage_with_edits_in_its_log_is_refused(tmp_path):
    geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)] * 2, crs=4326).to_file(
        tmp_path / "a.gpkg", SPATIAL_INDEX="NO"
    )
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM a WHERE fid = 2;")
        with pytest.raises(cpuestd.DataError, match="-wal"):
            read_area(tmp_path / "a.gpkg")
    assert read_area(tmp_path / "a.gpkg").features == 1


@pytest.mark.parametrize(("west", "east", "warnings"), [(-70, 147, 1), (170, -170, 0)])
def test_a_box_that_could_run_either_way_round_is_a_warning_on_the_index(csv_file, logbook_of, west, east, warnings):
    area = csv_file(geojson(("A", square(west, -50, east, -30))), "a.geojson")
    rows = "".join(f"{year},{catch},-45,179\n" for year in (2020, 2021) for catch in (1, 2))
    index = cpuestd.nominal(logbook_of(f"year,catch,lat,lon\n{rows}", area=area)).index
    assert sum("wrong way round" in warning for warning in index.warnings) == warnings


def test_advice_on_hemispheres_is_only_for_positions_that_could_be_mirrored(shared, logbook_of):
    area = next((shared / "data/areas/npfc").glob("*.shp"))
    off_taiwan = cpuestd.read_logbook(
        shared / "data/logbooks/tw_dipnet_squid.csv", columns={"catch": "spe1"}, area=area
    )
    assert any(each.code == "none-inside" for each in off_taiwan.warnings)
    assert not any("hemispheres" in each for each in off_taiwan.messages)
    mirrored = logbook_of("year,catch,lat,lon\n2020,1,-41,161\n2020,1,-42,160\n", area=area)
    assert any("hemispheres" in each for each in mirrored.warnings)
