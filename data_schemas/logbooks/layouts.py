"""Layouts: how a kind of table is read. The agencies' are files in `agencies/`, and a user may save their own."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import Field, field_validator

from data_schemas.errors import DataError, SpecError, listing
from data_schemas.logbooks.derived import derive, evaluated, header_for
from data_schemas.logbooks.expressions import CONSTANTS
from data_schemas.logbooks.logtable import LogTable
from data_schemas.messages import Advice
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.parsing.syntax import Node, parse, parse_definition
from data_schemas.reading import NO_LAYOUT, Reading

FORMAT = 1
_SPECIES = {"{code}": "(?P<species>[a-z]{3,4})", "{species}": "(?P<species>.+?)", "{any}": "[a-z]+"}


class Layout(Reading):
    """Reading settings, and what only a layout has. Wherever it names a header, `A|B` is whichever the table has.

    A setting that names a column which the table lacks is passed over, so `requires` lists those that must be there.
    """

    format: int = FORMAT
    title: str = "a saved layout"
    requires: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    """Columns that count as blank in an expression, where the table lacks them."""
    units: dict[str, str] = Field(default_factory=dict)
    """Header to unit."""
    species_columns: dict[str, str] = Field(default_factory=dict)
    """Pattern to unit. `{code}` stands for a species' three or four letters, `{species}` for any name."""
    key: tuple[str, ...] = ()
    """The columns that join catches to hauls."""
    hauls: str | None = None
    catches: str | None = None
    """A header that marks each of the two tables, in a file that has several."""
    leave_out: dict[str, str] = Field(default_factory=dict)
    """For each reason, an expression that is true of the records that are not to be used."""

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise SpecError("The layout is for a later cpuestd.", "Upgrade cpuestd to use it.")
        return version

    def lacking(self, headers: Collection[str]) -> list[str]:
        return [name for name in self.requires if not _found(name, headers)]

    def under(self, reading: Reading, headers: Collection[str] | None = None) -> Reading:
        """The layout's settings where the user has made none. Its expressions are applied apart, by `apply`."""
        columns = (
            self.columns if headers is None else {role: _found(name, headers) for role, name in self.columns.items()}
        )
        own = {"columns": {role: name for role, name in columns.items() if name is not None}, "derive": None}
        return self.model_copy(update=own).overridden(reading)

    def apply(self, log: LogTable, chosen: Collection[str]) -> None:
        """`chosen` are the roles that the user gave."""
        log.header_units |= {header: unit for name, unit in self.units.items() if (header := _found(name, log.columns))}
        log.species_columns |= dict(self._species(log))
        for definition in self.derive or ():
            if self._has_columns_for(parse_definition(definition)[1], log):
                derive(log, definition, self.optional, chosen)
        for role, name in self.columns.items():
            if role not in log.reading.columns and (header := _found(name, log.columns)):
                log.choose(role, header)

    def _species(self, log: LogTable) -> Iterator[tuple[str, tuple[str, str]]]:
        """Programs write _ as a point or a space too. A header that fits two patterns takes the later."""
        for pattern, unit in self.species_columns.items():
            words = re.split(f"({'|'.join(_SPECIES)})", pattern)
            form = "".join(_SPECIES.get(word) or re.sub(r"\\[ .-]|_", r"[\\s._-]", re.escape(word)) for word in words)
            for header in log.columns:
                match = re.fullmatch(form, header, re.IGNORECASE)
                is_free = not kind_of(header) and not any(_found(name, [header]) for name in self.requires)
                if match and is_free and not log.clue(header).is_text:
                    yield header, (match["species"].upper(), unit)

    def set_aside(self, log: LogTable) -> Iterator[tuple[str, np.ndarray]]:
        for reason, expression in self.leave_out.items():
            node = parse(expression, f'The expression "{expression}"', "valid != 'Y'")
            if self._has_columns_for(node, log):
                column = evaluated(log, node, f'The expression "{expression}"', self.optional)
                yield reason, column.spread(column.words == "1")

    def _has_columns_for(self, node: Node, log: LogTable) -> bool:
        return all(header_for(log, name) or name in (*self.optional, *CONSTANTS) for name in node.names())


def _found(name: str, headers: Collection[str]) -> str | None:
    """An empty name, which leaves a role unused, stays empty."""
    return name and next(filter(None, (header_named(each, headers) for each in (name, *name.split("|")))), None)


@cache
def agency_layouts() -> dict[str, Layout]:
    """By file name: the agency, and after a hyphen the kind of table, if it has several."""
    files = sorted((Path(__file__).parent / "agencies").glob("*.toml"))
    return {file.stem: Layout.load(file) for file in files}


def find_layout(
    file: str, headers: Collection[str], name: str | None, saved: Layout | None
) -> tuple[str, Layout] | None:
    """The saved layout, the named agency's, or that of any agency whose headers the table has."""
    if name == NO_LAYOUT:
        return None
    layouts = {"": saved} if saved else agency_layouts()
    layouts = {stem: layout for stem, layout in layouts.items() if saved or name in (None, stem.partition("-")[0])}
    stem = min(layouts, key=lambda stem: (len(layouts[stem].lacking(headers)), -len(layouts[stem].requires)))
    if not (lacking := layouts[stem].lacking(headers)):
        return stem.partition("-")[0], layouts[stem]
    if saved or name:
        raise DataError(
            f"{file} is not laid out as {layouts[stem].title}: it has no column {listing(lacking)}.",
            Advice("Rename its columns, or leave out ", {"layout": ...}, f". Its headers are: {listing(headers, 40)}."),
        )
    return None
