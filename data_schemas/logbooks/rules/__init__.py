"""Checks that set a record beside the others. The rulebook has their codes, severities and limits."""

from collections.abc import Iterator, Mapping

import pandas as pd

from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.rulebook import Rule
from data_schemas.logbooks.rules import amounts, duplicates, places, vessels


def check_records(records: pd.DataFrame, rules: Mapping[str, Rule], units: Mapping[str, str]) -> Iterator[Flag]:
    """`records` have a year, a catch and a positive effort."""
    if records.empty:
        return
    limits = {code: rule.limit or 0.0 for code, rule in rules.items()}
    yield from duplicates.repeats(records)
    yield from amounts.future_dates(records)
    yield from amounts.temperatures(records, limits["sst-implausible"])
    yield from amounts.outliers(records, limits["catch-rate-outlier"])
    yield from amounts.unit_changes(records, limits["unit-change"])
    mirrored = list(places.mirrored(records))
    yield from mirrored
    if rules["position-on-land"].severity != "off":
        yield from places.on_land(records, limits["position-on-land"], mirrored)
    if "vessel" in records:
        tracks = vessels.Tracks.of(records)
        yield from tracks.jumps(limits["vessel-speed"])
        yield from tracks.long_days(units.get("effort"), limits["effort-over-day"])
        yield from tracks.changes()
