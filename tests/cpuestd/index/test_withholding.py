"""Each rule of the audience filter, on invented records that are few enough to count."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.index.withholding import for_audience, of_enough_vessels, without_totals
from cpuestd.prepare.audience import OWNER, WITHHELD_SETTING, Audience
from cpuestd.prepare.confidentiality import are_few, in_thin_groups, too_few, vessel_counts
from cpuestd.prepare.sample import REJECTED, Sample
from data_schemas.index_file import Index
from data_schemas.messages import note, warning

RECORDS = pd.DataFrame(
    {
        "vessel": ["Kita-1", "Kita-2", "Kita-3", "Kita-3"],
        "Captain": "Sato",
        "boat_gear": ["Net", "Net", "Net", "Jig"],
        "area": ["East", "East", "East", "West"],
        "member": ["A-land", "A-land", "A-land", "B-land"],
        "year": [2020, 2020, 2020, 2021],
        "catch": [10.0, 20.0, 30.0, 40.0],
    }
)


@pytest.fixture
def others():
    return Audience.others(RECORDS, {"vessel": "Name"}, 3)


def test_private_names_are_those_of_vessels_and_people_and_what_few_vessels_have(others):
    assert others.names == {"Kita-1", "Kita-2", "Kita-3", "Sato", "Jig", "B-land"}
    assert others.personal == {"vessel", "Name", "Captain"}
    uncounted = Audience.others(RECORDS.drop(columns="vessel"), {}, 3)
    assert uncounted.names == {"Sato", "Net", "Jig"}
    cells = RECORDS[["boat_gear"]].assign(vessels=[1, 3, 1, 2])
    assert (Audience.others(cells, {}, 3).names, Audience.others(cells, {}, 3).personal) == ({"Jig"}, set())


@pytest.mark.parametrize(
    ("name", "is_distinct"), [("other", False), ("AB", False), ("12", False), ("Abe", True), ("v1", True), ("丸", True)]
)
def test_a_name_that_any_page_may_hold_by_chance_is_sought_only_in_messages(name, is_distinct):
    audience = Audience(True, 3, {name})
    assert audience.naming(f"At {name}.") and audience.naming(f"At {name}.", distinct=True) == is_distinct


@pytest.mark.parametrize(
    ("key", "value", "shown"),
    [
        ("formula", "year + boat_gear", None),
        ("formula", "year + I(boat_gear == 'Jig')", WITHHELD_SETTING),
        ("formula", "year + I(Name == 12)", WITHHELD_SETTING),
        ("area_weights", {"B-land": 1}, WITHHELD_SETTING),
        ("missing", ["vessel=Ghost"], WITHHELD_SETTING),
        ("a_new_number", 3, None),
        ("where", ["Name != 12", "Captain != 3", "on vessels"], ["on Name", "on Captain", "on vessels"]),
    ],
)
def test_a_setting_is_withheld_if_it_may_hold_a_name(others, key, value, shown):
    assert others.settings({key: value}) == {key: shown or value}
    assert OWNER.settings({key: value}) == {key: value}


def test_a_private_message_is_withheld_whatever_its_code_and_only_warnings_are_counted(others):
    messages = [note("model", "A.", private=True), note("new", "B."), warning("new", "C.")]
    assert OWNER.messages(messages) == messages and others.messages(messages[:2]) == []
    assert others.messages(messages)[0].endswith(": 1 warning.")


@pytest.mark.parametrize(("blank", "codes"), [([], ["rfp-coverage"]), ([2021], ["values-withheld"])])
def test_an_index_loses_its_private_settings_files_and_shares(others, csv_file, blank, codes):
    files = [csv_file(RECORDS[:2], "Kita-1.csv"), csv_file(RECORDS[2:], "rest.csv")]
    whole = cpuestd.nominal(cpuestd.read_logbook(files, missing="Ghost")).index
    told = (note("rfp-coverage", "3% is left out."),)
    index = for_audience(Index(whole.table, notes=told, provenance=whole.provenance), others, blank)
    assert [each.code for each in index.messages] == codes
    assert index.table["nominal"].isna().tolist() == [False, bool(blank)]
    assert index.provenance["inputs"] == [
        whole.provenance["inputs"][0] | {"file": "(withheld)"},
        whole.provenance["inputs"][1],
    ]
    assert index.provenance["specification"]["logbook"]["missing"] == WITHHELD_SETTING
    assert index.provenance["specification"]["columns"]["catch"] == "catch"
    assert without_totals(whole.table)[["nominal", "records"]].isna().all(axis=None)


def test_a_finished_series_is_scaled_afresh_without_its_thin_values():
    values, se_log = np.array([2.0, 3.0, 1.0]), np.sqrt(0.06)
    table = pd.DataFrame({"year": [1, 2, 3], "index": values, "se_log": se_log, "upper": values * np.exp(2 * se_log)})
    index = Index(table.assign(vessels=pd.array([None, 3, 2], "Int64")), 0.09 * (np.eye(3) - 1 / 3))
    shown, se = of_enough_vessels(index, 3).table, np.sqrt(0.045)
    expected = [[1.6, se, np.sqrt(np.expm1(0.045)), 1.6 / np.exp(2 * se), 1.6 * np.exp(2 * se)]]
    np.testing.assert_allclose(shown[["index", "se_log", "cv", "lower", "upper"]][:1], expected)
    assert shown["year"].tolist() == [1, 2] and of_enough_vessels(index, 2) is index
    assert of_enough_vessels(index, 4) is None and of_enough_vessels(Index(index.table), 3) is None


def test_only_vessels_that_are_certain_are_counted():
    groups, cells = np.array([0, 0, 1]), pd.DataFrame({"vessels": [2, 5, np.nan]})
    unknown = pd.DataFrame({"vessels": ["many"] * 3})
    assert vessel_counts(cells, groups).tolist() == [5, 0] and vessel_counts(unknown, groups).tolist() == [0, 0]
    assert [too_few(cells, groups, fewest).tolist() for fewest in (1, 2)] == [[False, False], [False, True]]
    assert not are_few(cells[:0], 3) and not are_few(unknown, 3) and are_few(RECORDS[3:], 2)
    assert not in_thin_groups(unknown, [pd.Series(groups)], 3).any()


def test_a_thin_step_is_as_if_never_read_but_rejected_rows_are_counted():
    sample = Sample(pd.concat([RECORDS] * 2, ignore_index=True), fewest=2)
    sample = sample.without(sample.records.index == 0, REJECTED)
    sample = sample.without(sample.records.index == 1, "One vessel")
    sample = sample.without(sample.records.index.isin([3, 4]), "Two vessels")
    assert sample.account["step"].tolist() == ["Rows read", REJECTED, "Two vessels"]
    expected = [[0, 7, 0, 1], [1, 6, np.nan, 1], [2, 4, 50 / 170, 120 / 170]]
    np.testing.assert_allclose(sample.account.iloc[:, 1:], expected)
    assert [sample.removed(name) for name in (REJECTED, "One vessel")] == [1, 0]
