from pathlib import Path

import numpy as np
import pytest

from data_schemas.assessment_files.asap_file import parse_asap, read_asap
from data_schemas.errors import DataError


@pytest.fixture(scope="module")
def witch(shared):
    return read_asap(shared / "data/assessment/asap_witch/asap3.dat")


def parsed(text, encoding="utf-8"):
    return parse_asap(text.encode(encoding), Path("stock.dat"))


def test_fields_have_their_shapes_names_and_places(witch):
    assert witch["index_data"].shape == (15, 34, 15)
    assert witch["index_use"].sum() == 5
    assert (witch.years[0], witch.years[-1]) == (1982, 2015)
    assert (witch.fleet_names, witch.index_names[-1]) == (["FLEET-1"], "MADMF_AUT_82-15")
    assert witch.text[slice(*witch.span("test_value"))] == "-23456"
    assert witch.text[slice(*witch.spans["index_data"][3, 5, 0])] == "1987"
    assert witch.text.splitlines()[witch.line("first_year") - 1].strip() == "1982"
    assert witch.text.encode(witch.encoding) == witch.path.read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r"])
def test_encodings_and_line_ends_change_nothing(witch, encoding, line_end):
    again = parsed(witch.text.replace("\r\n", line_end).replace("FLEET-1", "Pêche") + "\x1a", encoding)
    assert again.fleet_names == ["Pêche"]
    assert all(np.array_equal(again[name], values) for name, values in witch.fields.items())


def test_a_file_without_names_has_numbered_ones(witch):
    assert parsed(witch.text[: witch.span("test_value")[1]]).index_names[:2] == ["Index 1", "Index 2"]


@pytest.mark.parametrize(("replacement", "later"), [("", 1), ("1 1", 0)])
def test_a_missing_or_added_number_is_located(witch, replacement, later):
    start, end = witch.spans["catch"][0, 7, 3]
    line = witch.line("catch", (0, 7)) + later
    with pytest.raises(DataError, match=f"line {line}, while reading the catch"):
        parsed(witch.text[:start] + replacement + witch.text[end:])


@pytest.mark.parametrize("word", ["NA", "0,2", "1e999"])
def test_a_word_is_refused_by_line(witch, word):
    start, end = witch.spans["maturity"][2, 2]
    with pytest.raises(DataError, match=f"line {witch.line('maturity', (2,))}: '{word}' is not a number"):
        parsed(witch.text[:start] + word + witch.text[end:])


@pytest.mark.parametrize("text", ["", "# nothing\n", "30 1990 12 1 1 1", "0 1990 12 1 1 1", "1e300 1 1e300 1 1 1"])
def test_other_files_are_refused(text):
    with pytest.raises(DataError, match="ASAP version 3"):
        parsed(text)
