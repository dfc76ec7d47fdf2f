"""What a released version wrote must open in this one. The service's store has its fixture with the service's tests."""

from pathlib import Path

import numpy as np
import pytest

import cpuestd

FORMATS = sorted(path.parent for path in Path(__file__).parent.glob("format-*/index.csv"))


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_an_index_file_opens_whole(folder):
    index = cpuestd.read_index(folder / "index.csv")
    assert index.table["year"].tolist() == [2001, 2002, 2003]
    assert index.table.notna().all(axis=None)
    np.testing.assert_allclose(np.sqrt(index.covariance.diagonal()), index.table["se_log"])
    assert index.provenance["specification"]["index"]["family"] == "gamma"
    assert "delta method" in index.cv_method
    assert "simulated" in index.notes[0]


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_an_analysis_file_gives_the_index_that_it_gave(folder):
    results = cpuestd.run(folder / "analysis.toml")
    columns = ["year", "index", "se_log", "cpue", "records"]
    then, now = cpuestd.read_index(folder / "index.csv").table, results.standardizations[0].index.table
    np.testing.assert_allclose(now[columns].astype(float), then[columns].astype(float), rtol=1e-6)
    assert [result.name for result in results.standardizations] == ["GLM", "GAM", "RFP"]
    assert list(results.exports) == ["spict"]
