"""Finding the header among titles, notes, group names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from data_schemas.parsing.headers import kind_of, recognized
from data_schemas.parsing.units import BRACKETED, WORD_BREAK, is_unit

_VALUE = re.compile(r"[-+−(]?\d[\d\s.,:/+TZe)-]*")
_UNIT_LIKE = re.compile(r"[(\[（].*[)\]）]|[°℃%#-].{0,2}|text|date|id|name|[ymd]{2,4}([-/.][ymd]{2,4})+", re.IGNORECASE)
_DEEPEST = 4

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    names: list[str]
    """Blank where a column has none."""
    first: int
    last: int
    """The places of its first and last rows."""


def find_header(rows: Sequence[Row], expected: Sequence[str], place: int | None = None) -> Header:
    """`place` is the header's row, if the user gave it."""
    first = last = _likeliest(rows, expected) if place is None else place
    below = rows[first + 1 :]
    used = [any(row[column] for row in below) for column in range(len(rows[first]))]
    names = list(rows[first])
    if not _is_complete(names, used) and any(map(_has_values, below)):
        while last - first < _DEEPEST and _continues(rows[last + 1], _stacked(rows[first : last + 1]), used):
            last += 1
        while place is None and first and not _is_complete(_stacked(rows[first : last + 1]), used):
            if _filled(rows[first - 1]) < 2 or _has_values(rows[first - 1]):
                break
            first -= 1
        names = _stacked(rows[first : last + 1])
    if (
        last + 2 < len(rows)
        and not _has_values(rows[last + 1])
        and recognized(rows[last + 1]) >= max(2, len(names) / 2)
    ):
        last += 1  # the same header in another language
    if last + 2 < len(rows) and _is_units(rows[last + 1]):
        last += 1
        names = [_with_unit(name, unit) for name, unit in zip(names, rows[last], strict=True)]
    return Header(_with_axes([" ".join(name.split()) for name in names], rows[last + 1 :]), first, last)


def _with_axes(names: Row, below: Sequence[Row]) -> list[str]:
    """A bare `min` or `sec` after whole degrees takes their name. R and pandas number a second one, as `min.1`."""
    full, axis = [], ""
    for column, name in enumerate(names):
        part = f"{axis} {re.sub(r'[._]*[0-9]+$', '', name)}"
        is_part = axis and kind_of(part) not in (None, kind_of(axis))
        full.append(part if is_part else name)
        if not is_part:
            is_whole = 2 * sum(bool(re.search("[.,]0*[1-9]", row[column])) for row in below) <= len(below)
            axis = WORD_BREAK.split(BRACKETED.sub("", name))[0] if kind_of(name) in ("lat", "lon") and is_whole else ""
    return full


def _likeliest(rows: Sequence[Row], expected: Sequence[str]) -> int:
    """The row with the most known names; failing that, the fullest row above the first that holds values."""
    if recognized(rows[0], expected) >= max(2, 0.8 * len(rows[0])):
        return 0
    known = [recognized(row, expected) for row in rows]
    fullest = max(map(_filled, rows))
    start = next((p for p, row in enumerate(rows) if _has_values(row) and 2 * _filled(row) > fullest), None)
    if max(known) >= 2 and (start is None or max(known[: start + 1]) < 2):
        return known.index(max(known))
    if start is None:
        return next(place for place, row in enumerate(rows) if 2 * _filled(row) > fullest)
    above = [p for p in range(start) if known[p] >= 2 or (_filled(rows[p]) >= min(2, fullest) and _is_wide(rows[p]))]
    if not above or known[start] > max(known[place] for place in above):
        return start
    return max(above, key=lambda place: (known[place], _filled(rows[place])))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_wide(row: Row) -> bool:
    return any(row[len(row) // 2 :])


def _has_values(row: Row) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in row)


def _is_complete(names: Row, used: Sequence[bool]) -> bool:
    needed = [name for name, has_values in zip(names, used, strict=True) if has_values]
    return all(needed) and len(set(needed)) == len(needed)


def _continues(row: Row, names: Row, used: Sequence[bool]) -> bool:
    """Whether a row without values names columns that the rows above leave unnamed or alike."""
    return any(row) and not _has_values(row) and not _is_complete(names, used)


def _stacked(rows: Sequence[Row]) -> list[str]:
    """Join the levels of a header. A group's name reaches over the blanks to its right."""
    names = []
    groups = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        filled = [level for level, cell in enumerate(cells) if cell]
        if filled:
            groups[filled[0] :] = cells[filled[0] :]
        levels = list(dict.fromkeys(filter(None, groups))) if filled else []
        stands_alone = len(levels) > 1 and kind_of(levels[-1]) and not kind_of(levels[0]) and _is_only(levels[-1], rows)
        names.append(levels[-1] if stands_alone else " ".join(levels))
    return names


def _is_only(name: str, rows: Sequence[Row]) -> bool:
    return sum(name in cells for cells in zip(*rows, strict=True)) == 1


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = [cell for cell in cells if is_unit(cell) or _UNIT_LIKE.fullmatch(cell)]
    return bool(units) and not _has_values(row) and 2 * len(units) >= len(cells)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]（）')})" if name and is_unit(unit) else name
