"""The units and species that targeting is judged by. All records are invented."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cpuestd
from cpuestd.prepare.targeting.composition import _adding_up_to, unit_codes


def fishing_days(days, vessel="A", start="2020-03-01"):
    date = pd.Timestamp(start) + pd.to_timedelta(list(days), "D")
    return pd.DataFrame({"vessel": vessel, "date": date, "year": date.year})


def trips(records):
    return unit_codes(records, "trip", {}).tolist()


def test_a_day_without_a_record_ends_a_trip():
    assert trips(fishing_days([0, 0.5, 1.9, 2, 4, 5, 9])) == [0, 0, 0, 0, 1, 1, 2]


def test_a_trip_has_one_vessel_and_one_year():
    assert trips(fishing_days(range(4), ["A", "A", "B", "B"])) == [0, 0, 1, 1]
    assert trips(fishing_days(range(4), start="1960-12-30")) == [0, 0, 1, 1]


@pytest.mark.parametrize(("days", "lengths"), [(10, [10]), (11, [6, 5]), (25, [9, 8, 8])])
def test_a_long_run_is_cut_into_near_equal_trips(days, lengths):
    records = fishing_days(range(days)).sample(frac=1, random_state=1)
    assert (
        records.groupby(np.array(trips(records)))["date"].agg(["min", "size"]).sort_values("min")["size"].tolist()
        == lengths
    )


def test_a_record_with_no_vessel_or_date_is_a_trip_by_itself():
    assert trips(fishing_days([0, 0, None, 1, 1], ["A", None, "A", None, "A"])) == [0, 1, 2, 3, 0]
    assert trips(fishing_days([0, 1], [None, None])) == [0, 1]


@pytest.mark.parametrize("header", ["trip", "TRIPID", "voyage_no", "fishing trip"])
def test_a_column_that_names_the_trip_wins(header):
    records = fishing_days(range(4)).assign(trip_duration=[1, 3, 3, 3])
    assert trips(records) == [0, 0, 0, 0]
    assert trips(records.assign(**{header: [7, 7, 8, 8]})) == [0, 0, 1, 1]


def test_trip_numbers_may_start_again_for_each_vessel_and_year():
    records = pd.DataFrame({"trip": 1, "vessel": ["A", "A", "B", "A"], "year": [2020, 2020, 2020, 2021]})
    assert trips(records) == [0, 0, 1, 2]


@pytest.mark.parametrize("lacking", ["vessel", "date"])
def test_trips_need_a_column_or_vessels_and_dates(lacking):
    with pytest.raises(cpuestd.SpecError, match="'trip', which is not a column"):
        trips(fishing_days(range(4)).drop(columns=lacking))


def test_the_target_is_found_among_thousands_of_species():
    rng = np.random.default_rng(0)
    catches = sparse.random_array((20_000, 9_500), density=1e-3, rng=rng, format="lil")
    catches[:, [7, 4_000]] = rng.gamma(1, 5, (20_000, 2))
    catches = sparse.csr_array(catches)
    assert np.flatnonzero(_adding_up_to(catches, 1_000 * catches[:, [7, 4_000]].sum(axis=1))).tolist() == [7, 4_000]
