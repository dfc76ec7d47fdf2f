import numpy as np
import pandas as pd
import pytest

import cpuestd

_rng = np.random.default_rng(1)
SOUND = pd.DataFrame(
    {
        "vessel": np.tile(["A", "Kaiyo 1", "C"], 20),
        "date": [f"{year}-09-{day:02}" for year in (2018, 2019, 2020, 2021) for day in range(1, 6) for _ in range(3)],
        "lat": _rng.uniform(40, 42, 60).round(3),
        "lon": _rng.uniform(150, 152, 60).round(3),
        "catch": _rng.uniform(5, 15, 60).round(1),
        "effort_h": _rng.uniform(5, 8, 60).round(1),
        "sst": 14.0,
        "depth": 100.0,
        "tonnage": np.tile([199.0, 999.0, 499.0], 20),
    }
).astype(object)


def changed(place, **values):
    table = SOUND.copy()
    for name, value in values.items():
        table.loc[place, name] = value
    return table


def found(logbook):
    return [(row - 2, code) for row, code in logbook.findings[["row", "code"]].to_numpy()]


def test_a_sound_logbook_has_no_findings(logbook_of, small_fleet):
    assert found(logbook_of(SOUND)) == []
    assert found(logbook_of(small_fleet.logbook)) == []


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ({"date": "2150-09-01"}, ["date-future"]),
        ({"lat": 0, "lon": 0}, ["position-zero"]),
        ({"lon": -151}, ["position-sign", "vessel-speed"]),
        ({"lat": -41}, ["position-sign", "vessel-speed"]),
        ({"lat": 151, "lon": 41}, ["position-impossible", "position-swapped"]),
        ({"lon": 170}, ["vessel-speed"]),
        ({"effort_h": 25}, ["effort-over-day"]),
        ({"catch": 5000}, ["catch-rate-outlier"]),
        ({"sst": 236}, ["sst-implausible"]),
        ({"sst": -999}, ["sentinel"]),
        ({"depth": 9999}, ["sentinel"]),
        ({"depth": "deep"}, ["covariate-unreadable"]),
        ({"vessel": "KAIYO１"}, ["identifier-variant"]),
    ],
)
def test_one_fault_is_found_in_its_row(logbook_of, values, codes):
    assert found(logbook_of(changed(7, **values))) == [(7, code) for code in codes]


def test_placeholders_do_not_reach_a_model(logbook_of):
    table = changed(7, lat=0, lon=0, sst=-999)
    assert logbook_of(table).records.loc[7, ["lat", "lon", "sst"]].isna().all()
    kept = logbook_of(table, rules={"position-zero": "off", "sentinel": "off"})
    assert kept.records.loc[7, ["lat", "lon", "sst"]].tolist() == [0, 0, -999]


def test_a_real_value_is_not_a_sentinel(logbook_of):
    assert found(logbook_of(SOUND.assign(depth=np.linspace(-1058, -999, 60)))) == []


def test_a_swap_that_is_still_a_position(logbook_of):
    table = SOUND.drop(columns="vessel").assign(lon=SOUND["lon"] - 140)
    table.loc[7, ["lat", "lon"]] = [11, 41]
    assert found(logbook_of(table)) == [(7, "position-swapped")]


def test_a_fleet_across_180_is_neither_mirrored_nor_fast(logbook_of):
    assert found(logbook_of(SOUND.assign(lon=SOUND["lon"] + 28.3))) == []


def test_a_rebuilt_vessel(logbook_of):
    assert found(logbook_of(changed([54, 57], tonnage=250))) == [(54, "vessel-changed")]


def test_hauls_add_up_within_a_day_but_species_do_not(logbook_of):
    hauls = "vessel,date,lat,lon,catch,hours\nA,2020-09-01,40,150,1,13\nA,2020-09-01,{},150,2,13\n"
    assert found(logbook_of(hauls.format(40.1))) == [(0, "effort-over-day"), (1, "effort-over-day")]
    assert found(logbook_of(hauls.format(40))) == []


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_year_in_another_unit(logbook_of, factor):
    logbook = logbook_of(changed(range(30, 45), catch=SOUND["catch"][30:45] * factor))
    assert found(logbook) == [(30, "unit-change")]
    assert [(each.code, each.level, each.effect) for each in logbook.messages][:1] == [("unit-change", "warning", 3)]
    assert sum(each.code == "unit-change" for each in logbook.messages) == 1


def test_duplicates_within_and_across_files(csv_file):
    again = SOUND.iloc[[3, 3]].drop(columns="depth").rename(columns={"vessel": "Boat"})
    findings = cpuestd.read_logbook([csv_file(SOUND, "a.csv"), csv_file(again, "b.csv")]).findings
    assert findings[["file", "row", "code"]].to_numpy().tolist() == [
        ["b.csv", 2, "duplicate-across-files"],
        ["b.csv", 3, "duplicate"],
    ]


def test_rules_are_adjustable(logbook_of):
    table = changed(7, lon=170)
    assert logbook_of(table, rules={"vessel-speed": "error"}).summary["rejected"] == 1
    assert found(logbook_of(table, rules={"vessel-speed": 2000})) == []
    assert found(logbook_of(table, rules={"vessel-speed": "off"})) == []
    assert "1,200 km" in logbook_of(table, rules={"vessel-speed": {"limit": 1200}}).findings["message"].item()
    assert logbook_of(changed(7, lat=99), rules={"position-impossible": "warning"}).summary["rejected"] == 0


def test_required_columns_and_ranges(logbook_of):
    table = changed(7, depth=900)
    table.loc[9, "sst"] = None
    logbook = logbook_of(table, required="SST", ranges={"depth": [0, 500]})
    assert found(logbook) == [(7, "out-of-range"), (9, "required-blank")]
    assert logbook.summary["rejected"] == 2


@pytest.mark.parametrize("rules", [{"dupliate": "off"}, {"catch-blank": "warning"}, {"duplicate": 3}])
def test_impossible_adjustments(logbook_of, rules):
    with pytest.raises(cpuestd.SpecError, match=next(iter(rules))):
        logbook_of(SOUND, rules=rules)
