"""The search for the best fit, from jittered starts if asked, and the verdict on where it ended."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from assessment.interface.model import Map
from assessment.models.age_structured.estimation import Objective, Optimum, minimize_by_phase, parameter_table
from assessment.models.age_structured.spec import AgeStructuredSpec
from data_schemas.errors import ModelError, listing
from data_schemas.messages import UNUSABLE, Advice, Keys, Message, warning

_SAME_OBJECTIVE = 0.01


def jitter(
    build: Callable[[], Objective], objective: Objective, first: Optimum, spec: AgeStructuredSpec, map: Map
) -> tuple[Optimum, pd.DataFrame]:
    """The best converged fit, and a row for each start; start 0 is the user's. `build` remakes `objective`."""
    moves = np.random.default_rng(spec.seed).normal(0, spec.jitter_size, (spec.jitter, len(objective.start)))
    width = objective.upper - objective.lower
    unbounded = objective.start + moves * objective.spread - objective.lower
    starts = objective.upper - np.abs(unbounded % (2 * width) - width)
    ends = [first, *map(partial(_refit, build), list(starts), "Jittered starts")]
    table = pd.DataFrame(
        {
            "start": range(len(ends)),
            "objective": [end.objective if end else np.nan for end in ends],
            "converged": [bool(end and end.converged) for end in ends],
        }
    )
    lowest = table["objective"].where(table["converged"]).fillna(np.inf)
    chosen = int(lowest.idxmin()) if lowest.min() < lowest[0] - _SAME_OBJECTIVE else 0
    best = ends[chosen] or first
    table["difference"] = table["objective"] - best.objective
    return best, table.assign(same=table["difference"].abs() < _SAME_OBJECTIVE, chosen=table["start"] == chosen)


def jitter_warnings(table: pd.DataFrame) -> Iterator[Message]:
    if not table["chosen"][0]:
        yield warning(
            "jitter-better",
            "The given starting values do not reach the best fit: their objective is "
            f"{table['difference'][0]:+.3f} from that of a jittered start, whose results are shown.",
        )
    if (lower := table["difference"] < -_SAME_OBJECTIVE).any():
        yield warning(
            "jitter-unsettled",
            f"Start {listing(table['start'][lower])} reached a lower objective than that shown, but did not converge.",
        )


def fit_warnings(objective: Objective, optimum: Optimum) -> Iterator[Message]:
    table = parameter_table(objective, optimum)
    names = table["parameter"].to_numpy()
    if not optimum.stationary:
        steepest = np.argmax(np.nan_to_num(np.abs(optimum.gradient)))
        yield warning(
            "not-converged",
            f"The search stopped short of a minimum; the gradient is steepest for {names[steepest]}.",
            Advice("Try ", Keys(jitter=10), "."),
            effect=UNUSABLE,
        )
    if not optimum.positive_definite:
        yield warning(
            "no-standard-errors",
            "The Hessian is not positive definite, so there are no standard errors.",
            "The data do not settle these, so fix some or give them a prior: "
            f"{'; '.join(names[optimum.unsettled][:6])}.",
            effect=UNUSABLE,
        )
    for code, marked, finding in (
        ("on-bound", table["on_bound"] & ~optimum.inert, "On a bound, and so counted as known in the standard errors"),
        ("without-effect", optimum.inert, "Without effect on the fit, and so not estimated"),
    ):
        if marked.any():
            more = f"; and {marked.sum() - 8} more in parameters.csv" if marked.sum() > 8 else ""
            yield warning(code, f"{finding}: {'; '.join(names[marked][:8])}{more}.")


def _refit(build: Callable[[], Objective], start: np.ndarray) -> Optimum | None:
    try:
        return minimize_by_phase(build(), start)
    except ModelError:
        return None
