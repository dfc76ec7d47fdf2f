"""The columns of the catch and the effort."""

import re

from data_schemas.errors import Answer, DataError, listing
from data_schemas.logbooks.clues import MOST, Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import by_name, named, settle
from data_schemas.parsing.headers import axis_of, header_named, kind_of, words_of
from data_schemas.parsing.patterns import has
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.units import folded, header_unit, unit_named
from data_schemas.questions import flags

_NO_EFFORT = Answer({"columns.effort": ""}, "there is none: each record is one unit of effort")
_UNIT_HEADERS = ("unit", "units", "単位", "单位", "單位", "단위")
_OTHER_MEANINGS = (
    "money",
    "rate",
    "code",
    "haul",
    "trip",
    "vessel",
    "place",
    "calendar",
    "gear",
    "covariate",
    "species",
)


def find_catch(log: LogTable) -> None:
    if "catch" in log.roles:
        if log.clue(log.roles["catch"]).says("money"):
            log.notes.append(
                f"The catch is {log.roles['catch']}, which seems to be money. The index then follows prices too."
            )
        return
    free = [c for c in log.unused() if not c.says("money") and (not log.join or c.header in log.join.headers)]
    known = [clue for clue in named(log, "catch") if clue in free]
    if _is_own_name(known, "catch") and log.is_open("catch"):
        settle(log, "catch", known)
        return
    amounts = [clue for clue in free if clue.is_amount and not axis_of(clue.header)]
    worded = [clue for clue in amounts if clue.says("catch", "amount") and not _is_other_amount(clue)]
    likely = list(dict.fromkeys([*known, *worded]))
    if len(likely) > 1 or (likely and (known or likely[0].says("catch")) and log.is_open("catch")):
        settle(log, "catch", likely, *_sum_of(likely))
        return
    rest = sorted(
        (clue for clue in amounts if clue not in likely and kind_of(clue.header) != "effort"),
        key=lambda clue: clue.says("effort", *_OTHER_MEANINGS),
    )
    problem = " has no catch column that can be recognized."
    if not likely + rest:
        raise DataError(
            f"{log.file}{problem} The headers are: {listing(log.columns, 80)}.",
            "Name it with --column catch=HEADER. If the catches are in another table, give that with --catches FILE.",
        )
    problem += " If the catches are in another table, give --catches FILE." * ("haul" in log.roles)
    asked = log.question(problem, log.answers("catch", likely + rest))
    if len(asked.answers) == 1:
        (answer,) = asked.answers
        asked.remedy = f"Give {flags(answer)} if that is it ({answer.about}); or else --column catch=HEADER."
    raise asked


def _is_own_name(clues: list[Clue], role: str) -> bool:
    return len(clues) == 1 and clues[0].header.casefold() == role


def _is_other_amount(clue: Clue) -> bool:
    """Such as a haul's number, a vessel's tons or the number of hooks."""
    if clue.says("rate", "side", "effort", "haul", "trip", "vessel", "gear", "calendar", "time", "place"):
        return True
    is_count = clue.says("amount") and re.search(r"\b(fish|count|numbers|pcs|pieces)\b", words_of(clue.header))
    is_code = clue.says("code") and not is_count and not clue.says("catch")
    return is_code or kind_of(clue.header) == "tonnage" or (clue.says("covariate") and not clue.says("catch"))


def _sum_of(clues: list[Clue]) -> list[Answer]:
    """Offered where the columns could be grades of one catch."""
    units = {header_unit("catch", clue.header) for clue in clues}
    counts = {"fish" in units, *(bool(re.search("num|count", clue.header, re.IGNORECASE)) for clue in clues)}
    expression = f"catch = sum({', '.join(quoted(clue.header) for clue in clues)})"
    return [Answer({"derive": expression}, "their sum")] if len(units) == len(counts) == 1 and len(clues) < 10 else []


def find_effort(log: LogTable) -> None:
    if not log.is_open("effort"):
        return
    free = [clue for clue in log.unused() if not _is_spoken_for(log, clue)]
    known = named(log, "effort")
    if _is_own_name(known, "effort"):
        settle(log, "effort", known)
        return
    likely = list(dict.fromkeys([*known, *filter(_is_called_effort, free)]))
    _ask_about_minutes(log, likely, free)
    settle(log, "effort", likely, _NO_EFFORT)
    if likely and not known:
        log.tell(f"effort is {likely[0].header}", "Its header and its values show it.")
    if likely:
        return
    between = _between_times(log)
    answers = [
        *between,
        *log.answers("effort", (c for c in free if _might_be_effort(c) and not (between and c.is_clock))),
    ]
    if answers:
        raise log.question(" has no effort column that can be recognized, but one might be it.", [*answers, _NO_EFFORT])


def _is_spoken_for(log: LogTable, clue: Clue) -> bool:
    given = (*log.named, *(log.reading.text or ()))
    if clue.header in log.species_columns or (log.join and clue.header in log.join.headers) or axis_of(clue.header):
        return True
    return any(header_named(name, [clue.header]) for name in given)


def _is_positive(clue: Clue) -> bool:
    """Aggregated tables may list as many unfished cells as fished ones."""
    return (
        clue.filled > 0.25
        and clue.is_amount
        and (clue.numbers >= 0).mean() >= MOST
        and (clue.numbers > 0).mean() > 0.25
    )


def _is_called_effort(clue: Clue) -> bool:
    words = words_of(clue.header)
    if (
        not clue.says("effort")
        or clue.says("rate", "money", "catch")
        or re.search(r"\b(id|code|type|units?|since|moon)\b", words)
    ):
        return False
    is_moment = clue.says("start", "end") and re.search("時間|时间|시간", words)
    return not is_moment and (_is_positive(clue) or clue.is_clock)


def _might_be_effort(clue: Clue) -> bool:
    """Positive numbers that nothing else explains."""
    words = words_of(clue.header)
    is_count = re.match("(n|no|num|number) ", words) and not clue.says("catch", "vessel") and "fish" not in words
    is_span = re.search(r"\b(length|distance|time|km|nm|m 2|km 2|ha)\b", words) and clue.says(
        "haul", "trip", "gear", "place"
    )
    is_known = (
        clue.says("catch", "amount", "side", "grade", *_OTHER_MEANINGS)
        or kind_of(clue.header)
        or words in ("hh", "mm", "hour")
    )
    if is_known and (clue.says("money", "rate") or not (is_count or is_span)):
        return False
    if clue.is_clock:
        return not clue.says("time", "start", "end")
    return _is_positive(clue) and clue.filled > 0.5 and not clue.is_date and len(clue.column.words) > 1


def _ask_about_minutes(log: LogTable, likely: list[Clue], free: list[Clue]) -> None:
    hours = [clue for clue in likely if header_unit("effort", clue.header) == "hours" and clue.is_whole]
    minutes = [clue for clue in free if clue.says("minutes") and clue.lies_in(0, 59.99)]
    if hours and minutes:
        expression = f"effort = {quoted(hours[0].header)} + {quoted(minutes[0].header)} / 60"
        both = Answer({"derive": expression, "effort_unit": "hours"}, "they are one duration")
        problem = f": {minutes[0].header} could be the minutes that go with {hours[0].header}."
        raise log.question(problem, [both, *log.answers("effort", dict.fromkeys([*likely, minutes[0]]))])


def _between_times(log: LogTable) -> list[Answer]:
    clues = [log.clue(header) for header in log.columns]
    timed = [c for c in clues if c.is_text and (c.is_clock or c.is_date) and has(c.words, ":").mean() > 0.5]
    timed = timed or [
        c for c in clues if c.says("time") and c.says("start", "end") and c.is_whole and c.lies_in(0, 2400)
    ]
    if len(timed) < 2:
        return []
    start, end = timed[:2]
    expression = f"effort = hours({quoted(start.header)}, {quoted(end.header)})"
    return [Answer({"derive": expression}, f"from {start.words.iloc[0]} to {end.words.iloc[0]}")]


def find_unit_columns(log: LogTable) -> None:
    """A column that gives each row's unit: by its header, or by holding nothing but units."""
    for role in ("catch", "effort"):
        by_name(log, f"{role}_unit")
        if log.is_open(f"{role}_unit") and role in log.roles:
            own = folded(log.roles[role])
            called = [c for c in log.unused() if folded(c.header) in (f"{own}unit", f"{own}units", f"{own}type")]
            bare = [c for c in log.unused() if folded(c.header) in _UNIT_HEADERS]
            found = [
                c
                for c in called
                if c.is_text and ("unit" in folded(c.header) or any(unit_named(role, w) for w in c.words.unique()))
            ]
            found = found or [c for c in bare if c.is_text and all(unit_named(role, word) for word in c.words.unique())]
            settle(log, f"{role}_unit", found[:1])
