import numpy as np
import pytest

import cpuestd
from cpuestd.prepare.aggregate import aggregate
from cpuestd.prepare.grid import cell_area_km2
from cpuestd.prepare.overview import effort_by_cell, yearly_totals
from cpuestd.spec.logbook import AggregateSpec

HAULS = """vessel,date,lat,lon,catch_kg,hauls
A,2020-09-01,40.1,180.2,1,1
B,2020-09-02,40.9,-179.1,2,1
C,2020-09-30,40.0,180,0,2
A,2020-09-21,40.5,175.5,8,1
A,2020-09-22,40.5,175.5,9,1
B,2020-09-23,40.5,175.5,10,1
,2020-09-24,40.5,175.5,11,1
A,2021-09-24,,,12,1
"""


def test_a_cell_of_few_vessels_is_left_out_and_only_its_share_is_given(logbook_of):
    cells = aggregate(logbook_of(HAULS, member="JPN"), AggregateSpec())
    assert cells.table.to_csv(index=False, lineterminator="\n").splitlines() == [
        "member,year,month,lat,lon,cell,catch,effort,records,vessels,suppressed,catch_unit,effort_unit,withheld_share",
        "JPN,2020,9,40.5,-179.5,1.0,3.0,4.0,3,3,False,kg,hauls,0.9",
    ]
    assert cells.withheld.to_numpy().tolist() == [["JPN", 2020, 0.6, 0.9, 0.5]]
    assert not any("175.5" in table.to_csv() for table in cells.tables().values())
    assert cells.account["removed"].tolist() == [0, 1, 4]
    assert aggregate(logbook_of(HAULS, min_vessels=2), AggregateSpec()).table["catch"].tolist() == [38, 3]


@pytest.mark.parametrize("blank_catch", ["error", "zero"])
def test_cells_read_back_as_a_logbook(logbook_of, small_fleet, blank_catch):
    cells = aggregate(logbook_of(small_fleet.logbook, catch_unit="t"), AggregateSpec(cell=0.5))
    back = logbook_of(cells.table, blank_catch=blank_catch)
    assert back.summary["rejected"] == 0
    assert back.summary["filtered"] == 0 < cells.withheld["record_share"].min()
    assert back.records["records"].sum() == len(cells.sample.records)
    assert back.records["catch"].sum() == pytest.approx(cells.sample.records["catch"].sum())
    assert back.units["catch"] == "t"
    assert "simulated" in back.notes[0]
    assert aggregate(back, AggregateSpec(cell=5)).table["records"].sum() == len(cells.sample.records)


def test_sharing_needs_vessels_to_count_and_never_names_them(logbook_of):
    with pytest.raises(cpuestd.ModelError, match="--min-vessels 1"):
        aggregate(logbook_of(HAULS, columns={"vessel": ""}), AggregateSpec())
    with pytest.raises(cpuestd.SpecError, match="vessel"):
        aggregate(logbook_of(HAULS), AggregateSpec(by=["vessel"]))


def test_public_maps_and_totals_follow_the_same_rule(logbook_of):
    records = logbook_of(HAULS.replace("40.9,-179.1", "40.1,180.2").replace("40.0,180,", "40.1,180.2,")).records
    assert effort_by_cell(records)["effort"].tolist() == [4, 4]
    assert effort_by_cell(records, 3)["records"].tolist() == [3]
    assert yearly_totals(records, 3)["catch"].isna().tolist() == [False, True]


def test_cells_add_up_to_the_earth():
    assert 72 * cell_area_km2(np.arange(-90, 90, 5), 5).sum() == pytest.approx(510_065_621.7, rel=1e-9)
