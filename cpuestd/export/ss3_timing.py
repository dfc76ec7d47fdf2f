"""When Stock Synthesis takes each row to hold.

It makes one prediction for each fleet and subseason, at the month of the first row that it reads there. A second index
row in that subseason gets no prediction, and the fleet's length and age samples are moved to the first row's month.
"""

import numpy as np
import pandas as pd

from cpuestd.export.series import name_of, season_of
from cpuestd.spec.export import ExportSpec
from data_schemas.assessment_files.ss3_file import Ss3File
from data_schemas.errors import DataError, SpecError
from data_schemas.messages import Advice

EXACT_TIME = 1000
"""Added to a month, this overrides a fishing fleet's season-long timing."""
_WHOLE_SEASON = -1
_MOST_SUBSEASONS = 48
"""Enough to part any two half-months. Each one that has data costs the model an age-length key a year."""


def is_season_long(model: Ss3File, fleet: int) -> bool:
    return model.fleets[fleet].values[1] == _WHOLE_SEASON


def as_model_years(table: pd.DataFrame, spec: ExportSpec, first_year: int) -> pd.DataFrame:
    """For a model that counts quarters as years. `first_quarter` is the one that it calls `first_year`."""
    assert spec.first_quarter
    if season_of(table) != "quarter":
        raise DataError(
            f"{name_of(table)} is not quarterly, but the model is.", Advice("Make it with ", {"step": "quarter"}, ".")
        )
    year, quarter = map(int, spec.first_quarter.upper().split("Q"))
    elapsed = 4 * (table["year"] - year) + table["quarter"] - quarter
    calendar = {"index_year": table["year"], "index_quarter": table["quarter"]}
    return table.assign(year=first_year + elapsed, **calendar).drop(columns="quarter")


def require_whole_years(model: Ss3File) -> None:
    if model.months < 12:
        raise SpecError(
            f"The model's years are {model.months:g} months long, so they are not calendar years.",
            Advice(
                f"If they are quarters, say which quarter it calls {model.years[0]}, as in ",
                {"first_quarter": "1950Q1"},
                ".",
            ),
        )


def has_own_seasons(model: Ss3File, table: pd.DataFrame) -> bool:
    """Whether the index's seasons are the model's."""
    length = {"quarter": 3, "month": 1, None: 12}[season_of(table)]
    return bool(np.allclose(model.season_months, length))


def subseasons_needed(model: Ss3File, rows: dict[int, pd.DataFrame], *, spare_samples: bool) -> int | None:
    """The fewest, in multiples of the present number, in which no two times of a fleet share one.

    `rows` has `year, month` for each fleet.
    """
    for count in range(model.subseasons, max(_MOST_SUBSEASONS, model.subseasons) + 1, model.subseasons):
        if not any(_crowded(model, fleet, own, count, spare_samples) for fleet, own in rows.items()):
            return count
    return None


def _crowded(model: Ss3File, fleet: int, rows: pd.DataFrame, count: int, spare_samples: bool) -> bool:
    times = {(year, _time(model, fleet, month, count)) for year, month in rows.to_numpy()}
    taken = {(year, subseason) for year, (subseason, _) in times}
    if len(taken) < len(rows):
        return True
    samples = {(year, _time(model, fleet, month, count)) for year, month in model.samples(fleet + 1) * spare_samples}
    return any((year, time[0]) in taken for year, time in samples - times)


def _time(model: Ss3File, fleet: int, month: float, count: int) -> tuple[int, float | None]:
    """The subseason of the year, and the month; None for a whole season's catch."""
    whole, month = is_season_long(model, fleet) and abs(month) < EXACT_TIME, abs(month) % EXACT_TIME
    lengths = np.repeat(model.season_months, count) * 12 / model.months / count
    subseason = int(np.searchsorted(np.cumsum(lengths), month - 1 + 1e-6))
    return (subseason // count * count + count // 2, None) if whole else (subseason, month)
