"""From a table's rows to fishing operations: a haul's effort counts once, and one without the species is a zero."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data_schemas.errors import counted, listing
from data_schemas.logbooks.amount import Amount
from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.hauls.groups import Groups
from data_schemas.logbooks.hauls.identify import COMMON, find_hauls, haul_keys, shared_headers
from data_schemas.logbooks.hauls.species import condition_column, counted_twice, meeting, of_wanted_species, subtotals
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.keys import species_names, wanted_species
from data_schemas.messages import Advice, note
from data_schemas.parsing.column import Column
from data_schemas.parsing.values import is_blank


@dataclass(frozen=True, eq=False)
class Catches:
    """The positive catches of every species. A record may have several of one."""

    record: np.ndarray
    species: Column
    catch: np.ndarray


@dataclass(frozen=True, eq=False)
class Hauls:
    """What became of a table's rows."""

    merged: int = 0
    """The rows that joined another's record."""
    orphans: Flag | None = None
    """Catches that have no haul."""
    orphan_catch: float = 0.0
    catches: Catches | None = None
    conditions: frozenset[str] = field(default_factory=frozenset)
    """Those that were applied to the rows, and so not to the records."""


def to_hauls(log: LogTable, catch: Amount, is_wide: bool, where: Sequence[str]) -> tuple[Amount, Hauls]:
    """`log` is left with a row for each record."""
    hauls = Groups(log.join.haul) if log.join else find_hauls(log, catch)
    if hauls is None:
        return catch, Hauls(catches=_wide_catches(log, np.arange(len(log))) if is_wide else None)
    filled, own = _haul_columns(log, hauls)
    conditions, species_rows, kept = _row_conditions(log, hauls, own, where)
    is_long = bool(hauls.repeats or log.join)
    is_settled = any(condition_column(log, each) == log.roles.get("species") for each in where)
    is_settled |= not is_long and "catch" in log.reading.columns
    wanted = of_wanted_species(log, is_settled) & species_rows
    kept &= ~subtotals(log, hauls) & ~_empty_rows(log, catch)
    twice = counted_twice(log, hauls, np.flatnonzero(kept & wanted), own)
    log.flags = [flag.only(kept & wanted) if flag.code.startswith("catch-") else flag for flag in log.flags]
    kept[twice] = False
    _add_notes(log, hauls, catch.values, wanted, is_long)
    totals = np.bincount(hauls.of_row, np.where(kept & wanted, catch.values, 0), len(hauls))
    count = len(hauls) - (log.join.orphans if log.join else 0)
    catches = _wide_catches(log, hauls.of_row) if is_wide else _long_catches(log, hauls, catch.values, kept)
    made = Hauls(hauls.repeats, catches=catches, conditions=frozenset(conditions))
    if join := log.join:
        orphans = Flag(
            "catch-without-haul",
            str(join.orphan_keys.name),
            join.orphan_keys,
            join.lines[hauls.first[count:]],
            join.file,
        )
        made = replace(
            made,
            merged=join.rows_read - len(hauls),
            orphans=orphans,
            orphan_catch=float(np.nansum(totals[count:].clip(0))),
        )
    log.flags = [_on_haul(log, flag.only(hauls.of_row < count), hauls) for flag in log.flags]
    columns = {header: log.columns[header].take(rows[:count]) for header, rows in filled.items()}
    log.set_table(replace(log.table, columns=columns, lines=log.table.lines[hauls.first[:count]], ragged={}))
    return replace(
        catch.take(filled.get(log.roles.get("catch_unit", ""), hauls.first)[:count]), values=totals[:count]
    ), made


def _haul_columns(log: LogTable, hauls: Groups) -> tuple[dict[str, np.ndarray], list[Clue]]:
    """For each of the hauls' columns, the row that has each haul's value; and the columns that are the rows' own."""
    if not hauls.repeats and not log.join:
        return dict.fromkeys(log.columns, hauls.first), []
    filled, own, shared = {}, [], shared_headers(log)
    role_of = {header: role for role, header in log.roles.items()}
    for header, column in log.columns.items():
        role = role_of.get(header)
        if role in ("catch", "species") or (log.join and header in log.join.headers and role != "catch_unit"):
            own.append(log.clue(header))
        elif log.join or role == "catch_unit":
            filled[header] = hauls.first
        else:
            keys = haul_keys(log, header)
            if role == "effort":
                keys[log.numbers.rows(header) == 0] = 0
            rows = hauls.dissenting(keys)
            if not role and hauls.share(hauls.holding(rows)) >= (COMMON if log.clue(header).is_text else 0.5):
                own.append(log.clue(header))
            else:
                filled[header] = hauls.first_filled(keys)
                log.flags.append(
                    Flag(
                        "haul-mismatch" if header in shared else "haul-covariate-mismatch",
                        role or header,
                        column.at(rows),
                    )
                )
    if dropped := [clue.header for clue in own if clue.header not in role_of]:
        log.tell(
            f"{listing(dropped)} {'is' if len(dropped) == 1 else 'are'} left out",
            "The values differ between the rows of one haul.",
        )
    return filled, own


def _row_conditions(
    log: LogTable, hauls: Groups, own: Sequence[Clue], where: Sequence[str]
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """A condition on the rows' own columns picks catches, and keeps every haul. The rows that meet those on species
    come apart from those that meet the others."""
    applied, met = [], {is_species: np.ones(len(log), bool) for is_species in (True, False)}
    for condition in where:
        header = condition_column(log, condition)
        if header is None or header == log.roles["catch"]:
            continue
        if header in [clue.header for clue in own]:
            met[header == log.roles.get("species")] &= meeting(log, condition, header)
            applied.append(condition)
            log.tell(f'"{condition}" picks the catch', "A haul with no such row is kept, as a zero.")
        elif header == log.roles.get("species") and len(log.column("species").words) > 1:
            finding = f'The condition "{condition}" leaves out the records of other species.'
            advice = Advice("To count them as hauls that caught none of it, give ", {"species": ...}, " instead.")
            log.messages.append(note("species-left-out", finding, advice))
    return applied, met[True], met[False]


def _empty_rows(log: LogTable, catch: Amount) -> np.ndarray:
    """Rows that stand for a haul with no catch."""
    empty = log.join.lines == 0 if log.join else np.zeros(len(log), bool)
    if "species" in log.roles:
        unnamed = log.blank("species")
        log.flag("species-blank", "species", unnamed & (catch.values > 0))
        empty |= unnamed & log.blank("catch")
    return empty


def _add_notes(log: LogTable, hauls: Groups, catch: np.ndarray, wanted: np.ndarray, is_long: bool) -> None:
    if "species" not in log.roles:
        return
    file, column = log.table.source.file, log.column("species")
    kinds = species_names(column.words[~is_blank(column.words)]).nunique()
    if not log.join and hauls.holding(np.flatnonzero(catch > 0)).all():
        finding = (
            f"{file} lists positive catches only. It cannot show an empty haul, which caught nothing at all, so the "
            "catch rates are too high if there were any."
        )
        log.messages.append(note("positive-only", finding))
    if not is_long and wanted_species(log) and not wanted.all():
        finding = (
            f"No haul in {file} has two rows, so each of the {counted(int((~wanted).sum()), 'row')} of other "
            "species is taken as a haul with a catch of zero."
        )
        advice = Advice("If each row's effort belongs to its own species, use ", {"where": ...}, ".")
        log.messages.append(note("species-as-zeros", finding, advice))
    elif kinds > 1 and wanted.all() and log.reading.species is None and not is_long:
        log.tell(
            f"the catch is of {kinds:,} species", f"Column {log.roles['species']} names them; --species picks one."
        )


def _on_haul(log: LogTable, flag: Flag, hauls: Groups) -> Flag:
    """A finding keeps the line of the row at fault."""
    rows = flag.values.index.to_numpy("int64")
    is_joined = log.join is not None and log.roles.get(flag.column, flag.column) in log.join.headers
    lines, file = (log.join.lines, log.join.file) if log.join and is_joined else (log.table.lines, None)
    return Flag(flag.code, flag.column, flag.values.set_axis(hauls.of_row[rows]), lines[rows], file)


def _long_catches(log: LogTable, hauls: Groups, catch: np.ndarray, kept: np.ndarray) -> Catches | None:
    if "species" not in log.roles:
        return None
    rows = np.flatnonzero(kept & (catch > 0) & (hauls.of_row < len(hauls) - (log.join.orphans if log.join else 0)))
    column = log.column("species")
    spelt = column.words.groupby(species_names(column.words)).transform("first")
    return Catches(hauls.of_row[rows].astype("int32"), Column(column.codes, spelt).take(rows), catch[rows])


def _wide_catches(log: LogTable, record: np.ndarray) -> Catches:
    """From the columns that are in the same unit as the catch."""
    unit = log.species_columns[log.roles["catch"]][1]
    family = {header: species for header, (species, own) in log.species_columns.items() if own == unit}
    records, catches = [], []
    for header in family:
        values = log.numbers.rows(header)
        records.append(record[values > 0])
        catches.append(values[values > 0])
    codes = np.repeat(np.arange(len(family), dtype="int16"), list(map(len, records)))
    species = Column(codes, pd.Series(family.values(), dtype="str"))
    return Catches(np.concatenate(records).astype("int32"), species, np.concatenate(catches))
