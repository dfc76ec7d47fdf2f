import pytest

from data_schemas.errors import DataError
from data_schemas.table.keyed import read_keyed


def test_a_keyed_table_has_a_logbooks_tolerance(csv_file):
    path = csv_file("Area weights\n\n海区;年;Weight (km2)\n007;2020;1 234,5\nNA;2020;\nTotal;;1 234,5\n")
    table = read_keyed(path, ["area", "year"], ["weight"])
    assert table.fillna(-1).to_dict("index") == {
        4: {"area": "007", "year": 2020, "weight": 1234.5},
        5: {"area": "NA", "year": 2020, "weight": -1},
    }


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2020,2", "row 3: year 2020 is given twice"),
        ("2021,lots", "row 3: catch 'lots' is not a number"),
        (",2", "row 3: year is blank"),
        ('2021,"1,168"', "no thousands separator"),
    ],
)
def test_faults_are_named(csv_file, row, problem):
    with pytest.raises(DataError, match=problem):
        read_keyed(csv_file(f"year,catch\n2020,1\n{row}\n"), ["year"])
