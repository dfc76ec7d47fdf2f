"""Columns that give each row's unit of catch or effort."""

from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import by_name
from data_schemas.parsing.units import folded, unit_named

_HEADERS = ("unit", "units", "uom", "単位", "单位", "單位", "단위")
_MOST_UNITS = 20


def find_unit_columns(log: LogTable) -> None:
    """By their headers, or under any header by holding several units and nothing else."""
    for role in ("catch", "effort"):
        by_name(log, f"{role}_unit")
        if log.is_open(f"{role}_unit") and role in log.roles:
            few = (clue for clue in log.unused() if len(clue.column.words) <= _MOST_UNITS and clue.is_text)
            if found := next((clue for clue in few if _gives_units(clue, role, folded(log.roles[role]))), None):
                log.roles[f"{role}_unit"] = found.header


def _gives_units(clue: Clue, role: str, of: str) -> bool:
    header, words = folded(clue.header), [word for word in clue.column.words.unique() if word]
    units = [unit_named(role, word) for word in words]
    if header in (f"{of}unit", f"{of}units") or (header == f"{of}type" and any(units)):
        return True
    return all(units) and (header in _HEADERS or (len(set(units)) > 1 and max(map(len, words)) > 1))
