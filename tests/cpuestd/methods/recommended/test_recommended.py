import pickle

import numpy as np
import pandas as pd
import pytest

import cpuestd


def bias(result, truth):
    """In the trend of the log index, for a year."""
    index = result.index.table.set_index("year")["index"]
    return np.polyfit(index.index - index.index[0], np.log(index / truth), 1)[0]


def warned(result):
    return [message.code for message in result.messages if message.level == "warning"]


def decisions(result):
    return dict(result.choices[["column", "decision"]].to_numpy())


def unplaced(fishery, name):
    """Without positions, the model is quick to fit."""
    return fishery(name).logbook.drop(columns=["lat", "lon", "sst"])


@pytest.mark.parametrize(
    ("name", "term", "family"),
    [
        ("contraction", "vessel", "gamma"),
        ("shifting stock", "vessel", "gamma"),
        ("gear", "rig", "gamma"),
        ("switch of target", "tactic", "gamma"),
        ("growing variance", "vessel", "gamma"),
    ],
)
def test_it_mends_the_trend_that_the_default_glm_gets_wrong(fishery, name, term, family):
    simulated = fishery(name, records=5_000)
    logbook = cpuestd.read_logbook(simulated.logbook, **simulated.settings)
    result = cpuestd.recommend(logbook)
    assert abs(bias(cpuestd.glm(logbook), simulated.truth)) > 0.02
    assert abs(bias(result, simulated.truth)) < 0.01
    assert result.settings["method"] == "spatiotemporal" and result.family == family and term in result.formula


def test_a_plain_fishery_gets_no_warning_and_every_column_a_decision(fishery):
    result = cpuestd.recommend(cpuestd.read_logbook(fishery("plain").logbook))
    assert warned(result) == [] and result.formula == "year + month + vessel"
    assert list(result.choices) == ["column", "decision", "reason", "trend_change", "largest_change"]
    assert decisions(result) == dict.fromkeys(
        ["catch", "hours", "date", "month", "vessel", "lat", "lon"], "used"
    ) | dict.fromkeys(["sst", "crew", "value"], "unused")
    steps = result.steps.groupby("term", sort=False)["index"].apply(np.array)
    nominal = result.index.table["nominal"]
    np.testing.assert_allclose(steps.iloc[0], nominal / nominal.mean())
    np.testing.assert_allclose(steps.iloc[-1], result.index.table["index"], rtol=1e-6)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result.index)).table, result.index.table)


def test_bycatch_is_not_taken_for_targeting(fishery):
    """Clusters of chance would take up the target's fall."""
    simulated = fishery("bycatch")
    table = simulated.logbook.drop(columns=["lat", "lon", "sst"])
    assert "tactic" not in cpuestd.recommend(cpuestd.read_logbook(table, **simulated.settings)).formula


def mixed(fishery, elsewhere, fall):
    """A table with a column for each species. Its tactics differ little, and are aimed `elsewhere` by these shares."""
    simulated, rng = fishery("plain", records=5_000), np.random.default_rng(1)
    table = simulated.logbook[["vessel", "date", "hours", "catch"]].copy()
    time = (table["date"].dt.year - 2011) / 11
    is_elsewhere = rng.random(len(table))[table.index // 5] < np.interp(time, [0, 1], elsewhere)
    table["catch"] *= np.where(is_elsewhere, 0.5, 1) * np.exp(-fall * time)
    for name, contrast in {"mackerel": 3, "sardine": 2, "squid": 0.7}.items():
        luck = rng.lognormal(0, 0.7, len(table)) * (rng.random(len(table)) > 0.2)
        table[name] = (3 * table["hours"] * np.where(is_elsewhere, contrast, 1) * luck).round(1)
    return cpuestd.read_logbook(table), simulated.truth * np.exp(-fall * np.linspace(0, 1, 12))


def test_other_species_in_plain_columns_show_a_change_of_target(fishery):
    logbook, truth = mixed(fishery, elsewhere=[0.1, 0.8], fall=0)
    result = cpuestd.recommend(logbook)
    assert bias(cpuestd.glm(logbook), truth) < -0.04 and abs(bias(result, truth)) < 0.015
    assert result.formula == "year + month + vessel + tactic" and warned(result) == []


def test_tactics_that_would_take_up_the_stocks_fall_are_left_out_and_asked_about(fishery):
    logbook, truth = mixed(fishery, elsewhere=[0.4, 0.4], fall=1)
    result = cpuestd.recommend(logbook)
    assert decisions(result)["other species"] == "ask" and abs(bias(result, truth)) < 0.01
    (question,) = (message for message in result.messages if message.code == "unused-column")
    forced = cpuestd.glm(cpuestd.read_logbook(logbook.records.drop(columns=["file", "row"]), **question.remedy))
    assert bias(forced, truth) > 0.01 and "targeting-trend" in warned(forced)


@pytest.mark.parametrize("header", ["value", "xq7", "水揚げ金額"])
def test_an_outcome_of_the_haul_is_never_a_term_under_any_header(fishery, header):
    table = unplaced(fishery, "plain").rename(columns={"value": header})
    choices = cpuestd.recommend(cpuestd.read_logbook(table)).choices.set_index("column")
    assert choices["decision"][header] == "unused" and "outcome of the haul" in choices["reason"][header]


@pytest.mark.parametrize("codes", [{"old": "旧", "new": "新"}, {"old": 17, "new": 4}])
def test_a_column_is_found_by_its_values_and_its_change_is_given(fishery, codes):
    table = unplaced(fishery, "gear")
    logbook = cpuestd.read_logbook(table.assign(zz=table["rig"].map(codes)).drop(columns="rig"))
    result, truth = cpuestd.recommend(logbook), fishery("gear").truth
    row = result.choices.set_index("column").loc["zz"]
    without = cpuestd.recommend(logbook, ignore=["zz"])
    assert row["decision"] == "used" and decisions(without)["zz"] == "unused"
    assert row["trend_change"] == pytest.approx(bias(result, truth) - bias(without, truth), abs=0.005)
    assert row["trend_change"] < -0.04


def test_blanks_in_a_column_cost_no_records(fishery):
    table = unplaced(fishery, "gear")
    result = cpuestd.recommend(cpuestd.read_logbook(table.assign(rig=table["rig"].mask(table.index % 5 == 0))))
    assert "addNA(rig)" in result.formula and result.index.table["records"].sum() == len(table)


def test_a_temperature_that_would_move_the_index_is_a_question(fishery):
    table = fishery("plain").logbook.drop(columns=["lat", "lon", "value"])
    sst = 14 + 0.3 * (table["date"].dt.year - 2016) + np.random.default_rng(0).normal(0, 1, len(table))
    logbook = cpuestd.read_logbook(table.assign(sst=sst.round(1), catch=table["catch"] * np.exp(0.2 * (sst - 14))))
    asked = cpuestd.recommend(logbook)
    (question,) = (message for message in asked.messages if message.level == "warning")
    assert decisions(asked)["sst"] == "ask" and question.remedy == {"catchability": ["sst"]}
    answered, truth = cpuestd.recommend(logbook, **question.remedy), fishery("plain").truth
    assert bias(asked, truth) - bias(answered, truth) == pytest.approx(0.06, abs=0.01)
    assert warned(answered) == []


def test_a_column_that_goes_with_the_year_is_left_out_with_a_warning(fishery):
    table = unplaced(fishery, "plain")
    result = cpuestd.recommend(cpuestd.read_logbook(table.assign(net=np.where(table["date"] < "2017", "A", "B"))))
    assert decisions(result)["net"] == "unused" and warned(result) == ["confounded-column"]


@pytest.mark.parametrize(
    ("change", "formula"),
    [
        (lambda table: table.drop(columns="vessel"), "year + month"),
        (lambda table: table.assign(year=table["date"].dt.year).drop(columns="date"), "year + vessel"),
        (lambda table: table.assign(year=table["date"].dt.year)[["year", "catch"]], "year"),
        (lambda table: table.assign(member=table["vessel"].str[-1] < "5").drop(columns="vessel"), "member"),
        (lambda table: table.assign(vessel=table["vessel"] + table["date"].dt.year.astype(str)), "re(vessel)"),
        (lambda table: table.assign(area=np.where(table.index % 2, "N", "S")), "area"),
    ],
)
def test_it_takes_a_logbook_with_any_roles(fishery, change, formula):
    result = cpuestd.recommend(cpuestd.read_logbook(change(unplaced(fishery, "plain").drop(columns="crew"))))
    assert result.formula == formula if formula.startswith("year") else formula in result.formula
    assert abs(bias(result, fishery("plain").truth)) < 0.015
    assert ("unlinked-years" in warned(result)) == (formula == "re(vessel)")


@pytest.mark.parametrize(
    ("name", "catch", "family"),
    [
        ("many zeros", lambda catch: catch, "delta-gamma"),
        ("outliers", lambda catch: catch, "lognormal"),
        ("plain", lambda catch: np.random.default_rng(0).poisson(catch / 20), "negbin"),
    ],
)
def test_the_family_follows_the_catches(fishery, name, catch, family):
    table = unplaced(fishery, name).drop(columns="value")
    assert cpuestd.recommend(cpuestd.read_logbook(table.assign(catch=catch(table["catch"])))).family == family


@pytest.mark.parametrize("positions", [[], ["lat", "lon"]])
def test_a_seasonal_index_equals_its_settings(fishery, positions):
    table = fishery("plain").logbook[["vessel", "date", "hours", "catch", *positions]].query("date < '2015'")
    logbook = cpuestd.read_logbook(table)
    result = cpuestd.recommend(logbook, step="quarter")
    settings = dict(result.settings)
    again = getattr(cpuestd, settings.pop("method"))(logbook, **settings)
    assert len(result.index.table) == 4 * 3
    pd.testing.assert_frame_equal(again.index.table, result.index.table)


def test_the_command_writes_its_choices_and_a_model_that_gives_the_same_index(cli, csv_file, fishery, tmp_path):
    simulated = fishery("switch of target")
    csv_file(simulated.logbook.query("date < '2017'"))
    outcome = cli("standardize", "logbook.csv", "--species", "target", "--method", "auto", "--no-report", "--out", "a")
    assert outcome.status == 0
    assert pd.read_csv("a/choices.csv").set_index("column")["decision"]["species"] == "used"
    assert list(pd.read_csv("a/messages.csv")) == ["code", "level", "text", "remedy"]
    (tmp_path / "model.toml").write_text((tmp_path / "a/model.toml").read_text())
    assert cli("run", "model.toml", "--no-report", "--out", "b").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("b/auto/index.csv"), pd.read_csv("a/index.csv"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("file", "settings", "used", "unused", "trend"),
    [
        (
            "bc_trawl_1996_2007.csv",
            {"columns": {"lat": "Y", "lon": "X", "vessel": "cfv", "catch": "POP", "effort": "eff"}},
            {"fdep", "X", "Y"},
            {"LST", "EID"},
            (-0.018, -0.01),
        ),
        ("no_redfish.csv", {}, {"gear", "targetSp"}, set(), (-0.02, 0.05)),
        (
            "us_scallop.csv",
            {"columns": {"catch": "LANDED_OBSCURED", "effort": "TRIP_LENGTH"}},
            {"DDLAT"},
            {"DOLLAR_OBSCURED"},
            (-0.02, 0.02),
        ),
    ],
)
def test_real_logbooks_get_the_model_that_an_analyst_would_fit(shared, file, settings, used, unused, trend):
    result = cpuestd.recommend(cpuestd.read_logbook(shared / "data/logbooks" / file, **settings))
    assert {decisions(result)[name] for name in used} == {"used"}
    assert {decisions(result)[name] for name in unused} <= {"unused"}
    assert trend[0] < bias(result, 1) < trend[1] and len(warned(result)) <= 6
