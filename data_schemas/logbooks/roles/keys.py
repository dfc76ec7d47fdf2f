"""The columns that say which haul, and which species, a row belongs to."""

import re

import pandas as pd

from data_schemas.errors import Answer, DataError, suggestion
from data_schemas.logbooks.clues import Clue, without_words
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import settle
from data_schemas.parsing.headers import kind_of
from data_schemas.parsing.patterns import replaced
from data_schemas.parsing.values import narrow

EVERY_SPECIES = ("all", "*")


def is_haul_id(header: str) -> bool:
    """`haul`, `SetNo` or `operation_id`; but `no_sets` is effort, and `set_type` no identifier."""
    rest = without_words(header, "haul")
    is_count = re.match("(n|no|num|number) ", without_words(header))  # `Number set` may be of hooks
    return (
        not is_count
        and rest != without_words(header)
        and rest in ("", "id", "no", "nr", "num", "number", "key", "ref", "fishing id")
    )


def find_haul(log: LogTable) -> None:
    """Any further identifier still helps to tell hauls apart."""
    if log.is_open("haul") and not log.join:
        found = [clue for clue in log.unused() if is_haul_id(clue.header) and clue.filled > 0]
        settle(log, "haul", sorted(found, key=lambda clue: "stat" in clue.header.casefold())[:1])


def suggest_vessel(log: LogTable) -> None:
    if log.is_open("vessel"):
        others = ("covariate", "effort", "gear", "rate", "amount")
        found = [c for c in log.unused() if c.says("vessel") and not c.says(*others) and kind_of(c.header) is None]
        if found := [clue for clue in found if clue.is_text or clue.is_whole]:
            answers = [*log.answers("vessel", found), Answer({"columns.vessel": ""}, "none does")]
            log.doubts.append(log.question(f": {found[0].header} could name the vessel.", answers))


def species_names(words: pd.Series) -> pd.Series:
    """As species are compared: in one case and width, with single spaces, and 396.0 as 396."""
    return replaced(replaced(narrow(words).str.casefold(), r"\s+", " "), r"^([0-9]+)\.0$", r"\1")


def wanted_species(log: LogTable) -> dict[str, str]:
    """The user's species, by the form in which they are compared."""
    given = pd.Series(log.reading.species or (), dtype="str").str.strip()
    return {name: word for name, word in zip(species_names(given), given, strict=True) if name not in EVERY_SPECIES}


def find_species(log: LogTable) -> None:
    """By its header; or, under any header, by holding the species that is wanted."""
    if not log.is_open("species") or log.species_columns:
        return
    free = [clue for clue in log.unused() if not log.join or clue.header in log.join.headers]
    worded = [clue for clue in free if is_species_column(clue)]
    worded.sort(key=lambda clue: (len(clue.column.words) < 2, not clue.is_text))
    wanted = list(wanted_species(log))

    def holding(clues: list[Clue]) -> list[Clue]:
        rows = {
            clue: clue.column.counts[species_names(clue.column.words).isin(wanted)].sum() for clue in clues if wanted
        }
        return sorted((clue for clue in rows if rows[clue]), key=lambda clue: -rows[clue])

    others = [clue for clue in free if wanted and clue.is_text and not clue.says("target") and clue not in worded]
    settle(log, "species", holding(worded)[:1] or holding(others) or worded[:1])


def is_species_column(clue: Clue) -> bool:
    if not clue.says("species") or clue.says("target", "catch", "money", "rate", "start"):
        return False
    rest = without_words(clue.header, "species", "code")
    is_numbered = rest.isdecimal()  # sp1, sp2: a column for each species
    return (
        clue.is_text or (clue.is_whole and not is_numbered and not clue.says("amount"))
    ) and "type" not in clue.header.lower()


def no_such_species(log: LogTable, name: str, known: list[str]) -> DataError:
    return DataError(f"{log.file} has no species '{name}'.", suggestion(name, known))
