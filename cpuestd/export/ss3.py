"""Stock Synthesis 3.30: the error is the standard error of the log, and a missing year has no row."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from cpuestd.export import ss3_timing as timing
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
from data_schemas.messages import Advice, Message, note, warning

_UNITS = {"numbers": 0, "biomass": 1}
_NORMAL_ERRORS = -1
_FORECAST_YEARS = 50
"""SS3 reads observations up to this many years after the model's last."""


def write_ss3(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    return _into_file(series, spec, spec.into, notes) if spec.into else _section(series, spec, notes)


def _section(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    """The observations alone. The table of units needs every fleet of the model, so its rows are comments."""
    if spec.first_quarter:
        series = [timing.as_model_years(table, spec, spec.years[0] if spec.years else 1) for table in series]
    written = Written.of(series, spec, None)
    if seasonal := [season for table in series if (season := season_of(table))]:
        needed = 12 if "month" in seasonal else 4
        written.messages.append(
            warning(
                "subseasons-needed",
                "SS3 predicts one value for each fleet and subseason.",
                Advice(
                    f"Give the model at least {needed} subseasons in a year, or its likelihood will be wrong. With ",
                    {"into": ...},
                    ", this is done for you.",
                ),
            )
        )
    if wrong := [fleet for fleet in spec.fleet if not fleet.isdecimal() or int(fleet) < 1]:
        raise SpecError(
            f"'{wrong[0]}' is not a fleet's number.", Advice("Give numbers, or the data file with ", {"into": ...}, ".")
        )
    fleets = [int(fleet or place + 1) for place, fleet in enumerate(one_each("fleet", spec.fleet, series))]
    check_distinct([fleet - 1 for fleet in fleets], "fleet")
    pairs = list(zip(fleets, written.series, strict=True))
    lines = [
        *(f"# {each}" for each in notes),
        "# Rows for the table of fleets, which has one for every fleet of the model (fleet units errtype SD_report):",
        *(f"# {fleet} {_UNITS[spec.units or 'biomass']} 0 0 # {name_of(table)}" for fleet, table in pairs),
        "#_year month fleet obs se_log",
        *(line for fleet, table in pairs for line in _rows(table, _months(table, spec), fleet, table["se_log"])),
        f"{TERMINATOR} 1 1 1 1 # terminator for index observations",
    ]
    written.files["ss3_indices.ss"] = "".join(f"{line}\n" for line in lines).encode()
    written.messages.append(
        note("exported-as", "Fleets: " + listing(f"{fleet} is {name_of(table)}" for fleet, table in pairs) + ".")
    )
    return written


def _into_file(series: Sequence[pd.DataFrame], spec: ExportSpec, path: Path, notes: Sequence[str]) -> Written:
    model = read_ss3(path)
    written, editor = _within_model(series, spec, model), Editor(model.text, model.encoding)
    chosen = zip(written.series, one_each("fleet", spec.fleet, series), strict=True)
    places = [_fleet(model, path, name_of(table), word) for table, word in chosen]
    check_distinct(places, "fleet")
    lines, times = [f"# {each}" for each in notes], {}
    for table, place in zip(written.series, places, strict=True):
        settings = model.index_settings[place]
        old = [row for row in model.observations if abs(row.values[2]) == place + 1]
        for row in old:
            editor.remove(*row.span)
        if spec.units:
            editor.replace(settings.spans[1], str(_UNITS[spec.units]))
        timed = spec.month or (season_of(table) and not timing.has_own_seasons(model, table))
        months = _months(table, spec, model) + timing.EXACT_TIME * bool(timed and timing.is_season_long(model, place))
        times[place] = table[["year"]].assign(month=months)
        error = table["index"] * table["cv"] if settings.values[2] == _NORMAL_ERRORS else table["se_log"]
        lines += _rows(table, months, place + 1, error)
        name, replaced = model.fleet_names[place], f", in place of {counted(len(old), 'row')}" if old else ""
        written.messages.append(
            note("exported-as", f"{name_of(table)} is the index of fleet {place + 1}, {name}{replaced}.")
        )
        written.messages += _fleet_messages(model, place, bool(old), spec)
    if model.months == 12:
        _fit_subseasons(model, times, written, editor)
    editor.insert(model.terminator.span[0], "".join(line + editor.newline for line in lines))
    written.files[path.name] = editor.result()
    return written


def _within_model(series: Sequence[pd.DataFrame], spec: ExportSpec, model: Ss3File) -> Written:
    first, last = model.years
    if spec.first_quarter:
        if len(model.season_months) > 1:
            raise SpecError(
                "The model has seasons, so its years are not quarters.",
                Advice("Leave out ", {"first_quarter": ...}, "."),
            )
        series = [timing.as_model_years(table, spec, first) for table in series]
    else:
        timing.require_whole_years(model)
    for table in series:
        if not table["year"].between(first, last).any():
            remedy = f"It covers {table['year'].min()}-{table['year'].max()}. Check that this is its model."
            if season_of(table) == "quarter":
                remedy += Advice(" If it counts quarters as years, give ", {"first_quarter": ...}, ".")
            raise DataError(f"{name_of(table)} has no year within {first}-{last}.", remedy)
    written = Written.of(series, spec, (first, last + _FORECAST_YEARS))
    if later := sorted({year for table in written.series for year in table["year"] if year > last}):
        written.messages.append(
            warning(
                "after-last-year",
                f"The model ends in {last}. The values for {listing(later)} are written, but SS3 does not fit "
                "them until its last year is moved.",
            )
        )
    return written


def _months(table: pd.DataFrame, spec: ExportSpec, model: Ss3File | None = None) -> pd.Series:
    """In a year of under 12 months, SS3 ignores the month and takes the middle."""
    short = spec.first_quarter and (model is None or model.months < 12)
    return pd.Series(1.0, table.index) if short else months_of(table, spec)


def _fit_subseasons(model: Ss3File, times: dict[int, pd.DataFrame], written: Written, editor: Editor) -> None:
    """A yearly index leaves the model's subseasons as they are."""
    spared = timing.subseasons_needed(model, times, spare_samples=True)
    seasonal = any(map(season_of, written.series))
    count = (spared if seasonal else None) or timing.subseasons_needed(model, times, spare_samples=False)
    if count is None:
        raise DataError(
            "The index has more values in a year than SS3 can predict.",
            Advice("Make it with a longer ", {"step": ...}, "."),
        )
    if count > model.subseasons:
        editor.replace(model.seasons.spans[-1], str(count))
        written.messages.append(
            warning(
                "subseasons-raised",
                f"The number of subseasons is raised from {model.subseasons} to {count}, as SS3 predicts one "
                "value for each fleet and subseason. The other samples keep their months, but their fit may "
                "change a little.",
            )
        )
    if count != spared:
        written.messages.append(
            warning(
                "samples-moved",
                "Some length or age samples of the fleet share a subseason with the index, and SS3 will move "
                "them to its month.",
                Advice("Give ", {"month": ...}, " the samples' month, or give the model more subseasons."),
            )
        )


def _fleet(model: Ss3File, path: Path, series: str, word: str | None) -> int:
    place = place_of(word, model.fleet_names, f"{path} has no fleet") if word else find(series, model.fleet_names)
    if place is None:
        raise SpecError(
            f"{path} has no fleet named {series}.",
            Advice(
                "Say with ",
                {"fleet": ...},
                f" which one the index belongs to: {listing(model.fleet_names, 40)}. A new fleet has to be "
                "defined in the data and control files first.",
            ),
        )
    if (units := model.index_settings[place].values[1]) not in _UNITS.values():
        raise DataError(
            f"In {path}, the index of {model.fleet_names[place]} has units {units:g}, not numbers or biomass.",
            "Choose another fleet, or change its units in the file.",
        )
    return place


def _fleet_messages(model: Ss3File, place: int, had_index: bool, spec: ExportSpec) -> Iterator[Message]:
    name, (_, units, errors, *_) = model.fleet_names[place], model.index_settings[place].values
    if had_index:
        yield warning(
            "new-scale",
            f"The index of {name} has a new scale.",
            "Check its catchability in the control file, unless it floats.",
        )
    else:
        yield warning(
            "catchability-needed",
            f"{name} had no index.",
            "Give it a Q_setup row and a catchability parameter in the control file.",
        )
    if units == _UNITS["numbers"] and not spec.units:
        yield warning(
            "index-units",
            f"The file takes the index of {name} to be in numbers.",
            Advice("If it is in weight, add ", {"units": "biomass"}, "."),
        )
    if errors == _NORMAL_ERRORS:
        yield note("normal-errors", f"{name} has normal errors, so its error is written as index × CV.")


def _rows(table: pd.DataFrame, months: pd.Series, fleet: int, errors: pd.Series) -> Iterator[str]:
    columns = (table["year"], months, table["index"], errors, table["se_log"], table["original_se_log"])
    for year, month, index, error, se_log, original in zip(*columns, strict=True):
        before = f", se_log was {original:.4g}" * (number(se_log) != number(original))
        yield f"{year} {month:g} {fleet} {number(index)} {number(error)} #_ {name_of(table)}{before}"
