import json

import numpy as np
import pandas as pd
import pytest

import cpuestd


@pytest.fixture
def written(small_fleet, logbook_of, tmp_path):
    index = cpuestd.glm(logbook_of(small_fleet.logbook), "year + vessel").index
    index.write(tmp_path / "index.csv")
    return index, tmp_path / "index.csv"


def test_round_trip(written):
    index, path = written
    assert path.read_text().startswith("series,year,index,se_log,cv,lower,upper,cpue,nominal,records,vessels\n")
    back = cpuestd.read_index(path)
    pd.testing.assert_frame_equal(back.table, index.table, check_dtype=False, rtol=1e-13)
    np.testing.assert_array_equal(back.covariance, index.covariance)
    assert (back.cv_method, back.notes, back.provenance) == (index.cv_method, index.notes, index.provenance)
    assert str(path.parent) not in path.with_suffix(".json").read_text()


def test_an_edited_table_does_not_keep_a_stale_covariance(written):
    index, path = written
    index.table.assign(se_log=0.2).to_csv(path, index=False)
    back = cpuestd.read_index(path)
    assert back.covariance is None
    assert "changed" in back.warnings[-1]


def test_a_later_format_is_refused(written):
    sidecar = written[1].with_suffix(".json")
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"format": 99}))
    with pytest.raises(cpuestd.DataError, match="Upgrade"):
        cpuestd.read_index(written[1])


@pytest.mark.parametrize("row", ["2002,0,0.1", "2002,-1,0.1", "2001,2,0.1", "2002,high,0.1", "2002,1,-0.1", ",1,0.1"])
def test_bad_rows_are_named(csv_file, row):
    with pytest.raises(cpuestd.DataError, match="row 3"):
        cpuestd.read_index(csv_file(f"year,index,cv\n2001,1,0.1\n{row}\n"))
