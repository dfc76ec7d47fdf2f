"""Columns that give the sign of a position: hemispheres as letters or codes, and quadrants."""

import re

from data_schemas.errors import Answer
from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.parsing import positions
from data_schemas.parsing.headers import axis_of, words_of
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.values import is_blank

_SIDES = {"lat": ("S", "N", "south"), "lon": ("W", "E", "west")}
_CALLED = re.compile(r"hemi|半球|\bsign\b|^(n ?s|e ?[wo])$")
_QUADRANTS = {"lat": "c(2, 3)", "lon": "c(3, 4)"}
"""The southern and the western ones, in the grid of the Coordinating Working Party on Fishery Statistics."""


def find_hemispheres(log: LogTable) -> None:
    axes = [axis for axis in _SIDES if axis in log.roles and f"{axis}_hemisphere" not in log.reading.columns]
    for axis in (axis for axis in axes if f"{axis}_hemisphere" not in log.roles):
        for clue in _beside(log, axis):
            words = set(clue.column.words[~is_blank(clue.column.words)])
            is_no = words == {"N"} and not _CALLED.search(words_of(clue.header))  # also night, or no
            if _is_readable(clue, axis) and not is_no:
                log.roles.setdefault(f"{axis}_hemisphere", clue.header)
    for axis in axes:
        _ask_about_codes(log, axis)
    if len(axes) == 2 and not any(f"{axis}_hemisphere" in log.roles for axis in axes):
        _ask_about_quadrants(log)


def _beside(log: LogTable, axis: str) -> list[Clue]:
    """Columns of a few words, right after the position or called hemispheres."""
    last = max((header for role, header in log.roles.items() if role.startswith(axis)), key=list(log.columns).index)
    called = [c for c in log.unused() if _CALLED.search(words_of(c.header)) and axis_of(c.header) in (None, axis)]
    return [clue for clue in (*filter(None, [log.following(last)]), *called) if len(clue.column.words) < 10]


def _is_readable(clue: Clue, axis: str) -> bool:
    words = clue.column.words[~is_blank(clue.column.words)]
    return len(words) > 0 and bool(positions.parse_hemispheres(words, axis).notna().all())


def _ask_about_codes(log: LogTable, axis: str) -> None:
    """1 and 2 may be either way round, and O is east in German and west in Spanish."""
    role, (negative, positive, side) = f"{axis}_hemisphere", _SIDES[axis]
    if role in log.roles:
        own = log.clue(log.roles[role])
        found = [own] if 2 * positions.parse_hemispheres(own.words, axis).count() < len(own.words) else []
    else:
        is_paired = any(name.endswith("_hemisphere") for name in log.roles)
        found = [c for c in _beside(log, axis) if _CALLED.search(words_of(c.header)) or (is_paired and c.is_text)]
        found = [clue for clue in found if 0 < clue.words.nunique() <= 2 and clue.words.str.len().max() <= 5]
    for clue in found[:1]:
        answers = [
            Answer(
                {"derive": f"{role} = ifelse({quoted(clue.header)} == '{code}', '{negative}', '{positive}')"},
                f"{code} is {side}",
            )
            for code in clue.words.unique()[:4]
        ]
        neither = Answer({f"columns.{role}": ""}, f"none is {side}, or the signs are in the degrees")
        raise log.question(f": {clue.header} could be the hemisphere of {log.roles[axis]}.", [*answers, neither])


def _ask_about_quadrants(log: LogTable) -> None:
    if not all(log.clue(log.roles[axis]).lies_in(0, 180) and not log.column(axis).computed for axis in _SIDES):
        return
    for clue in log.unused():
        if (
            re.match("[qc]uad|象限", words_of(clue.header))
            and clue.is_whole
            and clue.lies_in(1, 4)
            and clue.numbers.max() > 1
        ):
            signs = [
                f"{axis}_hemisphere = ifelse({quoted(clue.header)} %in% {codes}, '{_SIDES[axis][0]}', "
                f"'{_SIDES[axis][1]}')"
                for axis, codes in _QUADRANTS.items()
            ]
            answers = [
                Answer({"derive": signs}, "1 NE, 2 SE, 3 SW, 4 NW"),
                Answer({"columns.lat_hemisphere": "", "columns.lon_hemisphere": ""}, "it is something else"),
            ]
            raise log.question(f": the positions have no signs, and {clue.header} could be their quadrant.", answers)
