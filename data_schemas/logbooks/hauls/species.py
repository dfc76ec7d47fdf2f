"""Which of a haul's rows make the catch: those of the wanted species, once each."""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from data_schemas.errors import Answer, DataError, counted, listing, suggestion
from data_schemas.logbooks.clues import MOST, Clue
from data_schemas.logbooks.conditions import holds, named_in
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.hauls.groups import Groups, keys_of
from data_schemas.logbooks.hauls.identify import COMMON, SEPARATE, SUM, grade_columns, shared_headers
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.keys import (
    EVERY_SPECIES,
    is_species_column,
    no_such_species,
    species_names,
    wanted_species,
)
from data_schemas.messages import Message, warning
from data_schemas.parsing.headers import header_named
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.values import is_blank
from data_schemas.table.reader import is_total


def condition_column(log: LogTable, condition: str) -> str | None:
    name = named_in(condition)
    return header_named(name, log.columns) or (log.roles.get(name) if name == "species" else None)


def meeting(log: LogTable, condition: str, header: str) -> np.ndarray:
    """The rows that meet a condition on one of their own columns."""
    column, name = log.columns[header], named_in(condition)
    if header == log.roles.get("species"):
        values = species_names(column.words).where(~is_blank(column.words))
        met = holds(condition.casefold(), pd.DataFrame({name.casefold(): values}), {})
    else:
        values = log.numbers.words(header) if log.clue(header).is_numeric else column.words.where(column.words != "")
        met = holds(condition, pd.DataFrame({name: values}), {})
    if not met.any():
        remedy = suggestion(condition.split()[-1], column.words.unique())
        log.absent[condition] = DataError(f'No row of {log.file} meets the condition "{condition}".', remedy)
    return column.spread(met.fillna(False).to_numpy(bool))


def of_wanted_species(log: LogTable, is_settled: bool) -> np.ndarray:
    """`is_settled` if a condition picks the species, or the user need not be asked for another reason."""
    if "species" not in log.roles:
        return np.ones(len(log), bool)
    column, wanted = log.column("species"), wanted_species(log)
    names = species_names(column.words)
    for name in wanted.keys() - set(names):
        log.absent[wanted[name]] = no_such_species(log, wanted[name], _by_frequency(log).index.tolist())
        if len(_by_frequency(log)) < 2 and wanted.keys().isdisjoint(names):
            raise log.absent[wanted[name]]  # the same hauls may be in another species' file
    if wanted and not {name.casefold() for name in log.reading.species or ()} & set(EVERY_SPECIES):
        chosen = column.spread(names.isin(wanted).to_numpy())
        _check_synonyms(log, chosen)
        _check_spellings(log, names, wanted)
        return chosen
    if log.reading.species is None and not is_settled and len(rows := _by_frequency(log)) > 1:
        answers = [Answer({"species": name}, counted(count, "row")) for name, count in rows.items()]
        problem = f" has {len(rows):,} species in column {log.roles['species']}. Which is the catch?"
        problem += " Hauls without it are zeros."
        raise log.question(problem, [*answers, Answer({"species": "all"}, "their sum")])
    return np.ones(len(log), bool)


def _check_synonyms(log: LogTable, chosen: np.ndarray) -> None:
    """A table may code one species in two ways, which a second column of species shows. Groups are far fewer."""
    column = log.column("species")
    for clue in log.unused():
        if is_species_column(clue) and 2 * len(clue.column.words) > len(column.words):
            keys = keys_of(clue.column)
            missed = np.flatnonzero(np.isin(keys, np.unique(keys[chosen])) & (keys != 0) & ~chosen)
            if len(missed):
                finding = (
                    f"{counted(len(missed), 'row')} with the same {clue.header} as the catch's have another "
                    f"{log.roles['species']}, and are not counted."
                )
                log.messages.append(_uncounted(log, finding, "To count them", column.at(missed).unique()))


def _check_spellings(log: LogTable, names: pd.Series, wanted: Collection[str]) -> None:
    """Such as `COD - Atlantic cod` beside `COD`."""
    first_or_bracketed = "|".join(rf"^{re.escape(name)} ?[-:(,/]|\({re.escape(name)}\)" for name in wanted)
    others = log.column("species").words[names.str.contains(first_or_bracketed) & ~names.isin(wanted)].unique()
    if len(others):
        finding = f"Rows of {listing(others)} are not counted."
        log.messages.append(_uncounted(log, finding, "If they are the same species", others))


def _uncounted(log: LogTable, finding: str, condition: str, names: Iterable[str]) -> Message:
    """The remedy has the chosen species too, as it takes the place of the setting."""
    species = [*(log.reading.species or ()), *list(names)[:9]]
    return warning("species-uncounted", finding, f"{condition}, give ", {"species": species}, ".")


def _by_frequency(log: LogTable) -> pd.Series:
    column = log.column("species")
    named = ~is_blank(column.words) & ~is_total(column.words)
    counts = pd.DataFrame({"name": column.words, "rows": column.counts})[named]
    counts = counts.groupby(species_names(counts["name"])).agg({"name": "first", "rows": "sum"})
    return counts.set_index("name")["rows"].sort_values(ascending=False, kind="stable")


def subtotals(log: LogTable, hauls: Groups) -> np.ndarray:
    """Rows whose species or grade is a word for a total, in a haul that has other rows to be summed."""
    found, within = np.zeros(len(log), bool), hauls
    for clue in [*([log.clue(log.roles["species"])] if "species" in log.roles else []), *grade_columns(log)]:
        words = clue.column.words
        if (called := is_total(words) | (words.str.casefold() == "all")).any():
            rows = clue.column.spread(called.to_numpy())
            found |= rows & within.holding(np.flatnonzero(~rows))[within.of_row]
        if clue.header == log.roles.get("species") and grade_columns(log):
            within = hauls.split(clue.column.keys)
    if found.any():
        log.tell(f"row {listing(log.table.lines[found], 8)}", "Left out as totals of their hauls.")
    return found


def counted_twice(log: LogTable, hauls: Groups, rows: np.ndarray, own: Sequence[Clue]) -> np.ndarray:
    """Those of `rows` that only repeat another. `own` are the columns that vary within hauls.

    Where a species has several rows in a haul, they are summed if that is plainly meant. Otherwise the user is asked.
    """
    if log.reading.repeats:
        return rows[:0]
    species = [log.column("species").keys[rows]] if "species" in log.roles else []
    parts = Groups.of([hauls.of_row[rows], *species], len(rows))
    if not parts.repeats:
        return rows[:0]
    rows, parts = parts.repeated(rows)
    catch = log.column("catch").take(rows)
    differs = parts.varying([keys_of(catch)])
    varies = {
        clue: parts.varying([keys_of(clue.column.take(rows))]) for clue in own if clue.header not in log.roles.values()
    }
    labels = [clue for clue, where in varies.items() if where.mean() >= 0.5 and (clue.is_text or clue.is_whole)]
    if not differs.any() and not any(where.any() for where in varies.values()) and parts.repeats < COMMON * len(log):
        twice = rows[parts.later_rows()]
        log.flags.append(Flag("catch-row-repeated", "catch", log.column("catch").at(twice)))
        return twice
    lines = (log.join.lines if log.join else log.table.lines)[rows[parts.of_row == 0]]
    example = f"{f', with {log.join.file}' if log.join else ''}: rows {listing(lines, 4)} are of one haul"
    example += " and species" * bool(species)
    is_known = bool(log.join) or "haul" in log.roles
    if differs.mean() <= 1 - MOST and len(parts) > 2:
        keys = [*filter(None, map(log.roles.get, ("haul", "species"))), *shared_headers(log)]
        header = quoted(log.roles["catch"])
        once = {"derive": f"{header} = once({header}, {', '.join(map(quoted, keys))})", "repeats": "sum"}
        answers = [Answer(once, "it is a total, written on each row"), SUM, *[SEPARATE] * (not log.join)]
        raise log.question(f"{example}, and have the same {log.roles['catch']}. So do others.", answers)
    if not is_known and not any(clue in grade_columns(log) for clue in labels):
        answers = [Answer({"columns.haul": clue.header}, f"it tells hauls apart: {clue.examples}") for clue in labels]
        raise log.question(f"{example}, as far as can be told.", [*answers, SUM, SEPARATE])
    over = f" They differ in {listing(clue.header for clue in labels)}." if labels else ""
    log.tell(
        "sum", f"Where a haul has several rows{' of one species' * bool(species)}, they are summed.{over}", "repeats"
    )
    return rows[:0]
