"""Columns that come from other files: the boundary, the vessel register and grids."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpuestd.prepare.covariates import grid_source, sample_grid
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.coast import inland
from data_schemas.errors import DataError, SpecError
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.register import read_register
from data_schemas.logbooks.rows import RESERVED, Rows
from data_schemas.messages import Message, note, warning
from data_schemas.parsing.dates import compose_dates
from data_schemas.seasons import calendar_year, start_of

if TYPE_CHECKING:
    from data_schemas.area import Area

_COAST_DEGREES = 1


def with_area(rows: Rows, area: "Area", spec: LogbookSpec) -> Rows:
    """`in_area`, and the sub-area as `area`, or as `subarea` if the logbook has its own areas."""
    _need(rows, f"to place in {area.source.file}", "lat", "lon")
    lon, lat = rows.records["lon"].to_numpy(), rows.records["lat"].to_numpy()
    inside = pd.arrays.BooleanArray(area.contains(lon, lat), np.isnan(lon + lat))
    columns: dict[str, Any] = {"in_area": inside}
    if area.subareas:
        columns["subarea" if "area" in rows.records else "area"] = area.subarea_of(lon, lat)
    rule, flags = spec.rulebook["near-boundary"], []
    if rule.severity != "off":
        flags.append(Flag.on("near-boundary", rows.records, "lon", area.near_line(lon, lat, rule.limit or 0)))
    rows = _with_columns(rows, columns, area.source.file)
    return replace(
        rows, flags=(*rows.flags, *flags), messages=(*rows.messages, *_area_messages(area, lon, lat, inside))
    )


def _area_messages(area: "Area", lon: np.ndarray, lat: np.ndarray, inside: pd.arrays.BooleanArray) -> Iterator[Message]:
    boundary, findings = f"The boundary {area.source.file}", area.findings
    is_doubt = findings["code"] == "date-line-doubt"
    for doubt in findings.loc[is_doubt, "message"].head(1):
        yield warning("boundary-inverted", f"{boundary} may be the wrong way round. {doubt}")
    if codes := ", ".join(findings.loc[(findings["severity"] == "warning") & ~is_doubt, "code"].unique()):
        yield note("boundary-findings", f"{boundary} has warnings ({codes}).", "See them with cpuestd check-area.")
    if not inside.any() and not inside.isna().all():
        mirrored = area.contains(-lon, lat).mean() > 0.5 or area.contains(lon, -lat).mean() > 0.5
        hint = (
            " Most would with the other sign: check the hemispheres." if mirrored and not _is_coastal(lon, lat) else ""
        )
        yield warning("none-inside", f"No record lies inside {area.source.file}.{hint}")


def _is_coastal(lon: np.ndarray, lat: np.ndarray) -> bool:
    """Whether the positions keep to the sea beside a coast. Mirrored ones would fall on its land as well."""
    lon, lat = (degrees[:: len(degrees) // 2000 + 1] for degrees in (lon, lat))
    shifts = [
        (east, north) for east in (-_COAST_DEGREES, 0, _COAST_DEGREES) for north in (-_COAST_DEGREES, 0, _COAST_DEGREES)
    ]
    on_land = {(east, north): len(inland(lat + north, lon + east, 2)) / len(lon) for east, north in shifts}
    return max(on_land.values()) > 0.1 + 5 * on_land[0, 0]


def with_register(rows: Rows, spec: LogbookSpec) -> Rows:
    if spec.vessel_register is None:
        return rows
    _need(rows, f"to look up in {spec.vessel_register.name}", "vessel")
    register = read_register(spec.vessel_register, spec.reading_of(spec.vessel_register))
    entries = register.entries_of(rows.records, typical_dates(rows.records))
    columns = {name: values.array.take(entries, allow_fill=True) for name, values in register.details.items()}
    if "member" in rows.records:
        columns.pop("member", None)
    unknown = Flag.on("vessel-not-registered", rows.records, "vessel", (entries < 0) & rows.records["vessel"].notna())
    rows = _with_columns(rows, columns, spec.vessel_register.name)
    return replace(rows, flags=(*rows.flags, unknown), sources=(*rows.sources, register.source))


def with_grids(rows: Rows, spec: LogbookSpec) -> Rows:
    for name, grid in spec.covariates.items():
        if name in RESERVED:
            raise SpecError(f"A covariate cannot be named {name}.", "Give it another name.")
        _need(rows, f"to look up in {grid.file.name}", "lat", "lon")
        records = rows.records
        dates = typical_dates(records).where(records.filter(["quarter", "month"]).notna().any(axis=1))
        values = sample_grid(grid, records["lat"], records["lon"], dates)
        if np.isnan(values).all():
            raise DataError(
                f"{grid.file} has no value for any record.",
                "Check that it covers the logbook's places and dates, and that the records have a month or date.",
            )
        rows = _with_columns(rows, {name: values}, grid.file.name)
        off = Flag.on("covariate-off-grid", rows.records, name, np.isnan(values))
        rows = replace(rows, flags=(*rows.flags, off), sources=(*rows.sources, grid_source(grid)))
    return rows


def typical_dates(records: pd.DataFrame) -> pd.Series:
    """Each record's date, or else the middle of its month or year."""
    if "date" in records and records["date"].notna().all():
        return records["date"]
    year, quarter, month = (
        records.reindex(columns=[part])[part].astype("float64") for part in ("year", "quarter", "month")
    )
    start = start_of(records)
    month = month.fillna((start + 3 * quarter - 3) % 12 + 1)
    day = pd.Series(np.where(month.isna(), 1, 15), index=records.index)
    month = month.fillna((start + 5) % 12 + 1)
    middle = compose_dates(calendar_year(year, month, start), month, day)
    return records["date"].fillna(middle) if "date" in records else middle


def _need(rows: Rows, purpose: str, *roles: str) -> None:
    if missing := [role for role in roles if role not in rows.records]:
        raise DataError(
            f"The logbook has no {' or '.join(missing)} column {purpose}.",
            f"Name it with {' '.join(f'--column {role}=HEADER' for role in missing)}, or leave that file out.",
        )


def _with_columns(rows: Rows, columns: Mapping[str, Any], file: str) -> Rows:
    """A logbook's own column of the same name is kept beside the new one, and that is told."""
    records, told = rows.records.copy(deep=False), []
    for name, values in columns.items():
        if name in records:
            records = records.rename(columns={name: f"{name}_original"})
            told.append([file, "", f"{name} comes from here", f"The logbook's own is kept as {name}_original."])
        records[name] = values
    inferences = pd.concat([rows.inferences, pd.DataFrame(told, columns=rows.inferences.columns, dtype="str")])
    return replace(rows, records=records, inferences=inferences.reset_index(drop=True), joined=(*rows.joined, *columns))
