"""Write a simulated logbook of a given size: python benchmarks/logbook.py FILE VESSELS RECORDS"""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv

import cpuestd


def main(path: str, vessels: int, records: int) -> None:
    days = cpuestd.simulate(vessels=vessels).logbook
    rng = np.random.default_rng(1)
    rows = np.sort(rng.permutation(len(days))[np.arange(records) % len(days)])
    hauls = days.iloc[rows][["vessel", "date", "lat", "lon", "catch", "effort", "sst", "source"]]
    if records > len(days):
        hauls["effort"] = round(len(days) / records - 0.0005, 3)
        hauls["catch"] = (hauls["catch"] * hauls["effort"] * rng.gamma(8, 1 / 8, records)).round(3).clip(0.001)
        hauls[["lat", "lon"]] = (hauls[["lat", "lon"]] + rng.normal(0, 0.02, (records, 2))).round(3)
    table = pa.Table.from_pandas(hauls, preserve_index=False)
    table = table.set_column(1, "date", table["date"].cast(pa.date32()))
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
