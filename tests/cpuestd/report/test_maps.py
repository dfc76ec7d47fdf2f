import pandas as pd
import pytest

from cpuestd.prepare.overview import effort_by_cell
from cpuestd.report.figures.maps import effort_map


@pytest.mark.parametrize(("lon", "middle"), [([175, -175], 180), ([-5, 5], 0), ([-130, -120], -125), ([85, 95], 90)])
def test_the_map_is_centred_on_the_data(lon, middle):
    cells = effort_by_cell(pd.DataFrame({"lon": lon, "lat": [40, 42], "effort": [1, 2]}))
    west, east = effort_map(cells, None).axes[0].get_xlim()
    assert 10 < east - west < 20
    assert ((west + east) / 2) % 360 == pytest.approx(middle % 360, abs=0.5)


def test_a_map_is_no_finer_than_the_records_own_cells(logbook_of):
    records = logbook_of("year,catch,lat,lon,cell\n2020,1,2.5,162.5,5\n2020,1,7.5,167.5,5\n").records
    assert effort_by_cell(records)[["lat", "lon", "size"]].to_numpy().tolist() == [[0, 160, 5], [5, 165, 5]]
