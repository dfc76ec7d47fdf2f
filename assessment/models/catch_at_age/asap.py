"""An ASAP3 file, already checked, as a model."""

from collections.abc import Iterator

import numpy as np

from assessment.models.age_structured.dynamics import Biology, MeanF
from assessment.models.age_structured.stock import Rules
from assessment.models.catch_at_age.inputs import (
    CatchAtAge,
    Deviations,
    FirstYear,
    Fleet,
    Form,
    Guess,
    Observations,
    Penalty,
    Recruitment,
    Selectivity,
    Survey,
    log_sd,
)
from data_schemas.assessment_files.asap_file import AsapFile

_FORMS: dict[int, Form] = {1: "by-age", 2: "logistic", 3: "double-logistic"}
_UNSTATED_CV = 100


def asap_model(file: AsapFile) -> CatchAtAge:
    blocks = enumerate(zip(file["block_option"], file["block_selectivity"], strict=True), 1)
    return CatchAtAge(
        years=file.years,
        biology=_biology(file),
        fleets=tuple(_fleet(file, place) for place in range(file.integer("fleets"))),
        blocks=tuple(_selectivity(f"block {number}", *block) for number, block in blocks),
        surveys=tuple(survey for survey in _surveys(file) if len(survey.observed)),
        recruitment=Recruitment(
            _guess(file, "scaler"),
            file.integer("scaler_is_r0") == 1,
            _guess(file, "steepness"),
            file.integer("phase_recruitment"),
            float(file["recruitment_lambda"]),
            _sd(file["recruitment_cv"]),
        ),
        first_year=FirstYear(
            file["first_numbers"], _deviations(file, "first_numbers"), file.integer("first_numbers_flag") == 1
        ),
        rules=Rules(_mean_f(file), maximum_f=float(file["maximum_f"]), asap_conventions=True),
        likelihood_constants=file.integer("likelihood_constants") == 1,
    )


def selectivity_rows(option: float, ages: int) -> slice:
    """The rows of a selectivity table that an option uses."""
    return (slice(0, ages), slice(ages, ages + 2), slice(ages + 2, ages + 6))[int(option) - 1]


def _mean_f(file: AsapFile) -> MeanF:
    ages = _ages(*file["f_report_ages"])
    return MeanF(("none", "numbers", "biomass")[file.integer("f_report_weighting") - 1], (ages.start, ages.stop))


def _biology(file: AsapFile) -> Biology:
    catch, _, spawning, january = (_weights(file, pointer) for pointer in file["weight_pointers"][-4:])
    fecundity = file["maturity"].T * (1 if file["fecundity_option"] == 1 else spawning)
    ages = np.arange(file.integer("ages")) + 1
    gamma = None if file["fecundity_option"] == 1 else float(file["maturity"][-1, 0])
    return Biology(
        ages, file["natural_mortality"].T, fecundity, january, catch, float(file["spawning_time"]), True, gamma
    )


def _fleet(file: AsapFile, place: int) -> Fleet:
    def observations(table: str, name: str, pointer: float) -> Observations:
        return Observations(
            total=file[table][place, :, -1],
            sd=_sd(file[f"{name}_cv"][:, place]),
            at_age=file[table][place, :, :-1].T,
            sample_size=np.maximum(file[f"{name}_sample_size"][:, place], 0),
            ages=_ages(file["fleet_start_age"][place], file["fleet_end_age"][place]),
            weight=_weights(file, pointer),
            emphasis=float(file[f"{name}_lambda"][place]),
        )

    return Fleet(
        name=file.fleet_names[place],
        landings=observations("catch", "catch", file["weight_pointers"][2 * place]),
        discards=observations("discards", "discard", file["weight_pointers"][2 * place + 1]),
        released=file["proportion_released"][place].T,
        release_mortality=float(file["release_mortality"][place]),
        blocks=file["block_by_year"][place].astype(int) - 1,
        first_f=_guess(file, "first_f", place),
        f_deviations=_deviations(file, "f_deviations", place),
        directed=bool(file["directed"][place] == 1),
    )


def _surveys(file: AsapFile) -> Iterator[Survey]:
    for place in np.flatnonzero(file["index_use"] == 1).tolist():
        name, month, fleet = file.index_names[place], file["index_month"][place], int(file["index_fleet"][place])
        option, table = file["index_option"][place], file["index_selectivity"][place]
        yield Survey(
            name=name,
            observations=_index_observations(file, place),
            in_biomass=bool(file["index_units"][place] == 1),
            composition_in_biomass=bool(file["index_composition_units"][place] == 1),
            time=None if month == -1 else float(month - 1) / 12,
            selectivity=_selectivity(name, option, table),
            fleet=fleet - 1 if fleet > 0 else None,
            first_q=_guess(file, "first_q", place),
            q_deviations=_deviations(file, "q_deviations", place),
        )


def _index_observations(file: AsapFile, place: int) -> Observations:
    """A value belongs to the year written beside it, whichever row it is on."""
    given = file["index_data"][place]
    given = given[given[:, 1] > 0]
    rows = np.zeros(file["index_data"].shape[1:])
    rows[given[:, 0].astype(int) - file.years[0]] = given
    return Observations(
        total=np.where(rows[:, 1] > 0, rows[:, 1], np.nan),
        sd=_sd(rows[:, 2]),
        at_age=rows[:, 3:-1].T,
        sample_size=np.maximum(rows[:, -1], 0) * (file["index_fit_composition"][place] == 1),
        ages=_ages(file["index_start_age"][place], file["index_end_age"][place]),
        weight=_weights(file, file["index_weight_pointer"][place]),
        emphasis=float(file["index_lambda"][place]),
    )


def _selectivity(name: str, option: float, table: np.ndarray) -> Selectivity:
    rows = table[selectivity_rows(option, len(table) - 6)].tolist()
    guesses = (Guess(value, int(phase), Penalty(weight, float(_sd(cv)))) for value, phase, weight, cv in rows)
    return Selectivity(name, _FORMS[int(option)], tuple(guesses))


def _deviations(file: AsapFile, name: str, place: int | tuple[()] = ()) -> Deviations:
    penalty = Penalty(float(file[f"{name}_lambda"][place]), float(_sd(file[f"{name}_cv"][place])))
    return Deviations(file.integer(f"phase_{name}"), penalty)


def _guess(file: AsapFile, name: str, place: int | tuple[()] = ()) -> Guess:
    settings = _deviations(file, name, place)
    return Guess(float(file[name][place]), settings.phase, settings.penalty)


def _sd(cv: np.ndarray) -> np.ndarray:
    return log_sd(np.where(cv > 0, cv, _UNSTATED_CV))


def _ages(first: float, last: float) -> slice:
    return slice(int(first) - 1, int(last))


def _weights(file: AsapFile, pointer: float) -> np.ndarray:
    return file["weights"][int(pointer) - 1].T
