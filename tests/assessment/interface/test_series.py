import numpy as np
import pytest

from assessment.interface.series import read_abundance, read_catch
from assessment.interface.spec import IndexSpec, SeriesSpec
from data_schemas.errors import DataError, SpecError
from data_schemas.index_file import read_index


def index_of(csv_file, text, **settings):
    return read_abundance(IndexSpec(name="A", file=csv_file(text, "index.csv"), **settings), {})


def test_values_are_keyed_by_year_whatever_the_order_of_rows(csv_file):
    index = index_of(csv_file, "Yr,B,A\n2003,9,3\n2001,9,1\n2002,9,NA\n", scale=10)
    assert index.values.to_dict() == {2001: 10, 2003: 30}


def test_a_european_table_with_a_title_and_a_total_is_read(csv_file):
    path = csv_file("Catch of saury\n\nYear;Catch (t)\n2001;1,5\n2002;2,25\nTotal;3,75\n")
    assert read_catch(SeriesSpec(file=path)).values.to_dict() == {2001: 1.5, 2002: 2.25}


@pytest.mark.parametrize("value", ["0", "-1"])
def test_an_index_value_that_is_not_positive_is_refused_by_name(csv_file, value):
    with pytest.raises(DataError, match=r"Index 'A' in index\.csv is not above zero in 2002"):
        index_of(csv_file, f"year,index\n2001,1\n2002,{value}\n")


def test_a_value_with_a_blank_cv_is_refused_by_name(csv_file):
    index = index_of(csv_file, "year,index,cv\n2001,1,0.2\n2002,2,\n2003,,\n")
    with pytest.raises(DataError, match=r"'A' has a value but no CV in 2002\."):
        index.errors()


def test_a_cv_becomes_a_standard_error_of_the_log(csv_file):
    text = "year,A,spread\n2001,1,0.75\n"
    assert index_of(csv_file, text, cv="spread").errors()[2001] == pytest.approx(np.sqrt(np.log(1.5625)))
    assert index_of(csv_file, text, cv=0.75).errors()[2001] == pytest.approx(np.sqrt(np.log(1.5625)))
    assert index_of(csv_file, text, se_log="spread").errors()[2001] == 0.75


def test_one_series_is_taken_from_a_file_of_several_or_from_the_analysis(csv_file):
    text = "series,year,index,se_log\nGLM,2001,1,0.1\nRFP,2001,2,0.3\nRFP,2002,4,0.2\n"
    from_file = index_of(csv_file, text, series="RFP")
    supplied = {one.series: one for one in read_index(csv_file(text)).split()}
    for index in (from_file, read_abundance(IndexSpec(name="RFP"), supplied)):
        assert index.values.to_dict() == {2001: 2, 2002: 4}
        assert index.errors().tolist() == [0.3, 0.2]
    with pytest.raises(DataError, match="Choose from: GLM, RFP"):
        index_of(csv_file, text)
    with pytest.raises(SpecError, match="Did you mean 'RFP'"):
        read_abundance(IndexSpec(name="rfp"), supplied)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,catch\n2001,1\n2003,1\n", "no value for 2002"),
        ("year,catch\n2001,1\n2002,\n2003,1\n", "no value for 2002"),
        ("year,catch\n2001,1\n2002,-1\n", "negative in 2002"),
        ("year,catch\n2001,1\n2001,2\n", "row 3: 2001 is given twice"),
        ("year,catch\n2001,1\n2002,lots\n", "row 3: catch 'lots' is not a number"),
        ("year,catch\n2001,1\n2001.5,1\n", "row 3: '2001.5' is not a year"),
        ("year,Japan,China\n2001,1,2\n", "column = "),
        ("place,catch\n2001,1\n", "year_column"),
    ],
)
def test_a_faulty_catch_is_refused_with_its_place(csv_file, text, words):
    with pytest.raises((DataError, SpecError), match=words):
        read_catch(SeriesSpec(file=csv_file(text)))


def test_a_quarterly_index_is_refused(csv_file):
    with pytest.raises(DataError, match="more than one value in a year"):
        index_of(csv_file, "year,quarter,index\n2001,1,1\n2001,2,1\n")
