"""The catch and the effort as numbers in known units."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from data_schemas.errors import Answer
from data_schemas.logbooks.amount import Amount, conversions
from data_schemas.logbooks.clues import without_words
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.logtable import LogTable
from data_schemas.parsing.clock import parse_durations
from data_schemas.parsing.column import Column
from data_schemas.parsing.units import BRACKETED, any_unit, header_unit, unit_named
from data_schemas.parsing.values import DECLARED_MISSING, is_blank

UNSTATED = "no stated unit"
BLANK_ANSWERS = (
    Answer({"blank_catch": "zero"}, "none was caught"),
    Answer({"blank_catch": "error"}, "it is not known, so the record is rejected"),
)


def read_catch(log: LogTable, wide: Mapping[str, object], suppressed: np.ndarray) -> Amount:
    """Row by row. The `wide` columns, if there are any, are summed."""
    if wide and log.reading.blank_catch is None:
        _ask_about_blanks(log, list(wide))
    first, *others = (_catch_column(log, header, suppressed) for header in wide or [log.roles["catch"]])
    return _in_units(log, "catch", sum(others, first), _stated_unit(log, "catch"))


def _catch_column(log: LogTable, header: str, suppressed: np.ndarray) -> np.ndarray:
    column, name = log.columns[header], "catch" if header == log.roles["catch"] else header
    catch = column.spread(log.numbers.words(header) + 0.0)
    blank = column.spread(is_blank(column.words))
    unreadable, blank = np.isnan(catch) & ~blank, blank & ~suppressed
    counted = _counted(log, header)
    faults = {"catch-unreadable": unreadable, "catch-negative": catch < 0, "catch-zero-counted": (catch == 0) & counted}
    if log.reading.blank_catch == "zero":
        zero = blank & column.spread(column.words != DECLARED_MISSING)
        faults["catch-blank-counted"] = zero & counted
        catch[zero & ~counted], blank = 0, blank & ~zero
    for code, where in ({"catch-blank": blank} | faults).items():
        log.flags.append(Flag(code, name, column.at(np.flatnonzero(where))))
    return catch


def _counted(log: LogTable, header: str) -> np.ndarray:
    """The rows in which the same catch is positive in another unit: a count beside a weight."""
    if header in log.species_columns:
        species, unit = log.species_columns[header]
        stem, others = "", [h for h, (s, u) in log.species_columns.items() if s == species and u != unit]
    else:
        stem, others = _stem(header), []
    if not others:
        worded = (clue for clue in log.unused() if clue.header != header and _says_amount(clue.header))
        others = [clue.header for clue in worded if _stem(clue.header) == (stem or _stem(header)) and clue.is_amount]
    counted = np.zeros(len(log), bool)
    for other in others:
        counted |= log.numbers.rows(other) > 0
    return counted


def _stem(header: str) -> str:
    """A header without its words for an amount."""
    return " ".join(
        word for word in without_words(header, "catch", "amount").split() if word not in ("of", "n", "no", "t")
    )


def _says_amount(header: str) -> bool:
    """`No` or `Number` alone is a row's serial number."""
    words = without_words(header)
    return _stem(header) != words and words not in ("no", "n", "number", "num", "t", "ton", "tons")


def _ask_about_blanks(log: LogTable, headers: list[str]) -> None:
    """A table that has far more blanks than zeros probably leaves its zeros blank."""
    columns = {header: log.columns[header] for header in headers}
    blanks = sum(column.counts[is_blank(column.words)].sum() for column in columns.values())
    if blanks > 2 * sum(column.counts[log.numbers.words(header) == 0].sum() for header, column in columns.items()):
        problem = f", column {headers[0]}: it has blanks, and few zeros or none. What is a blank?"
        raise log.question(problem, BLANK_ANSWERS)


def read_effort(log: LogTable, catch: np.ndarray, suppressed: np.ndarray) -> Amount:
    if "effort" not in log.roles:
        return Amount(np.ones(len(log)))
    column, stated = log.column("effort"), _stated_unit(log, "effort")
    numbers = log.numbers.words(log.roles["effort"]) + 0.0
    if (clock := parse_durations(column.words[numbers.isna()])).size and numbers.fillna(0).eq(0).all():
        numbers, stated = numbers.fillna(clock), "hours"
    effort = column.spread(numbers)
    log.flag("effort-not-positive", "effort", ~(effort > 0) & ~((effort == 0) & (catch == 0)) & ~suppressed)
    return _in_units(log, "effort", effort, stated)


def _stated_unit(log: LogTable, role: str) -> str | None:
    header = log.roles[role]
    of_family = log.species_columns.get(header, ("", ""))[1]
    return log.header_units.get(header) or of_family or header_unit(role, header)


def _in_units(log: LogTable, role: str, values: np.ndarray, stated: str | None) -> Amount:
    """The unit is the user's, that of a column of units, or the header's. But rows of several kinds stay apart."""
    header, declared = log.roles[role], getattr(log.reading, f"{role}_unit")
    bracketed = BRACKETED.search(header)
    amount = Amount(values, declared or stated, bracketed[1].casefold() if bracketed else None)
    if f"{role}_unit" in log.roles:
        by_row = _by_row(log, role, amount)
        return by_row if by_row.row_units or not declared else amount
    if stated and not declared:
        log.tell(stated, f"Column {header} says so.", f"{role}_unit")
    return amount


def _by_row(log: LogTable, role: str, amount: Amount) -> Amount:
    column = log.column(f"{role}_unit")
    positive = np.bincount(column.codes, amount.values > 0, len(column.words)) > 0
    blank = is_blank(column.words)
    units = {
        place: UNSTATED if blank[place] else any_unit(role, word) or word.casefold()
        for place, word in column.words.head(1000).items()
        if positive[place] or unit_named(role, word)  # the unit beside a zero matters only if it is a real one
    }
    to = conversions(role, units.values())
    targets = {target for target, _ in to.values()}
    if len(to) > len(targets):
        factors = column.words.index.map({place: to[unit][1] for place, unit in units.items()}).fillna(1.0)
        amount = replace(amount, values=amount.values * column.spread(factors.to_numpy(float)))
        log.tell(", ".join(sorted(targets)), "Rows are converted from the units beside them.", f"{role}_unit")
    if len(targets) > 1:
        words = column.words.index.map({place: to[unit][0] for place, unit in units.items()}).fillna("")
        return Amount(
            amount.values, row_units=Column(column.codes, words.to_series(index=column.words.index).astype("str"))
        )
    unit = next(iter(targets), UNSTATED)
    if unit == UNSTATED:
        return amount
    return replace(amount, unit=unit) if any_unit(role, unit) else replace(amount, said=unit)
