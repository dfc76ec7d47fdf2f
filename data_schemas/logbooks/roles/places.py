"""The columns that say where: degrees, their minutes, or ICES rectangles."""

import re

import numpy as np

from data_schemas.errors import Answer, listing
from data_schemas.logbooks.clues import MOST, Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import by_name, named, settle
from data_schemas.parsing import positions
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import axis_of, words_of
from data_schemas.parsing.patterns import has, matches
from data_schemas.parsing.rectangles import RECTANGLE, RECTANGLE_SIZE, rectangle_centres

_AXES = tuple(positions.RANGES)
_PARTS = {
    "minutes": r"(\b|lat|lon|long)(m|mm|min|mins|minutes?)\b|分",
    "seconds": r"(\b|lat|lon|long)(s|ss|secs?|seconds?)\b|秒",
}
_ELSEWHERE = r"\b(port|harbou?r|home|previous|target|max|bin|band|error|offset)\b"
_ENDS = {"start": r"\b(s|b|1|slat|slon|startlat|startlon)\b", "end": r"\b(e|f|h|2|elat|elon|endlat|endlon)\b"}


def find_positions(log: LogTable) -> None:
    for part in ("minutes", "seconds", "hemisphere"):
        for axis in _AXES:
            by_name(log, f"{axis}_{part}")
    found = {axis: _candidates(log, axis) for axis in _AXES if log.is_open(axis)}
    if len(found) == 2 and len(found["lat"]) == len(found["lon"]) > 1:
        problem = f" has several positions: {listing(clue.header for clue in found['lat'])}."
        raise log.question(problem, [_pair(*pair) for pair in zip(*found.values(), strict=True)])
    for axis, candidates in found.items():
        settle(log, axis, candidates)
    if all(log.is_open(axis) for axis in _AXES):
        _without_named_axes(log)
    for axis in (axis for axis in _AXES if axis in log.roles):
        _find_parts(log, axis)
    _ask_about_minutes(log)


def _pair(lat: Clue, lon: Clue) -> Answer:
    settings = {"columns.lat": lat.header, "columns.lon": lon.header}
    return Answer(settings, f"{lat.examples}; {lon.examples}")


def _on_axis(log: LogTable, axis: str) -> list[Clue]:
    return [clue for clue in log.unused() if axis_of(clue.header) == axis]


def _candidates(log: LogTable, axis: str) -> list[Clue]:
    """A column that is plainly called so; else those with a word for the axis, and of a start and an end the start."""
    worded = [clue for clue in _on_axis(log, axis) if not re.search(_ELSEWHERE, words_of(clue.header))]
    parts = [part for clue in worded for part in _parts_after(log, clue, axis).values()]
    found = [clue for clue in named(log, axis) if clue not in parts]
    if len(found) != 1 or _end_of(found[0]) == "end":
        found = (
            found if len(found) > 1 else [c for c in worded if c not in parts and (c in found or _is_position(c, axis))]
        )
    starts = [clue for clue in found if _end_of(clue) == "start"]
    if len(found) == 2 and len(starts) == 1 and "end" in map(_end_of, found):
        log.tell(f"{axis} is {starts[0].header}", "Of an operation's start and end, the start is used.")
        return starts
    return found


def _end_of(clue: Clue) -> str | None:
    return next((end for end, word in _ENDS.items() if clue.says(end) or re.search(word, words_of(clue.header))), None)


def _is_position(clue: Clue, axis: str) -> bool:
    is_minimum = re.search(_PARTS["minutes"], words_of(clue.header)) is not None
    return not is_minimum and 2 * positions.parse_degrees(clue.words, axis)["degrees"].count() > len(clue.words)


def _parts_after(log: LogTable, degrees: Clue, axis: str) -> dict[str, Clue]:
    """The minutes and seconds that go with a column of whole degrees: the nearest that are called so."""
    headers, parts = list(log.columns), {}
    if not degrees.is_numeric or (degrees.numbers % 1 == 0).mean() < MOST:
        return {}
    others = [clue for clue in _on_axis(log, axis) if clue is not degrees]
    if any("max" in words_of(clue.header).split() for clue in others):
        return {}
    for part, pattern in _PARTS.items():
        fitting = [clue for clue in others if re.search(pattern, words_of(clue.header)) and clue.lies_in(0, 60)]
        if not fitting and f"{axis}_{part}" not in log.roles:
            break
        for clue in sorted(fitting, key=lambda c: abs(headers.index(c.header) - headers.index(degrees.header) - 0.5))[
            :1
        ]:
            parts[f"{axis}_{part}"] = clue
    return parts


def _find_parts(log: LogTable, axis: str) -> None:
    for role, clue in _parts_after(log, log.clue(log.roles[axis]), axis).items():
        if log.is_open(role):
            log.roles[role] = clue.header


def _ask_about_minutes(log: LogTable) -> None:
    """Whole degrees that are followed by numbers below 60, on both axes or where the other has its minutes."""
    if not all(axis in log.roles for axis in _AXES):
        return
    found = {}
    for axis in (axis for axis in _AXES if f"{axis}_minutes" not in log.roles):
        clue = log.following(log.roles[axis])
        if not (log.is_open(f"{axis}_minutes") and clue and log.clue(log.roles[axis]).is_whole and clue.lies_in(0, 60)):
            return
        found[f"columns.{axis}_minutes"] = clue
    if found:
        named = Answer(
            {role: clue.header for role, clue in found.items()}, "; ".join(c.examples for c in found.values())
        )
        problem = (
            f": whole degrees are followed by {listing(c.header for c in found.values())}, which could be minutes."
        )
        raise log.question(problem, [named, Answer(dict.fromkeys(found, ""), "they are something else")])


def _without_named_axes(log: LogTable) -> None:
    unused = {clue.header.casefold(): clue for clue in log.unused()}
    for clue in unused.values():
        if len(clue.words) and matches(clue.words, RECTANGLE).mean() >= MOST and _is_no_number(clue):
            _place_in_rectangles(log, clue)
            return
    x, y = unused.get("x"), unused.get("y")
    if x and y and x.lies_in(*positions.RANGES["lon"]) and y.lies_in(*positions.RANGES["lat"]):
        neither = Answer({"columns.lat": "", "columns.lon": ""}, "they are something else")
        log.doubts.append(log.question(f": {y.header} and {x.header} could be positions.", [_pair(y, x), neither]))


def _is_no_number(clue: Clue) -> bool:
    return clue.says("place") or bool(has(clue.words, "[A-DF-M]").any())


def _place_in_rectangles(log: LogTable, clue: Clue) -> None:
    """A word that is no rectangle stands in the position's place, for a rule to report."""
    words = clue.column.words
    for axis, degrees in rectangle_centres(words).items():
        centres = degrees.astype("str").where(degrees.notna(), words)
        log.set_column(axis, Column(clue.column.codes, centres, computed=True))
        log.roles[axis] = axis
    for name, size in RECTANGLE_SIZE.items():
        if name not in log.columns:
            log.set_column(name, Column.of_numbers(np.full(len(log), size)))
    log.tell(f"positions come from {clue.header}", "Each is the centre of its ICES rectangle.")
