"""Which columns of a logbook table play which roles, and which rows are totals, judged also by their values."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from data_schemas.logbooks.roles import assign_roles
from data_schemas.parsing import positions
from data_schemas.parsing.dates import parse_days, parse_months
from data_schemas.parsing.units import unit_named
from data_schemas.parsing.values import is_blank, parse_numbers
from data_schemas.table import Table


def find_roles(file: str, table: Table, chosen: Mapping[str, str]) -> dict[str, str]:
    """Roles by their headers, and by their values where headers say too little."""
    roles = assign_roles(file, list(table.columns), chosen)
    for part, parse in (("month", parse_months), ("day", parse_days)):
        if ("date" in roles or "month" not in roles) and part in roles and part not in chosen:
            column = table.columns[roles[part]]
            if 2 * column.counts[parse(column.words).notna()].sum() < len(column):
                del roles[part]  # a weekday, a day of the year, or a mesh size in mm
    for axis in ("lat", "lon"):
        role = f"{axis}_hemisphere"
        if axis in roles and role not in roles and role not in chosen:
            for header in islice(_hemisphere_columns(table, roles, axis), 1):
                roles[role] = header
    if "catch_unit" not in roles and "catch_unit" not in chosen:
        for header in table.columns.keys() & {"unit", "Unit", "UNIT", "units", "Units", "単位", "单位", "單位", "단위"}:
            words = table.columns[header].words
            if len(words) < 10 and all(unit_named("catch", word) for word in words[words != ""]):
                roles["catch_unit"] = header
    return roles


def _hemisphere_columns(table: Table, roles: Mapping[str, str], axis: str) -> Iterator[str]:
    """Columns of nothing but hemispheres, right after the position or called so."""
    headers = list(table.columns)
    end = max(headers.index(header) for role, header in roles.items() if role.startswith(axis))
    for place, header in enumerate(headers):
        named = "hemi" in header.casefold() or "半球" in header
        words = table.columns[header].words
        if header not in roles.values() and len(words) < 10 and (place == end + 1 or named):
            words = words[~is_blank(words)]
            is_no = axis == "lat" and not named and set(words) == {"N"}  # also night, or no; north changes nothing
            if len(words) and not is_no and positions.parse_hemispheres(words, axis).notna().all():
                yield header


def without_totals(table: Table, roles: Mapping[str, str]) -> Table:
    """A row that is called a total lacks a date, or holds the sum of the other catches in its year or the file."""
    when = "date" if "date" in roles else "year"
    keys = [roles[role] for role in ([when] if when == "date" else ["year", "month", "day"]) if role in roles]
    table = table.without_totals(keys)
    places = table.called_totals
    if not len(places):
        return table
    column = table.columns[roles["catch"]]
    catch = pd.Series(column.spread(parse_numbers(column.words)))
    others = catch.mask(catch.index.isin(places), 0)
    sums = others.groupby(table.columns[roles[when]].codes).transform("sum")[places]
    is_sum = np.isclose(catch[places], sums, rtol=1e-4) | np.isclose(catch[places], others.sum(), rtol=1e-4)
    is_sum &= catch[places].to_numpy() > 0
    return table.without(places[is_sum], "totals") if is_sum.mean() > 0.5 else table
