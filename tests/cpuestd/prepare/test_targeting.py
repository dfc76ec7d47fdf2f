"""Targeting, on simulated hauls of five species."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpuestd

SPECIES = ["alb", "bet", "swo", "yft", "shark"]


def hauls(count=3000, switches=True, tactics=2, seed=1):
    """Swordfish falls by 10% a year. The first tactic is aimed at it, and a trip has five hauls."""
    rng, trip = np.random.default_rng(seed), np.arange(count) // 5
    year = rng.integers(0, 8, count)[trip]
    aimed = rng.random(count)[trip] < (0.15 + 0.1 * year if switches else 0.5)
    tactic = np.where(aimed, 0, rng.integers(1, tactics, count)[trip])
    means = np.array([[0.5, 1, 12, 0.5, 3], [12, 1, 3, 0.5, 0.3], [0.5, 12, 3, 6, 0.3]])[tactic]
    means[:, 2] *= 0.9**year
    table = pd.DataFrame(rng.gamma(2 * rng.poisson(2 * means**0.5), means**0.5 / 4).round(3), columns=SPECIES)
    keys = {"haul": np.arange(count), "trip": trip, "vessel": trip % 7, "year": 2011 + year, "month": 1 + trip % 12}
    return table.assign(
        **keys, effort=1, lat=20 + 3 * tactic + rng.random(count), lon=rng.uniform(178, 182, count), true=tactic
    )


def long(table):
    rows = table.melt([c for c in table if c not in SPECIES], var_name="species", value_name="catch")
    return rows[(rows["catch"] > 0) | (rows["species"] == "swo")].sort_values("haul", kind="stable")


@pytest.fixture
def read(logbook_of):
    return lambda table, **settings: logbook_of(long(table), species="swo", **settings)


def error(logbook):
    index = cpuestd.glm(logbook, family="tweedie", cv="model").index.table["index"]
    return np.log(index / 0.9 ** np.arange(8)).std()


def test_components_equal_prcomp(read):
    """In R: p <- prcomp((x / rowSums(x))^0.25, scale. = TRUE); p$sdev^2; abs(p$x[1:3, 1:2])."""
    logbook = read(hauls(400), targeting="pca", targeting_count=2)
    np.testing.assert_allclose(
        logbook.targeting.choice["eigenvalue"],
        [2.23106839, 1.06306924, 0.938524217, 0.539987932, 0.227350222],
        rtol=1e-7,
    )
    np.testing.assert_allclose(
        logbook.records[["pc1", "pc2"]][:3].abs().T,
        [[1.2934051, 0.740255471, 1.7647883], [1.10618493, 1.10684575, 0.987795087]],
        rtol=1e-7,
    )
    assert cpuestd.glm(logbook, family="tweedie").formula.endswith("s(pc1) + s(pc2)")


def test_stephens_maccall_equals_glm(read):
    """In R: glm(swo > 0 ~ I(alb > 0) + I(bet > 0) + I(shark > 0) + I(yft > 0), binomial)."""
    table = hauls(2000)
    logbook = read(table, targeting="stephens-maccall")
    np.testing.assert_allclose(
        logbook.targeting.choice["coefficient"],
        [3.5216402, -0.958139137, 0.275933133, 1.0363564, 0.143727549],
        rtol=1e-6,
    )
    chances = logbook.targeting.columns["target_chance"]
    sizes = np.array([(chances >= each).sum() for each in chances.unique()])
    assert len(logbook.records) == sizes[np.abs(sizes - (table["swo"] > 0).sum()).argmin()]
    assert logbook.account["step"].iloc[-1].startswith("Unlikely to catch the target")


@pytest.mark.parametrize("tactics", [2, 3])
@pytest.mark.parametrize("by", ["haul", "trip"])
def test_clusters_find_the_tactics(read, tactics, by):
    records = read(hauls(tactics=tactics), targeting="cluster", targeting_by=by).records
    assert records["tactic"].nunique() == tactics
    assert pd.crosstab(records["true"], records["tactic"]).max(axis=1).sum() > 0.9 * len(records)
    assert (records.groupby("trip")["tactic"].nunique().max() == 1) == (by == "trip")


@pytest.mark.parametrize(("switches", "most"), [(True, 0.4), (False, 1.2)])
def test_tactics_correct_a_change_of_target_and_do_no_harm_without_one(read, switches, most):
    table = hauls(switches=switches)
    assert error(read(table, targeting="cluster")) < most * error(read(table))


@pytest.mark.parametrize("method", ["cluster", "pca", "stephens-maccall"])
def test_row_order_and_the_tables_shape_change_nothing(read, logbook_of, method):
    table = hauls(600, tactics=3)
    shuffled = logbook_of(long(table).sample(frac=1, random_state=1), species="swo", targeting=method)
    wide = logbook_of(table, columns={"catch": "swo"}, targeting=method, targeting_species=SPECIES)
    ordered = read(table, targeting=method)
    for other in (shuffled, wide):
        ours, theirs = (
            each.records.set_index("haul").sort_index()[list(ordered.targeting.columns)] for each in (ordered, other)
        )
        pd.testing.assert_frame_equal(ours, theirs, atol=1e-8)


@pytest.mark.parametrize("method", ["cluster", "pca", "stephens-maccall"])
def test_a_saved_model_keeps_old_records_as_they_were(cli, csv_file, method):
    table = hauls(tactics=3)
    first = ["--species", "swo", "--no-report", "--where", "year < 2017", "--targeting", method, "--out", "old"]
    assert cli("validate", csv_file(long(table)), *first).status == 0
    assert cli("validate", "logbook.csv", *first[:3], "--targeting-model", "old/targeting.toml").status == 0
    old, new = pd.read_csv("old/records.csv"), pd.read_csv("results/records.csv")
    assert len(new) > len(old)
    pd.testing.assert_frame_equal(new.query("year < 2017").reset_index(drop=True), old)


def test_a_haul_with_no_catch_stays_a_zero_in_its_vessels_tactic(read):
    table = hauls()
    table.loc[::10, SPECIES] = 0
    table["vessel"] = table["trip"]
    logbook = read(table, targeting="cluster")
    empty = logbook.records[::10]
    assert len(logbook.records) == 3000 and pd.crosstab(empty["true"], empty["tactic"]).max(axis=1).sum() > 280


def test_a_warning_where_only_the_stock_changed(read):
    table = hauls(switches=False).assign(
        **dict.fromkeys(["alb", "bet", "shark"], lambda t: np.resize([1.0, 2, 3], len(t)))
    )
    table["swo"] *= 0.8 ** (table["year"] - 2011)
    assert any("real change in the stock" in text for text in read(table, targeting="cluster").warnings)
    assert not any("real change" in text for text in read(hauls(), targeting="cluster", targeting_by="trip").warnings)


@pytest.mark.long
def test_the_report_shows_the_tactics_and_the_index_without_them(cli, csv_file):
    outcome = cli("standardize", csv_file(long(hauls())), "--species", "swo", "--targeting", "cluster")
    assert "The choice that matters most is targeting" in outcome.stdout
    page = Path("results/report.html").read_text("utf-8")
    assert "share of the records in a cell" in page and "without targeting" in page
    years = pd.read_csv("results/targeting/years.csv").query("tactic.str.endswith('swo')")
    np.testing.assert_allclose(years["record_share"], 0.15 + 0.1 * np.arange(8), atol=0.15)
    outcome = cli(
        "standardize", "logbook.csv", "--species", "swo", "--targeting", "cluster", "--formula", "year", "--no-report"
    )
    assert "makes no use of targeting. Add tactic" in outcome.stderr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"targeting": "pca", "targeting_species": ["swo", "tuna"]}, "no species 'tuna'"),
        ({"targeting": "pca", "targeting_count": 9}, "only 5 components"),
        ({"targeting": "cluster", "targeting_species": "swo"}, "needs more species"),
        ({"targeting": "cluster", "targeting_by": "voyage"}, "voyage"),
        ({"targeting": "stephens-maccall", "where": "catch > 0"}, "Every haul or trip has the target"),
        ({"targeting_count": 3}, "needs a method"),
    ],
)
def test_refusals(read, settings, message):
    with pytest.raises(cpuestd.Refusal, match=message):
        read(hauls(300), **settings)


def test_one_species_is_refused(logbook_of):
    with pytest.raises(cpuestd.ModelError, match="several species"):
        logbook_of("year,catch\n2001,1\n2002,2\n", targeting="cluster")
