"""What the summary of a production model holds, and how people read it."""

from collections.abc import Iterable

import pandas as pd

from assessment.interface.model import Draws, Terms
from assessment.models.production.inputs import STOCK, Inputs
from assessment.models.production.posterior import Posterior

_HEADLINE = (
    *("K", "r", "shape", "initial_depletion", "MSY", "Bmsy", "Hmsy", "Fmsy", "B_first", "B_last", "H_last", "F_last"),
    *("depletion_next", "B_Bmsy", "B_Bmsy_next", "H_Hmsy", "F_Fmsy"),
)
_TRAJECTORIES = {
    "B": "Biomass",
    "depletion": "B/K",
    "B_Bmsy": "B/Bmsy",
    "H": "Harvest rate, H = C/B",
    "H_Hmsy": "H/Hmsy",
    "F": "F = -ln(1 - H)",
    "F_Fmsy": "F/Fmsy",
    "process_error": "Process error",
}


def summary_draws(posterior: Posterior, trajectories: Draws, inputs: Inputs) -> pd.DataFrame:
    """Status is that of the last year of catch; `_next` is the year after, and `_mean3` the last three."""
    first, last = inputs.catch.index[[0, -1]]
    biomass, harvest = trajectories["B"], trajectories["H"]
    status = {
        "B_first": biomass[first],
        "B_last": biomass[last],
        "B_next": biomass[last + 1],
        "H_first": harvest[first],
        "H_last": harvest[last],
        "F_first": trajectories["F"][first],
        "F_last": trajectories["F"][last],
        **{name: trajectories[name][last] for name in ("depletion", "B_Bmsy", "H_Hmsy", "F_Fmsy")},
        **{f"{name}_next": trajectories[name][last + 1] for name in ("depletion", "B_Bmsy")},
        **{
            f"{name}_mean3": trajectories[name].loc[:, last - 2 : last].mean(axis=1)
            for name in ("B", "H", "B_Bmsy", "H_Hmsy", "F_Fmsy")
        },
    }
    parameters = posterior.parameters
    others = [name for name in inputs.priors if name in parameters and name not in STOCK and is_shown(name, inputs)]
    parts = [parameters[list(STOCK[:4])], posterior.reference_points(), pd.DataFrame(status)]
    return pd.concat([*parts, parameters[["process_variance", *others]]], axis=1)


def is_shown(parameter: str, inputs: Inputs) -> bool:
    """An exponent of 1 and an added variance of 0 are no part of the model."""
    absent = {"hyperstability": 1, "observation_variance": 0}.get(parameter.partition("[")[0])
    return not (inputs.priors[parameter].fixed and inputs.priors[parameter].median == absent)


def terms(first: int, last: int, quantities: Iterable[str]) -> Terms:
    recent = f"mean of {last - 2}-{last}"
    labels = {
        "shape": "Shape",
        "initial_depletion": f"B/K, {first}",
        "Hmsy": "Hmsy = MSY/Bmsy",
        "Fmsy": "Fmsy = -ln(1 - Hmsy)",
        "process_variance": "Process variance",
        "B_next": f"B, {last + 1}",
        **{f"{name}_{end}": f"{name}, {year}" for name in "BHF" for end, year in (("first", first), ("last", last))},
        **{f"{name}_next": f"{_TRAJECTORIES[name]}, {last + 1}" for name in ("depletion", "B_Bmsy")},
        **{f"{name}_mean3": f"{name.replace('_', '/')}, {recent}" for name in ("B", "H", "B_Bmsy", "H_Hmsy", "F_Fmsy")},
    }
    for name in quantities:
        kind, bracket, series = name.partition("[")
        if bracket:
            labels[name] = f"{kind if kind == 'q' else kind.replace('_', ' ').capitalize()}, {series[:-1]}"
    catchabilities = tuple(name for name in quantities if name.startswith("q["))
    return Terms("B", "H", "B_Bmsy", "H_Hmsy", _TRAJECTORIES | labels, _HEADLINE + catchabilities)
