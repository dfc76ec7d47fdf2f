"""A stock with the features that no published ASAP example uses, as an ASAP3 file and as a specification."""

from pathlib import Path

import numpy as np

from assessment.models.catch_at_age.problem import CatchAtAgeProblem
from assessment.models.catch_at_age.spec import CatchAtAgeSpec
from data_schemas.assessment_files.asap_file import layout
from tests.assessment.models.age_structured.operating_model import History, Life, by_age, logistic, written

YEARS, AGES = np.arange(2001, 2021), np.arange(1, 7)
WEIGHT = np.array([0.3, 1.0, 2.0, 3.0, 3.8, 4.4])
CATCH_WEIGHT, DISCARD_WEIGHT = WEIGHT + 0.3, 0.8 * WEIGHT
MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1])
LIFE = Life(np.full(6, 0.3), WEIGHT * MATURITY, 1e4, 0.6, spawning_time=0.2)
RELEASED, RELEASE_MORTALITY = np.array([0.8, 0.4, 0.1, 0, 0, 0]), 0.5

_dome = logistic(AGES, 2, 0.5) * (1 - logistic(AGES, 5, 0.8))
_flat = logistic(AGES, 3, 0.4)
TRAWL = np.where(YEARS[:, None] < 2011, _dome / _dome.max(), _flat / _flat[-1])
BYCATCH = np.array([1, 0.6, 0.3, 0.1, 0.1, 0.1])
SURVEY = logistic(AGES, 1.5, 0.6) / logistic(6, 1.5, 0.6)

_rng = np.random.default_rng(2)
_encounters = np.interp(YEARS, [2001, 2010, 2020], [0.2, 1.1, 0.25])[:, None] * TRAWL
LANDED, DISCARDED = _encounters * (1 - RELEASED), _encounters * RELEASED * RELEASE_MORTALITY
OTHER = np.outer(np.linspace(0.1, 0.05, 20), BYCATCH)
_deviations = _rng.normal(0, 0.05, 20)
_first = LIFE.equilibrium(0.1) * [0, 1.3, 0.8, 1, 1.2, 0.9]
_first[0] = LIFE.recruits(LIFE.spawners(_first, LANDED[0] + DISCARDED[0] + OTHER[0]))
TRUTH = History(LIFE, LANDED + DISCARDED + OTHER, _deviations - _deviations.mean(), _first)
Q = 1e-3 * np.exp(0.03 * np.arange(20))
CPUE = Q * ((TRUTH.present() * TRAWL) @ CATCH_WEIGHT)
SURVEYED = TRUTH.present(0.25) * SURVEY


def _table(*rows, start):
    table = np.zeros((12, 4))
    table[start : start + len(rows), :2] = rows
    return table


def _catch(f, weight):
    at_age = f * TRUTH.present()
    return np.column_stack([at_age, at_age @ weight])


def fields():
    """What is not given here is 0 in the file."""
    cpue = np.column_stack([YEARS, CPUE, np.full(20, 0.01), np.zeros((20, 7))])
    cpue[4, 1] = -999
    survey = np.column_stack(
        [YEARS, 0.2 * SURVEYED.sum(axis=1), np.full(20, 0.01), SURVEYED * WEIGHT, np.full(20, 5e3)]
    )
    return {
        **{"years": 20, "first_year": 2001, "ages": 6, "fleets": 2, "blocks": 3, "indices": 2},
        **{"natural_mortality": 0.3, "spawning_time": 0.2, "maturity": MATURITY, "weight_matrices": 3},
        "weights": np.array([WEIGHT, CATCH_WEIGHT, DISCARD_WEIGHT])[:, None, :],
        "weight_pointers": [2, 3, 2, 3, 2, 3, 1, 1],
        "block_by_year": [1 + (YEARS > 2010), np.full(20, 3)],
        "block_option": [3, 2, 1],
        "block_selectivity": [
            _table((1.5, 2), (1, 2), (4, 2), (1, 2), start=8),
            _table((2, 2), (1, 2), start=6),
            _table((1, -1), *[(0.5, 2)] * 5, start=0),
        ],
        **{"fleet_start_age": 1, "fleet_end_age": 6, "f_report_ages": [2, 5], "f_report_weighting": 3},
        "release_mortality": [RELEASE_MORTALITY, 0],
        "catch": [_catch(LANDED, CATCH_WEIGHT), _catch(OTHER, CATCH_WEIGHT)],
        "discards": [_catch(DISCARDED, DISCARD_WEIGHT), np.zeros((20, 7))],
        "proportion_released": np.array([RELEASED, 0 * RELEASED])[:, None, :],
        **{"index_units": [1, 2], "index_composition_units": 1, "index_weight_pointer": [2, 1]},
        **{"index_month": [-1, 4], "index_fleet": [1, -1], "index_option": 2, "index_start_age": 1, "index_end_age": 6},
        **{"index_fit_composition": [0, 1], "index_use": 1, "index_data": [cpue, survey]},
        "index_selectivity": [_table((2, -1), (1, -1), start=6), _table((2, 2), (1, 2), start=6)],
        **{"phase_first_f": 1, "phase_f_deviations": 2, "phase_recruitment": 2, "phase_first_numbers": 2},
        **{"phase_first_q": 1, "phase_q_deviations": 2, "phase_scaler": 1, "phase_steepness": 3},
        **{"recruitment_cv": 0.5, "recruitment_lambda": 1, "index_lambda": 1, "catch_lambda": 1},
        **{"discard_lambda": [1, 0], "catch_cv": 0.01, "discard_cv": 0.01, "catch_sample_size": 5e3},
        **{"discard_sample_size": [5e3, 0], "q_deviations_lambda": 1, "q_deviations_cv": [0.3, 0.001]},
        **{"first_numbers_flag": 1, "first_numbers": 4e3, "first_f": 0.1, "first_q": 0.01, "scaler": 2e5},
        **{"steepness": 0.8, "maximum_f": 5, "directed": [1, 0], "last_projection_year": 2021, "test_value": -23456},
    }


def asap_file(folder, **changes):
    given, read, lines = fields() | changes, {}, []
    for name, shape in layout(read):
        read[name] = np.broadcast_to(np.array(given.get(name, 0), float), shape)
        lines += [
            f"# {name}",
            *(" ".join(map(repr, row)) for row in read[name].reshape(-1, (shape or [1])[-1]).tolist()),
        ]
    Path(folder, "stock.dat").write_text("\n".join(lines), encoding="ascii")
    return {"model": "catch-at-age", "asap": Path(folder, "stock.dat")}


def specification(folder):
    def composition(name, values):
        by_age(YEARS, AGES, values).iloc[::-1, ::-1].to_csv(folder / name)
        return {"file": folder / name, "sample_size": 5e3}

    def catch(f, weight):
        return written(YEARS, _catch(f, weight)[:, -1]) | {"cv": 0.01}

    return {
        "model": "catch-at-age",
        "steepness": "uniform(0.2, 1)",
        "f_ages": [2, 5],
        "f_weighting": "biomass",
        "recruitment": {"cv": 0.5},
        "biology": {
            **{"ages": [1, 6], "natural_mortality": 0.3, "maturity": list(MATURITY), "spawning_time": 0.2},
            **{"weight": list(WEIGHT), "catch_weight": list(CATCH_WEIGHT)},
        },
        "fleet": [
            {
                "name": "trawl",
                "catch": catch(LANDED, CATCH_WEIGHT),
                "composition": composition("trawl.csv", LANDED * TRUTH.present()),
                "selectivity": [
                    {"form": "double-logistic", "values": [1.5, 1, 4, 1]},
                    {"form": "logistic", "values": [2, 1], "first_year": 2011},
                ],
                "discards": {
                    "released": list(RELEASED),
                    "mortality": RELEASE_MORTALITY,
                    "dead": catch(DISCARDED, DISCARD_WEIGHT) | {"weight": list(DISCARD_WEIGHT)},
                    "composition": composition("discards.csv", DISCARDED * TRUTH.present()),
                },
            },
            {
                "name": "other",
                "directed": False,
                "catch": catch(OTHER, CATCH_WEIGHT),
                "composition": composition("other.csv", OTHER * TRUTH.present()),
                "selectivity": {"values": [1] + [0.5] * 5},
            },
        ],
        "index": [
            {
                "name": "cpue",
                "fleet": "trawl",
                "cv": 0.01,
                "q_deviations": {"cv": 0.3},
                **written(np.delete(YEARS, 4), np.delete(CPUE, 4)),
            },
            {
                **{"name": "survey", "units": "numbers", "timing": 0.25, "cv": 0.01, "weight": list(WEIGHT)},
                **written(YEARS, 0.2 * SURVEYED.sum(axis=1)),
                "selectivity": {"form": "logistic", "values": [2, 1]},
                "composition": composition("survey.csv", SURVEYED * WEIGHT) | {"units": "biomass"},
                "q_deviations": {"cv": 0.001},
            },
        ],
    }


def problem(settings):
    return CatchAtAgeProblem.read(CatchAtAgeSpec.build({"draws": 20} | settings), {})
