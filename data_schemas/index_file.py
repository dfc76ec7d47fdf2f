"""The index that every standardizer returns, and its two files: NAME.csv and NAME.json."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, SpecError, listing
from data_schemas.files.output import csv_bytes, json_bytes, write_files
from data_schemas.files.source import read_bytes
from data_schemas.messages import Message, as_messages, ranked, warning, warnings_among
from data_schemas.parsing.column import Column, clean
from data_schemas.parsing.dates import parse_spans
from data_schemas.parsing.headers import words_of
from data_schemas.parsing.values import Numbers, is_blank
from data_schemas.reading import remedies_for
from data_schemas.seasons import YEAR_STARTS
from data_schemas.table import Table, read_table
from data_schemas.table.keyed import find_header

FORMAT = 1
COLUMNS = [
    "series",
    "year",
    "index",
    "se_log",
    "cv",
    "lower",
    "upper",
    "cpue",
    "nominal",
    "records",
    "vessels",
]
SEASONS = ("quarter", "month")
"""An index finer than yearly has one of these columns after the others."""
_ERROR_HEADER = re.compile(
    r"(?i)(?P<before>cv|se.?log|log.?se)[ _.](?P<last>.+)|(?P<first>.+?)[ _.(]+(?P<after>cv|se.?log|log.?se)\)?"
)
_NOT_A_SERIES = re.compile(r"\b(se|sd|cv|error|variance|lower|upper|lci|uci|catch|effort)\b")


@dataclass(frozen=True, eq=False)
class Index:
    """An abundance index: a row for each series and year, or for each season of a year."""

    table: pd.DataFrame
    covariance: np.ndarray | None = None
    """Of each row's log index less its series' mean log index. None if the file came without it."""
    cv_method: str = "The source does not say how the CV was calculated."
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """The product's version, the specification and the hashes of the inputs."""

    @property
    def series(self) -> str:
        return ", ".join(self.table["series"].unique())

    @property
    def messages(self) -> list[Message]:
        """The warnings, the gravest first, and then the notes. Each has a `code`, `level`, `text` and `remedy`."""
        return ranked([*as_messages(self.warnings, "warning"), *as_messages(self.notes, "note")])

    @property
    def cautions(self) -> list[Message]:
        """What must go with any result that uses this index: its warnings, and whether it is simulated."""
        simulated = [each for each in self.messages if each.code == "simulated"]
        return [*(each.about(self.series) for each in warnings_among(self.messages)), *simulated]

    @property
    def time_columns(self) -> list[str]:
        return ["year", *(season for season in SEASONS if season in self.table)]

    def split(self) -> list["Index"]:
        """One index for each series."""
        return [
            Index(
                self.table.iloc[rows].reset_index(drop=True),
                None if self.covariance is None else self.covariance[np.ix_(rows, rows)],
                self.cv_method,
                self.notes,
                self.warnings,
                self.provenance,
            )
            for rows in self.table.groupby("series", sort=False).indices.values()
        ]

    def files(self, name: str = "index.csv") -> dict[str, bytes]:
        """The contents of the two files, by name."""
        details = {
            "format": FORMAT,
            **self.provenance,
            "cv_method": self.cv_method,
            "notes": self.notes,
            "warnings": self.warnings,
            "codes": {each: each.code for each in self.messages},
            "series": self.table["series"].unique().tolist(),
            "years": self.table["year"].tolist(),
            "covariance": None if self.covariance is None else self.covariance.tolist(),
        }
        return {name: csv_bytes(self.table), f"{Path(name).stem}.json": json_bytes(details)}

    def write(self, path: str | PathLike[str]) -> None:
        """Write the table to `path`, and its details to a .json file beside it."""
        target = Path(path)
        if target.suffix.lower() == ".json":
            raise DataError(f"{target} is where the index's details go.", "End the name with .csv.")
        write_files(target.parent, self.files(target.name))

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False)


def read_index(path: str | PathLike[str]) -> Index:
    """Read an index file: ours, or any table with `year`, `index` and, if known, `se_log` or `cv`."""
    if not isinstance(path, str | PathLike):
        raise SpecError(
            f"An index file is needed, but the argument is of type {type(path).__name__}.", "Give its path."
        )
    path = path if isinstance(path, Path) else Path(path)
    table = _read_rows(path)
    sidecar = path.with_suffix(".json")
    return _with_details(table, sidecar) if sidecar.is_file() else Index(table)


def _read_rows(path: Path) -> pd.DataFrame:
    file = read_table(path, expected=COLUMNS)
    headers = {name: header for name in (*COLUMNS, *SEASONS, YEAR_STARTS) if (header := find_header(file, name))}
    if "year" in headers and headers.keys() <= {"year", *SEASONS, YEAR_STARTS}:
        file = _stacked_series(path, file, list(headers.values()))
        headers |= {name: name for name in ("series", "index", "cv", "se_log") if name in file.columns}
    for name in ("year", "index"):
        if name not in headers:
            raise DataError(
                f"{path} has no '{name}' column; its headers are {listing(file.columns)}.",
                "An index file needs year and index, and se_log or cv if they are known.",
            )
    seasons = [season for season in SEASONS if season in headers]
    numbers = Numbers(path, file.columns, file.delimiter, None)
    cells = file.cells.reset_index(drop=True)
    table = pd.DataFrame({"series": cells.get(headers.get("series"), path.stem)}, index=cells.index)
    with remedies_for(path, None):
        for name in [*COLUMNS[1:], *seasons, *headers.keys() & {YEAR_STARTS}]:
            values = pd.Series(numbers.rows(headers[name]) if name in headers else np.nan, index=table.index)
            if name == "year" and values.isna().any():
                values = values.fillna(parse_spans(cells[headers[name]]))
            text = cells.get(headers.get(name), pd.Series("", index=table.index))
            table[name] = _checked(path, name, text, values, file.lines)
    table = table[table["index"].notna()]
    keys = ["series", "year", *seasons]
    faults = {
        "the index is not above zero": table["index"] <= 0,
        "the year or season is blank": table[keys].isna().any(axis=1),
        "the year is given twice": table.duplicated(keys),
        "the year does not start in a month from 1 to 12": ~table.get(YEAR_STARTS, table["year"] * 0 + 1).isin(
            range(1, 13)
        ),
        "the error is negative": (table[["se_log", "cv"]] < 0).any(axis=1),
    }
    for problem, where in faults.items():
        if where.any():
            series, year = table.loc[where.idxmax(), ["series", "year"]]
            place = f"row {file.lines[where.idxmax()]} ({series}{'' if pd.isna(year) else f', {year}'})"
            raise DataError(f"{path}, {place}: {problem}.", "Correct the row or remove it.")
    if table.empty:
        raise DataError(f"{path} has no index values.", "Fill in the index column.")
    table["se_log"] = table["se_log"].fillna(np.sqrt(np.log1p(table["cv"] ** 2)))
    table["cv"] = table["cv"].fillna(np.sqrt(np.expm1(table["se_log"] ** 2)))
    return table.astype(dict.fromkeys(keys[1:], "int64")).reset_index(drop=True)


def _stacked_series(path: Path, file: Table, times: list[str]) -> Table:
    """A column for each series, as rows one below another. `A_cv` or `se_log A` holds the errors of `A`."""
    errors: dict[str, dict[str, str]] = {"cv": {}, "se_log": {}}
    for header in file.columns:
        if found := _ERROR_HEADER.fullmatch(header):
            kind = "cv" if (found["before"] or found["after"]).lower() == "cv" else "se_log"
            errors[kind][found["first"] or found["last"]] = header
    taken = [*times, *(header for own in errors.values() for header in own.values())]
    numbers = Numbers(path, file.columns, file.delimiter, None)
    series = [header for header in file.columns if header not in taken and numbers.words(header).notna().any()]
    if not series or any(_NOT_A_SERIES.search(words_of(header)) for header in series):
        return file
    length, blank = len(file.lines), Column.constant("", len(file.lines))
    columns = {header: Column.joined([file.columns[header]] * len(series)) for header in times}
    columns["series"] = Column.joined([Column.constant(header, length) for header in series])
    columns["index"] = Column.joined([file.columns[header] for header in series])
    for kind, own in errors.items():
        columns[kind] = Column.joined([file.columns[own[header]] if header in own else blank for header in series])
    return replace(file, columns=columns, lines=np.tile(file.lines, len(series)))


def _checked(path: Path, name: str, text: pd.Series, numbers: pd.Series, lines: np.ndarray) -> pd.Series:
    whole = name in ("year", "records", "vessels", *SEASONS, YEAR_STARTS)
    wrong = (numbers.isna() & ~is_blank(text)) | (whole & (numbers % 1 > 0))
    if wrong.any():
        row = wrong.idxmax()
        kind = "whole number" if whole else "number"
        raise DataError(f"{path}, row {lines[row]}: {name} '{text[row]}' is not a {kind}.", "Correct the value.")
    return numbers.astype("Int64") if whole else numbers


def _with_details(table: pd.DataFrame, sidecar: Path) -> Index:
    try:
        details = dict(json.loads(read_bytes(sidecar)))
        if details.pop("format") > FORMAT:
            raise DataError(f"{sidecar} was written by a later cpuestd.", "Upgrade cpuestd to read it.")
        years, stored = details.pop("years"), details.pop("covariance")
        covariance = None if stored is None else np.array(stored, float).reshape(len(years), len(years))
        names = pd.Series([str(name) for name in details.pop("series", [])], dtype="str")
        cv_method = str(details.pop("cv_method"))
        codes = dict(details.pop("codes", {}))
        notes = tuple(as_messages(map(str, details.pop("notes")), "note", codes))
        warnings = tuple(as_messages(map(str, details.pop("warnings")), "warning", codes))
    except DataError:
        raise
    except (ValueError, KeyError, TypeError):
        raise DataError(
            f"{sidecar} does not hold an index's details.",
            "Restore it, or move it away to use the table alone.",
        ) from None
    exact = dict(zip(clean(names), names, strict=True))  # reading trims and normalizes text
    table = table.assign(series=table["series"].map(lambda name: exact.get(name, name)))
    if years != table["year"].tolist() or (
        covariance is not None and not np.allclose(np.sqrt(np.diag(covariance)), table["se_log"], rtol=1e-3)
    ):
        covariance = None
        changed = f"The table was changed after {sidecar.name} was written, so its covariance is not used."
        warnings += (warning("edited-index", changed),)
    return Index(table, covariance, cv_method, notes, warnings, details)
