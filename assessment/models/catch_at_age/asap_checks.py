"""What in an ASAP3 file cannot make a model is refused by line, and what is not acted on is named."""

from collections.abc import Iterator

import numpy as np

from assessment.models.age_structured.steepness import LOWEST
from assessment.models.catch_at_age.asap import selectivity_rows
from data_schemas.assessment_files.asap_file import AsapFile, label
from data_schemas.errors import DataError, listing
from data_schemas.messages import Advice, Keys, Message, note, warning

_Rule = tuple[str, np.ndarray, str]
"""A field, a mark on each wrong value, and what the value should be."""


def check(file: AsapFile) -> None:
    """Values that ASAP never uses may be anything."""
    for rules in (_codes, _quantities, _samples, _selectivities):
        for name, marks, wanted in rules(file):
            if (wrong := np.broadcast_to(marks, file[name].shape)).any():
                position = tuple(np.argwhere(wrong)[0])
                raise DataError(
                    f"{file.path}, line {file.line(name, position)}: {label(name)} has {file[name][position]:g}.",
                    f"It should be {wanted}.",
                )


def file_warnings(file: AsapFile) -> Iterator[Message]:
    if file["ignore_guesses"] != 0:
        yield warning(
            "asap-guesses",
            "'Ignore guesses' is not supported: parameters start at the file's values, and fixed ones stay "
            "there. ASAP would put each at the middle of its bounds.",
        )
    yield from _index_warnings(file)
    for place, name in enumerate(file.fleet_names):
        caught = file["catch"][place, :, -1] > 0
        if file["catch_lambda"][place] and (years := file.years[caught & (file["catch_cv"][:, place] <= 0)]).size:
            yield warning(
                "asap-no-cv",
                f"{name} has no catch CV in {listing(years, 4)}. As in ASAP it is taken as 100: almost no weight.",
            )


def file_notes(file: AsapFile) -> Iterator[Message]:
    if unused := [name for name, use in zip(file.index_names, file["index_use"], strict=True) if use != 1]:
        yield note("index-unused", f"Switched off in the file: {listing(unused, 20)}.")
    if idle := sorted(set(range(1, file.integer("blocks") + 1)) - set(file["block_by_year"].ravel())):
        yield note("asap-block-unused", f"No fleet uses selectivity block {listing(idle)}.")
    if file["do_projections"] == 1:
        advice = Advice("Ask for catch projections with the setting ", Keys({"projection.years": ...}), ".")
        yield note("asap-not-made", "The file's own projections are not run.", advice)
    if file["do_mcmc"] == 1:
        yield note(
            "asap-not-made",
            "The file asks for MCMC and AGEPRO output, which are not made. Errors come from the Hessian.",
        )
    if file["write_rdat"] == 1:
        yield note("asap-not-made", "The file asks for an .rdat, which is not written; the results are in CSV files.")


def _index_warnings(file: AsapFile) -> Iterator[Message]:
    for place in np.flatnonzero(file["index_use"] == 1):
        name, rows = file.index_names[place], file["index_data"][place]
        rows = rows[rows[:, 1] > 0]
        if not len(rows):
            yield warning("index-empty", f"{name} has no value above 0, and is left out.")
        if (years := rows[rows[:, 2] <= 0, 0].astype(int)).size:
            yield warning(
                "asap-no-cv",
                f"{name} has no CV in {listing(years, 4)}. As in ASAP it is taken as 100: almost no weight.",
            )
        at_age = rows[:, 2 + int(file["index_start_age"][place]) : 3 + int(file["index_end_age"][place])]
        negative = (at_age < 0).any(axis=1) & (at_age.sum(axis=1) > 0) & (rows[:, -1] > 0)
        if file["index_fit_composition"][place] == 1 and negative.any():
            years = rows[negative, 0].astype(int)
            yield warning(
                "asap-negative-ages",
                f"{name} has negative numbers at age in {listing(years, 4)}. As in ASAP they are fitted as given.",
            )
        phases = file["index_selectivity"][
            place, selectivity_rows(file["index_option"][place], file.integer("ages")), 1
        ]
        if file["index_fleet"][place] > 0 and (phases > 0).any():
            yield warning(
                "without-effect",
                f"{name} has a fleet's selectivity, so its own parameters have no effect.",
                "Give them negative phases.",
            )


def _codes(file: AsapFile) -> Iterator[_Rule]:
    ages, matrices, used = file.integer("ages"), file.integer("weight_matrices"), file["index_use"] == 1

    def whole(name: str, lowest: int, highest: int, where: np.ndarray | bool = True) -> _Rule:
        wrong = (file[name] < lowest) | (file[name] > highest) | (file[name] % 1 > 0)
        return name, wrong & where, f"a whole number from {lowest} to {highest}"

    yield "ages", file["ages"] < 2, "2 or more"
    yield whole("first_year", 0, 9999)
    yield whole("weight_pointers", 1, matrices)
    yield whole("block_by_year", 1, file.integer("blocks"))
    yield from (whole(name, 1, 3) for name in ("block_option", "f_report_weighting"))
    yield from (whole(name, 1, ages) for name in ("fleet_start_age", "fleet_end_age", "f_report_ages"))
    yield from (whole(name, 1, ages, used) for name in ("index_start_age", "index_end_age"))
    yield "fleet_end_age", file["fleet_end_age"] < file["fleet_start_age"], "at least the start age"
    yield "index_end_age", used & (file["index_end_age"] < file["index_start_age"]), "at least the start age"
    yield "f_report_ages", file["f_report_ages"] < file["f_report_ages"][0], "at least the first age"
    yield whole("index_use", 0, 1)
    yield whole("index_units", 1, 2, used)
    yield whole("index_composition_units", 1, 2, used & (file["index_fit_composition"] == 1))
    yield whole("index_weight_pointer", 1, matrices, used)
    yield whole("index_option", 1, 3, used)
    yield whole("index_fleet", -1, file.integer("fleets"), used & (file["index_fleet"] > 0))
    yield whole("first_numbers_flag", 1, 2, _penalized(file, "first_numbers"))
    caught = file["catch"][:, :, -1].any(axis=1)
    yield "directed", np.array(not (caught & (file["directed"] == 1)).any()), "1 for at least one fleet with a catch"


def _quantities(file: AsapFile) -> Iterator[_Rule]:
    used = file["index_use"] == 1
    for name in ("natural_mortality", "first_f", "scaler", "maximum_f"):
        yield name, file[name] <= 0, "above 0"
    yield "first_q", used & (file["first_q"] <= 0), "above 0"
    yield "maturity", file["maturity"] < 0, "0 or more"
    for name in ("spawning_time", "release_mortality", "proportion_released"):
        yield name, (file[name] < 0) | (file[name] > 1), "from 0 to 1"
    yield "steepness", (file["steepness"] < LOWEST) | (file["steepness"] > 1), "above 0.2 and at most 1"
    month = file["index_month"]
    yield "index_month", used & (month != -1) & ((month < 0) | (month > 13)), "a month, or -1 for the year's mean"
    for name in (name for name in file.fields if name.endswith("_lambda")):
        yield name, (file[name] < 0) & (used if name.startswith(("index", "first_q", "q_")) else True), "0 or more"
    older = np.arange(file.integer("ages")) > 0
    logged = _penalized(file, "first_numbers") & (older | (file["first_numbers_flag"] == 2))
    yield "first_numbers", (older & (file["first_numbers"] < 0)) | (logged & (file["first_numbers"] <= 0)), "above 0"
    pointers = [*file["weight_pointers"][:-4:2], *file["weight_pointers"][[-4, -2, -1]]]
    pointers += [*file["index_weight_pointer"][used & (file["index_units"] == 1)]]
    pointed = np.isin(np.arange(file.integer("weight_matrices")) + 1, pointers)
    yield "weights", pointed[:, None, None] & (file["weights"] < 0), "0 or more"


def _samples(file: AsapFile) -> Iterator[_Rule]:
    columns = np.arange(file.integer("ages") + 1) + 1
    counted = (file["fleet_start_age"][:, None] <= columns) & (columns <= file["fleet_end_age"][:, None])
    for table, name in (("catch", "catch"), ("discards", "discard")):
        sampled = (file[f"{name}_sample_size"].T > 0) & (file[table][:, :, -1] > 0)
        fitted = (sampled[:, :, None] & counted[:, None, :]) | (columns == columns[-1])
        yield table, fitted & (file[table] < 0), "0 or more"
    data = file["index_data"]
    years = np.where((file["index_use"] == 1)[:, None] & (data[:, :, 1] > 0), data[:, :, 0], np.nan)
    repeated = np.tril(years[:, :, None] == years[:, None, :], -1).any(axis=2)
    wrong = repeated | ~(np.isnan(years) | np.isin(years, file.years))
    wanted = f"a year from {file.years[0]} to {file.years[-1]}, each given once"
    yield "index_data", wrong[:, :, None] & (np.arange(data.shape[2]) == 0), wanted


def _selectivities(file: AsapFile) -> Iterator[_Rule]:
    ages = file.integer("ages")
    blocks = np.isin(np.arange(file.integer("blocks")) + 1, file["block_by_year"])
    for kind, used in (("block", blocks), ("index", (file["index_use"] == 1) & (file["index_fleet"] <= 0))):
        name = f"{kind}_selectivity"
        rows = np.zeros(file[name].shape[:2], bool)
        for place in np.flatnonzero(used):
            rows[place, selectivity_rows(file[f"{kind}_option"][place], ages)] = True
        value, phase, weight = np.moveaxis(file[name][:, :, :3], 2, 0)
        negative = (value < 0) & (np.arange(ages + 6) < ages)
        wrong = rows & (negative | ((phase > 0) & (weight > 0) & (value <= 0)))
        yield name, wrong[:, :, None] & (np.arange(4) == 0), "0 or more, and above 0 where it has a lambda"


def _penalized(file: AsapFile, name: str) -> np.ndarray:
    return (file[f"phase_{name}"] > 0) & (file[f"{name}_lambda"] > 0)
