"""Each correction of the default CV against a variance that is known. All records are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import cpuestd
from cpuestd.methods.fishing_power.fit import fit_rfp
from cpuestd.methods.fishing_power.influence import RfpInfluence
from cpuestd.spec.fishing_power import RfpSpec

FORMULA = "year + month + vessel"


def rms(table):
    return np.sqrt((table["se_log"] ** 2).mean())


def degrees_of_freedom(table):
    quantile = (np.log(table["upper"] / table["index"]) / table["se_log"]).mean()
    return optimize.brentq(lambda df: stats.t.ppf(0.975, df) - quantile, 0.5, 1e9)


def side_by_side(logbook_of, records, **settings):
    return cpuestd.rfp(logbook_of(records.assign(lat=40.1, lon=150.1)), study=False, **settings).index.table


def test_a_season_that_every_year_repeats_is_no_error(shocked, logbook_of):
    records = shocked(1, years=20, weather=0.2)
    seasonal = records.assign(catch=records["catch"] * np.exp(0.6 * np.sin(records["date"].dt.day_of_year / 20)))
    flat, curved = (rms(cpuestd.glm(logbook_of(each), "year + vessel").index.table) for each in (records, seasonal))
    as_weather = 0.6**2 / 2 / 10
    assert curved**2 - flat**2 < as_weather / 5


def test_a_stormy_year_keeps_its_own_variance(shocked, logbook_of):
    calm, stormy = (shocked(1, years=18, weather=weather, correlation=0.5) for weather in (0.1, 0.9))
    records = calm.mask(calm["date"].dt.year % 3 == 0, stormy, axis=0)
    table = cpuestd.glm(logbook_of(records), FORMULA).index.table
    assert rms(table[table["year"] % 3 == 0]) > 1.6 * rms(table[table["year"] % 3 > 0])


def test_years_that_are_alike_share_their_degrees_of_freedom(shocked, logbook_of):
    """Three vessels give a year 2 of its own, and 30 years give 58."""
    tables = (
        cpuestd.glm(logbook_of(shocked(seed, years=30, vessels=3, luck=0.4)), FORMULA).index.table for seed in range(3)
    )
    assert 20 < np.median([degrees_of_freedom(table) for table in tables]) < 58


def test_persistence_has_only_the_degrees_of_freedom_of_months(shocked, logbook_of):
    """Six years of five months leave 20, and the ten 14-day blocks of each year would claim 45."""
    records = shocked(1, years=6, weather=0.5, correlation=0.92)
    assert 5 < degrees_of_freedom(cpuestd.glm(logbook_of(records), FORMULA).index.table) < 14


@pytest.mark.parametrize(("years", "weather", "most"), [(8, 0, 1.12), (3, 0.15, 1.3)])
def test_noise_is_not_taken_for_weather_that_lasts(shocked, logbook_of, years, weather, most):
    fleets = [shocked(seed, years=years, vessels=5, days=100, weather=weather, correlation=0) for seed in range(20)]
    tables = pd.concat(cpuestd.glm(logbook_of(records), FORMULA).index.table for records in fleets)
    true = np.sqrt((0.5**2 / 200 + weather**2 * 1.3 / 100) * (1 - 1 / years))
    assert 1 <= rms(tables) / true < most


def members_cells(seed, sd):
    rng = np.random.default_rng(seed)
    year, member, month, cell = np.indices((40, 3, 6, 8)).reshape(4, -1)
    catch = np.exp(member + rng.normal(0, sd, (40, 3))[year, member] + rng.normal(0, 0.4, len(year)))
    place = {"lat": 40.5 + cell, "lon": 150.5, "month": 6 + month}
    return pd.DataFrame({"year": 1981 + year, "member": np.array(list("ABC"))[member], **place, "catch": catch})


@pytest.mark.parametrize("sd", [0, 0.15])
@pytest.mark.parametrize("term", ["", "+ re(member:year)"])
def test_a_joint_index_counts_members_disagreement(logbook_of, sd, term):
    table = cpuestd.glm(logbook_of(members_cells(1, sd)), f"year + month + member + cell(1) {term}").index.table
    assert rms(table) == pytest.approx(np.sqrt(sd**2 / 3 + 0.4**2 / 144), rel=0.15)


def test_three_members_give_few_degrees_of_freedom(logbook_of):
    records = members_cells(1, 0.5).query("year < 1985")
    assert degrees_of_freedom(cpuestd.glm(logbook_of(records), "year + member").index.table) == pytest.approx(
        6, rel=0.1
    )


@pytest.mark.parametrize(("family", "mean"), [("lognormal", stats.gmean), ("gamma", np.mean)])
def test_each_members_implied_index_is_its_own(logbook_of, family, mean):
    records = members_cells(1, 0.3)
    result = cpuestd.glm(logbook_of(records), "year + member + re(member:year)", family=family)
    expected = records.groupby(["member", "year"])["catch"].agg(lambda catch: mean(catch))
    ratio = result.tables()["members.csv"].set_index(["member", "year"])["index"] / expected
    np.testing.assert_allclose(ratio / ratio.groupby("member").transform("mean"), 1, rtol=1e-6)


def test_the_effect_of_a_trip_does_not_multiply_the_noise_of_a_thin_year(shocked, logbook_of):
    records = shocked(1, years=20, vessels=12)
    trip = records.groupby(["vessel", records["date"].dt.year, (records["date"].dt.day_of_year - 1) // 14]).ngroup()
    records["catch"] *= np.random.default_rng(1).lognormal(0, 0.8, trip.max() + 1)[trip]
    first = records[records["date"].dt.year == 2001].drop_duplicates("vessel")
    table = cpuestd.glm(logbook_of(pd.concat([first, records[records["date"] > "2002"]])), FORMULA).index.table
    assert table["se_log"][0] == pytest.approx(np.sqrt((0.8**2 + 0.5**2) / 12), rel=0.25)


def test_trips_do_not_hide_the_weather(shocked, logbook_of):
    records = shocked(1, years=30, weather=0.3)
    records["trip"] = "T" + records.groupby(["vessel", records["date"].astype("int64") // (86400 * 7)]).ngroup().astype(
        str
    )
    logbook = logbook_of(records)
    plain, mixed = (rms(cpuestd.glm(logbook, FORMULA + term).index.table) for term in ("", " + re(trip)"))
    assert mixed == pytest.approx(plain, rel=0.1)


def test_rfp_adds_the_variance_of_a_median(logbook_of, monkeypatch):
    """With two vessels, half of a year's log index is the median of 120 log ratios, each of variance 2 × 0.2²."""
    rng, (year, day, vessel) = np.random.default_rng(1), np.indices((30, 120, 2)).reshape(3, -1)
    date = year.astype("datetime64[Y]") + np.timedelta64(152, "D") + day
    records = pd.DataFrame({"date": date, "vessel": vessel, "catch": rng.lognormal(0, 0.2, len(day))})
    whole = rms(side_by_side(logbook_of, records, period=1)) ** 2
    monkeypatch.setattr("cpuestd.methods.fishing_power.error._of_medians", lambda *_: 0.0)
    added = whole - rms(side_by_side(logbook_of, records, period=1)) ** 2
    assert added == pytest.approx((np.pi / 2 - np.pi / 3) * 2 * 0.2**2 / 120 / 4, rel=0.1)


def test_rfp_counts_drift_in_the_standard_vessel(shocked, logbook_of):
    """Every period of four years takes its level from that vessel's power then, which is AR(1) with SD 0.3."""
    lags, fleets = np.abs(np.subtract.outer(np.arange(24), np.arange(24))), []
    for seed in range(3):
        records = shocked(seed, years=24, days=60)
        power = np.random.default_rng(seed).multivariate_normal(np.zeros(24), 0.3**2 * 0.85**lags, 8)
        records["catch"] *= np.exp(power[records["vessel"], records["date"].dt.year - 2001])
        fleets.append(side_by_side(logbook_of, records, min_comparisons=5))
    means = np.kron(np.eye(6), np.full((4, 4), 1 / 4)) - 1 / 24
    between, within = (
        np.trace(each @ (0.3**2 * 0.85**lags) @ each) / 24 for each in (means, np.eye(24) - means - 1 / 24)
    )
    noise = 0.5**2 / 24 * (1 / 4 + 1 / 8)
    assert 1 <= rms(pd.concat(fleets)) / np.sqrt(between + within / 8 + noise) < 1.15


@pytest.mark.parametrize("method", ["rfp", "nominal"])
def test_a_ratio_counts_the_months_fished_as_error(shocked, logbook_of, method):
    records = shocked(1)
    records["catch"] *= np.where(records["date"].dt.month > 7, 2, 1)
    records = records[(records["date"].dt.year > 2001) | (records["date"].dt.month < 8)]
    table = side_by_side(logbook_of, records) if method == "rfp" else cpuestd.nominal(logbook_of(records)).index.table
    assert table["se_log"][0] == pytest.approx(-np.log(table["index"][0]), rel=0.25)


def test_a_days_weather_cancels_from_the_power_factors(shocked, logbook_of):
    records = shocked(1, years=4, vessels=40, days=60, weather=0.7, correlation=0).assign(lat=40.1, lon=150.1)
    influence = RfpInfluence.of(fit_rfp(logbook_of(records).sample, RfpSpec()))
    assert influence.residual.std() == pytest.approx(0.5, rel=0.1)
