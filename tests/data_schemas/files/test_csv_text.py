import csv
import io

import numpy as np
import pandas as pd

import cpuestd
from data_schemas.files.output import csv_bytes
from data_schemas.index_file import Index
from data_schemas.table import read_table

NAMES = [
    "=1+1",
    "+A1",
    "-2+3",
    "@SUM(A1)",
    "'=x",
    "''-x",
    "'plain",
    "-5",
    'a,"b"',
    "a\r\nb",
    "a;b",
    "NA",
    "Total",
    "秋刀魚",
]


def test_text_cannot_run_in_a_spreadsheet_and_reads_back(tmp_path):
    content = csv_bytes(pd.DataFrame({"=name": NAMES, "value": -1.5}))
    cells = {cell for row in csv.reader(io.StringIO(content.decode(), newline="")) for cell in row}
    assert {cell for cell in cells if cell[0] in "=+-@"} == {"-5", "-1.5"}
    (tmp_path / "a.csv").write_bytes(content)
    assert read_table(tmp_path / "a.csv").cells["=name"].tolist() == NAMES


def test_any_series_name_reads_back(tmp_path):
    names = [*NAMES, " padded ", "e\u0301", "\tx", "2020"]
    Index(pd.DataFrame({"series": names, "year": 2020, "index": 1.168})).write(tmp_path / "index.csv")
    table = cpuestd.read_index(tmp_path / "index.csv").table
    assert table["series"].tolist() == names
    assert (table["index"] == 1.168).all()


def test_values_are_written_as_pandas_writes_them():
    rng = np.random.default_rng(1)
    spread = rng.normal(size=200) * 10.0 ** rng.integers(-20, 20, 200)
    table = pd.DataFrame(
        {
            "float": [*spread, *spread.round(2), np.nan, 0.1 + 0.2, 1e5, 123456789.0],
            "whole": pd.array([1, None] * 202, "Int64"),
            "flag": pd.array([True, False, None, True] * 101, "boolean"),
            "day": pd.to_datetime(["2020-09-15", None] * 202),
            "text": ["a b", None] * 202,
            "mixed": [True, 1, 2.5, None] * 101,
        }
    )
    table["float"] += 0.0
    assert csv_bytes(table) == table.to_csv(index=False, lineterminator="\n", float_format="%.15g").encode()
