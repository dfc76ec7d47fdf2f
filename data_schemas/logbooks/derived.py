"""What is done to a table before its roles are known: codes for missing values are blanked, and columns derived."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from data_schemas.errors import SpecError, suggestion
from data_schemas.logbooks.expressions import CONSTANTS, Evaluator
from data_schemas.logbooks.logtable import LogTable
from data_schemas.parsing import positions
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import ALL_ROLES, axis_of, header_named, kind_of
from data_schemas.parsing.syntax import Node, parse_definition
from data_schemas.parsing.units import UNITS, folded, header_unit
from data_schemas.parsing.values import DECLARED_MISSING, parse_numbers
from data_schemas.table import Table


def without_codes(file: str, table: Table, codes: Sequence[str]) -> Table:
    """A code is VALUE, for every column, or COLUMN=VALUE. -9 stands for -9.0 too."""
    columns = dict(table.columns)
    for code in codes:
        name, _, value = (word.strip() for word in code.rpartition("="))
        headers = [named_column(file, name, table.columns, f"The missing value {code}")] if name else table.columns
        found = {header: _holding(columns[header], value) for header in headers}
        for header, words in found.items():
            if words.any():
                columns[header] = (
                    _blanked(header, table.columns, found) if not name else _masked(columns[header], words)
                )
        table = replace(table, columns=dict(columns))
    return table


def _holding(column: Column, value: str) -> np.ndarray:
    number = parse_numbers(Column.of([value]).words, "either")[0]
    same = column.words == value
    return (same if np.isnan(number) else same | (parse_numbers(column.words, "either") == number)).to_numpy()


def _masked(column: Column, words: np.ndarray) -> Column:
    return replace(column, words=column.words.mask(words, DECLARED_MISSING))


def _blanked(header: str, columns: Mapping[str, Column], found: Mapping[str, np.ndarray]) -> Column:
    """9°W is a real longitude, so a code that could be a position is missing only beside another in the other axis."""
    column, axis = columns[header], axis_of(header)
    if (
        not axis
        or not positions.parse_degrees(column.words[found[header]], axis)["degrees"]
        .between(*positions.RANGES[axis])
        .any()
    ):
        return _masked(column, found[header])
    headers = list(columns)
    others = [other for other in headers if axis_of(other) not in (None, axis)]
    partner = min(
        others,
        key=lambda other: abs(headers.index(other) - headers.index(header) - (0.5 if axis == "lat" else -0.5)),
        default=header,
    )
    both = column.spread(found[header]) & columns[partner].spread(found[partner])
    rows = np.where(both, len(column), np.arange(len(column)))
    return Column.joined([column, Column.constant(DECLARED_MISSING, 1)]).take(rows)


def named_column(file: str, name: str, headers: Collection[str], subject: str) -> str:
    if header := header_named(name, headers):
        return header
    raise SpecError(f"{subject} names '{name}', which is not a column of {file}.", suggestion(name, headers))


def derive(log: LogTable, definition: str, optional: Collection[str] = (), kept: Collection[str] | None = None) -> None:
    """Add a column, or replace the one of that name. One that has a role's name takes the role.

    A layout gives `kept`, the roles that the user has chosen. It adds no column that is all blank.
    """
    name, node = parse_definition(definition)
    header = next((header for header in log.columns if folded(header) == folded(name)), name)
    role = name if name in ALL_ROLES else next((r for r, h in log.reading.columns.items() if h == header), "")
    column = evaluated(log, node, f'The derived column "{definition}"', optional, role)
    if kept is not None and header not in log.columns and (column.words == "").all():
        return
    if role in UNITS and (unit := _unit_of(log, node, role)):
        log.header_units[header] = unit
    log.set_column(header, column)
    if name in ALL_ROLES and name not in (kept or ()):
        log.choose(name, header)


def evaluated(log: LogTable, node: Node, subject: str, optional: Collection[str] = (), role: str = "") -> Column:
    """`optional` columns are blank where the table lacks them. `role` is the one that the result will play."""
    headers: dict[str, str | None] = {}
    for name in node.names():
        if (header := header_for(log, name)) or name in optional:
            headers[name] = header
        elif name not in CONSTANTS:
            named_column(log.file, name, log.columns, subject)
    blank_is_zero = role == "catch" and log.reading.blank_catch == "zero"
    return Evaluator(subject, log.numbers, log.calendar, headers, len(log), blank_is_zero).column(node)


def header_for(log: LogTable, name: str) -> str | None:
    """A name in an expression is a header, or a role."""
    alike = [header for header in log.columns if kind_of(header) == name]
    role = header_named(log.reading.columns.get(name, ""), log.columns) or (alike[0] if len(alike) == 1 else None)
    return header_named(name, log.columns) or role


def _unit_of(log: LogTable, node: Node, role: str) -> str | None:
    """A sum has the unit that its terms share. A product may have any."""
    if node.kind == "name" and (header := header_for(log, node.word)):
        return log.header_units.get(header) or log.species_columns.get(header, ("", ""))[1] or header_unit(role, header)
    if (node.kind, node.word) == ("call", "hours"):
        return "hours"
    units = {_unit_of(log, term, role) for term in node.arguments} if node.word in ("+", "-", "sum") else set()
    return units.pop() if len(units) == 1 else None
