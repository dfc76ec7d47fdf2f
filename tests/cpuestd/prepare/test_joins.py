import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray

import cpuestd
from cpuestd.prepare.covariates import sample_grid
from cpuestd.spec.logbook import GridSpec

DAYS = "vessel,date,catch\n007,2018-12-31,1\n007,2019-01-01,2\n7,2019-01-01,3\n7,2020-01-01,4\nX,2019-01-01,5\n"


def test_each_record_gets_the_entry_in_force(csv_file, logbook_of):
    text = "船名;Valid from;valid_to;length;flag\n007;2019-01-01;;70,5;TW\n007;2001;;61;TW\n7;;2019;55;JP\n"
    logbook = logbook_of(DAYS, vessel_register=csv_file(text, "vessels.csv"))
    assert logbook.records["length"].fillna(0).tolist() == [61, 70.5, 55, 0, 0]
    assert logbook.records["member"].dropna().tolist() == ["TW", "TW", "JP"]
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[row, "vessel-not-registered"] for row in (5, 6)]
    assert [source.file for source in logbook.sources] == ["logbook.csv", "vessels.csv"]


def test_one_name_under_two_members(csv_file, logbook_of):
    register = csv_file("vessel,member,length\n7,JP,55\n7,KR,60\n", "vessels.csv")
    assert logbook_of(DAYS, vessel_register=register, member="KR").records["length"].dropna().tolist() == [60, 60]
    with pytest.raises(cpuestd.DataError, match="--member"):
        logbook_of(DAYS, vessel_register=register)


def test_a_register_never_multiplies_records(csv_file, logbook_of):
    assert len(logbook_of(DAYS, vessel_register=csv_file("vessel,length\n7,55\n7,55\n", "v.csv")).records) == 5
    with pytest.raises(cpuestd.DataError, match="row 3: the vessel is given again"):
        logbook_of(DAYS, vessel_register=csv_file("vessel,length\n7,55\n7,60\n", "v.csv"))


def grid_file(folder, lon, times):
    """Kelvin whose digits in °C spell the time step, the latitude and the longitude."""
    lat = np.array([41.5, 40.5, 39.5])
    values = 1e6 * np.arange(len(times))[:, None, None] + 1e3 * np.floor(lat)[:, None] + np.floor(lon % 360) + 273.15
    coordinates = {"time": pd.to_datetime(times), "zlev": [0], "latitude": lat, "longitude": lon}
    variable = (list(coordinates), values[:, None], {"units": "K"})
    xarray.Dataset({"analysed_sst": variable}, coordinates).to_netcdf(folder / "sst.nc")
    return folder / "sst.nc"


@pytest.mark.parametrize("lon", [np.arange(0.5, 360), np.arange(-179.5, 180), np.array([-179.5, -178.5, 178.5, 179.5])])
def test_a_grid_in_either_convention(tmp_path, lon):
    spec = GridSpec(file=grid_file(tmp_path, lon, ["2020-09-01T12:00", "2020-09-02T12:00"]))
    dates = ["2020-09-01", "2020-09-02", "2020-09-02", "2020-09-03", "2020-09-01", "NaT"]
    values = sample_grid(spec, [40.9, 39.1, 41.2, 40, 45, 40], [179.9, -179.9, 181.2, 179, 179, 179], dates)
    np.testing.assert_allclose(values, [40179, 1039180, 1041181, np.nan, np.nan, np.nan])


def test_a_monthly_grid_with_a_lag(tmp_path, logbook_of):
    file = grid_file(tmp_path, np.arange(148.5, 153), ["2020-08-01", "2020-09-01", "2020-10-01"])
    text = "date,lat,lon,catch\n2020-09-30,40.2,150.2,1\n2020-08-05,40.2,150.2,1\n2020-10,40.2,150.2,1\n"
    logbook = logbook_of(text, covariates={"now": {"file": file}, "before": {"file": file, "lag_days": 30}})
    np.testing.assert_allclose(logbook.records["now"], [1040150, 40150, 2040150])
    np.testing.assert_allclose(logbook.records["before"], [40150, np.nan, 1040150])
    assert logbook.findings.query("code == 'covariate-off-grid'")["row"].tolist() == [3]
    with pytest.raises(cpuestd.DataError, match="Did you mean 'analysed_sst'"):
        logbook_of(text, covariates={"sst": {"file": file, "variable": "analyzed_sst"}})


def test_coverage_of_annual_totals(csv_file, logbook_of):
    totals = csv_file("Year,Japan (t),Total (t)\n2019,2,10\n2020,0.5,10\n", "totals.csv")
    text = "year,catch_kg\n2019,500\n2019,1000\n2020,1000\n2021,1\n"
    np.testing.assert_allclose(logbook_of(text, totals=totals).coverage["coverage_share"], [0.15, 0.1, np.nan])
    japan = logbook_of(text, totals=totals, totals_column="japan")
    np.testing.assert_allclose(japan.coverage["coverage_share"], [0.75, 2, np.nan])
    assert "more catch than the annual total in 2020" in japan.warnings[-1]


@pytest.mark.parametrize(
    ("kind", "stored", "attributes"),
    [
        ("f4", 9.969209968386869e36, {}),
        ("f4", -999, {"valid_range": np.array([-5, 40], "f4")}),
        ("i2", -32767, {"scale_factor": 0.01}),
        ("i2", 9999, {"scale_factor": 0.01, "valid_max": np.int16(4000)}),
        ("i2", 9999, {"scale_factor": 0.01, "valid_max": 40.0}),
    ],
)
def test_fill_values_and_those_outside_the_valid_range_are_blank(tmp_path, kind, stored, attributes):
    with netCDF4.Dataset(tmp_path / "sst.nc", "w") as file:
        for axis in ("lat", "lon"):
            file.createDimension(axis, 2)
            file.createVariable(axis, "f4", axis)[:] = [10, 11]
        sst = file.createVariable("sst", kind, ("lat", "lon"))
        sst.setncatts(attributes)
        sst.set_auto_maskandscale(False)
        sst[:] = [[12 / attributes.get("scale_factor", 1), stored]] * 2
    values = sample_grid(GridSpec(file=tmp_path / "sst.nc"), [10, 10], [10, 11], "2020-01-01")
    np.testing.assert_allclose(values, [12, np.nan])
