"""A logbook's files as typed parts, one for each table of records. Every question about them is asked at once."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.files.source import Source
from data_schemas.logbooks.clues import says
from data_schemas.logbooks.derived import derive, named_column, without_codes
from data_schemas.logbooks.fields import Fields, read_fields
from data_schemas.logbooks.hauls.joining import join_catches
from data_schemas.logbooks.layouts import Layout, find_layout
from data_schemas.logbooks.logtable import LogTable
from data_schemas.messages import FILE, Advice, Placeholder, for_file, note
from data_schemas.parsing.headers import header_named, kind_of
from data_schemas.questions import asking, for_files, together
from data_schemas.reading import Inference, Reading
from data_schemas.table import Table, read_tables

_KEY_HEADERS = (
    "species",
    "species_code",
    *(f"{noun}{tail}" for noun in ("haul", "set", "tow") for tail in ("", "_id", "_no")),
)
"""They show that a sheet is a table of catches, though it has no other known header."""


@dataclass(frozen=True)
class LogbookFile:
    path: Path
    reading: Reading
    catches: "LogbookFile | None" = None
    """The table of catches that is joined to it."""


@dataclass(frozen=True)
class Demands:
    """What the analysis asks of every file."""

    where: tuple[str, ...] = ()
    named: frozenset[str] = frozenset()
    """Columns that it uses as covariates."""
    layout: Layout | None = None
    """A saved one."""


@dataclass(frozen=True, eq=False)
class Part:
    path: Path
    fields: Fields
    sources: tuple[Source, ...]


@dataclass(eq=False)
class FileReader:
    """Reads one file, as often as there are answers to try. Its text is parsed only once."""

    file: LogbookFile
    demands: Demands = field(default_factory=Demands)
    other_headers: frozenset[str] = frozenset()
    log: LogTable | None = None
    layout: Layout | None = None
    headers: Sequence[str] = ()
    """Of the table that was last tried. The headers are those of all its file's tables, and of its catches."""
    _tables: dict[tuple[object, ...], list[Table]] = field(default_factory=dict)

    def tables(self, file: LogbookFile, reading: Reading) -> list[Table]:
        reading = self.demands.layout.under(reading) if self.demands.layout and file is self.file else reading
        key = (file.path, reading.sheet, reading.encoding, reading.delimiter, reading.header_row)
        if key not in self._tables:
            self._tables[key] = read_tables(file.path, reading, _KEY_HEADERS)
        return self._tables[key]

    def parts(self, reading: Reading) -> list[Part]:
        path, tables, catches = self.file.path, self.tables(self.file, reading), None
        if other := self.file.catches:
            catches, *more = self.tables(other, other.reading)
            if more or len(tables) > 1:
                raise DataError(
                    f"{other.path if more else path} has several tables.",
                    Advice("Choose one with ", for_file(FILE, {"sheet": Placeholder("NAME")}), "."),
                )
            own = {role: header for role, header in other.reading.columns.items() if role != "haul"}
            reading = reading.model_copy(update={"columns": reading.columns | own})
        headers = [header for table in (*tables, *filter(None, [catches])) for header in table.columns]
        name, layout = find_layout(str(path), list(dict.fromkeys(headers)), reading.layout, self.demands.layout) or (
            "",
            None,
        )
        self.layout, self.headers = layout, list(dict.fromkeys(headers))
        if catches is None and len(tables) > 1:
            tables, catches = _hauls_and_catches(tables, layout)
        told = (
            [Inference("layout", name, f"The headers are those of {layout.title}.")]
            if layout and name and not reading.layout
            else []
        )
        tables = [replace(table, inferences=(*table.inferences, *told)) for table in tables]
        return [self._part(table, catches, reading, layout) for table in tables]

    def _part(self, table: Table, catches: Table | None, reading: Reading, layout: Layout | None) -> Part:
        file = f"{self.file.path} [{table.sheet}]" if table.sheet and table.delimiter else str(self.file.path)
        file = f"{file}, sheet {table.sheet}" if table.sheet and not table.delimiter else file
        if 2 * len(table.ragged) > len(table.lines) > 1:
            raise table.raggedness(file)
        reading, chosen = self._fitted(reading, table), set(reading.columns)
        reading = layout.under(reading, [*table.columns, *(catches.columns if catches else ())]) if layout else reading
        log = self.log = LogTable(file, table, reading, self.demands.named)
        if catches:
            other = self.file.catches or self.file
            join_catches(log, other.path.name, catches, other.reading, layout.key if layout else ())
        _prepare_columns(log, layout, chosen)
        try:
            fields = read_fields(log, self.demands.where)
        except Ambiguous:
            if log.doubts:
                raise log.doubts[0] from None
            raise
        for doubt in log.doubts:
            settings = doubt.answers[0].settings
            log.tell(f"{listing(settings.values())} may have a role", Advice("If so, give ", settings, "."))
        fields.set_aside.update(layout.set_aside(log) if layout else ())
        return Part(self.file.path, fields, tuple(each.source for each in (table, catches) if each))

    def _fitted(self, reading: Reading, table: Table) -> Reading:
        """A header that is chosen for another file gives way, here, to one that is the role's own name."""
        columns = dict(reading.columns)
        for role, name in reading.columns.items():
            if not header_named(name, table.columns) and name in self.other_headers:
                columns[role] = header_named(role, table.columns) or name
        return reading.model_copy(update={"columns": columns})


def _prepare_columns(log: LogTable, layout: Layout | None, chosen: Collection[str]) -> None:
    log.set_table(without_codes(log.file, log.table, log.reading.missing or ()))
    if layout:
        layout.apply(log, chosen)
    for definition in log.reading.derive or ():
        derive(log, definition)
    for name in log.reading.text or ():
        named_column(log.file, name, log.columns, "Setting text")


def _hauls_and_catches(tables: list[Table], layout: Layout | None) -> tuple[list[Table], Table | None]:
    """The tables of one file are pooled, unless one has the hauls and another their catches."""
    if layout and layout.hauls and layout.catches:
        hauls, catches = (
            [t for t in tables if header_named(mark, t.columns)] for mark in (layout.hauls, layout.catches)
        )
    else:
        catches = [
            table
            for table in tables
            if any(says(header, "species") and not says(header, "target") for header in table.columns)
        ]
        catches = [table for table in catches if not any(kind_of(header) == "effort" for header in table.columns)]
        hauls = [
            t for t in tables if t not in catches and any(kind_of(header) in ("date", "year") for header in t.columns)
        ]
    if len(hauls) != 1 or len(catches) != 1 or hauls == catches:
        return tables, None
    left = [
        Inference("", f"table {t.sheet} is left out", "It has neither hauls nor catches.")
        for t in tables
        if t not in hauls + catches
    ]
    return [replace(hauls[0], inferences=(*hauls[0].inferences, *left))], catches[0]


def read_parts(files: Sequence[LogbookFile], demands: Demands) -> list[Part]:
    readers = [FileReader(file, demands) for file in files]
    if len(readers) > 1 or readers[0].file.reading.sheet == "*":
        headers = frozenset(header for reader in readers for header in _headers(reader))
        for reader in readers:
            reader.other_headers = headers
    asked: dict[Path, list[Ambiguous]] = {file.path: [] for file in files}
    parts = [asking(reader.parts, reader.file.reading, asked[reader.file.path]) for reader in readers]
    if any(asked.values()):
        raise together(for_files(asked))
    read = [part for own in parts for part in own or ()]
    logs = [part.fields.log for part in read]
    for log in logs:
        for wanted, refusal in log.absent.items():
            if all(wanted in other.absent for other in logs):
                raise refusal
            finding = f"No row of {log.table.source.file} is of {wanted}, so its hauls have a catch of zero for it."
            log.messages.append(note("species-absent", finding))
    return read


def _headers(reader: FileReader) -> Iterator[str]:
    for table in asking(partial(reader.tables, reader.file), reader.file.reading, []) or ():
        yield from table.columns
