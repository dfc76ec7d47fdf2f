import pytest

from data_schemas.assessment_files.jabba_files import read_jabba
from data_schemas.errors import DataError

CPUE = "Yr,A,B\n2001,1,NA\n2002,2,5\n"


@pytest.fixture
def jabba(csv_file):
    def read(catch="Yr,C\n2001,1\n2002,2\n", se=None):
        return read_jabba(csv_file(catch, "catch.csv"), csv_file(CPUE, "cpue.csv"), se and csv_file(se, "se.csv"))

    return read


def test_fleets_are_summed_but_a_total_is_not_counted_twice(jabba):
    assert jabba("Yr,LL,PS\n2001,1,\n2002,2,10\n").catch.tolist() == [1, 12]
    assert jabba("Yr,LL,PS,Total\n2001,1,0,1\n2002,2,10,12\n").catch.tolist() == [1, 12]


def test_errors_are_matched_by_year_and_by_name_or_else_by_order(jabba):
    assert jabba(se="Yr,B,A\n2002,0.4,0.2\n2001,,0.1\n").series("A")[1].to_dict() == {2001: 0.1, 2002: 0.2}
    by_order = jabba(se="Yr,first,second\n2001,0.1,\n2002,0.2,0.4\n")
    assert by_order.series("B")[1][2002] == 0.4
    assert "second for B" in by_order.notes[0]


@pytest.mark.parametrize("se", ["Yr,A\n2001,0.1\n", "Yr,B,other\n2001,0.1,0.2\n"])
def test_errors_that_cannot_be_matched_are_refused(jabba, se):
    with pytest.raises(DataError, match="but the indices are A, B"):
        jabba(se=se)
