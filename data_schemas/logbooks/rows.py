"""Logbook files pooled into typed records: every row is kept, and faulty values are flagged."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data_schemas.errors import Ambiguous, DataError, listing
from data_schemas.logbooks.covariates import Covariate, as_text
from data_schemas.logbooks.fields import Fields
from data_schemas.logbooks.findings import Flag
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import IDENTIFIERS, PARTS, ROLES, header_named, kind_of
from data_schemas.parsing.patterns import replaced
from data_schemas.parsing.units import UNITS, common_unit, factor
from data_schemas.reading import Inference, Reading
from data_schemas.source import Source
from data_schemas.table import Table, read_tables

RESERVED = ("file", "row", "in_area", *ROLES)
_MOST_SPELLINGS = 100_000


@dataclass(frozen=True)
class Rows:
    """Every row of the files: `file`, `row`, the roles, then covariates under their own headers."""

    records: pd.DataFrame
    flags: tuple[Flag, ...]
    suppressed: np.ndarray
    file_headers: Mapping[str, Mapping[str, str]]
    """For each file, the header that each column came from."""
    units: Mapping[str, str]
    """Of the catch and the effort, where they are known."""
    inferences: pd.DataFrame
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    joined: tuple[str, ...] = ()
    """Columns that came from other files."""

    @property
    def headers(self) -> dict[str, str]:
        """Role to header, in the first file that has the role."""
        files = self.file_headers.values()
        found = {role: [own[role] for own in files if role in own] for role in (*ROLES, *PARTS)}
        return {role: headers[0] for role, headers in found.items() if headers}


def read_rows(files: Sequence[tuple[Path, Reading]]) -> Rows:
    tables = [(path, reading, table) for path, reading in files for table in read_tables(path, reading)]
    seen = {header for _, _, table in tables for header in table.columns}
    parts = [Fields(_place(path, table), table, _fitted(reading, table, seen)) for path, reading, table in tables]
    labels = _labels([path for path, _, _ in tables], [table for _, _, table in tables])
    pool = _Pool(parts)
    records = {
        "file": pd.Categorical.from_codes(np.repeat(np.arange(len(parts), dtype="int32"), pool.lengths), labels),
        "row": np.concatenate([part.table.lines for part in parts]),
        **pool.columns(),
    }
    pa.default_memory_pool().release_unused()
    inferences = [
        {"file": label, **asdict(inference)}
        for label, part, more in zip(labels, parts, pool.inferences, strict=True)
        for inference in (*part.inferences, *more)
    ]
    return Rows(
        pd.DataFrame(records, copy=False),
        tuple(pool.flags),
        np.concatenate([part.suppressed for part in parts]),
        {label: part.headers | own for label, part, own in zip(labels, parts, pool.covariates, strict=True)},
        pool.units,
        pd.DataFrame(inferences, columns=["file", "setting", "value", "reason"], dtype="str"),
        (*(note for part in parts for note in part.notes), *pool.notes),
        tuple(dict.fromkeys(part.table.source for part in parts)),
    )


def _place(path: Path, table: Table) -> str:
    return f"{path}, sheet {table.sheet}" if table.sheet else str(path)


def _fitted(reading: Reading, table: Table, seen: set[str]) -> Reading:
    """A header that is chosen for another file gives way, here, to one that is the role's own name."""
    columns = {
        role: own
        if not header_named(name, table.columns) and name in seen and (own := header_named(role, table.columns))
        else name
        for role, name in reading.columns.items()
    }
    return reading.model_copy(update={"columns": columns})


def _labels(paths: Sequence[Path], tables: Sequence[Table]) -> list[str]:
    """A distinct name for each table, as short as can be."""
    sheets = {
        path: {table.sheet for other, table in zip(paths, tables, strict=True) if other == path} for path in paths
    }
    names = Counter(path.name for path in sheets)
    labels, used = [], Counter[str]()
    for path, table in zip(paths, tables, strict=True):
        label = path.name if names[path.name] == 1 else Path(*path.parts[-2:]).as_posix()
        label += f" [{table.sheet}]" if len(sheets[path]) > 1 else ""
        used[label] += 1
        labels.append(label if used[label] == 1 else f"{label} ({used[label]})")
    return labels


class _Pool:
    """Joins the files' columns end to end, in common units and under common names."""

    def __init__(self, parts: Sequence[Fields]) -> None:
        self.parts = parts
        self.lengths = [len(part) for part in parts]
        self.starts = np.cumsum([0, *self.lengths[:-1]])
        self.flags = [
            flag.shifted(start) for part, start in zip(parts, self.starts, strict=True) for flag in part.flags
        ]
        self.inferences: list[list[Inference]] = [[] for _ in parts]
        self.covariates: list[dict[str, str]] = []
        self.units: dict[str, str] = {}
        self.notes: list[str] = []

    def columns(self) -> dict[str, Any]:
        self._convert("catch")
        if any("effort" in part.headers for part in self.parts):
            self._convert("effort")
        columns = {role: self._identifier(role) if role in IDENTIFIERS else self._typed(role) for role in ROLES}
        for place in range(len(self.parts)):
            self.covariates.append(self._covariate_names(place))
        columns |= {name: self._covariate(name) for name in dict.fromkeys(n for own in self.covariates for n in own)}
        return {name: values for name, values in columns.items() if values is not None}

    def _convert(self, role: str) -> None:
        lacking = [part.file for part in self.parts if role not in part.headers]
        if lacking:
            raise DataError(
                f"{listing(lacking)} has no effort column, and the other files have.",
                'Name it with --column "FILE:effort=HEADER", or leave effort out of all with --column effort=.',
            )
        known = {unit for part in self.parts if (unit := part.units[role])}
        unknown = [part.table.source.file for part in self.parts if not part.units[role]]
        said = [part.units[role] or part.unknown_units.get(role) for part in self.parts]
        stated = "; ".join(f"{part.file}: {unit or 'not stated'}" for part, unit in zip(self.parts, said, strict=True))
        declared = any(getattr(part.reading, f"{role}_unit") for part in self.parts)
        if unknown and (declared or len(set(said) - {None}) > 1):
            remedy = f"Declare the rest, as in --{role}-unit {unknown[0]}={min(known or UNITS[role])}."
            raise Ambiguous(f"Not every file's unit of {role} is known. {stated}.", remedy, f"{role}_unit")
        if not known:
            return
        if (target := common_unit(role, known)) is None:
            raise DataError(f"The files' units of {role} cannot be converted. {stated}.", "Standardize them apart.")
        if unknown:
            self.notes.append(
                f"The {role} in {listing(unknown)} is taken to be in {target}, like the other files'. "
                f"Confirm or correct that with --{role}-unit {unknown[0]}=UNIT."
            )
        if len(known) > 1:
            self.notes.append(f"The files' {role} is converted from {listing(sorted(known - {target}))} to {target}.")
            for part in self.parts:
                part.typed[role] = part.typed[role] * factor(role, part.units[role] or target, target)
        self.units[role] = target

    def _typed(self, role: str) -> Any:
        example = next((part.typed[role] for part in self.parts if role in part.typed), None)
        if example is None or len(self.parts) == 1:
            return example
        pieces = []
        for part, start in zip(self.parts, self.starts, strict=True):
            if role not in part.typed and role in ("lat", "lon"):
                self.flags.append(Flag("position-missing", role, pd.Series("", range(start, start + len(part)))))
            blank = pd.Series(example[:0])
            pieces.append(pd.Series(part.typed.pop(role)) if role in part.typed else blank.reindex(range(len(part))))
        return pd.concat(pieces, ignore_index=True)

    def _identifier(self, role: str) -> Any:
        columns = [_names(part, role) for part in self.parts]
        if not any(role in part.headers or (role == "member" and part.reading.member) for part in self.parts):
            return None
        column = Column.joined(columns)
        self.flags.append(Flag("identifier-blank", role, column.at(column.where(column.words == ""))))
        self.flags += _variants(role, column)
        return as_text(column)

    def _covariate_names(self, place: int) -> dict[str, str]:
        """Name to header. A header takes an earlier file's name for the same thing."""
        part = self.parts[place]
        headers = [header for header in part.table.columns if header not in part.headers.values()]
        earlier = list(dict.fromkeys(name for own in self.covariates for name in own if name not in headers))
        names: dict[str, str] = {}
        for header in headers:
            name = f"{header}_original" if header in RESERVED else header
            if not any(name in own for own in self.covariates) and (same := _same(header, headers, earlier)):
                name = same
                earlier.remove(same)
                self.inferences[place].append(Inference("", f"{header} is {same}", "An earlier file calls it so."))
            while name in names or (name != header and name in headers):
                name += "_original"
            names[name] = header
        return names

    def _covariate(self, name: str) -> Any:
        columns, numbers = [], []
        for part, own in zip(self.parts, self.covariates, strict=True):
            columns.append(part.table.columns[own[name]] if name in own else Column.constant("", len(part)))
            numbers.append(part.numbers.words(own[name]) if name in own else pd.Series([np.nan]))
        covariate = Covariate.of(name, columns, numbers)
        self.flags.append(Flag("covariate-unreadable", name, covariate.unreadable))
        return covariate.values


def _same(header: str, headers: Sequence[str], earlier: Sequence[str]) -> str | None:
    if kind_of(header) in ("sst", "tonnage"):
        ours, theirs = ([name for name in names if kind_of(name) == kind_of(header)] for names in (headers, earlier))
        if len(ours) == len(theirs) == 1:
            return theirs[0]
    return header_named(header, earlier)


def _names(part: Fields, role: str) -> Column:
    default = (part.reading.member if role == "member" else None) or ""
    if role not in part.headers:
        return Column.constant(default, len(part))
    column = part.column(role)
    words = replaced(column.words, r"^([0-9]+)\.0$", r"\1")
    if (column.words != words).sum() < (column.words != "").sum() or role == "area":
        words = column.words  # only a column of nothing but 4479.0 has been through floating point
    return Column(column.codes, words.mask(words == "", default))


def _variants(role: str, column: Column) -> Iterator[Flag]:
    """The first record of each rarer spelling of a name."""
    if len(column.words) > _MOST_SPELLINGS:
        return
    counts = pd.Series(column.counts).groupby(column.words).sum().sort_values(ascending=False, kind="stable")
    plain = counts.index.map(lambda name: "".join(unicodedata.normalize("NFKC", name).casefold().split()))
    rarer = column.at(column.where(column.words.isin(counts.index[plain.duplicated()])))
    yield Flag("identifier-variant", role, rarer.drop_duplicates())
