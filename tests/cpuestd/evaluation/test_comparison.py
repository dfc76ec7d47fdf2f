import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpuestd


@pytest.fixture
def index_file(csv_file):
    def save(name, first_year, values, **more):
        years = first_year + np.arange(len(values))
        return csv_file(pd.DataFrame({"year": years, "index": values, **more}), f"{name}.csv")

    return save


def test_statistics_use_the_common_years(index_file):
    a, b = np.array([2.0, 3, 5, 4, 6]), np.array([30.0, 20, 60, 50, 90])
    comparison = cpuestd.compare(index_file("a", 2000, [99, *a], cv=0.1), index_file("b", 2001, [*b, 1], cv=0.1))
    a, b = a / a.mean(), b / b.mean()
    np.testing.assert_allclose(comparison.yearly["ratio"], b / a)
    row = comparison.agreement.iloc[0]
    assert row["pearson"] == pytest.approx(stats.pearsonr(a, b)[0])
    assert row["spearman"] == pytest.approx(0.9)
    assert row["mse"] == pytest.approx(np.mean((a - b) ** 2))
    assert row["trend_difference"] == pytest.approx(np.polyfit(range(5), np.log(b / a), 1)[0])
    assert "a also has 2000" in comparison.notes[0]
    assert len(comparison.plot().axes) == 2


@pytest.mark.parametrize(("cv", "years"), [(0.05, "2004"), (0.5, "")])
def test_disagreement_is_judged_by_the_cvs(index_file, cv, years):
    bumped = np.where(np.arange(10) == 3, 1.6, 1.0)
    comparison = cpuestd.compare(index_file("a", 2001, np.ones(10), cv=cv), index_file("b", 2001, bumped, cv=cv))
    assert comparison.agreement["disagreeing_years"].item() == years


def test_without_cvs_nothing_is_said_to_agree(index_file):
    comparison = cpuestd.compare(index_file("a", 2001, [1, 2, 3], cv=0.1), index_file("b", 2001, [3, 2, 1]))
    assert comparison.yearly["disagree"].isna().all()
    assert "b lacks CVs" in comparison.notes[0]


def test_errors_are_recentred_on_the_common_years(small_fleet, logbook_of):
    whole, part = (cpuestd.nominal(logbook_of(small_fleet.logbook, where=w), cv="model") for w in ([], "year < 2003"))
    rescaled = cpuestd.compare(whole, part).rescaled
    assert rescaled["series"].unique().tolist() == ["nominal (1)", "nominal (2)"]
    np.testing.assert_allclose(rescaled["se_log"][:2], part.index.table["se_log"])


def test_no_overlap_is_refused(index_file):
    with pytest.raises(cpuestd.DataError, match="a 2001-2002, b 2010-2011"):
        cpuestd.compare(index_file("a", 2001, [1, 2]), index_file("b", 2010, [1, 2]))


def test_a_thin_year_does_not_put_the_good_years_in_the_wrong(csv_file):
    years = pd.DataFrame({"year": range(2000, 2006), "se_log": [1.5, 0.05, 0.05, 0.05, 0.05, 0.05]})
    first = csv_file(years.assign(index=1.0), "first.csv")
    second = csv_file(years.assign(index=[0.001, 1, 1, 1, 1, 1]), "second.csv")
    yearly = cpuestd.compare(first, second).yearly
    assert yearly["disagree"].tolist() == [True, False, False, False, False, False]
    assert yearly["z"].abs()[1:].max() < 0.2
