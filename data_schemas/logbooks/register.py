"""A vessel register: each vessel's details, from a date onward."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_schemas.errors import DataError, listing
from data_schemas.files.source import Source
from data_schemas.logbooks.covariates import Covariate, as_text
from data_schemas.logbooks.roles.names import match_roles
from data_schemas.logbooks.rows import RESERVED
from data_schemas.messages import HEADER, Advice, Placeholder, for_file
from data_schemas.parsing.dates import Calendar, compose_dates
from data_schemas.parsing.units import folded
from data_schemas.parsing.values import Numbers, is_blank
from data_schemas.reading import Reading, remedies_for
from data_schemas.table import Table, read_table

_VALIDITY = {
    "valid_from": "validfrom from fromdate datefrom start startdate since fromyear firstyear date year "
    "開始日 有効開始日 开始日期 開始日期 生效日期 시작일 датаначала",
    "valid_to": "validto validuntil to todate dateto end enddate until toyear lastyear 終了日 有効終了日 结束日期 "
    "結束日期 종료일 датаокончания",
}
_EVER = {"valid_from": np.datetime64("0001-01-01", "s"), "valid_to": np.datetime64("9999-12-31", "s")}


@dataclass(frozen=True, eq=False)
class Register:
    entries: pd.DataFrame
    """`vessel`, `valid_from`, `valid_to`, and `member` if one name serves several members."""
    details: pd.DataFrame
    source: Source

    def entries_of(self, records: pd.DataFrame, dates: pd.Series) -> np.ndarray:
        """The place of the entry that holds for each record, or -1."""
        keys = [key for key in ("vessel", "member") if key in self.entries]
        if keys[-1] not in records:
            raise DataError(
                f"{self.source.file} has one vessel name under several members, and the logbook names no member.",
                Advice("Give it with ", {"member": Placeholder("NAME")}, " or ", {"columns.member": HEADER}, "."),
            )
        known, wanted = (pd.MultiIndex.from_frame(table[keys]) for table in (self.entries, records))
        names = known.unique()
        own, theirs = names.get_indexer(known), names.get_indexer(wanted)
        starts = _stamps(own, self.entries["valid_from"])
        order = np.argsort(starts)
        latest = np.searchsorted(starts[order], _stamps(theirs, dates.fillna(_EVER["valid_from"])), "right") - 1
        entry = order[latest]
        holds = (
            (latest >= 0) & (own[entry] == theirs) & ~(dates.to_numpy() > self.entries["valid_to"].to_numpy()[entry])
        )
        return np.where(holds, entry, -1)


def read_register(path: Path, reading: Reading) -> Register:
    table = read_table(path, reading, list(_VALIDITY))
    with remedies_for(path, reading):
        headers = match_roles(path, list(table.columns), reading.columns, ("vessel", "member"))
        if "vessel" not in headers:
            raise DataError(
                f"{path} has no vessel column that can be recognized; it has {listing(table.columns, 30)}.",
                Advice("Name it with ", for_file(path.name, {"columns.vessel": HEADER}), "."),
            )
        for end, names in _VALIDITY.items():
            found = [header for name in names.split() for header in table.columns if folded(header) == name]
            headers |= {end: found[0]} if found else {}
        entries = pd.DataFrame(
            {key: as_text(table.columns[headers[key]]) for key in ("vessel", "member") if key in headers}
        )
        details = _details(path, table, headers, reading).join(entries.filter(["member"]))
        entries = entries.assign(**{end: _dates(path, table, headers.get(end), end, reading) for end in _VALIDITY})
    if (
        "member" in entries
        and not entries.drop_duplicates(["member", "vessel"]).duplicated(["vessel", "valid_from"]).any()
    ):
        entries = entries.drop(columns="member")
    fresh = ~pd.concat([entries, details], axis=1).duplicated()
    faults = {
        "the vessel is blank": entries["vessel"].isna(),
        "the vessel is given again, with other details but no later valid_from date": fresh
        & entries.drop(columns="valid_to").duplicated(),
        "the entry ends before it starts": entries["valid_to"] < entries["valid_from"],
    }
    for problem, where in faults.items():
        if where.any():
            raise DataError(f"{path}, row {table.lines[where.idxmax()]}: {problem}.", "Correct the row or remove it.")
    return Register(entries, details, table.source)


def _details(path: Path, table: Table, headers: dict[str, str], reading: Reading) -> pd.DataFrame:
    numbers = Numbers(path, table.columns, table.delimiter, reading.decimal)
    details = {}
    for header in (header for header in table.columns if header not in headers.values()):
        covariate = Covariate.of(header, [table.columns[header]], [numbers.words(header)])
        for place, text in covariate.unreadable.items():
            raise DataError(
                f"{path}, row {table.lines[place]}: {header} '{text}' is not a number.", "Correct the value."
            )
        details[f"vessel_{header}" if header in (*RESERVED, "source") else header] = covariate.values
    return pd.DataFrame(details, index=range(len(table.lines)))


def _dates(path: Path, table: Table, header: str | None, end: str, reading: Reading) -> np.ndarray:
    """A year or month stands for its first day at the start of an entry, and for its last at the end."""
    if header is None:
        return np.full(len(table.lines), _EVER[end])
    column = table.columns[header]
    parts = Calendar(path, reading).dates(header, column)
    open_ended = is_blank(column.words) | column.words.str.startswith("9999")
    for place in column.where(parts["year"].isna() & ~open_ended):
        problem = f"{path}, row {table.lines[place]}: {header} '{column.words[column.codes[place]]}' is not a date."
        raise DataError(problem, "Write it as in 2020-09-15, or as a year.")
    is_start = end == "valid_from"
    dates = compose_dates(parts["year"], parts["month"].fillna(1 if is_start else 12), parts["day"].fillna(1))
    if not is_start:
        dates = dates.mask(parts["day"].isna(), dates + pd.offsets.MonthEnd(0))
    return column.spread(dates.fillna(_EVER[end]))


def _stamps(vessel: np.ndarray, dates: pd.Series) -> np.ndarray:
    """Numbers that sort by vessel, and then by day."""
    return vessel.astype("int64") * 10_000_000 + dates.to_numpy().astype("datetime64[D]").astype("int64")
