"""Logbook files pooled into typed records: every record is kept, and faulty values are flagged."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data_schemas.errors import DataError
from data_schemas.files.source import Source
from data_schemas.logbooks.covariates import Covariate, as_text
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.hauls import Catches
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.parts import Demands, LogbookFile, Part, read_parts
from data_schemas.logbooks.pooled_units import pooled_unit
from data_schemas.messages import Advice, Message
from data_schemas.parsing.column import Column
from data_schemas.parsing.headers import ALL_ROLES, IDENTIFIERS, KEYS, ROLES, header_named, kind_of
from data_schemas.parsing.patterns import replaced
from data_schemas.parsing.values import DECLARED_MISSING
from data_schemas.reading import Inference
from data_schemas.seasons import YEAR_STARTS

RESERVED = ("file", "row", "in_area", YEAR_STARTS, *ROLES)
UNIT_ROLES = ("catch_unit", "effort_unit")
_MOST_SPELLINGS = 100_000
_MOST_BLOCKS = 80
"""More columns than this are copied into one block, as pandas warns of a table that has over 100."""


@dataclass(frozen=True)
class Rows:
    """Every record of the files: `file`, `row`, the roles, then covariates under their own headers."""

    records: pd.DataFrame
    flags: tuple[Flag, ...]
    set_aside: Mapping[str, np.ndarray]
    """Records that are not to be used, by the reason."""
    file_headers: Mapping[str, Mapping[str, str]]
    """For each file, the header that each column came from."""
    units: Mapping[str, str]
    """Of the catch and the effort, where they are known."""
    mixed_units: Mapping[str, Column]
    """Each record's unit of catch or effort, where they are of several kinds."""
    inferences: pd.DataFrame
    messages: tuple[Message, ...]
    sources: tuple[Source, ...]
    merged: int
    """The rows that joined another's record."""
    orphans: tuple[tuple[Flag, float], ...]
    """Rows of catches that have no haul, with the catch that they hold."""
    catches: Catches | None
    applied: Mapping[str, np.ndarray]
    """For a condition that picked rows of catches, the records for which it did."""
    blank_unsettled: np.ndarray
    """For each record, whether no setting of its file says what a blank catch is."""
    joined: tuple[str, ...] = ()
    """Columns that came from other files."""

    @property
    def headers(self) -> dict[str, str]:
        """Role to header, in the first file that has the role."""
        files = self.file_headers.values()
        found = {role: [own[role] for own in files if role in own] for role in ALL_ROLES}
        return {role: headers[0] for role, headers in found.items() if headers}


def read_rows(files: Sequence[LogbookFile], demands: Demands) -> Rows:
    parts = read_parts(files, demands)
    labels, pool, fields = _labels(parts), _Pool(parts), [part.fields for part in parts]
    records = {
        "file": pd.Categorical.from_codes(np.repeat(np.arange(len(parts), dtype="int32"), pool.lengths), labels),
        "row": np.concatenate([log.table.lines for log in pool.logs]),
        **pool.columns(),
    }
    pa.default_memory_pool().release_unused()
    inferences = [
        {"file": label, **asdict(inference)}
        for label, log, more in zip(labels, pool.logs, pool.inferences, strict=True)
        for inference in (*log.inferences, *more)
    ]
    reasons = dict.fromkeys(reason for each in fields for reason in each.set_aside)
    conditions = {condition for each in fields for condition in each.hauls.conditions}
    catch_factors = pool.units["catch"].factors
    said = [*(log.messages for log in pool.logs), *(pooled.messages for pooled in pool.units.values())]
    return Rows(
        pd.DataFrame(records, copy=len(records) > _MOST_BLOCKS),
        tuple(pool.flags),
        {
            why: np.concatenate([each.set_aside.get(why, np.zeros(len(each), bool)) for each in fields])
            for why in reasons
        },
        {label: own | log.roles for label, log, own in zip(labels, pool.logs, pool.covariates, strict=True)},
        {role: pooled.unit for role, pooled in pool.units.items() if pooled.unit},
        {role: pooled.by_record for role, pooled in pool.units.items() if pooled.by_record},
        pd.DataFrame(inferences, columns=["file", "setting", "value", "reason"], dtype="str"),
        tuple(message for messages in said for message in messages),
        tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        sum(each.hauls.merged for each in fields),
        tuple(
            (each.hauls.orphans, each.hauls.orphan_catch * float(np.median(factor)))
            for each, factor in zip(fields, catch_factors, strict=True)
            if each.hauls.orphans and len(each.hauls.orphans.values)
        ),
        pool.catches(),
        {one: np.repeat([one in each.hauls.conditions for each in fields], pool.lengths) for one in conditions},
        np.repeat([log.reading.blank_catch is None for log in pool.logs], pool.lengths),
    )


def _labels(parts: Sequence[Part]) -> list[str]:
    """A distinct name for each table, as short as can be."""
    sheets = {part.path: {other.fields.log.table.sheet for other in parts if other.path == part.path} for part in parts}
    names = Counter(path.name for path in sheets)
    labels, used = [], Counter[str]()
    for part in parts:
        path = part.path
        label = path.name if names[path.name] == 1 else Path(*path.parts[-2:]).as_posix()
        label += f" [{part.fields.log.table.sheet}]" if len(sheets[path]) > 1 else ""
        used[label] += 1
        labels.append(label if used[label] == 1 else f"{label} ({used[label]})")
    return labels


class _Pool:
    """Joins the files' columns end to end, in common units and under common names."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = [part.fields for part in parts]
        self.logs = [part.log for part in self.parts]
        self.lengths = [len(log) for log in self.logs]
        self.starts = np.cumsum([0, *self.lengths[:-1]])
        self.flags = [
            flag.shifted(start) for log, start in zip(self.logs, self.starts, strict=True) for flag in log.flags
        ]
        self.inferences: list[list[Inference]] = [[] for _ in parts]
        self.covariates: list[dict[str, str]] = []
        self.units = {role: pooled_unit(role, self.parts) for role in ("catch", "effort")}

    def columns(self) -> dict[str, Any]:
        for role, pooled in self.units.items():
            for part, factor in zip(self.parts, pooled.factors, strict=True):
                values = part.amounts[role].values
                part.typed[role] = values if np.all(factor == 1) else values * factor
        starts = {part.log.file: int(part.typed.get(YEAR_STARTS, [1])[0]) for part in self.parts}
        if len(set(starts.values())) > 1:
            months = "; ".join(f"{file}: month {month}" for file, month in starts.items())
            raise DataError(
                f"The files' years start in different months. {months}.",
                Advice("Give one with ", {"year_starts": ...}, "."),
            )
        columns = {
            role: self._identifier(role) if role in IDENTIFIERS else self._typed(role) for role in (*ROLES, YEAR_STARTS)
        }
        for place in range(len(self.parts)):
            self.covariates.append(self._covariate_names(place))
        columns |= {name: self._covariate(name) for name in dict.fromkeys(n for own in self.covariates for n in own)}
        return {name: values for name, values in columns.items() if values is not None}

    def catches(self) -> Catches | None:
        records, species, amounts = [], [], []
        for part, start, factor in zip(self.parts, self.starts, self.units["catch"].factors, strict=True):
            if own := part.hauls.catches:
                records.append(own.record + np.int32(start))
                species.append(own.species)
                amounts.append(own.catch * (factor[own.record] if isinstance(factor, np.ndarray) else factor))
        return Catches(np.concatenate(records), Column.joined(species), np.concatenate(amounts)) if records else None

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
        if not any(role in log.roles or (role == "member" and log.reading.member) for log in self.logs):
            return None
        column = Column.joined([_names(log, role) for log in self.logs])
        self.flags.append(Flag("identifier-blank", role, column.at(column.where(column.words == ""))))
        self.flags += _variants(role, column)
        return as_text(column)

    def _covariate_names(self, place: int) -> dict[str, str]:
        """Name to header. A header takes an earlier file's name for the same thing."""
        log = self.logs[place]
        merged = {header for role, header in log.roles.items() if role not in (*KEYS, *UNIT_ROLES)}
        headers = [header for header in log.columns if header not in merged]
        earlier = list(dict.fromkeys(name for own in self.covariates for name in own if name not in headers))
        names: dict[str, str] = {}
        for header in headers:
            name = f"{header}_original" if header in RESERVED else header
            if not any(name in own for own in self.covariates) and (same := _same(header, headers, earlier)):
                name = same
                earlier.remove(same)
                self.inferences[place].append(Inference("", f"{header} is {same}", "An earlier file uses that name."))
            while name in names or (name != header and name in headers):
                name += "_original"
            names[name] = header
        return names

    def _covariate(self, name: str) -> Any:
        columns, numbers, is_text = [], [], False
        for log, own in zip(self.logs, self.covariates, strict=True):
            columns.append(log.columns[own[name]] if name in own else Column.constant("", len(log)))
            numbers.append(log.numbers.words(own[name]) if name in own else pd.Series([np.nan]))
            is_text |= name in own and any(
                header_named(text, log.columns) == own[name] for text in log.reading.text or ()
            )
        covariate = Covariate.of(name, columns, numbers, text=is_text)
        self.flags.append(Flag("covariate-unreadable", name, covariate.unreadable))
        return covariate.values


def _same(header: str, headers: Sequence[str], earlier: Sequence[str]) -> str | None:
    if kind_of(header) in ("sst", "tonnage"):
        ours, theirs = ([name for name in names if kind_of(name) == kind_of(header)] for names in (headers, earlier))
        if len(ours) == len(theirs) == 1:
            return theirs[0]
    return header_named(header, earlier)


def _names(log: LogTable, role: str) -> Column:
    default = (log.reading.member if role == "member" else None) or ""
    if role not in log.roles:
        return Column.constant(default, len(log))
    column = log.column(role)
    words = replaced(column.words, r"^([0-9]+)\.0$", r"\1")
    if (column.words != words).sum() < (column.words != "").sum() or role == "area":
        words = column.words  # only a column of nothing but 4479.0 has been through floating point
    return Column(column.codes, words.mask((words == "") | (words == DECLARED_MISSING), default))


def _variants(role: str, column: Column) -> Iterator[Flag]:
    """The first record of each rarer spelling of a name."""
    if len(column.words) > _MOST_SPELLINGS:
        return
    counts = pd.Series(column.counts).groupby(column.words).sum().sort_values(ascending=False, kind="stable")
    plain = counts.index.map(lambda name: "".join(unicodedata.normalize("NFKC", name).casefold().split()))
    rarer = column.at(column.where(column.words.isin(counts.index[plain.duplicated()])))
    yield Flag("identifier-variant", role, rarer.drop_duplicates())
