import numpy as np
import pandas as pd
import pytest

import cpuestd


def test_nominal_is_a_ratio_of_totals(logbook_of):
    logbook = logbook_of("year,catch,effort\n2001,10,1\n2001,10,3\n2002,30,1\n2002,0,1\n")
    table = cpuestd.nominal(logbook).index.table
    assert table["cpue"].tolist() == table["nominal"].tolist() == [5, 15]
    assert table["index"].tolist() == [0.5, 1.5]


def test_nominal_error_is_that_of_a_mean(logbook_of):
    rng = np.random.default_rng(1)
    records = pd.DataFrame({"year": np.repeat([2001, 2002], 500), "catch": rng.gamma(2, size=1000)})
    relative = records.groupby("year")["catch"].sem() / records.groupby("year")["catch"].mean()
    expected = np.hypot(*relative) / 2
    logbook = logbook_of(records)
    np.testing.assert_allclose(cpuestd.nominal(logbook, cv="model").index.table["se_log"], expected)
    resampled = cpuestd.nominal(logbook, cv="bootstrap", replicates=1000).index.table["se_log"]
    np.testing.assert_allclose(resampled, expected, rtol=0.08)


def test_a_season_that_every_year_repeats_is_no_error_but_fishing_other_months_is(logbook_of):
    rng = np.random.default_rng(1)
    records = pd.DataFrame([(y, m) for y in range(2001, 2007) for m in range(5, 11)] * 100, columns=["year", "month"])
    noise = rng.gamma(8, size=len(records))
    seasonal = records.assign(catch=noise * np.where(records["month"] > 7, 2, 1))
    clustered, model = (cpuestd.nominal(logbook_of(seasonal), cv=cv).index.table for cv in ("cluster", "model"))
    assert (clustered["se_log"] < 1.2 * model["se_log"]).all()
    late = cpuestd.nominal(logbook_of(seasonal.query("year > 2001 or month > 7"))).index.table
    assert late["se_log"][0] == pytest.approx(np.log(2 / 1.5) * 5 / 6, rel=0.1)
