"""ASAP3: the error is a CV, and every model year has a row, with 0 for a missing value."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cpuestd.export.editing import Editor
from cpuestd.export.series import (
    Written,
    by_season,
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
from data_schemas.assessment_files.asap_file import AsapFile, read_asap
from data_schemas.errors import SpecError, listing
from data_schemas.messages import Advice, Message, note, warning

_UNITS = {"biomass": 1, "numbers": 2}
_NAME = re.compile(r"#\$[^\r\n]*")
_HELD_CV = 0.0001
"""Keeps catchability constant in a model that estimates its deviations."""


def write_asap(series: Sequence[pd.DataFrame], spec: ExportSpec, notes: Sequence[str]) -> Written:
    yearly = list(by_season(series))
    if spec.into:
        return _into_file(yearly, spec, spec.into, notes)
    written = Written.of(yearly, spec, None)
    first, last = spec.years or written.span
    columns = f"year, value, CV, {spec.ages} ages, sample size" if spec.ages else "year, value, CV"
    lines = [f"# {each}" for each in notes]
    for place, table in enumerate(written.series, 1):
        lines += [f"# Index-{place} Data: {name_of(table)} ({columns})"]
        lines += _rows(table, np.arange(first, last + 1), spec.ages)
    written.files["asap_indices.dat"] = "".join(f"{line}\n" for line in lines).encode()
    if not (spec.ages and spec.years):
        written.messages.append(
            note(
                "model-years",
                "ASAP needs a row for each model year, with a column for each age and a sample size.",
                Advice(
                    "Give ",
                    {"years": ...},
                    " and ",
                    {"ages": ...},
                    " to have those written, or the data file with ",
                    {"into": ...},
                    ".",
                ),
            )
        )
    return written


def _into_file(series: Sequence[pd.DataFrame], spec: ExportSpec, path: Path, notes: Sequence[str]) -> Written:
    model = read_asap(path)
    written = Written.of(series, spec, (int(model.years[0]), int(model.years[-1])))
    editor, count, replaced = Editor(model.text, model.encoding), model.integer("indices"), []
    fleets = one_each("fleet", spec.fleet * len(series) if len(spec.fleet) == 1 else spec.fleet, series)
    for table, word, fleet in zip(written.series, one_each("replace", spec.replace, series), fleets, strict=True):
        name, names = name_of(table), model.index_names
        place = place_of(word, names, f"{path} has no index") if word else find(name, names)
        if place is None:
            count += 1
            linked = _fleet(model, fleet)
            _append(editor, model, table, _new_settings(model, table, spec, linked), count, notes)
            written.messages.append(
                note("exported-as", f"{name} is added as index {count}, with the selectivity of fleet {linked + 1}.")
            )
        else:
            replaced.append(place)
            _replace(editor, model, table, place, spec, fleet)
            written.messages.append(
                note("exported-as", f"{name} replaces the values and CVs of index {place + 1}, {names[place]}.")
            )
            written.messages += _replacement_warnings(model, place, spec)
    check_distinct(replaced, "index")
    if count > model.integer("indices"):
        editor.replace(model.span("indices"), str(count))
    if model["phase_first_q"] <= 0:
        written.messages.append(
            warning("catchability-needed", "The model does not estimate catchability.", "Give it a phase above 0.")
        )
    written.files[path.name] = editor.result()
    return written


def _fleet(model: AsapFile, word: str | None) -> int:
    if word is None and len(model.fleet_names) > 1:
        raise SpecError(
            f"{model.path} has several fleets, and a CPUE index takes the selectivity of its own.",
            f"Name it with --fleet: {listing(model.fleet_names)}.",
        )
    return place_of(word or "1", model.fleet_names, f"{model.path} has no fleet")


def _new_settings(model: AsapFile, table: pd.DataFrame, spec: ExportSpec, fleet: int) -> dict[str, float]:
    """A fishery's CPUE: its fleet's selectivity and weights, no ages, and one catchability."""
    units, pointer = _UNITS[spec.units or "biomass"], int(model["weight_pointers"][2 * fleet])
    weights = model["weights"][np.clip(pointer, 1, len(model["weights"])) - 1, 0] if spec.units != "numbers" else 1
    stock, walks = float(np.sum(model["first_numbers"] * weights)), model["phase_q_deviations"] > 0
    return {
        "index_units": units,
        "index_composition_units": units,
        "index_weight_pointer": pointer,
        "index_month": months_of(table, spec).iloc[0],
        "index_fleet": fleet + 1,
        "index_option": 1,
        "index_start_age": model["fleet_start_age"][fleet],
        "index_end_age": model["fleet_end_age"][fleet],
        "index_fit_composition": 0,
        "index_use": 1,
        "index_lambda": 1,
        "first_q_lambda": 0,
        "first_q_cv": 1,
        "q_deviations_lambda": int(walks),
        "q_deviations_cv": _HELD_CV if walks else 1,
        "first_q": float(f"{np.clip(table['index'].mean() / stock, 1e-12, 100) if stock > 0 else 0.001:.3g}"),
    }


def _append(
    editor: Editor, model: AsapFile, table: pd.DataFrame, settings: dict[str, float], place: int, notes: Sequence[str]
) -> None:
    """Each table gets a comment line of its own, as in the files of ASAP's interface: R's readers go by them."""
    for name, value in settings.items():
        editor.insert(model.span(name)[1], f"  {number(value)}")
    ages, title = model.integer("ages"), " ".join([f"{name_of(table)}.", *notes])
    fixed = ["1  -1  0  1"] * (ages + 6)
    editor.add_lines(model.span("index_selectivity")[1], [f"# Index-{place} Selectivity Data", *fixed])
    editor.add_lines(model.span("index_data")[1], [f"# Index-{place} Data: {title}", *_rows(table, model.years, ages)])
    names = list(_NAME.finditer(model.text, model.span("test_value")[1]))
    if len(names) == model.integer("fleets") + model.integer("indices"):
        editor.add_lines(names[-1].end(), [f"#${name_of(table)}"])


def _replace(
    editor: Editor, model: AsapFile, table: pd.DataFrame, place: int, spec: ExportSpec, fleet: str | None
) -> None:
    for spans, values in zip(model.spans["index_data"][place], _values(table, model.years), strict=True):
        editor.replace(spans[1], number(values[0]))
        editor.replace(spans[2], number(values[1]))
    asked = {
        "index_units": _UNITS[spec.units] if spec.units else None,
        "index_month": months_of(table, spec).iloc[0] if spec.month or season_of(table) else None,
        "index_fleet": _fleet(model, fleet) + 1 if fleet else None,
    }
    for name, value in asked.items():
        if value is not None:
            editor.replace(model.spans[name][place], number(value))


def _replacement_warnings(model: AsapFile, place: int, spec: ExportSpec) -> Iterator[Message]:
    name = model.index_names[place]
    yield warning(
        "new-scale", f"{name} has a new scale, and keeps its other settings.", "Check its starting catchability."
    )
    if model["index_units"][place] == _UNITS["numbers"] and not spec.units:
        yield warning(
            "index-units",
            f"The file takes {name} to be in numbers.",
            Advice("If it is in weight, add ", {"units": "biomass"}, "."),
        )
    if model["index_fit_composition"][place] == 1:
        yield warning("compositions-kept", f"{name} keeps its age compositions, which are still fitted.")
    if model["index_use"][place] != 1:
        yield warning("index-unused", f"The file marks {name} as not used.")


def _values(table: pd.DataFrame, years: np.ndarray) -> np.ndarray:
    return table.set_index("year")[["index", "cv"]].reindex(years, fill_value=0).to_numpy()


def _rows(table: pd.DataFrame, years: np.ndarray, ages: int | None) -> list[str]:
    rest = "  0" * (ages + 1) if ages else ""
    pairs = zip(years, _values(table, years), strict=True)
    return [f"{year}  {number(index)}  {number(cv)}{rest}" for year, (index, cv) in pairs]
