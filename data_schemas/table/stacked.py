"""Several tables, one below another, in one text file."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from data_schemas.parsing.headers import recognized

_MOST_TRIES = 10_000
_HEAD_BYTES = 1 << 16
_SEARCHED_BYTES = 1 << 23
"""A larger file is searched only if its last line does not fit its first header."""
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:/ -]*")


def table_starts(text: bytes, delimiter: str, expected: Sequence[str]) -> list[int]:
    """Where each table begins. A new header starts as the first did, or follows an empty line, and has other names."""

    def header_at(start: int) -> list[str] | None:
        line = text[start : start + _HEAD_BYTES].partition(b"\n")[0].decode(errors="ignore")
        cells = [cell.strip('"\r ') for cell in line.rstrip(f"{delimiter}\r ").split(delimiter)]
        return cells if not any(map(_NUMBER.fullmatch, cells)) and recognized(cells, expected) >= 2 else None

    lines = [0, *(end.end() for end in islice(re.finditer(b"\n", text[:_HEAD_BYTES]), 20))]
    first = next((start for start in lines if header_at(start)), None)
    if first is None or (len(text) > _SEARCHED_BYTES and _ends_as_it_starts(text, first, delimiter.encode())):
        return [0]
    opening = text[first : first + 200].partition(delimiter.encode())[0] + delimiter.encode()
    found = {start + 1 for start in _occurrences(text, b"\n" + opening, first)} if len(opening) > 3 else set()
    gap = b"\n\r\n" if b"\r\n" in text[:_HEAD_BYTES] else b"\n\n"
    found |= {start + len(gap) for start in _occurrences(text, gap, first)}
    starts, last, header = [0], first, header_at(first)
    for start in sorted(found):
        below = text[last:start].partition(b"\n")[2][:_HEAD_BYTES] if start - last < _HEAD_BYTES else b"0"
        if (cells := header_at(start)) and cells != header and re.search(b"[0-9]", below):
            starts, last, header = [*starts, start], start, cells
    return starts


def _ends_as_it_starts(text: bytes, first: int, delimiter: bytes) -> bool:
    header, last = (
        text[first : first + _HEAD_BYTES].partition(b"\n")[0],
        text[-_HEAD_BYTES:].rstrip().rpartition(b"\n")[2],
    )
    return header.count(delimiter) == last.count(delimiter)


def _occurrences(text: bytes, wanted: bytes, start: int) -> Iterator[int]:
    for _ in range(_MOST_TRIES):
        if (start := text.find(wanted, start + 1)) < 0:
            return
        yield start
