"""Which rows belong to one haul. All records are invented."""

import pytest

from data_schemas.errors import Ambiguous
from data_schemas.logbooks.hauls import identify

HEAD = "vessel,date,haul,hours,species,catch\n"
FILLER = "".join(f"B,2020-07-{day},{day},2,{name},1\n" for day in range(10, 30) for name in ("HAD", "POK"))


def warning_codes(logbook):
    return [message.code for message in logbook.warnings]


@pytest.mark.parametrize("grades", ["SL", "12"])
def test_the_grades_of_a_table_with_no_species_are_one_haul(amounts_of, grades):
    rows = [f"A,2020-06-0{day},{day},{size},{day * n}\n" for day in (1, 2) for n, size in enumerate(grades, 2)]
    assert amounts_of("vessel,date,hours,size,catch\n" + "".join(rows)) == [[5, 1], [10, 2]]


def test_the_size_of_the_mesh_is_no_grade(amounts_of):
    text = "vessel,date,hours,mesh size,catch\nA,2020-06-01,2,80,5\nA,2020-06-01,2,120,7\nA,2020-06-02,3,80,1\n"
    assert amounts_of(text) == [[5, 2], [7, 2], [1, 3]]


def test_repeats_within_one_grade_are_warned_of(logbook_of):
    logbook = logbook_of("vessel,date,hours,size,catch\nA,2020-06-01,2,S,5\nA,2020-06-01,2,S,7\nA,2020-06-02,3,L,1\n")
    assert logbook.records["catch"].tolist() == [5, 7, 1]
    assert "repeated-hauls" in warning_codes(logbook)


@pytest.mark.parametrize(
    ("header", "values", "is_warned_of"),
    [
        ("vessel,date", ["A,2020-06-01", "A,2020-06-02"], True),
        ("vessel,year,month,day", ["A,2020,6,1", "A,2020,6,2"], True),
        ("vessel,year", ["A,2020", "B,2020"], False),
        ("date", ["2020-06-01", "2020-06-02"], False),
        ("date,lat,lon", ["2020-06-01,40.1,150.2", "2020-06-02,40.1,150.2"], True),
        ("year,month,day,lat,lon", ["2020,6,1,40.1,150.2", "2020,6,2,40.1,150.2"], True),
        ("year,lat,lon", ["2020,40.1,150.2", "2021,40.1,150.2"], False),
        ("year,hours", ["2020,1", "2020,2"], False),
        ("year,hours", ["2020,1", "2020,2", "2020,3"], True),
    ],
)
def test_rows_look_like_one_haul_only_if_they_agree_in_enough(logbook_of, header, values, is_warned_of):
    rows = [f"{value},{catch}\n" for catch, value in enumerate([values[0], *values], 1)]
    assert ("repeated-hauls" in warning_codes(logbook_of(f"{header},catch\n" + "".join(rows)))) == is_warned_of


def test_a_rare_repeat_is_counted_without_a_warning(logbook_of):
    """One row of 20 repeats a haul with another catch. The exact copy is left to the rule on duplicates."""
    rows = [f"A,2020-06-{day},2,5\n" for day in range(10, 28)] + ["A,2020-06-10,2,7\n", "A,2020-06-11,2,5\n"]
    logbook = logbook_of("vessel,date,hours,catch\n" + "".join(rows))
    (reason,) = logbook.inferences.query("setting == 'repeats'")["reason"]
    assert " 5.0% " in reason
    assert "repeated-hauls" not in warning_codes(logbook)


def test_a_label_that_seldom_differs_is_not_taken_for_the_species(logbook_of):
    rows = [f"A,2020-06-0{day},2,5,x\nA,2020-06-0{day},2,7,{mark}\n" for day, mark in enumerate("xxy", 1)]
    assert "repeated-hauls" in warning_codes(logbook_of("vessel,date,hours,catch,mark\n" + "".join(rows)))


def test_two_catches_under_one_identifier_are_asked_about(amounts_of):
    text = "vessel,date,haul,hours,catch\nA,2020-06-01,1,2,5\nA,2020-06-01,1,2,7\nA,2020-06-02,2,3,1\n"
    with pytest.raises(Ambiguous, match="rows 2, 3 agree") as asked:
        amounts_of(text)
    assert [amounts_of(text, **answer.settings) for answer in asked.value.answers] == [
        [[12, 2], [1, 3]],
        [[5, 2], [7, 2], [1, 3]],
    ]


def test_an_identifier_that_the_user_names_is_believed(amounts_of):
    text = HEAD + "A,2020-06-01,1,2,HAD,9\nA,2020-06-01,2,2,COD,3\n"
    assert amounts_of(text, species="COD", columns={"haul": "haul"}) == [[0, 2], [3, 2]]


def test_an_identifier_is_believed_if_few_rows_look_alike(amounts_of):
    others = "".join(f"B,2020-07-{day},{day},2,HAD,1\n" for day in range(10, 30))
    text = HEAD + "A,2020-06-01,1,2,HAD,9\nA,2020-06-01,2,2,COD,3\n" + others
    assert amounts_of(text, species="COD")[:2] == [[0, 2], [3, 2]]


@pytest.mark.parametrize("header", ["trip_id", "station"])
def test_a_second_identifier_tells_hauls_apart(amounts_of, header):
    rows = [f"7,A,2020-06-01,1,2,{name},5\n" for name in ("COD", "HAD")] + ["8,A,2020-06-01,1,2,COD,3\n"]
    assert amounts_of(f"{header},{HEAD}" + "".join(rows), species="COD") == [[5, 2], [3, 2]]


def test_a_number_that_returns_with_another_day_and_effort_is_another_haul(amounts_of):
    text = HEAD + "A,2020-06-01,1,2,COD,5\nA,2020-06-02,1,3,COD,7\n" + FILLER
    assert amounts_of(text, species="COD")[:2] == [[5, 2], [7, 3]]


def test_numbers_that_return_in_two_ways_are_all_told_apart(amounts_of):
    """Hauls 1 and 2 return on another day, and haul 3 with another effort too."""
    rows = [f"A,2020-06-01,{haul},2,COD,{haul}\n" for haul in (1, 2, 3)]
    rows += [f"A,2020-06-02,{haul},{hours},COD,{haul + 3}\n" for haul, hours in ((1, 2), (2, 2), (3, 4))]
    amounts = amounts_of(HEAD + "".join(rows), columns={"haul": "haul"})
    assert amounts == [[1, 2], [2, 2], [3, 2], [4, 2], [5, 2], [6, 4]]


def test_rows_with_a_blank_identifier_are_not_all_one_haul(amounts_of):
    text = HEAD + "A,2020-06-01,,2,COD,5\nA,2020-06-02,,2,COD,7\n" + FILLER
    assert amounts_of(text, species="COD")[:2] == [[5, 2], [7, 2]]


def test_a_row_with_no_date_continues_the_haul_above(amounts_of):
    text = "vessel,date,hours,species,catch\nA,2020-06-01,2,HAD,9\nA,,2,COD,5\nA,2020-06-02,3,HAD,7\n"
    assert amounts_of(text, species="COD") == [[5, 2], [0, 3]]


def test_the_gear_tells_hauls_apart_and_a_continuing_row_need_not_repeat_it(amounts_of):
    rows = "A,2020-06-01,2,trawl,HAD,9\n,,,,COD,5\nA,2020-06-01,2,seine,HAD,7\n,,,,COD,3\n"
    assert amounts_of("vessel,date,hours,gear,species,catch\n" + rows, species="COD") == [[5, 2], [3, 2]]


def test_positions_that_are_not_plain_numbers_tell_hauls_apart(amounts_of):
    rows = "A,2020-06-01,40.5N,150.5E,2,COD,5\nA,2020-06-01,41.5N,150.5E,2,HAD,3\n"
    assert amounts_of("vessel,date,lat,lon,hours,species,catch\n" + rows, species="COD") == [[5, 2], [0, 2]]


def test_a_column_that_varies_by_species_does_not_split_hauls_whose_numbers_return(amounts_of):
    rows = [
        f"A,2020-06-0{day},{haul},2,{name},{day},{depth}\n"
        for day in (1, 2)
        for haul in (1, 2)
        for name, depth in (("COD", 80), ("HAD", 60))
    ]
    text = HEAD.replace("\n", ",depth\n") + "".join(rows)
    assert amounts_of(text, species="COD") == [[1, 2], [1, 2], [2, 2], [2, 2]]


def test_the_rows_of_a_table_of_cells_are_never_merged(amounts_of):
    rows = "2020,6,2,S,5,False\n2020,6,2,L,7,False\n2020,7,3,S,1,False\n2020,8,4,S,1,False\n"
    assert amounts_of("year,month,effort,size,catch,suppressed\n" + rows) == [[5, 2], [7, 2], [1, 3], [1, 4]]


def test_the_warning_counts_the_repeats_of_every_haul(logbook_of):
    rows = [f"A,2020-06-{day},2,5\n" for day in range(10, 24)] + ["A,2020-06-10,2,7\n", "A,2020-06-11,2,7\n"]
    (warning,) = logbook_of("vessel,date,hours,catch\n" + "".join(rows)).warnings
    assert warning.code == "repeated-hauls" and " 12.5% " in warning


@pytest.mark.parametrize("repeated", [0, 2])
def test_every_identifier_of_a_large_table_is_checked(amounts_of, monkeypatch, repeated):
    """A sample of the days would miss one of the two repeats."""
    monkeypatch.setattr(identify, "_SAMPLE_ROWS", 5)
    rows = [f"A,2020-06-{10 + haul // 2},{haul},2,{catch}\n" for catch, haul in enumerate([*range(20), repeated])]
    with pytest.raises(Ambiguous, match="seem to be one haul"):
        amounts_of("vessel,date,haul,hours,catch\n" + "".join(rows))


def test_rows_with_another_effort_may_be_declared_separate_hauls(amounts_of):
    text = HEAD + "A,2020-06-01,1,2,HAD,9\nA,2020-06-01,1,3,COD,3\nA,2020-06-01,2,4,HAD,1\nA,2020-06-01,2,5,COD,2\n"
    assert amounts_of(text, species="COD", repeats="separate") == [[0, 2], [3, 3], [0, 4], [2, 5]]


def test_a_number_that_may_only_count_the_rows_does_not_settle_a_repeated_species(amounts_of):
    with pytest.raises(Ambiguous, match="as far as can be told"):
        amounts_of(HEAD + "A,2020-06-01,1,2,COD,5\nA,2020-06-01,2,2,COD,7\n")


def test_an_identifier_without_the_role_still_tells_like_hauls_apart(amounts_of):
    text = HEAD + "A,2020-06-01,1,2,COD,5\nA,2020-06-01,2,2,COD,7\n"
    assert amounts_of(text, columns={"haul": ""}) == [[5, 2], [7, 2]]


def test_one_repeated_species_does_not_make_a_column_split_every_haul(amounts_of):
    rows = [f"A,2020-06-0{day},2,COD,{day},80\nA,2020-06-0{day},2,HAD,9,60\n" for day in (1, 2, 3)]
    text = "vessel,date,hours,species,catch,depth\n" + "".join(rows) + "A,2020-06-03,2,HAD,4,70\n"
    assert amounts_of(text, species="COD") == [[1, 2], [2, 2], [3, 2]]


def test_more_efforts_than_a_byte_can_number_stay_apart(amounts_of):
    rows = [f"A,2020-06-01,{hooks},COD,5\n" for hooks in range(1000, 1256)]
    amounts = amounts_of("vessel,date,hooks,species,catch\n" + "".join(rows))
    assert amounts == [[5, hooks] for hooks in range(1000, 1256)]
