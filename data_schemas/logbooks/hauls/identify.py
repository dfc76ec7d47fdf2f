"""Which rows of one table belong to the same haul."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_schemas.errors import Answer, listing
from data_schemas.logbooks.amount import Amount
from data_schemas.logbooks.clues import MOST, Clue
from data_schemas.logbooks.hauls.groups import Groups, keys_of
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.keys import is_haul_id
from data_schemas.messages import Advice, warning
from data_schemas.parsing.column import distinct_rows
from data_schemas.parsing.headers import words_of
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.values import is_blank, parse_numbers

ASPECTS = {
    "who": ("vessel", "member"),
    "when": ("date", "year", "quarter", "month", "day"),
    "where": (
        "area",
        *(axis + part for axis in ("lat", "lon") for part in ("", "_minutes", "_seconds", "_hemisphere")),
    ),
    "effort": ("effort", "effort_unit"),
}
"""The roles that all the rows of a haul share."""
SUM = Answer({"repeats": "sum"}, "they are parts of one haul's catch")
SEPARATE = Answer({"repeats": "separate"}, "each is a haul of its own")
COMMON = 0.1
"""What holds for this share of a table is its layout; what holds for less may be chance or a slip."""
_SAMPLE_ROWS = 50_000


def shared_headers(log: LogTable, *aspects: str) -> list[str]:
    return [log.roles[role] for aspect in aspects or ASPECTS for role in ASPECTS[aspect] if role in log.roles]


def haul_keys(log: LogTable, header: str) -> np.ndarray:
    """A whole number for each row that is the same for equal values, so that 2 and 2.0 hours are one effort."""
    column = log.columns[header]
    if header not in (log.roles.get(role) for role in ("year", "month", "day", "lat", "lon", "effort")):
        return keys_of(column)
    keys, numbers = pd.factorize(parse_numbers(column.words))
    others = column.words[keys < 0]
    keys[keys < 0] = np.where(is_blank(others), -1, len(numbers) + pd.factorize(others)[0])
    return column.spread((keys + 1).astype(np.min_scalar_type(-len(keys) - 1)))


def grade_columns(log: LogTable) -> list[Clue]:
    others = ("gear", "vessel", "covariate", "catch", "amount", "place", "target")
    return [c for c in log.unused() if c.says("grade") and not c.says(*others) and (c.is_text or c.is_whole)]


def find_hauls(log: LogTable, catch: Amount) -> Groups | None:
    """None where each row is a record."""
    repeats = log.reading.repeats
    if "species" not in log.roles and (repeats == "separate" or "suppressed" in log.columns):
        return None
    units = [catch.row_units.keys] if catch.row_units else []
    if "species" not in log.roles and repeats != "sum" and not (grade_columns(log) and _is_specific(log)):
        _check_repeats(log, units)
        return None
    keys = _Keys(log)
    hauls, headers = _by_identifier(log, keys) if "haul" in log.roles else _by_operation(log, keys)
    if "haul" in log.roles and not hauls.repeats and "haul" not in log.reading.columns:
        numbered = log.roles.pop("haul")  # it may only number the rows
        alike, shared = _by_operation(log, keys, ignored=numbered)
        if _is_specific(log) and alike.repeats >= COMMON * len(log):
            hauls, headers = alike, shared
        else:
            log.roles["haul"] = numbered
    hauls = hauls.split(*units) if units else hauls
    if repeats == "separate":
        parts = hauls.split(keys_of(log.column("species")), *(keys_of(clue.column) for clue in grade_columns(log)))
        hauls = hauls.split(pd.Series(parts.of_row).groupby(parts.of_row).cumcount().to_numpy())
    elif "species" not in log.roles and repeats is None:
        graded = hauls.varying(keys_of(clue.column) for clue in grade_columns(log))
        if hauls.share(graded) < 0.5:
            _check_repeats(log, units)
            return None
    if hauls.repeats:
        reason = "" if "haul" in log.roles else " The table has no haul identifier; name one with --column haul=HEADER."
        log.tell(
            f"{len(log):,} rows are {len(hauls):,} hauls", f"A haul's rows agree in {listing(headers, 20)}.{reason}"
        )
    return hauls


def _is_specific(log: LogTable) -> bool:
    """Whether rows that agree are likely to be one operation. Those that share only a year are not."""
    roles = log.roles
    if "haul" in roles or ("vessel" in roles and ("date" in roles or "day" in roles)):
        return True
    is_measured = "effort" in roles and len(log.column("effort").words) > 2
    return is_measured or ("lat" in roles and ("date" in roles or "day" in roles))


class _Keys(dict[str, np.ndarray]):
    """Each column as whole numbers. A row that only continues the one above takes its values."""

    def __init__(self, log: LogTable) -> None:
        self.log, self.source = log, None
        headers = [*shared_headers(log), *filter(None, [log.roles.get("haul")])]
        lacking = self[shared_headers(log, "when")[0]] == 0
        if "effort" in log.roles:
            self[log.roles["effort"]][log.numbers.rows(log.roles["effort"]) == 0] = 0
            lacking = lacking | (self[log.roles["effort"]] == 0)
        if lacking.any():
            rows = np.arange(len(log))
            above = np.maximum.accumulate(np.where(lacking, 0, rows))
            for header in headers:
                lacking &= (self[header] == 0) | (self[header] == self[header][above])
            self.source = np.where(lacking, above, rows)
            self.update({header: keys[self.source] for header, keys in self.items()})

    def __missing__(self, header: str) -> np.ndarray:
        keys = haul_keys(self.log, header)
        self[header] = keys if self.source is None else keys[self.source]
        return self[header]

    def groups(self, headers: Sequence[str]) -> Groups:
        return Groups.of([self[header] for header in headers], len(self.log))


def _by_identifier(log: LogTable, keys: _Keys) -> tuple[Groups, list[str]]:
    """A number may be used again on another day or trip. Rows that differ in one thing only, and seldom, are slips."""
    others = [
        clue.header for clue in log.unused() if is_haul_id(clue.header) or (clue.says("trip") and clue.says("code"))
    ]
    headers = [log.roles["haul"], *shared_headers(log, "who"), *others]
    hauls = keys.groups(headers)
    differs = {
        aspect: hauls.varying(keys[h] for h in shared_headers(log, aspect)) for aspect in ("when", "where", "effort")
    }
    reused = np.sum(list(differs.values()), axis=0) > 1
    for aspect, alone in ((aspect, varies & ~reused) for aspect, varies in differs.items()):
        if hauls.share(alone) >= COMMON and aspect == "effort" and log.reading.repeats != "separate":
            rows = _rows_of(log, hauls, alone)
            problem = f": {rows} are one haul by {log.roles['haul']}, but their effort differs."
            effort, key = quoted(log.roles["effort"]), [*headers, *shared_headers(log, "when", "where")]
            total = Answer(
                {"derive": f"{effort} = total({effort}, {', '.join(map(quoted, key))})"}, "it is shared out among them"
            )
            raise log.question(problem, [total, Answer(SEPARATE.settings, "rows with another effort are another haul")])
        if hauls.share(alone) >= COMMON and alone.sum() > 1:
            reused = reused | alone
    apart = reused[hauls.of_row] | (keys[log.roles["haul"]] == 0)
    if not apart.any():
        return hauls, headers
    alike, more = _by_operation(log, keys, hauls)
    return hauls.split(np.where(apart, 1 + alike.of_row, 0)), list(dict.fromkeys([*headers, *more]))


def _by_operation(
    log: LogTable, keys: _Keys, within: Groups | None = None, ignored: str = ""
) -> tuple[Groups, list[str]]:
    """A further column tells hauls apart if it seldom varies among their rows, or varies where a species repeats."""
    headers = shared_headers(log)
    hauls = within.split(*(keys[header] for header in headers)) if within else keys.groups(headers)
    labels = [log.roles["species"]] if "species" in log.roles else []
    labels += [clue.header for clue in grade_columns(log)]
    for clue in (clue for clue in log.unused() if clue.header != ignored and _describes_operations(clue)):
        if (varies := hauls.varying([keys[clue.header]])).any():
            parts = hauls.split(*(keys_of(log.columns[header]) for header in labels))
            repeated = hauls.holding(np.flatnonzero(parts.later_rows()))
            if hauls.share(varies) < 0.5 or repeated[varies].mean() >= 0.5:
                hauls, headers = hauls.split(keys[clue.header]), [*headers, clue.header]
    return hauls, headers


def _describes_operations(clue: Clue) -> bool:
    if clue.says("species", "grade", "catch", "amount", "money") and not is_haul_id(clue.header):
        return False
    is_worded = clue.says("time", "calendar", "trip", "vessel", "gear", "place", "effort") or is_haul_id(clue.header)
    return (
        is_worded
        or bool(re.search(r"depth|\bsst|temp|水深|水温", words_of(clue.header)))
        or clue.is_date
        or clue.is_clock
    )


def _check_repeats(log: LogTable, units: list[np.ndarray]) -> None:
    """In a table with no species, rows that look like one haul are asked about, or at least counted."""
    if not _is_specific(log):
        return
    headers = [*filter(None, [log.roles.get("haul")]), *shared_headers(log)]
    rows = np.arange(len(log)) if "haul" in log.roles else _whole_hauls(log)
    sampled, hauls = len(rows), Groups.of([unit[rows] for unit in units], len(rows))
    for batch in (headers, (clue.header for clue in log.unused() if _describes_operations(clue))):
        codes = distinct_rows([log.columns[header].take(rows) for header in batch], len(rows))
        hauls = Groups(codes) if len(hauls) == 1 else hauls.split(codes)
        if not hauls.repeats:
            return
        rows, hauls = hauls.repeated(rows)
    others = {
        clue: hauls.varying([keys_of(clue.column.take(rows))]) for clue in (*log.unused(), log.clue(log.roles["catch"]))
    }
    differing = np.any(list(others.values()), axis=0)  # the rest are duplicates, which have a rule
    if not differing.any():
        return
    share = (hauls.sizes - 1)[differing].sum() / sampled
    labels = [
        c
        for c, varies in others.items()
        if c.header != log.roles["catch"] and _is_label(c) and varies[differing].mean() >= MOST
    ]
    if "haul" in log.roles or (labels and share >= COMMON):
        example = listing(log.table.lines[rows[hauls.of_row == differing.argmax()]], 4)
        problem = f": rows {example} agree in {listing(headers)}, so they seem to be one haul. So do others."
        answers = [Answer({"columns.species": clue.header}, f"each is one species: {clue.examples}") for clue in labels]
        raise log.question(
            problem.removesuffix(" So do others." * int(differing.sum() == 1)), [*answers, SUM, SEPARATE]
        )
    amount = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    reason = f"In {log.table.source.file}, {amount} of the rows agree with an earlier one in {listing(headers)}."
    remedy = Advice("If they are parts of one haul's catch, give ", SUM.settings, ".")
    if share >= COMMON:
        finding = f"{reason} Each is taken as a haul of its own."
        log.messages.append(warning("repeated-hauls", finding, remedy, " If not, give ", SEPARATE.settings, "."))
    else:
        log.tell("separate", Advice(f"{reason} ", remedy), "repeats")


def _whole_hauls(log: LogTable) -> np.ndarray:
    """A sample of a large table: all the rows of some of its days, or of some values of another shared column."""
    coded = [log.columns[header] for header in shared_headers(log) if 2 * len(log.columns[header].words) <= len(log)]
    if len(log) <= _SAMPLE_ROWS or not coded:
        return np.arange(len(log))
    column = max(coded, key=lambda column: len(column.words))
    return column.where(column.words.index % (len(log) // _SAMPLE_ROWS) == 0)


def _is_label(clue: Clue) -> bool:
    """It could name species: a few words or whole numbers that come again and again."""
    is_measure = clue.says("covariate", "amount", "money", "catch", "rate")
    return (clue.is_text or (clue.is_whole and not is_measure)) and clue.words.nunique() < max(len(clue.words) / 2, 3)


def _rows_of(log: LogTable, hauls: Groups, chosen: np.ndarray) -> str:
    return f"rows {listing(log.table.lines[hauls.of_row == chosen.argmax()], 4)}"
