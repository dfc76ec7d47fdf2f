import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_schemas.errors import Ambiguous
from data_schemas.parsing.values import parse_numbers

seeded = settings(derandomize=True, max_examples=15, deadline=None, database=None)
WIDE = str.maketrans("0123456789.,-", "０１２３４５６７８９．，－")
SPELLINGS = {
    "point": [
        "{:.2f}".format,
        "{:,.2f}".format,
        "{:.12e}".format,
        lambda x: f"{x:,.2f}".translate(WIDE),
        lambda x: f"{x:,.2f}".replace(",", " ").replace("-", "−"),
        lambda x: f"({-x:.2f})" if x < 0 else f"+{x:.2f}",
    ],
    "comma": [
        lambda x: f"{x:.2f}".replace(".", ","),
        lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
        lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u202f,")),
    ],
}


@seeded
@given(st.lists(st.integers(-(10**11), 10**11), min_size=10, max_size=30))
def test_a_number_survives_every_spelling(cents):
    numbers = [each / 100 for each in cents]
    for mark, spellings in SPELLINGS.items():
        words = pd.Series([spell(number) for spell in spellings for number in numbers])
        assert parse_numbers(words, mark).tolist() == numbers * len(spellings)


@seeded
@given(st.lists(st.text("0123456789.e-+xn_", max_size=6), min_size=30, max_size=60))
def test_nothing_is_read_as_another_number_than_python_reads(words):
    words = [word for word in words if not word.endswith("-")]
    for word, number in zip(words, parse_numbers(pd.Series(words)), strict=True):
        assert np.isnan(number) or number == float(word)


def test_what_is_not_a_number():
    words = ["inf", "1e999", "12 kg", "1,23,4", "1 2", "<5", "1.2.3", "10²", "½", "0x10", "1,168", "12,5"]
    assert parse_numbers(pd.Series(words)).isna().all()


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ('year,catch,sst\n2020,"1,168",12.5\n', 1168),
        ('year,catch,sst\n2020,"1,168","12,5"\n', 1.168),
        ('year,catch\n2020,"1,168"\n2020,12.5\n', 1168),
        ('year,catch\n2020,"1,168"\n2020,"1,234,567"\n', 1168),
        ('year,catch\n2020,"1,168"\n2020,"0,250"\n', 1.168),
        ('year,catch,lat\n2020,"1,168",40.5\n2020,"2,5",40.5\n', 1.168),
        ("year;catch;sst\n2020;1.168;12,5\n2020;950;13\n", 1168),
        ("year;catch\n2020;1.168\n2020;1.234,5\n", 1168),
        ("year;catch;sst\n2020;1.168;12.5\n", 1.168),
        ("year;catch;lat\n2020;1,168;40,125\n", 1.168),
        ("year,catch\n2020,1.168\n", 1.168),
        ("year\tcatch\n2020\t1.168\n", 1.168),
    ],
)
def test_the_file_settles_its_decimal_mark(logbook_of, text, first):
    assert logbook_of(text).records["catch"].iloc[0] == first


@pytest.mark.parametrize(
    "text",
    [
        'year,catch\n2020,"1,168"\n2020,12\n',
        'year,catch,sst,depth\n2020,"1,168",12.5,"90,5"\n',
        "year;catch\n2020;1.168\n2020;950\n",
        'year,catch\n2020,1.168\n2020,2.345\n2020,"12,5"\n',
    ],
)
def test_without_clear_evidence_the_user_decides(logbook_of, text):
    with pytest.raises(Ambiguous, match="--decimal point"):
        logbook_of(text)
    assert {logbook_of(text, decimal=mark).records["catch"].iloc[0] for mark in ".,"} == {1168, 1.168}


def test_blank_is_not_zero_unless_asked(logbook_of):
    text = "year,catch\n2020,\n2020,0\n"
    assert logbook_of(text).records["row"].tolist() == [3]
    assert logbook_of(text, blank_catch="zero").records["catch"].tolist() == [0, 0]
