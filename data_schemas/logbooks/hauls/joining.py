"""A table of catches joined to a table of hauls, by the columns that identify a haul in both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, listing
from data_schemas.logbooks.clues import MOST, says
from data_schemas.logbooks.logtable import Join, LogTable
from data_schemas.logbooks.roles.keys import is_haul_id
from data_schemas.logbooks.roles.names import chosen_headers
from data_schemas.messages import HEADER, Advice, for_file
from data_schemas.parsing.column import Column, combined
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.parsing.patterns import matches, replaced
from data_schemas.parsing.units import folded
from data_schemas.questions import examples
from data_schemas.reading import Reading
from data_schemas.table import Table

Pair = tuple[str, str]
"""A header in the hauls, and one in the catches."""
_IDENTIFYING = ("vessel", "member", "date", "year", "quarter", "month", "day")


def join_catches(log: LogTable, name: str, catches: Table, reading: Reading, key: Sequence[str]) -> None:
    """`reading` is the catches' own, and `key` a layout's."""
    if catches.ragged:
        raise catches.raggedness(name)
    hauls = log.table
    pairs, haul = _matched(log, name, catches, _candidates(log, name, catches, reading, key), all_needed=bool(key))
    matched, orphans = np.flatnonzero(haul >= 0), np.flatnonzero(haul < 0)
    empty = np.flatnonzero(np.bincount(haul[matched], minlength=len(log)) == 0)
    left = np.concatenate([haul[matched], empty, np.full(len(orphans), len(log))])
    right = np.concatenate([matched, np.full(len(empty), len(catches.lines)), orphans])
    columns = {header: _with_blank(column, left) for header, column in hauls.columns.items()}
    own = {}
    for header, column in catches.columns.items():
        same = header_named(header, hauls.columns)
        if header not in dict(pairs).values() and (not same or says(header, "catch", "species", "amount")):
            columns |= {f"{same} (hauls)": columns.pop(same)} if same else {}
            own[header] = _with_blank(column, right)
    keys = pd.Series("", index=orphans, dtype="str")
    for _, header in pairs:
        keys = keys + " " + catches.columns[header].at(orphans)
    left[len(left) - len(orphans) :] += np.arange(len(orphans))
    log.join = Join(
        name,
        frozenset(own),
        left,
        np.append(catches.lines, 0)[right],
        len(orphans),
        keys.str.strip().rename(", ".join(header for _, header in pairs)),
        len(log) + len(catches.lines),
    )
    lines = np.append(hauls.lines, np.zeros(len(orphans), "int64"))[left]
    log.set_table(
        replace(hauls, columns=columns | own, lines=lines, inferences=(*hauls.inferences, *catches.inferences))
    )
    if is_haul_id(pairs[0][0]) or "haul" in log.reading.columns:
        log.choose("haul", pairs[0][0])
    log.tell(
        f"{len(catches.lines):,} catches are joined to {len(hauls.lines):,} hauls",
        f"They agree in {listing(h for h, _ in pairs)}.",
    )


def _with_blank(column: Column, rows: np.ndarray) -> Column:
    """`rows` has each row at least once. The row after the last is blank."""
    if rows.max() < len(column):
        return replace(column, codes=column.codes[rows])
    padded = replace(Column.joined([column, Column.constant("", 1)]), computed=column.computed)
    return replace(padded, codes=padded.codes[rows])


def _candidates(log: LogTable, name: str, catches: Table, reading: Reading, key: Sequence[str]) -> list[Pair]:
    """The identifier first, if there is one, then other shared columns that could be part of the key."""
    shared = [(ours, theirs) for ours in log.columns if (theirs := header_named(ours, catches.columns))]
    if key and "haul" not in log.reading.columns:
        return [pair for header in key for pair in shared if folded(pair[0]) == folded(header)]
    if ours := log.reading.columns.get("haul"):
        theirs = reading.columns.get("haul") or ours
        found = (
            chosen_headers(log.file, log.columns, {"haul": ours}),
            chosen_headers(name, catches.columns, {"haul": theirs}),
        )
        identifiers = [(found[0]["haul"], found[1]["haul"])]
    else:
        identifiers = [pair for pair in shared if is_haul_id(pair[0])]
        own = [h for h in log.columns if is_haul_id(h)] or [h for h in log.columns if folded(h) in ("id", "key")]
        identifiers = identifiers or list(zip(own, filter(is_haul_id, catches.columns), strict=False))[:1]
    others = [pair for pair in shared if pair not in identifiers and not says(pair[0], "catch", "species", "amount")]
    if identifiers:
        others = [p for p in others if kind_of(p[0]) in _IDENTIFYING or says(p[0], "trip", "vessel", "gear")]
    return [*identifiers, *others]


def _matched(
    log: LogTable, name: str, catches: Table, candidates: list[Pair], *, all_needed: bool
) -> tuple[list[Pair], np.ndarray]:
    """The key, and each catch's haul or -1. A column is left out of the key if it is not needed and seldom agrees."""
    key = {"columns.haul": HEADER}
    remedy = Advice("Name the key in each, as in ", {**key, **for_file(name, key)}, ".")
    count, found = len(log), len(catches.lines)
    pairs: list[Pair] = []
    codes = haul = np.empty(0, "int64")
    for ours, theirs in candidates:
        both = Column.joined([log.columns[ours], catches.columns[theirs]])
        if both.words.str.endswith(".0").any():
            both = Column(both.codes, replaced(both.words, r"^([0-9]+)\.0$", r"\1"))
        if (
            not pairs
            and matches(both.words.head(1000), "0[0-9]+").any()
            and not np.isin(both.keys[count:], both.keys[:count]).all()
        ):
            both = Column(both.codes, replaced(both.words, "^0+([0-9]+)$", r"\1"))  # a spreadsheet drops the zeros
        trial = combined([codes, both.keys], len(both)) if pairs else both.keys
        places = np.full(int(trial.max()) + 1, -1)
        places[trial[:count]] = np.arange(count)
        agreeing = int((places[trial[count:]] >= 0).sum())
        is_unique = bool(pairs) and np.bincount(codes[:count]).max() == 1
        if all_needed or agreeing >= (MOST * found if is_unique else 1):
            pairs, codes, haul, found = [*pairs, (ours, theirs)], trial, places[trial[count:]], agreeing
    if not pairs or 2 * found < len(catches.lines):
        tried = (
            f" by {listing(header for header, _ in pairs or candidates)}" if candidates else ", as they share no column"
        )
        for ours, theirs in (pairs or candidates)[:1]:
            one, other = (examples(column.words.head()) for column in (catches.columns[theirs], log.columns[ours]))
            tried += f": one has {one}, and the other {other}"
        raise DataError(f"Most rows of {name} cannot be matched to a haul in {log.file}{tried}.", remedy)
    if (sizes := np.bincount(codes[:count])).max() > 1:
        rows = log.table.lines[codes[:count] == sizes.argmax()]
        raise DataError(
            f"{log.file}: rows {listing(rows, 4)} have the same {listing(header for header, _ in pairs)}, so a catch "
            "could belong to any of them.",
            f"Give each haul one row. If another column tells them apart, add it to both tables. {remedy}",
        )
    return pairs, haul
