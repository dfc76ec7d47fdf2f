"""Agencies' own tables, against a calculation in pandas alone; and layouts that users save."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd
from data_schemas.errors import DataError


def signed(text):
    return text.str[:-1].astype(float) * np.where(text.str[-1].isin(["S", "W"]), -1, 1)


def quadrants(quadrant, lat, lon, size):
    north, east = np.where(quadrant.isin([1, 4]), 1, -1), np.where(quadrant.isin([1, 2]), 1, -1)
    return {"lat": north * (lat + size / 2), "lon": east * (lon + size / 2), "cell": size}


def wcpfc(path):
    d = pd.read_csv(path)
    return {
        "catch": d["YFT_N"],
        "effort": d["HHOOKS"],
        "lat": signed(d["LAT5"]) + 2.5,
        "lon": signed(d["LON5"]) + 2.5,
        "cell": 5,
    }


def iattc(path):
    d = pd.read_csv(path)
    return {"catch": d["BETn"], "effort": d["Hooks"], "lat": d["LatC5"], "lon": d["LonC5"], "cell": 5}


def ccsbt(path):
    d = pd.read_excel(path, engine="openpyxl")
    return {
        "catch": d.iloc[:, 8].fillna(0),
        "effort": d.iloc[:, 7],
        "lat": d["LATITUDE"] - 2.5,
        "lon": d["LONGITUDE"] + 2.5,
        "cell": 5,
    }


def iccat(path):
    d = pd.read_csv(path).query("CatchUnit == 'kg' and Eff1Type == 'NO.TRAPS'")
    return dict(
        catch=d["BFT"],
        effort=d["Eff1"],
        **quadrants(d["QuadID"], d["Lat"], d["Lon"], d["SquareTypeCode"].str[0].astype(int)),
    )


def iotc(path):
    d = pd.read_csv(path)
    grid = d["Grid"]
    place = quadrants(grid // 100_000 % 10, grid // 1000 % 100, grid % 1000, (grid // 1_000_000).map({5: 1, 6: 5}))
    return dict(catch=d["YFT.MT"].fillna(0), effort=d["Effort"], **place)


def eflalo(path):
    d = pd.read_csv(path, dtype={"LE_RECT": str})
    code = d["LE_RECT"].where(d["LE_RECT"].str.fullmatch("[0-9]{2}[B-H][0-9]"))
    lon = code.str[2].map(lambda letter: 10 * (ord(letter) - ord("F")), na_action="ignore") + code.str[3].astype(float)
    return {
        "catch": d["LE_KG_SOL"],
        "effort": d["LE_EFF"],
        "lat": code.str[:2].astype(float) / 2 + 35.75,
        "lon": lon + 0.5,
    }


def datras(path):
    hauls = pd.read_csv(path, skiprows=20, nrows=14, dtype={"StNo": str})
    lengths, key = pd.read_csv(path, skiprows=35, dtype={"StNo": str}), ["Ship", "StNo", "HaulNo"]
    totals = lengths.query("SpecCode == 164712").drop_duplicates([*key, "Sex", "CatIdentifier"])
    d = hauls.join(totals.groupby(key)["TotalNo"].sum(), key)
    catch = d["TotalNo"].fillna(0) * np.where(d["DataType"] == "C", d["HaulDur"] / 60, 1)
    return {"catch": catch, "effort": d["HaulDur"], "lat": d["ShootLat"], "lon": d["ShootLong"]}


def ers(path):
    d = pd.read_csv(path, sep="|", decimal=",", encoding="latin-1")
    d["cod"] = d["RUNDVEKT"] * (d["FANGSTART_FAO"] == "COD")
    d = d.groupby(["STARTTIDSPUNKT", "VARIGHET", "START_LT", "START_LG"], as_index=False)["cod"].sum()
    return {"catch": d["cod"], "effort": d["VARIGHET"], "lat": d["START_LT"], "lon": d["START_LG"]}


def british_columbia(path):
    d = pd.read_csv(path)
    d = (
        d.assign(pop=d["tcat"] * (d["spp"] == 396))
        .groupby(["EID", "eff", "X", "Y"], as_index=False, sort=False, dropna=False)["pop"]
        .sum()
    )
    return {"catch": d["pop"], "effort": d["eff"], "lat": d["Y"], "lon": d["X"]}


FILES = {
    "layouts/wcpfc_quarter_flag.csv": (wcpfc, {"species": "YFT_N"}),
    "logbooks/wcpfc_longline_5deg.csv.gz": (wcpfc, {"species": "YFT", "catch_unit": "fish"}),
    "layouts/iattc_longline.csv": (iattc, {"species": "bet", "columns": {"catch": "BETn"}}),
    "layouts/ccsbt_longline.xlsx": (ccsbt, {}),
    "layouts/iccat_t2ce.csv": (iccat, {"species": "BFT", "where": ["CatchUnit == kg", "Eff1Type == NO.TRAPS"]}),
    "layouts/iotc_longline.csv": (iotc, {"species": "YFT", "columns": {"catch": "YFT.MT"}}),
    "layouts/eflalo.csv": (eflalo, {"species": "SOL"}),
    "layouts/datras_exchange.csv": (datras, {"species": 164712}),
    "as_saved/norway_latin1.psv": (ers, {"species": "COD"}),
    "logbooks/bc_trawl_2006.csv": (
        british_columbia,
        {"species": 396, "columns": {"catch": "tcat", "lat": "Y", "lon": "X"}},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_real_tables(shared, name):
    calculate, settings = FILES[name]
    expected = pd.DataFrame(calculate(shared / "data" / name)).query("effort > 0")
    expected["lon"] = (expected["lon"] + 180) % 360 - 180
    records = cpuestd.read_logbook(shared / "data" / name, **settings).records
    np.testing.assert_allclose(records[expected.columns], expected.astype(float), rtol=1e-12)
    if "norway" in name:
        assert records["SILD_BESTAND"].iloc[0] == "Norsk vårgytende sild"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("YY,MM,LAT1,LON1,DAYS,SKJ_C_UNA,SKJ_C_LOG,SETS_UNA\n2020,1,01S,179W,2,5,6,3\n", [11, 2, -0.5, -178.5, 1]),
        ("yy,mm,lat_short,lon_short,cwp_grid,hhooks,skj_n\n2020,1,05S,175E,62000017500,2,5\n", [5, 2, -2.5, 177.5, 5]),
        ("yy,mm,lat_short,lon_short,hhooks,skj_n\n2020,1,05S,176E,2,5\n", [5, 2, -4.5, 176.5, 1]),
        ("Year,Month,SetType,LatC1,LonC1,NumSets,SKJ,YFT\n2020,1,2,3.5,-99.5,2,5,7\n", [5, 2, 3.5, -99.5, 1]),
        ("Year,MonthStart,Grid,Effort,EffortUnits,SKJ-FS,SKJ-LS\n2020,1,1210060,2,FHOURS,,5\n", [5, 2, -12.5, 65, 5]),
    ],
)
def test_other_tables_of_the_agencies(logbook_of, text, expected):
    records = logbook_of(text, species="SKJ").records
    assert records[["catch", "effort", "lat", "lon", "cell"]].to_numpy().tolist() == [expected]


def test_iccat_periods_and_squares(logbook_of):
    head = "YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,SWO\n"
    records = logbook_of(
        f"{head}2020,5,5x10,3,20,30,1,1\n2020,15,LatLon,4,30.25,40.5,1,1\n2020,17,ICCAT,4,5,30,1,1\n"
    ).records
    expected = [[2, 5, -22.5, -35], [3, np.nan, 30.25, -40.5], [np.nan] * 4]
    np.testing.assert_array_equal(records[["quarter", "month", "lat", "lon"]].astype(float), expected)


def test_rows_that_are_not_fishing_are_accounted_for(logbook_of):
    head = "RC,AKTIVITET_KODE,STARTTIDSPUNKT,VARIGHET,FANGSTART_FAO,RUNDVEKT\n"
    logbook = logbook_of(
        f"{head}A,FIS,2020-01-01 10:00,60,COD,5\nA,STE,2020-01-02 10:00,600,,\nA,FIS,2020-01-03 10:00,90,,\n"
    )
    assert logbook.records["catch"].tolist() == [5, 0]
    assert logbook.account["step"].iloc[-1] == "An activity other than fishing"


def test_a_layout_can_be_declined_or_demanded(logbook_of):
    text = "YY,LAT5,LON5,HHOOKS,catch\n2020,05N,170W,1,1\n"
    assert logbook_of(text, layout="none").records["lat"].tolist() == [5]
    with pytest.raises(DataError, match="no column MonthStart, Grid"):
        logbook_of(text.replace("YY", "Year"), layout="IOTC")


def test_records_read_back_are_not_decoded_twice(cli, csv_file):
    path = csv_file("YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,SWO\n2020,5,5x5,3,20,30,1,1\n")
    assert cli("validate", path, "--no-report").status == 0
    assert cpuestd.read_logbook("results/records.csv").records[["lat", "lon"]].to_numpy().tolist() == [[-22.5, -32.5]]


def test_a_saved_layout_reads_a_colleagues_table(cli, csv_file):
    head = "dag,N,V,innsatsmål,stor,liten,temp\n"
    own, theirs = (
        csv_file(f"{head}13/06/2020,60,4,2,5,1,-77\n"),
        csv_file(f"{head}02/03/2021,61,3,4,7,2,-77\n", "b.csv"),
    )
    flags = [
        "--column=lat=N",
        "--column=lon=V",
        "--column=effort=innsatsmål",
        "--missing=-77",
        "--effort-unit=pot lifts",
    ]
    flags += ["--derive=catch = stor + liten", "--derive=lon = -lon", "--save-layout=ours.toml", "--no-report"]
    assert cli("validate", own, *flags).status == 0
    logbook = cpuestd.read_logbook(theirs, layout="ours.toml")
    assert logbook.records[["month", "lat", "lon", "catch", "effort"]].to_numpy().tolist() == [[3, 61, -3, 9, 4]]
    assert logbook.records["temp"].isna().all()
    assert logbook.units == {"effort": "pot-lifts"}
    assert "2020" not in Path("ours.toml").read_text("utf-8")
    with pytest.raises(DataError, match="no column liten"):
        cpuestd.read_logbook(csv_file(f"{head.replace('liten', 'x')}02/03/2021,61,3,4,7,2,5\n"), layout="ours.toml")


def test_a_saved_layout_keeps_the_agencys(cli, csv_file):
    path = csv_file("YY,LAT5,LON5,HHOOKS,YFT_N,BET_N\n2020,05N,170W,1,2,3\n")
    assert cli("validate", path, "--species=YFT", "--save-layout=ours.toml", "--no-report").status == 0
    records = cpuestd.read_logbook(path, layout="ours.toml", species="BET").records
    assert records[["lat", "catch"]].to_numpy().tolist() == [[7.5, 3]]
