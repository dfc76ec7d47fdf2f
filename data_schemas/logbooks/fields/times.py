"""Dates and their parts. The year of a record is its fishing year, which is the calendar's unless one is set."""

from typing import Any

import numpy as np
import pandas as pd

from data_schemas.errors import Answer, DataError
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.times import holds_spans
from data_schemas.messages import Advice
from data_schemas.parsing.dates import compose_dates, parse_days, parse_months, parse_quarters
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.values import is_blank
from data_schemas.seasons import calendar_year, fishing_quarter, fishing_year

_CALENDAR = ("year", "month", "day")
_PARSERS = {"quarter": parse_quarters, "month": parse_months, "day": parse_days}
_JAPANESE_YEAR = ("年度", 4)
"""In Japan this year runs from April. In China it is often the calendar year."""


def read_times(log: LogTable) -> dict[str, Any]:
    given = [role for role in ("date", "year", *_PARSERS) if role in log.roles]
    parts = {part: _part(log, part) for part in ("year", *_PARSERS)}
    unreadable = {part: np.isnan(parts[part]) & ~log.blank(part) for part in given if part != "date"}
    date, written = np.full(len(log), np.datetime64("NaT", "s")), None
    if "date" in given:
        column = log.column("date")
        words = log.calendar.dates(log.roles["date"], column)
        unreadable["date"] = column.spread(words["year"].isna() & ~is_blank(column.words))
        date = column.spread(compose_dates(*(words[part] for part in _CALENDAR)))
        written = {part: column.spread(words[part].astype("float32")) for part in _CALENDAR}
    start, is_named = _year_start(log, parts, written)
    own_year = parts["year"]
    if is_named and start > 1:
        parts["year"] = calendar_year(own_year, parts["month"], start)
    if "day" in given:
        days = compose_dates(*(pd.Series(parts[part]) for part in _CALENDAR)).to_numpy()
        unreadable["day"] |= np.isnat(days) & ~np.isnan(parts["year"] + parts["month"] + parts["day"])
        date = np.where(np.isnat(date), days, date)
    if written:
        _merge_dates(log, parts, written, own_year, start)
    _to_fishing_years(log, parts, own_year, start, is_named)
    for role, where in unreadable.items():
        log.flag("date-unreadable", role, where)
    readable, dated = ~np.any(list(unreadable.values()), axis=0), ~np.isnan(parts["year"])
    log.flag("date-missing", given[0], readable & ~dated)
    typed = {
        "date": date,
        **{part: _whole(values) for part, values in parts.items() if part != "quarter" or part in given},
    }
    for role in given:
        log.flag("date-incomplete", role, readable & dated & pd.isna(typed[role]))
    typed = {role: values for role, values in typed.items() if role in ("year", *given) or not pd.isna(values).all()}
    return typed | ({"year_starts": np.full(len(log), start, "int8")} if start > 1 else {})


def _part(log: LogTable, part: str) -> np.ndarray:
    if part not in log.roles:
        return np.broadcast_to(np.float32("nan"), len(log))
    column = log.column(part)
    values = log.calendar.years(log.roles[part], column) if part == "year" else _PARSERS[part](column.words)
    return column.spread(values.astype("float32"))


def _year_start(log: LogTable, parts: dict[str, np.ndarray], written: dict[str, np.ndarray] | None) -> tuple[int, bool]:
    """The fishing year's first month, and whether the year column already names fishing years."""
    start = log.reading.year_starts
    if "year_starts" in log.roles:
        return _own_start(log), True
    if "year" not in log.roles:
        return start or 1, False
    clue = log.clue(log.roles["year"])
    is_span = holds_spans(clue)
    is_named = is_span or clue.says("fishing_year")
    if start and not is_named and not written and start > 1:
        other = {"derive": f"season = {quoted(clue.header)}", "columns.year": "season"}
        log.tell(f"{clue.header} is the calendar year", Advice("If it names fishing years, give ", other, "."))
    if start or not is_named:
        return start or 1, is_named
    if written:
        return (
            _start_by_dates(log, parts["year"], written) if is_span or _JAPANESE_YEAR[0] in clue.header else 1
        ), True
    months = np.unique(parts["month"][~np.isnan(parts["month"])]).astype(int)
    is_japanese = _JAPANESE_YEAR[0] in clue.header
    spans_new_year = "day" in log.roles and not is_japanese and {1, 12} <= set(months)
    if len(months) and (is_span or spans_new_year):
        likely = int(months[np.diff(months, prepend=months[-1] - 12).argmax()])
        answers = [
            Answer({"year_starts": month}) for month in dict.fromkeys([likely, *range(1, 13)]) if month > is_span
        ]
        raise log.question(
            f", column {clue.header}: in which month does a year such as {clue.words.iloc[0]} start?", answers
        )
    if is_japanese and "day" in log.roles and (months < _JAPANESE_YEAR[1]).any():
        answers = [
            Answer({"year_starts": 4}, "January 2019年度 is in 2020"),
            Answer({"year_starts": 1}, "it is in 2019"),
        ]
        raise log.question(f", column {clue.header}: the year could start in April or in January.", answers)
    return 1, True


def _own_start(log: LogTable) -> int:
    """From the column that cpuestd's own records and cells carry."""
    months = set(parse_months(log.column("year_starts").words).dropna().astype(int))
    months |= {log.reading.year_starts} if log.reading.year_starts else set()
    if len(months) != 1:
        raise DataError(
            Advice(
                f"{log.file}, column {log.roles['year_starts']}: this column and any ",
                {"year_starts": ...},
                " must give the same single month.",
            ),
            "Make the table again, with the fishing year that is wanted.",
        )
    return int(months.pop())


def _start_by_dates(log: LogTable, year: np.ndarray, written: dict[str, np.ndarray]) -> int:
    """The month that best separates the dates in a year's first calendar year from those in its second."""
    ahead, month = written["year"] - year, np.nan_to_num(written["month"]).astype(int)
    first, second = (np.bincount(month[ahead == lead], minlength=13)[1:] for lead in (0, 1))
    misplaced = np.cumsum(first) - first + np.cumsum(second[::-1])[::-1]
    if not second.any() and not holds_spans(log.clue(log.roles["year"])):
        return 1
    start = 12 - int(misplaced[::-1].argmin())
    log.tell(str(start), f"It is inferred by comparing the dates with column {log.roles['year']}.", "year_starts")
    return start


def _merge_dates(
    log: LogTable, parts: dict[str, np.ndarray], written: dict[str, np.ndarray], own_year: np.ndarray, start: int
) -> None:
    """A part's own column comes before the date. But a fishing year has many names, so there the date does."""
    if "year" in log.roles:
        lead = own_year - fishing_year(written["year"], written["month"], start)
        log.flag("date-mismatch", "year", (lead < 0) | (lead > (start > 1)))
    if "month" in log.roles:
        log.flag("date-mismatch", "month", np.abs(written["month"] - parts["month"]) > 0)
    for part in _CALENDAR:
        first, second = (written, parts) if part == "year" and start > 1 else (parts, written)
        parts[part] = np.where(np.isnan(first[part]), second[part], first[part])


def _to_fishing_years(
    log: LogTable, parts: dict[str, np.ndarray], own_year: np.ndarray, start: int, is_named: bool
) -> None:
    """`parts` come with calendar years. Quarters are counted from the fishing year's start."""
    if start == 1:
        return
    month, quarter = parts["month"], parts["quarter"]
    undated = np.isnan(month)
    if not is_named and (undated & ~np.isnan(quarter)).any():
        if start % 3 != 1:
            raise DataError(
                f"{log.file} has calendar quarters, which do not fit a year that starts in month {start}.",
                Advice("Give ", {"year_starts": 1}, ", 4, 7 or 10."),
            )
        month = np.where(undated, 3 * quarter - 2, month)
    if not is_named and np.isnan(month).all():
        log.tell(f"{log.roles.get('year', 'the year')} is taken as the fishing year", "The records have no month.")
        is_named = True
    parts["year"] = fishing_year(parts["year"], month, start)
    if is_named:
        is_span = "year" in log.roles and holds_spans(log.clue(log.roles["year"]))
        parts["year"] = np.where(np.isnan(parts["year"]) | (is_span & ~np.isnan(own_year)), own_year, parts["year"])
    if "quarter" in log.roles:
        parts["quarter"] = np.where(np.isnan(month), quarter, fishing_quarter(month, start))


def _whole(values: np.ndarray) -> pd.arrays.IntegerArray:
    missing = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(missing, 0, values).astype("int64"), missing)
