import pickle
import tomllib

from data_schemas.messages import as_flags, as_keys, as_labels, message_rows, note, ranked, spelled, warning

OVERDISPERSED = warning(
    "overdispersed", "The counts {} vary.", "Use ", {"family": "negbin", "columns.vessel": "Boat no"}, ".", effect=0.3
)


def test_each_front_end_spells_the_remedy_in_its_own_way():
    assert OVERDISPERSED == 'The counts {} vary. Use --family negbin --column "vessel=Boat no".'
    assert spelled(OVERDISPERSED.advice, as_keys) == 'Use family = "negbin" and columns.vessel = "Boat no".'
    assert spelled(OVERDISPERSED.advice, as_labels) == "Use “family” set to negbin and “vessel” set to Boat no."
    assert as_flags({"spatial": False, "mesh_crs": ..., "ignore": ["a", "b"]}) == (
        "--no-spatial --mesh-crs --ignore a --ignore b"
    )


def test_the_remedy_in_the_file_is_toml_and_skips_a_setting_that_is_only_named():
    message = warning("thin", "Thin.", "Loosen ", {"where": ...}, ", or use ", {"period": 2, "formula": 'a + `"b`'})
    assert tomllib.loads(message_rows([message])[0][3]) == {"period": 2, "formula": 'a + `"b`'}


def test_warnings_are_ranked_by_effect_and_said_once_before_the_notes():
    messages = [note("b", "B."), warning("small", "S.", effect=0.01), note("a", "A."), OVERDISPERSED, OVERDISPERSED]
    assert [each.code for each in ranked(messages)] == ["overdispersed", "small", "b", "a"]


def test_a_message_keeps_its_data_in_another_process():
    back = pickle.loads(pickle.dumps(OVERDISPERSED.about("GLM")))
    assert (back.code, back.effect, back.text) == ("overdispersed", 0.3, "GLM: The counts {} vary.")
    assert back.remedy == {"family": "negbin", "columns.vessel": "Boat no"}
