"""Which columns of a logbook play which roles. Where they could be read in two ways, the user is asked."""

import numpy as np
import pandas as pd

from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.catch import find_catch
from data_schemas.logbooks.roles.effort import find_effort
from data_schemas.logbooks.roles.hemispheres import find_hemispheres
from data_schemas.logbooks.roles.keys import find_haul, find_species, suggest_vessel
from data_schemas.logbooks.roles.names import by_name, chosen_headers
from data_schemas.logbooks.roles.places import find_positions
from data_schemas.logbooks.roles.times import find_times
from data_schemas.logbooks.roles.units import find_unit_columns
from data_schemas.logbooks.roles.wide import find_species_columns
from data_schemas.parsing.headers import IDENTIFIERS, PARTS
from data_schemas.parsing.values import parse_numbers


def find_roles(log: LogTable) -> dict[str, tuple[str, str]]:
    """Fill in `log.roles`. Of a wide table, return the columns that are the catch, each with its species and unit."""
    log.roles |= {
        role: header for role, header in chosen_headers(log.file, log.columns, log.reading.columns).items() if header
    }
    for role in IDENTIFIERS:
        by_name(log, role)
    find_positions(log)
    find_hemispheres(log)
    suggest_vessel(log)
    find_times(log)
    find_haul(log)
    find_species(log)
    wanted = find_species_columns(log)
    find_catch(log)
    find_effort(log)
    find_unit_columns(log)
    for part in PARTS:
        if part.partition("_")[0] not in log.roles and part != "year_starts":
            log.roles.pop(part, None)
    if not log.join:
        _drop_totals(log)
    return wanted


def _drop_totals(log: LogTable) -> None:
    """A row that is called a total lacks a date, or holds the sum of the other catches in its year or the file."""
    roles = log.roles
    when = "date" if "date" in roles else "year"
    keys = [roles[role] for role in ([when] if when == "date" else ["year", "month", "day"]) if role in roles]
    table = log.table.without_totals(keys)
    if len(places := table.called_totals):
        column = table.columns[roles["catch"]]
        catch = pd.Series(column.spread(parse_numbers(column.words)))
        others = catch.mask(catch.index.isin(places), 0)
        sums = others.groupby(table.columns[roles[when]].codes).transform("sum")[places]
        is_sum = np.isclose(catch[places], sums, rtol=1e-4) | np.isclose(catch[places], others.sum(), rtol=1e-4)
        is_sum &= catch[places].to_numpy() > 0
        table = table.without(places[is_sum], "totals") if is_sum.mean() > 0.5 else table
    log.set_table(table)
