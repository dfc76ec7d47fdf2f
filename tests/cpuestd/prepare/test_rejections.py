import numpy as np
import pandas as pd
import pytest

import cpuestd
from cpuestd.cli.asking import settled


def table(early, late, filler=""):
    """A hundred hauls in each of two years. So many of them have the filler, and the others caught 10."""
    catch = [filler if haul < odd else "10" for odd in (early, late) for haul in range(100)]
    return pd.DataFrame({"year": np.repeat([2020, 2021], 100), "haul": range(200), "hours": 2, "catch": catch})


def codes(logbook):
    return [each.code for each in logbook.warnings]


def test_many_blank_catches_are_asked_about_and_the_index_is_still_made(logbook_of):
    logbook = logbook_of(table(50, 0))
    (asked,), (told,) = logbook.questions, logbook.warnings
    assert (asked.setting, asked.choices, asked.is_required) == ("blank_catch", ("zero", "error"), False)
    assert (told.code, told.remedy) == ("blank-catch", {"blank_catch": "zero"})
    as_read = cpuestd.nominal(logbook).index
    assert told in as_read.warnings
    assert as_read.table["cpue"].tolist() == [5, 5]

    as_zeros = logbook_of(table(50, 0), **told.remedy)
    assert (as_zeros.questions, as_zeros.warnings) == ((), ())
    assert cpuestd.nominal(as_zeros).index.table["cpue"].tolist() == [2.5, 5]
    assert told.effect == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("early", "late", "questions", "warnings"),
    [(10, 10, 1, ["blank-catch"]), (9, 10, 0, []), (16, 0, 0, ["blank-catch"]), (6, 0, 0, [])],
)
def test_fewer_blanks_are_warned_of_only_if_they_could_change_the_index(logbook_of, early, late, questions, warnings):
    logbook = logbook_of(table(early, late))
    assert (len(logbook.questions), codes(logbook)) == (questions, warnings)


@pytest.mark.parametrize(
    ("filler", "settings"), [("", {"blank_catch": "error"}), ("-1", {}), ("-8", {"missing": [-8]})]
)
def test_over_a_tenth_rejected_is_warned_of_whatever_the_reason(logbook_of, filler, settings):
    logbook = logbook_of(table(11, 11, filler), **settings)
    assert (logbook.questions, codes(logbook)) == ((), ["many-rejected"])
    assert logbook.warnings[0].effect == pytest.approx(0.11)
    assert codes(logbook_of(table(10, 10, filler), **settings)) == []


def test_a_blank_that_could_not_be_used_as_a_zero_is_not_asked_about(logbook_of):
    no_effort = table(30, 0).assign(hours=lambda hauls: hauls["hours"].where(hauls["catch"] != ""))
    assert logbook_of(no_effort).questions == ()
    assert logbook_of(table(30, 0), where="year == 2021").questions == ()


def test_init_takes_the_answer(logbook_of, monkeypatch):
    monkeypatch.setattr("typer.prompt", lambda _: "zero")
    assert settled(logbook_of(table(50, 0)).spec).blank_catch == "zero"


def test_the_squid_fleets_decline_is_mostly_its_blanks(shared):
    def yearly_trend(logbook):
        index = cpuestd.glm(logbook).index.table
        return np.expm1(np.polyfit(index["year"], np.log(index["index"]), 1)[0])

    file, columns = shared / "data/logbooks/tw_dipnet_squid.csv", {"catch": "spe1"}
    as_read = cpuestd.read_logbook(file, columns=columns)
    assert ([each.setting for each in as_read.questions], codes(as_read)) == (["blank_catch"], ["blank-catch"])
    as_zeros = cpuestd.read_logbook(file, columns=columns, **as_read.warnings[0].remedy)
    assert [yearly_trend(as_read), yearly_trend(as_zeros)] == pytest.approx([-0.056, -0.017], abs=0.0005)
