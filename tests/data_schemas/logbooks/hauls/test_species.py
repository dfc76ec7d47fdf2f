"""Which of a haul's rows make the catch. All records are invented."""

import pytest

import cpuestd
from data_schemas.errors import Ambiguous

HEAD = "vessel,date,haul,hours,species,catch\n"
FILLER = "".join(f"B,2020-07-{day},{day},2,HAD,1\n" for day in range(10, 30))


def first_haul(*rows):
    return "".join(f"A,2020-06-01,1,2,{row}\n" for row in rows)


def test_a_row_for_all_species_does_not_double_the_catch(logbook_of):
    """The second haul gives nothing but its total, which is then its catch."""
    logbook = logbook_of(HEAD + first_haul("COD,5", "All,8", "HAD,3") + "A,2020-06-02,2,3,All,4\n", species="all")
    assert logbook.records["catch"].tolist() == [8, 4]
    assert logbook.catches.loc[0].set_index("species")["catch"].to_dict() == {"COD": 5, "HAD": 3}


@pytest.mark.parametrize("word", ["All", "Total"])
@pytest.mark.parametrize(("species", "catch"), [("COD", 5), ("HAD", 4)])
def test_a_total_of_grades_counts_only_where_its_species_has_no_grades(amounts_of, word, species, catch):
    rows = first_haul("COD,2,S", f"COD,5,{word}", "COD,3,L", f"HAD,4,{word}")
    assert amounts_of(HEAD.replace("\n", ",size\n") + rows, species=species) == [[catch, 2]]


def test_a_total_is_not_offered_as_a_species_even_if_it_is_not_the_sum(amounts_of):
    assert amounts_of(HEAD + first_haul("COD,5", "Total,9") + "A,2020-06-02,2,3,COD,1\n") == [[5, 2], [1, 3]]


@pytest.mark.parametrize("header", ["species", "魚種"])
def test_a_condition_on_the_species_picks_the_catch_but_keeps_the_composition(logbook_of, header):
    text = HEAD.replace("species", header) + first_haul("COD,5", "HAD,3") + "A,2020-06-02,2,3,HAD,4\n"
    logbook = logbook_of(text, where="species == COD")
    assert logbook.records["catch"].tolist() == [5, 0]
    assert logbook.catches.to_numpy().tolist() == [["COD", 5], ["HAD", 3], ["HAD", 4]]


def test_two_different_catches_of_a_species_in_one_haul_are_summed(amounts_of):
    assert amounts_of(HEAD + first_haul("COD,5", "COD,7") + FILLER, species="COD")[0] == [12, 2]


def test_equal_catches_of_two_grades_are_summed(amounts_of):
    text = HEAD.replace("\n", ",size\n") + first_haul("COD,5,S", "COD,5,L") + FILLER.replace("\n", ",S\n")
    assert amounts_of(text, species="COD")[0] == [10, 2]


def test_equal_rows_are_no_slip_where_they_are_common(amounts_of):
    assert amounts_of(HEAD + first_haul("COD,5", "COD,5", "HAD,1"), species="COD") == [[10, 2]]


def test_without_an_identifier_only_a_grade_explains_a_repeated_species(amounts_of):
    text = "vessel,date,hours,species,catch,{}\nA,2020-06-01,2,COD,5,x\nA,2020-06-01,2,COD,7,y\n"
    assert amounts_of(text.format("size")) == [[12, 2]]
    with pytest.raises(Ambiguous) as asked:
        amounts_of(text.format("mark"))
    assert asked.value.answers[0].settings == {"columns.haul": "mark"}
    assert amounts_of(text.format("mark"), columns={"haul": "mark"}) == [[5, 2], [7, 2]]


def test_a_grade_that_seldom_differs_does_not_explain_the_repeats(amounts_of):
    rows = [f"A,2020-06-0{day},2,COD,5,S\nA,2020-06-0{day},2,COD,7,{size}\n" for day, size in enumerate("SSL", 1)]
    with pytest.raises(Ambiguous, match="as far as can be told"):
        amounts_of("vessel,date,hours,species,catch,size\n" + "".join(rows))


def test_a_measurement_is_not_offered_as_the_identifier(amounts_of):
    with pytest.raises(Ambiguous) as asked:
        amounts_of("vessel,date,hours,species,catch,cm\nA,2020-06-01,2,COD,5,30.5\nA,2020-06-01,2,COD,7,41.5\n")
    assert [answer.settings for answer in asked.value.answers] == [{"repeats": "sum"}, {"repeats": "separate"}]


def test_one_slip_does_not_hide_a_total_that_is_written_on_each_row(amounts_of):
    rows = [f"A,2020-06-{day},{day},2,COD,{day},{cm}\n" for day in range(10, 22) for cm in (30, 40)]
    with pytest.raises(Ambiguous, match="have the same catch"):
        amounts_of(HEAD.replace("\n", ",cm\n") + "".join(rows) + "A,2020-06-21,21,2,COD,12,50\n")


def test_the_commonest_species_is_offered_first(amounts_of):
    with pytest.raises(Ambiguous) as asked:
        amounts_of(HEAD + first_haul("COD,5", "HAD,3") + FILLER)
    assert [answer.settings["species"] for answer in asked.value.answers] == ["HAD", "COD", "all"]


def test_all_species_include_one_that_is_also_named(amounts_of):
    assert amounts_of(HEAD + first_haul("COD,5", "HAD,3"), species=["COD", "all"]) == [[8, 2]]


def test_each_of_the_wanted_species_may_be_in_its_own_file(csv_file):
    files = [csv_file(HEAD + first_haul("COD,5"), "a.csv"), csv_file(HEAD + "A,2021-06-01,1,2,HAD,3\n", "b.csv")]
    assert cpuestd.read_logbook(files, species=["COD", "HAD"]).records["catch"].tolist() == [5, 3]


def test_two_species_that_both_lack_a_second_code_are_not_synonyms(logbook_of):
    text = HEAD.replace("\n", ",AphiaID\n") + first_haul("COD,5,", "HAD,3,", "POK,1,126441")
    assert [message.code for message in logbook_of(text, species="COD").warnings] == []
