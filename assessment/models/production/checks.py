"""How the draws bear on the data and on the priors."""

import numpy as np
import pandas as pd

from assessment.interface.estimates import limits
from assessment.interface.priors import Prior
from assessment.models.production.inputs import Inputs
from assessment.models.production.posterior import Posterior, reference_points
from assessment.models.production.quantities import is_shown
from data_schemas.errors import ModelError, listing
from data_schemas.messages import Message, warning

_BINS = 36
_PRIOR_DRAWS = 40_000
_TAIL = 0.002
"""A posterior median beyond this point of its prior is at odds with it."""
_OVERFULL = 1.2
"""A B/K that usual process errors, with a standard deviation of 0.1, seldom reach."""


def index_fits(posterior: Posterior, inputs: Inputs, interval: float) -> pd.DataFrame:
    rows = inputs.observations
    predicted = limits(pd.DataFrame(np.exp(posterior.log_indices(rows))), interval).set_axis(rows.index)
    se_log = np.sqrt(np.median(_variances(posterior, rows), axis=0))
    table = rows[["series", "year", "observed"]].join(predicted.rename(columns={"estimate": "predicted"}))
    return table.assign(se_log=se_log).reset_index(drop=True)


def catchability(posterior: Posterior, inputs: Inputs, interval: float) -> pd.DataFrame:
    """`series, year`, and each year's catchability over that of the index's first year."""
    rows = inputs.observations[["series", "year"]].reset_index(drop=True)
    changes = np.exp(posterior.log_catchability(rows)) / posterior.of_rows("q", rows)
    return rows.join(limits(pd.DataFrame(changes), interval))


def log_likelihood(posterior: Posterior, rows: pd.DataFrame) -> np.ndarray:
    """Of each log index value, given the biomass."""
    return _log_normal(rows, posterior.log_indices(rows), _variances(posterior, rows))


def deviance_criterion(posterior: Posterior, rows: pd.DataFrame) -> dict[str, float]:
    """Spiegelhalter et al. (2002), with the deviance of the log indices taken at the means and variances' means."""
    mean = -2 * log_likelihood(posterior, rows).sum(axis=1).mean()
    centre = (posterior.log_indices(rows).mean(axis=0), _variances(posterior, rows).mean(axis=0))
    parameters = mean + 2 * _log_normal(rows, *centre).sum()
    return {"dic": float(mean + parameters), "dic_parameters": float(parameters)}


def _variances(posterior: Posterior, rows: pd.DataFrame) -> np.ndarray:
    return rows["known_variance"].to_numpy() + posterior.of_rows("observation_variance", rows)


def _log_normal(rows: pd.DataFrame, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return -((np.log(rows["observed"].to_numpy()) - means) ** 2 / variances + np.log(2 * np.pi * variances)) / 2


def prior_table(posterior: Posterior, inputs: Inputs, interval: float) -> pd.DataFrame:
    """Each prior as written, with its own median and limits and the posterior's."""
    names = [name for name in inputs.priors if name in posterior.parameters and is_shown(name, inputs)]
    priors, points = [inputs.priors[name] for name in names], [0.5, (1 - interval) / 2, (1 + interval) / 2]
    quantiles = [prior.quantile(points) if prior.proper else np.full(3, np.nan) for prior in priors]
    before = pd.DataFrame(quantiles, names, ["prior_median", "prior_lower", "prior_upper"])
    written = pd.DataFrame({"prior": map(str, priors), "default": [name in inputs.defaults for name in names]}, names)
    return written.join([before, limits(posterior.parameters[names], interval)]).rename_axis("quantity").reset_index()


def densities(posterior: Posterior, inputs: Inputs, rng: np.random.Generator) -> pd.DataFrame:
    """Prior and posterior densities of the log of each estimated quantity, in bins that span the posterior."""
    free = [name for name, prior in inputs.priors.items() if name in posterior.parameters and not prior.fixed]
    draws = posterior.parameters[free].join(posterior.reference_points()[["MSY", "Bmsy", "Hmsy"]])
    with np.errstate(all="ignore"):
        stock = {name: _prior_draws(inputs.priors[name], rng) for name in ("K", "r", "shape")}
        implied = reference_points(posterior.curve, pd.DataFrame(stock))
    parts = []
    for name, values in draws.loc[:, draws.nunique() > 1].items():
        low, high = np.log(values.quantile([0.001, 0.999]))
        edges = np.exp(np.linspace(low - (high - low) / 4, high + (high - low) / 4 + 1e-9, _BINS + 1))
        middles, width = np.sqrt(edges[1:] * edges[:-1]), np.log(edges[1] / edges[0])
        if name in implied:
            prior = np.histogram(implied[name], edges)[0] / _PRIOR_DRAWS / width
        else:
            prior = middles * (inputs.priors[name].density(middles) if inputs.priors[name].proper else np.nan)
        after = np.histogram(values, edges)[0] / len(values) / width
        parts.append(pd.DataFrame({"quantity": name, "value": middles, "prior": prior, "posterior": after}))
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=["quantity", "value", "prior", "posterior"])
    )


def _prior_draws(prior: Prior, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(prior.quantile((np.arange(1000) + 0.5) / 1000), _PRIOR_DRAWS)


def correlations(draws: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Spearman's, between the estimated parameters and the main results."""
    wanted = [name for name in draws if name in inputs.priors or name in ("MSY", "Bmsy", "Hmsy", "B_Bmsy", "H_Hmsy")]
    varying = draws[wanted].loc[:, draws[wanted].nunique() > 1]
    return varying.rank().corr().rename_axis("quantity").reset_index()


def prior_conflicts(posterior: Posterior, inputs: Inputs) -> list[Message]:
    conflicts = []
    for name, prior in inputs.priors.items():
        if name in posterior.parameters and prior.proper and not prior.fixed and prior.family != "inverse_gamma":
            (low, high), median = prior.quantile([_TAIL, 1 - _TAIL]), posterior.parameters[name].median()
            if median > high or (median < low and prior.family != "uniform"):
                conflicts.append(
                    warning(
                        "prior-conflict",
                        f"{name} is {median:.4g}, at the far edge of its prior, {prior}.",
                        "Check it and its units.",
                    )
                )
    return conflicts


def overfull_start(posterior: Posterior) -> list[Message]:
    first = posterior.depletion.iloc[:, 0]
    doubt = warning(
        "overfull-start",
        f"B/K in {first.name} is {first.median():.2f}, well above the unfished level. The model may "
        "explain an early fall of the index by this instead of by the catch.",
        "Check the index, or narrow priors.initial_depletion.",
    )
    return [doubt] if first.median() > _OVERFULL else []


def unsupplied_catch(posterior: Posterior) -> list[Message]:
    """The floor keeps a stock alive that the catch would empty, and such draws say nothing true of its size."""
    short = posterior.catch > posterior.available()
    share, years = short.any(axis=1).mean(), listing(short.columns[short.mean() > short.mean().max() / 4], 6)
    problem = f"In {share:.0%} of the draws the stock cannot supply the catch of {years}."
    if share > 0.5:
        raise ModelError(problem, "Check that the priors of K and q are in the units of the catch, or widen them.")
    return [warning("catch-unsupplied", f"{problem} Their biomass is held at 0.1% of K.")] if share > 0.01 else []
