"""One table of a logbook as typed records, one for each fishing operation. Faulty values are flagged, and kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from data_schemas.errors import DataError
from data_schemas.logbooks.amount import Amount
from data_schemas.logbooks.fields.amounts import read_catch, read_effort
from data_schemas.logbooks.fields.places import read_positions
from data_schemas.logbooks.fields.times import read_times
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.hauls import Hauls, to_hauls
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles import find_roles

SUPPRESSED = "Suppressed cell (values withheld)"


@dataclass(frozen=True, eq=False)
class Fields:
    """Identifiers and covariates are typed when the files are pooled."""

    log: LogTable
    typed: dict[str, Any]
    """The calendar and the position."""
    amounts: dict[str, Amount]
    hauls: Hauls
    set_aside: dict[str, np.ndarray]
    """Records that are not to be used, by the reason."""

    def __len__(self) -> int:
        return len(self.log)


def read_fields(log: LogTable, where: Sequence[str] = ()) -> Fields:
    wide = find_roles(log)
    if not len(log):
        raise DataError(f"{log.file} has totals but no records.", "Export the table again with its rows.")
    _flag_ragged(log)
    catch, hauls = to_hauls(log, read_catch(log, wide, _suppressed(log)), bool(wide), where)
    typed, suppressed = read_times(log), _suppressed(log) & np.isnan(catch.values)
    effort = read_effort(log, catch.values, suppressed)
    typed |= read_positions(log)
    for clue in log.unused():
        log.numbers.mark(clue.header)
    return Fields(log, typed, {"catch": catch, "effort": effort}, hauls, {SUPPRESSED: suppressed})


def _suppressed(log: LogTable) -> np.ndarray:
    """Aggregated cells whose values were withheld."""
    if (column := log.columns.get("suppressed")) is None:
        return np.zeros(len(log), bool)
    return column.spread(column.words.str.lower().isin(["true", "yes", "1"]))


def _flag_ragged(log: LogTable) -> None:
    if ragged := log.table.ragged:
        places = np.flatnonzero(np.isin(log.table.lines, list(ragged)))
        counts = [f"{ragged[line]} fields" for line in log.table.lines[places]]
        log.flags.append(Flag("row-ragged", "", pd.Series(counts, index=places, dtype="str")))
