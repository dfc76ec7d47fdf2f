"""The records, findings and notes that a table's hauls give. All records are invented."""

import pytest

from data_schemas.errors import Ambiguous

HEAD = "vessel,date,haul,hours,species,catch\n"
ONE_ROW_EACH = HEAD + "A,2020-06-01,1,2,COD,0.5\nA,2020-06-02,2,3,HAD,4\n"
LONG = ONE_ROW_EACH + "A,2020-06-02,2,3,COD,1\n"


def note_codes(logbook):
    return {message.code for message in logbook.notes}


def test_a_row_for_each_haul_is_asked_about_unless_the_catch_is_named(amounts_of):
    with pytest.raises(Ambiguous, match="2 species"):
        amounts_of(ONE_ROW_EACH)
    assert amounts_of(ONE_ROW_EACH, columns={"catch": "catch"}) == [[0.5, 2], [4, 3]]


@pytest.mark.parametrize(
    ("text", "settings", "codes"),
    [
        (ONE_ROW_EACH, {"species": "COD"}, {"positive-only", "species-as-zeros"}),
        (ONE_ROW_EACH, {"where": "species == COD"}, {"positive-only", "species-left-out"}),
        (LONG, {"species": "COD"}, {"positive-only"}),
        (LONG + "A,2020-06-03,3,3,COD,0\n", {"species": "COD"}, set()),
    ],
    ids=["zeros", "left out", "long", "with an empty haul"],
)
def test_the_notes_say_where_zeros_may_be_wrong(logbook_of, text, settings, codes):
    about_zeros = {"positive-only", "species-as-zeros", "species-left-out"}
    assert note_codes(logbook_of(text, **settings)) & about_zeros == codes


def test_a_blank_catch_of_a_named_species_is_no_empty_haul(logbook_of):
    logbook = logbook_of(LONG + "A,2020-06-03,3,3,COD,\n", species="COD", blank_catch="error")
    assert logbook.records["catch"].tolist() == [0.5, 1]
    assert logbook.findings["row"].tolist() == [5]


def test_a_catch_with_no_species_is_found_however_small(logbook_of):
    findings = logbook_of(LONG + "A,2020-06-03,3,3,,0.5\n", species="COD").findings
    assert findings[["row", "code"]].to_numpy().tolist() == [[5, "species-blank"]]


@pytest.mark.parametrize(
    "text",
    [LONG + "A,2020-06-01,1,2,HAD,0\n", "year,hooks,COD_kg,HAD_kg\n2020,9,0.5,0\n2020,8,1,4\n"],
    ids=["long", "wide"],
)
def test_the_composition_has_every_positive_catch_and_no_zero(logbook_of, text):
    catches = logbook_of(text, species="COD").catches
    assert catches.reset_index().to_numpy().tolist() == [[0, "COD", 0.5], [1, "COD", 1], [1, "HAD", 4]]


def test_a_table_with_a_row_for_each_record_is_accounted_for(logbook_of):
    summary = logbook_of("year,hours,catch\n2020,2,5\n2021,3,7\n").summary
    assert summary == {"rows": 2, "accepted": 2, "rejected": 0, "no_fishing": 0, "filtered": 0}


def test_a_count_is_not_added_to_a_weight(logbook_of):
    text = HEAD.replace("\n", ",unit\n") + "A,2020-06-01,1,2,COD,500,kg\nA,2020-06-01,1,2,COD,40,number\n"
    logbook = logbook_of(text + "A,2020-06-02,2,3,COD,70,kg\n", catch_unit="kg")
    assert logbook.records["catch"].tolist() == [500, 70]


def test_two_units_of_weight_in_one_haul_are_no_mismatch(logbook_of):
    logbook = logbook_of(HEAD.replace("\n", ",unit\n") + "A,2020-06-01,1,2,COD,500,kg\nA,2020-06-01,1,2,COD,2,t\n")
    assert (logbook.records["catch"].tolist(), len(logbook.findings)) == ([2.5], 0)


def test_a_row_with_no_species_and_no_catch_is_an_empty_haul(amounts_of):
    assert amounts_of(LONG + "A,2020-06-03,3,4,,\n", species="all", blank_catch="error") == [[0.5, 2], [5, 3], [0, 4]]


def test_a_catch_with_no_species_is_part_of_the_sum_of_all(amounts_of):
    assert amounts_of(LONG + "A,2020-06-02,2,3,,2\n", species="all") == [[0.5, 2], [7, 3]]


def test_a_condition_on_the_catch_applies_to_the_hauls_total(amounts_of):
    assert amounts_of(LONG, species="all", where="catch > 2") == [[5, 3]]


def test_a_slip_in_the_date_rejects_the_only_haul_that_has_two_rows(logbook_of):
    logbook = logbook_of(ONE_ROW_EACH + "A,2020-06-20,2,3,COD,1\n", species="COD")
    assert logbook.records["catch"].tolist() == [0.5]
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[4, "haul-mismatch"]]


def test_a_covariate_that_differs_in_one_haul_of_four_keeps_its_first_value(logbook_of):
    rows = [
        f"A,2020-06-0{haul},{haul},2,COD,5,{10 * haul}\nA,2020-06-0{haul},{haul},2,HAD,3,{depth}\n"
        for haul, depth in enumerate([10, 25, 30, 40], 1)
    ]
    logbook = logbook_of(HEAD.replace("\n", ",depth\n") + "".join(rows), species="COD")
    assert logbook.records["depth"].tolist() == [10, 20, 30, 40]
    assert logbook.findings[["row", "code"]].to_numpy().tolist() == [[5, "haul-covariate-mismatch"]]
