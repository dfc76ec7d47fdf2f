import numpy as np
import pandas as pd

import cpuestd
from cpuestd.uncertainty.groups import Groups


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


def test_bootstrap_weights_give_the_unbiased_variance_of_a_few_clusters():
    values, rng = np.array([1.0, 2, 4, 9]), np.random.default_rng(1)
    clusters = Groups.within("block", np.zeros(4, int), np.arange(4))
    means = [(clusters.draw(rng) * values).mean() for _ in range(20_000)]
    np.testing.assert_allclose(np.var(means), values.var(ddof=1) / 4, rtol=0.04)
