"""Stock Synthesis 3.30: the error is the standard error of the log, and a missing year has no row."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from cpuestd.export.editing import Editor
from cpuestd.export.series import (
    Written,
    check_distinct,
    find,
    months_of,
    name_of,
    number,
    one_each,
    place_of,
    season_of,
)
from cpuestd.spec.export import ExportSpec
from data_schemas.assessment_files.ss3_file import TERMINATOR, Ss3File, read_ss3
from data_schemas.errors import DataError, SpecError, counted, listing

_UNITS = {"numbers": 0, "biomass": 1}
_NORMAL_ERRORS = -1
_WHOLE_SEASON = -1
_EXACT_TIME = 1000
"""Added to a month, this overrides a fishing fleet's season-long timing."""


def write_ss3(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    return _into_file(series, spec, spec.into, notes) if spec.into else _section(series, spec, notes)


def _section(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    """The observations alone. The table of units needs every fleet of the model, so its rows are comments."""
    written = Written.of(series, spec, None)
    if wrong := [fleet for fleet in spec.fleet if not fleet.isdecimal() or int(fleet) < 1]:
        raise SpecError(f"'{wrong[0]}' is not a fleet's number.", "Give numbers, or the data file with --into.")
    fleets = [int(fleet or place + 1) for place, fleet in enumerate(one_each("fleet", spec.fleet, series))]
    check_distinct([fleet - 1 for fleet in fleets], "fleet")
    pairs = list(zip(fleets, written.series, strict=True))
    lines = [
        *(f"# {note}" for note in notes),
        "# Rows for the table of fleets, which has one for every fleet of the model (fleet units errtype SD_report):",
        *(f"# {fleet} {_UNITS[spec.units or 'biomass']} 0 0 # {name_of(table)}" for fleet, table in pairs),
        "#_year month fleet obs se_log",
        *(line for fleet, table in pairs for line in _rows(table, months_of(table, spec), fleet, table["se_log"])),
        f"{TERMINATOR} 1 1 1 1 # terminator for index observations",
    ]
    written.files["ss3_indices.ss"] = "".join(f"{line}\n" for line in lines).encode()
    written.notes.append("Fleets: " + listing(f"{fleet} is {name_of(table)}" for fleet, table in pairs) + ".")
    return written


def _into_file(series: Sequence[pd.DataFrame], spec: ExportSpec, path: Path, notes: Sequence[str]) -> Written:
    model = read_ss3(path)
    written, editor = Written.of(series, spec, model.years), Editor(model.text, model.encoding)
    chosen = zip(written.series, one_each("fleet", spec.fleet, series), strict=True)
    places = [_fleet(model, path, name_of(table), word) for table, word in chosen]
    check_distinct(places, "fleet")
    lines = [f"# {note}" for note in notes]
    for table, place in zip(written.series, places, strict=True):
        settings = model.index_settings[place]
        old = [row for row in model.observations if abs(row.values[2]) == place + 1]
        for row in old:
            editor.remove(*row.span)
        if spec.units:
            editor.replace(settings.spans[1], str(_UNITS[spec.units]))
        exact = bool(season_of(table) or spec.month) and model.fleets[place].values[1] == _WHOLE_SEASON
        error = table["index"] * table["cv"] if settings.values[2] == _NORMAL_ERRORS else table["se_log"]
        lines += _rows(table, months_of(table, spec) + _EXACT_TIME * exact, place + 1, error)
        name, replaced = model.fleet_names[place], f", in place of {counted(len(old), 'row')}" * bool(old)
        written.notes.append(f"{name_of(table)} is the index of fleet {place + 1}, {name}{replaced}.")
        written.warnings += _warnings(model, place, bool(old), spec)
    editor.insert(model.terminator.span[0], "".join(line + editor.newline for line in lines))
    written.files[path.name] = editor.result()
    return written


def _fleet(model: Ss3File, path: Path, series: str, word: str | None) -> int:
    place = place_of(word, model.fleet_names, f"{path} has no fleet") if word else find(series, model.fleet_names)
    if place is None:
        raise SpecError(
            f"{path} has no fleet named {series}.",
            f"Say with --fleet which one the index belongs to: {listing(model.fleet_names, 40)}. A new fleet has "
            "to be defined in the data and control files first.",
        )
    if (units := model.index_settings[place].values[1]) not in _UNITS.values():
        raise DataError(
            f"In {path}, the index of {model.fleet_names[place]} has units {units:g}, not numbers or biomass.",
            "Choose another fleet, or change its units in the file.",
        )
    return place


def _warnings(model: Ss3File, place: int, had_index: bool, spec: ExportSpec) -> Iterator[str]:
    name, (_, units, errors, *_) = model.fleet_names[place], model.index_settings[place].values
    if had_index:
        yield f"The index of {name} has a new scale. Check its catchability in the control file, unless it floats."
    else:
        yield f"{name} had no index. Give it a Q_setup row and a catchability parameter in the control file."
    if units == _UNITS["numbers"] and not spec.units:
        yield f"The file takes the index of {name} to be in numbers. If it is in weight, add --units biomass."
    if errors == _NORMAL_ERRORS:
        yield f"{name} has normal errors, so its error is written as index × CV."


def _rows(table: pd.DataFrame, months: pd.Series, fleet: int, errors: pd.Series) -> Iterator[str]:
    columns = (table["year"], months, table["index"], errors, table["se_log"], table["original_se_log"])
    for year, month, index, error, se_log, original in zip(*columns, strict=True):
        before = f", se_log was {original:.4g}" * (number(se_log) != number(original))
        yield f"{year} {month:g} {fleet} {number(index)} {number(error)} #_ {name_of(table)}{before}"
