"""The columns that say when."""

from collections.abc import Callable

import pandas as pd

from data_schemas.errors import Ambiguous, listing
from data_schemas.logbooks.clues import MOST, Clue
from data_schemas.logbooks.derived import derive
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import by_name, named, settle
from data_schemas.messages import HEADER, Advice
from data_schemas.parsing.dates import YEARS, parse_days, parse_months, parse_quarters, parse_spans
from data_schemas.parsing.headers import words_of
from data_schemas.parsing.patterns import has, matches
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.units import folded

_FISCAL, _QUARTER = "(?i)fy ?[0-9]{4}", "(?i)[0-9]{4}[-_/ ]?q[1-4]"


def find_times(log: LogTable) -> None:
    by_name(log, "year_starts")
    if log.is_open("date"):
        settle(log, "date", _start_of(named(log, "date")))
    by_name(log, "year")
    if log.is_open("year"):
        settle(log, "year", [clue for clue in log.unused() if clue.says("fishing_year") and holds_spans(clue)])
    if "date" not in log.roles and "year" not in log.roles:
        _by_values(log)
    _part(log, "quarter", parse_quarters)
    _part(log, "month", parse_months)
    _part(log, "day", parse_days)


def holds_spans(clue: Clue) -> bool:
    """Years such as 2018/19. 2010-11 is also a month, but a column of months has others."""
    return clue.is_text and parse_spans(clue.words).notna().mean() >= MOST


def _holds(clue: Clue, pattern: str) -> bool:
    return clue.is_text and bool(matches(clue.words, pattern).mean() >= MOST)


def _could_be_dates(clue: Clue) -> bool:
    """Counts of days, digits that are packed together, or months."""
    return clue.lies_in(1000, 1e14) or _holds(clue, r"[0-9]{4}[-/][0-9]{1,2}|[A-Za-z]{3,9}[-/. ]*[0-9]{4}")


def _start_of(candidates: list[Clue]) -> list[Clue]:
    """Of an operation's start and its end, the start."""
    starts = [clue for clue in candidates if clue.says("start")]
    is_pair = len(starts) == 1 and len(candidates) == 2 and any(clue.says("end") for clue in candidates)
    return starts if is_pair else candidates


def _by_values(log: LogTable) -> None:
    unused = log.unused()
    dates = _start_of([clue for clue in unused if clue.is_date])
    years = [
        clue
        for clue in unused
        if (clue.is_whole and clue.lies_in(*YEARS)) or holds_spans(clue) or _holds(clue, _FISCAL)
    ]
    if not dates and not years and (quarters := [clue for clue in unused if _holds(clue, _QUARTER)]):
        for role, place in (("year", 1), ("quarter", 2)):
            derive(log, f"{role} = number({quoted(quarters[0].header)}, {place})")
            log.roles[role] = log.reading.columns[role]
        return
    worded = [clue for clue in years if clue.says("calendar", "fishing_year")]
    if len(dates) == 1 or (len(worded) == 1 and not dates):
        role, clue = ("date", dates[0]) if dates else ("year", worded[0])
        log.roles[role] = clue.header
        log.tell(f"{role} is {clue.header}", "Its values show it.")
        return
    dates = dates or [clue for clue in unused if clue.says("calendar") and clue not in years and _could_be_dates(clue)]
    problem = " has no date or year column that can be recognized."
    if answers := [*log.answers("date", dates), *log.answers("year", years)]:
        raise log.question(" has several columns that could be its date." if len(dates) > 1 else problem, answers)
    headers = list(log.columns)
    remedy = Advice(
        "Name it with ",
        {"columns.date": HEADER},
        " or ",
        {"columns.year": HEADER},
        f". The headers are: {listing(headers, 80)}.",
    )
    unanswered = Ambiguous(f"{log.file}{problem}", remedy, "columns.date", headers)
    unanswered.answers = ()
    raise unanswered


def _part(log: LogTable, role: str, parse: Callable[[pd.Series], pd.Series]) -> None:
    """Where the role can be done without, a column must hold its values: `day` may be a weekday, `mm` a mesh size."""
    if not log.is_open(role):
        return
    candidates = named(log, role)
    if role == "month" and ("date" in log.roles or len(candidates) > 1):
        candidates = [clue for clue in candidates if not _is_clock_minutes(log, clue)]
    if role == "quarter" or "date" in log.roles or (role == "day" and "month" not in log.roles):
        candidates = [clue for clue in candidates if 2 * clue.filled * parse(clue.words).notna().mean() >= 1]
    settle(log, role, candidates)


def _is_clock_minutes(log: LogTable, clue: Clue) -> bool:
    """`mm` follows `hh`, or has values that no month has."""
    headers = list(log.columns)
    before = words_of(headers[headers.index(clue.header) - 1]).split()
    follows_hours = not {"h", "hh", "hr", "hour"}.isdisjoint(before)
    return folded(clue.header) == "mm" and (
        follows_hours or has(clue.words, "^(0+|1[3-9]|[2-5][0-9])$").mean() > 1 - MOST
    )
