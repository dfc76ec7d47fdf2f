"""The model that an analyst starts from: season, vessel and space, as far as the logbook has them."""

from collections.abc import Collection, Iterator

import pandas as pd

from cpuestd.methods.checks.candidates import has_many_blanks
from cpuestd.methods.checks.columns import Columns
from cpuestd.methods.checks.unused import POSITION
from cpuestd.methods.recommended.plan import Choice, Plan
from cpuestd.methods.regression.index.places import ALL_SIZES, REGIONS, natural_size
from cpuestd.spec.regression import AutoSpec

IGNORED = Choice("unused", "The setting ignore names it.")
_FEWEST_POSITIONS, _FEWEST_RECORDS = 30, 200
"""For fields. With fewer, their range and two variances are hardly known."""
_MOST_UNPLACED, _MOST_UNPLACED_IN_A_YEAR = 0.2, 0.5
"""Shares of the records. Fields cannot use a record that has no position."""
_MOST_CELLS, _RECORDS_A_CELL = 150, 10
_RECORDS_A_LEVEL = 20
"""For a fixed effect. With fewer, shrinkage gains more in variance than it costs in bias."""


def starting_plan(spec: AutoSpec, columns: Columns, ignored: Collection[str]) -> Plan:
    records = columns.records
    has_fields = POSITION not in ignored and _allows_fields(records)
    choices = dict.fromkeys(ignored, IGNORED)
    for column, choice in (*_season(spec, records), *_fleet(columns), *_space(spec, columns, has_fields)):
        choices.setdefault(column, choice)
    return Plan(spec, choices, has_fields, records["year"].nunique() > 1, spec.family)


def _varies(records: pd.DataFrame, role: str) -> bool:
    return role in records and records[role].nunique() > 1


def _factor(records: pd.DataFrame, role: str) -> str:
    return f"addNA({role})" if has_many_blanks(records, role) else role


def _season(spec: AutoSpec, records: pd.DataFrame) -> Iterator[tuple[str, Choice]]:
    seasons = [role for role in ("month", "quarter") if _varies(records, role)]
    seasons.sort(key=lambda role: (role != spec.step, -records[role].count()))
    reason = "Catch rates follow the season, and the months that are fished differ between years."
    for role in seasons[:1]:
        term = "quarter" if spec.step == "quarter" else role if role == spec.step else _factor(records, role)
        yield role, Choice("used", reason, term)
    for role in seasons[1:]:
        yield role, Choice("unused", f"The {seasons[0]} gives the season.")


def _fleet(columns: Columns) -> Iterator[tuple[str, Choice]]:
    records, whole = columns.records, columns.logbook.records
    is_fixed = _varies(records, "vessel") and len(whole) >= _RECORDS_A_LEVEL * whole["vessel"].nunique()
    if _varies(records, "member"):
        if is_fixed and not has_many_blanks(records, "vessel"):
            yield "member", Choice("used", "Each vessel's effect includes that of its member.")
        else:
            yield "member", Choice("used", "Members' fleets differ in fishing power.", _factor(records, "member"))
    if _varies(records, "vessel"):
        reason, term = "Vessels differ in fishing power, and the fleet changes.", _factor(records, "vessel")
        if not is_fixed:
            reason, term = f"{reason} Each has few records, so they are a random effect.", f"re({term})"
        yield "vessel", Choice("used", reason, term)


def _allows_fields(records: pd.DataFrame) -> bool:
    if not {"lat", "lon"} <= set(records):
        return False
    is_unplaced = records["lat"].isna() | records["lon"].isna()
    return bool(
        is_unplaced.mean() <= _MOST_UNPLACED
        and is_unplaced.groupby(records["year"]).mean().max() <= _MOST_UNPLACED_IN_A_YEAR
        and (~is_unplaced).sum() >= _FEWEST_RECORDS
        and len(records.loc[~is_unplaced, ["lat", "lon"]].drop_duplicates()) >= _FEWEST_POSITIONS
    )


def _space(spec: AutoSpec, columns: Columns, has_fields: bool) -> Iterator[tuple[str, Choice]]:
    records = columns.records
    regions = [role for role in REGIONS if _varies(records, role)]
    if {"lat", "lon"} <= set(records):
        yield POSITION, _position(records, has_fields)
    if has_fields:
        yield from ((role, Choice("unused", "The fields allow for the place.")) for role in regions)
    elif regions:
        role, term = regions[0], _factor(records, regions[0])
        is_fixed = len(columns.logbook.records) >= _RECORDS_A_LEVEL * records[role].nunique() or spec.area_weights
        reason = "Density differs between areas, and the fleet moves between them."
        yield role, Choice("used", reason, term if is_fixed else f"re({term})")


def _position(records: pd.DataFrame, has_fields: bool) -> Choice:
    placed = records[["lat", "lon"]].dropna()
    if len(placed.drop_duplicates()) < 2:
        return Choice("unused", "It has one value only.")
    size = natural_size(placed, max(min(len(placed) // _RECORDS_A_CELL, _MOST_CELLS), 4), ALL_SIZES)
    cell = f"addNA(cell({size:g}))" if has_many_blanks(records, "lat") else f"cell({size:g})"
    if has_fields:
        reason = (
            "Density differs between places and years, and the fleet moves. Random fields map it, and the index is "
            "summed over all the grounds."
        )
    else:
        reason = "Density differs between places. There are too few positions for random fields, so cells are used."
    return Choice("used", reason, f"re({cell})")
