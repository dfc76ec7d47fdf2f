"""The column of the effort, or the columns that it can be worked out from."""

import re
from collections.abc import Iterator

import numpy as np

from data_schemas.errors import Answer, listing
from data_schemas.logbooks.clues import MOST, Clue, without_words
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import named
from data_schemas.parsing.headers import axis_of, header_named, kind_of, words_of
from data_schemas.parsing.patterns import has
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.units import header_unit

_NO_EFFORT = Answer({"columns.effort": ""}, "there is none: each record is one unit of effort")
_ENOUGH_VALUES = 20
"""So many different durations all end below 60 by a chance of 0.6²⁰, or 1 in 27,000."""


def find_effort(log: LogTable) -> None:
    """Only a header of plain words is taken unasked: `hooks_lost` and `steaming_hours` are not."""
    if not log.is_open("effort"):
        return
    free, known = [clue for clue in log.unused() if not _is_spoken_for(log, clue)], named(log, "effort")
    if len(known) == 1 and known[0].header.casefold() == "effort":
        log.roles["effort"] = known[0].header
        return
    likely = list(dict.fromkeys([*known, *filter(_is_called_effort, free)]))
    possible = likely or sorted(filter(_might_be_effort, free), key=lambda clue: not clue.says("effort", "minutes"))
    durations = [answer for clue in possible for answer in _as_durations(log, clue, free)]
    if len(likely) == 1 and not durations:
        log.roles["effort"] = likely[0].header
        if not known:
            log.tell(f"effort is {likely[0].header}", "Its header and its values show it.")
        return
    between = [] if likely else _between_times(log)
    possible = [clue for clue in possible if not (between and clue.is_clock)]
    answers = [*durations, *between, *log.answers("effort", possible), *_products(possible, free)]
    if len(likely) == 1:
        raise log.question(f": {likely[0].header} may not be the whole effort in decimal hours.", answers)
    if likely:
        problem = f" has several columns that could be effort: {listing(clue.header for clue in likely)}."
        raise log.question(problem, [*answers, _NO_EFFORT])
    if answers:
        raise log.question(" has no effort column that can be recognized, but one might be it.", [*answers, _NO_EFFORT])


def _is_spoken_for(log: LogTable, clue: Clue) -> bool:
    if clue.header in log.species_columns or (log.join and clue.header in log.join.headers) or axis_of(clue.header):
        return True
    return any(header_named(name, [clue.header]) for name in (*log.named, *(log.reading.text or ())))


def _is_positive(clue: Clue) -> bool:
    """Aggregated tables may list as many unfished cells as fished ones."""
    return (
        clue.filled > 0.25
        and clue.is_amount
        and (clue.numbers >= 0).mean() >= MOST
        and (clue.numbers > 0).mean() > 0.25
    )


def _is_called_effort(clue: Clue) -> bool:
    is_called = clue.says("effort") or (clue.says("minutes") and clue.says("haul"))
    is_plain = is_called and not without_words(clue.header, "effort", "minutes", "haul", "plain")
    return is_plain and (_is_positive(clue) or clue.is_clock)


def _has_other_meaning(clue: Clue) -> bool:
    """A word for gear, a haul or a vessel is no such meaning, unless it stands alone or beside one for a code."""
    words = words_of(clue.header)
    if clue.says("money", "rate") or kind_of(clue.header) or words in ("hh", "mm", "hour", "time", "min"):
        return True
    if clue.says("effort", "minutes") or re.match("(n|no|num|number) (?!(of )?(fish|caught))", words):
        return clue.says("catch") or bool(re.search(r"\b(id|code|type|units?|moon)\b", words))
    if not without_words(clue.header, "haul", "trip", "vessel", "gear", "grade", "place", "code"):
        return not (clue.says("haul") and clue.says("grade")) and not re.search("[数數]", words)
    is_of_gear = clue.says("haul", "trip", "gear") and "mesh" not in words
    other = ("covariate", "calendar", "species", "catch", *(() if is_of_gear else ("amount", "side", "code", "place")))
    return clue.says(*other) and not (is_of_gear and re.search(r"\b(len|length)\b", words))


def _might_be_effort(clue: Clue) -> bool:
    """Positive numbers, or durations, that nothing else explains."""
    if _has_other_meaning(clue):
        return False
    if clue.is_clock:
        return not clue.says("start", "end") or clue.says("haul")
    return _is_positive(clue) and clue.filled > 0.5 and not clue.is_date and len(clue.column.words) > 1


def _as_durations(log: LogTable, clue: Clue, free: list[Clue]) -> Iterator[Answer]:
    """Hours with their minutes in another column, or written as 130 or 1.30 for an hour and a half."""
    unit, name, words = header_unit("effort", clue.header), quoted(clue.header), words_of(clue.header)
    if not clue.is_numeric:
        return
    if clue.is_whole and clue.lies_in(0, 100) and unit in (None, "hours", "時") and not clue.says("minutes"):
        following = log.following(clue.header)
        for other in (other for other in free if other is not clue and other.is_whole and other.lies_in(0, 59)):
            if other.says("minutes") or (
                other is following and other.numbers.max() > 24 and not _has_other_meaning(other)
            ):
                expression = f"effort = {name} + {quoted(other.header)} / 60"
                yield Answer({"derive": expression, "effort_unit": "hours"}, f"{other.header} is its minutes")
    if unit == "hours" or re.search(r"\b(dur\w*|time|h+ ?mm)\b", words):
        scaled = np.unique(clue.numbers if clue.is_whole else (100 * clue.numbers).round(6))
        minutes = scaled % 100
        is_shown = len(scaled) >= _ENOUGH_VALUES and (minutes % 25).any() and scaled.max() >= 100
        if minutes.max() < 60 and (is_shown or re.search(r"\bh+ ?mm\b", words)):
            hours = f"{name} %/% 100 + {name} %% 100 / 60" if clue.is_whole else f"floor({name}) + {name} %% 1 / 0.6"
            about = f"{'130' if clue.is_whole else '1.30'} is an hour and a half"
            yield Answer({"derive": f"effort = {hours}", "effort_unit": "hours"}, about)


def _between_times(log: LogTable) -> list[Answer]:
    clues = [log.clue(header) for header in log.columns]
    timed = [c for c in clues if c.is_text and (c.is_clock or c.is_date) and has(c.words, ":").mean() > 0.5]
    if len(timed) < 2:
        timed = [c for c in clues if c.says("time") and c.lies_in(0, 2400)]
    if len(timed) < 2:
        return []
    start, end = timed[:2]
    first, last = quoted(start.header), quoted(end.header)
    hours = f"({last} - {first}) %% 24" if start.lies_in(0, 24) else f"hours({first}, {last})"
    return [Answer({"derive": f"effort = {hours}"}, f"from {start.words.iloc[0]} to {end.words.iloc[0]}")]


def _products(possible: list[Clue], free: list[Clue]) -> Iterator[Answer]:
    """Such as baskets times hooks per basket."""
    for each in (clue for clue in free if clue.says("rate") and clue.says("effort") and _is_positive(clue)):
        for clue in possible[:3]:
            yield Answer({"derive": f"effort = {quoted(clue.header)} * {quoted(each.header)}"}, "their product")
