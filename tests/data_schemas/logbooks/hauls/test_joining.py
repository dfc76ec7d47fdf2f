"""A table of catches joined to a table of hauls. All records are invented."""

import pandas as pd
import pytest

import cpuestd
from data_schemas.errors import Ambiguous, DataError

HAULS = "haul,year,hours\n1,2020,2\n2,2020,3\n3,2020,4\n"


@pytest.fixture
def joined(logbook_of, csv_file):
    return lambda hauls, catches, **settings: logbook_of(hauls, catches=csv_file(catches, "catches.csv"), **settings)


def test_catches_with_no_haul_are_accounted_for_and_given_to_none(joined):
    catches = "haul,species,catch\n1,COD,5\n8,COD,3\n1,HAD,1\n9,HAD,6\n3,COD,2\n"
    logbook = joined(HAULS, catches, species="COD")
    assert logbook.records["catch"].tolist() == [5, 0, 2]
    assert logbook.catches.reset_index().to_numpy().tolist() == [[0, "COD", 5], [0, "HAD", 1], [2, "COD", 2]]
    assert logbook.findings[["file", "row", "value", "code"]].to_numpy().tolist() == [
        ["catches.csv", 3, "8", "catch-without-haul"],
        ["catches.csv", 5, "9", "catch-without-haul"],
    ]
    assert [(step.removed, step.catch) for step in logbook.sample.steps[:2]] == [(3, 0), (2, 3)]
    assert logbook.summary["rows"] == 3 + 5


@pytest.mark.parametrize(
    ("catches", "words"),
    [("haul,catch\n1,5\n8,3\n9,2\n", "cannot be matched"), ("mark,catch\nx,5\n", "share no column")],
)
def test_catches_that_mostly_have_no_haul_are_refused(joined, catches, words):
    with pytest.raises(DataError, match=words):
        joined(HAULS, catches)


@pytest.mark.parametrize(("ours", "theirs"), [("id", "haul_id"), ("TowNo", "haul")])
def test_an_identifier_may_have_another_name_in_each_table(joined, ours, theirs):
    logbook = joined(HAULS.replace("haul", ours), f"{theirs},catch\n3,7\n1,5\n")
    assert logbook.records["catch"].tolist() == [5, 0, 7]


def test_the_key_keeps_like_hauls_from_being_duplicates(joined):
    logbook = joined("TowNo,vessel,date,hours\n1,A,2020-06-01,2\n2,A,2020-06-01,2\n", "TowNo,catch\n1,5\n2,5\n")
    assert logbook.records["catch"].tolist() == [5, 5]
    assert (logbook.headers["haul"], len(logbook.findings)) == ("TowNo", 0)


def test_a_key_is_named_once_for_both_tables(joined):
    logbook = joined(HAULS.replace("haul", "ref"), "ref,catch\n3,7\n1,5\n", columns={"haul": "ref"})
    assert logbook.records["catch"].tolist() == [5, 0, 7]


def test_hauls_may_be_numbered_within_trips(joined):
    logbook = joined("trip,haul,year,hours\na,1,2020,2\nb,1,2020,3\n", "trip,haul,catch\nb,1,7\na,1,5\n")
    assert logbook.records[["trip", "catch"]].to_numpy().tolist() == [["a", 5], ["b", 7]]


def test_hauls_may_be_numbered_within_years(joined):
    logbook = joined("haul,year,hours\n1,2020,2\n1,2021,3\n", "haul,year,catch\n1,2021,7\n1,2020,5\n")
    assert logbook.records[["year", "catch"]].to_numpy().tolist() == [[2020, 5], [2021, 7]]


def test_a_table_of_hauls_shows_that_none_was_empty(joined):
    logbook = joined(HAULS, "haul,species,catch\n1,COD,5\n2,COD,6\n3,COD,7\n")
    assert "positive-only" not in [message.code for message in logbook.notes]


def test_a_column_that_is_not_needed_and_seldom_agrees_is_not_in_the_key(joined):
    logbook = joined(HAULS, "haul,year,catch\n1,2020,5\n2,2021,6\n3,2021,7\n")
    assert logbook.records[["year", "catch"]].to_numpy().tolist() == [[2020, 5], [2020, 6], [2020, 7]]


def test_leading_zeros_count_where_both_tables_keep_them(joined):
    logbook = joined("haul,year,hours\n01,2020,2\n1,2020,3\n", "haul,catch\n1,7\n01,5\n")
    assert logbook.records["catch"].tolist() == [5, 7]


def test_the_catches_table_gives_the_catch_where_both_have_one(joined):
    logbook = joined("haul,year,hours,catch\n1,2020,2,90\n2,2020,3,80\n", "haul,species,catch\n1,COD,5\n2,COD,7\n")
    assert logbook.records[["catch", "catch (hauls)"]].to_numpy().tolist() == [[5, 90], [7, 80]]


def test_a_condition_may_use_any_column_of_the_catches(joined):
    logbook = joined(HAULS, "haul,fate,catch\n1,kept,5\n1,discarded,2\n2,discarded,4\n", where="fate == kept")
    assert logbook.records["catch"].tolist() == [5, 0, 0]


def test_a_column_of_units_in_the_catches_is_applied(joined):
    logbook = joined(HAULS, "haul,catch,unit\n1,500,kg\n2,2,t\n3,1,t\n")
    assert logbook.records["catch"].tolist() == [0.5, 2, 1]


def test_a_question_about_the_catches_cites_their_rows(joined):
    rows = [f"{haul},{10 * haul},{cm}\n" for haul in (1, 2, 3) for cm in (30, 40)]
    with pytest.raises(Ambiguous, match="rows 2, 3 are"):
        joined(HAULS, "haul,catch,cm\n" + "".join(rows))


def test_a_catch_with_no_haul_is_not_given_to_the_next_file(tmp_path):
    for year, caught_in in ((2020, [1, 2, 9]), (2021, [2])):
        with pd.ExcelWriter(tmp_path / f"{year}.xlsx") as book:
            pd.DataFrame({"haul": [1, 2], "year": year, "hours": 2}).to_excel(book, sheet_name="Hauls", index=False)
            catches = pd.DataFrame({"haul": caught_in, "species": "COD", "weight": 5})
            catches.to_excel(book, sheet_name="Catch", index=False)
    logbook = cpuestd.read_logbook([tmp_path / "2020.xlsx", tmp_path / "2021.xlsx"], sheet="*")
    assert logbook.catches["catch"].to_dict() == {0: 5, 1: 5, 3: 5}


def datras_tables(hauls, catches):
    """Each row begins with `HaulNo,StNo`. Both are in the layout's key."""
    return (
        "HaulNo,StNo,Year,HaulDur,ShootLat,ShootLong,DataType\n" + "".join(f"{row},2020,30,57,3,R\n" for row in hauls),
        "HaulNo,StNo,TotalNo,Year,SpecCode\n" + "".join(f"{row},2020,164712\n" for row in catches),
    )


def test_a_layouts_key_tells_hauls_apart(joined):
    logbook = joined(*datras_tables(["1,a", "1,b"], ["1,b,7", "1,a,5"]))
    assert logbook.records["catch"].tolist() == [5, 7]


def test_a_catch_must_agree_in_the_whole_of_a_layouts_key(joined):
    logbook = joined(*datras_tables(["1,a", "2,b", "3,c"], ["1,a,5", "2,b,6", "3,x,7"]))
    assert logbook.records["catch"].tolist() == [5, 6, 0]
