"""A fleet whose year starts in October gives what the same fleet gives when it is moved to start in January."""

import numpy as np
import pandas as pd
import pytest

import cpuestd
from data_schemas.errors import Ambiguous, DataError

MOVED = 6
"""Months. The simulated season then runs over the new year."""


@pytest.fixture
def both(small_fleet, csv_file):
    table = small_fleet.logbook.drop(columns=["year", "month", "day"], errors="ignore")
    dates = pd.to_datetime(table["date"])
    table, dates = table[dates.dt.day <= 28], dates[dates.dt.day <= 28]
    moved = table.assign(date=dates + pd.DateOffset(months=MOVED - 2))
    return cpuestd.read_logbook(csv_file(table, "a.csv")), cpuestd.read_logbook(
        csv_file(moved, "b.csv"), year_starts=MOVED - 1
    )


@pytest.mark.parametrize(
    "method",
    [
        lambda logbook: cpuestd.glm(logbook),
        lambda logbook: cpuestd.glm(logbook, "year + s(month, k=3)"),
        lambda logbook: cpuestd.glm(logbook, step="quarter"),
        lambda logbook: cpuestd.glm(logbook, "year*month", step="month"),
        lambda logbook: cpuestd.rfp(logbook, min_comparisons=3, period=2),
    ],
)
def test_indices(both, method):
    calendar, fishing = (method(logbook).index for logbook in both)
    assert both[1].records["date"].dt.year.max() > fishing.table["year"].max()
    assert fishing.table["year"].tolist() == calendar.table["year"].tolist()
    np.testing.assert_allclose(fishing.table["index"], calendar.table["index"], rtol=1e-6)


def test_files_plots_and_exports(both, tmp_path):
    calendar, fishing = (cpuestd.glm(logbook, "year*month", step="month").index for logbook in both)
    fishing.write(tmp_path / "index.csv")
    stored = cpuestd.read_index(tmp_path / "index.csv")
    figure = cpuestd.compare(stored, fishing).plot()
    assert figure.axes[-1].get_xlabel() == "Fishing year, from May"
    assert (np.diff(figure.axes[0].lines[0].get_xdata()) > 0).all()
    exports = [cpuestd.export_indices(index, to="ss3") for index in (calendar, stored)]
    rows = [
        [line.split()[:2] for line in next(iter(each.files.values())).decode().splitlines() if line[:1].isdigit()]
        for each in exports
    ]
    assert rows[0] == rows[1]
    assert any("start in May" in note for note in exports[1].notes)
    with pytest.raises(DataError, match="start in different months"):
        cpuestd.compare(calendar, fishing)


def test_records_and_cells_read_back_in_their_own_years(cli, both):
    expected = both[1].records.groupby("year")["catch"].sum()
    flags = ["b.csv", "--year-starts", "May", "--min-vessels", 1]
    assert (cli("validate", *flags, "--no-report").status, cli("aggregate", *flags).status) == (0, 0)
    for name in ("records", "cells"):
        records = cpuestd.read_logbook(f"results/{name}.csv").records
        pd.testing.assert_series_equal(records.groupby("year")["catch"].sum(), expected)


@pytest.mark.parametrize(
    ("text", "years", "quarters"),
    [
        ("year,quarter,catch\n2019,4,1\n2020,1,1\n2020,4,1\n", [2019, 2019, 2020], [1, 2, 1]),
        ("season,quarter,month,catch\n2019/20,4,11,1\n2019/20,1,2,1\n", [2019, 2019], [1, 2]),
        ("fishing year,quarter,catch\n2019,1,1\n2019,2,1\n", [2019, 2019], [1, 2]),
    ],
)
def test_years_without_dates(logbook_of, text, years, quarters):
    records = logbook_of(text, year_starts=10).records
    assert (records["year"].tolist(), records["quarter"].tolist()) == (years, quarters)


def test_a_season_with_months_needs_its_start(logbook_of):
    with pytest.raises(Ambiguous) as asked:
        logbook_of("season,month,catch\n2019/20,11,1\n2019/20,2,1\n")
    assert asked.value.choices[0] == "11"
