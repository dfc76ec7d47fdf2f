"""The arithmetic of each rule. The same functions give next year's advice and every simulated limit."""

from collections.abc import Mapping

import numpy as np

from assessment.interface.operating import Estimate
from assessment.interface.rule_spec import RuleSpec
from data_schemas.errors import DataError, SpecError, listing, suggestion

Values = np.ndarray | float
History = Mapping[str, Mapping[int, Values]]
"""Index values by series and year."""


def rate_multiple(rule: RuleSpec, biomass_ratio: Values) -> np.ndarray:
    """The rule's fishing rate over the rate at MSY."""
    if rule.kind != "hockey-stick":
        return np.full(np.shape(biomass_ratio), rule.target)
    if rule.trigger == rule.limit:
        return rule.target * np.greater_equal(biomass_ratio, rule.trigger)
    return rule.target * np.clip((biomass_ratio - rule.limit) / (rule.trigger - rule.limit), 0, 1)


def catch_from_estimate(rule: RuleSpec, stock: Estimate) -> np.ndarray:
    if rule.catch is not None:
        return np.full_like(stock.biomass, rule.catch)
    if rule.harvest_rate is not None:
        return rule.harvest_rate * stock.biomass
    if rule.f is not None:
        return stock.catch_at(stock.rate_at_f(rule.f))
    return stock.catch_at(rate_multiple(rule, stock.biomass_ratio) * stock.msy_rate)


def catch_from_index(rule: RuleSpec, ratio: Values, previous: Values) -> Values:
    return (previous if rule.catch is None else rule.catch) * ratio**rule.gain


def index_ratio(rule: RuleSpec, history: History, last_year: int) -> Values:
    """The recent index over its earlier mean or its target. For several indices, the geometric mean of the ratios."""
    logs = []
    for name in followed_indices(rule, history):
        first = last_year - rule.recent_years + 1
        span = rule.target_years or (first - rule.earlier_years, first - 1)
        base = rule.target_index or _mean(rule, name, history, *span)
        logs.append(np.log(_mean(rule, name, history, first, last_year) / base))
    return np.exp(sum(logs) / len(logs))


def followed_indices(rule: RuleSpec, history: History) -> tuple[str, ...]:
    if not rule.index and len(history) != 1:
        raise SpecError(f"Rule '{rule.name}' does not say which index it follows.", f"Give index: {listing(history)}.")
    for name in rule.index:
        if name not in history:
            raise SpecError(f"Rule '{rule.name}' follows '{name}', which the model lacks.", suggestion(name, history))
    return rule.index or tuple(history)


def constrained(rule: RuleSpec, catch: Values, previous: Values) -> np.ndarray:
    """First the limits on change, then the cap. A closed fishery may reopen at any limit."""
    rise, fall = rule.allowed_change
    if fall is not None:
        catch = np.maximum(catch, previous * (1 - fall))
    if rise is not None:
        catch = np.where(np.greater(previous, 0), np.minimum(catch, previous * (1 + rise)), catch)
    return np.minimum(catch, np.inf if rule.cap is None else rule.cap)


def _mean(rule: RuleSpec, name: str, history: History, first: int, last: int) -> Values:
    values = [history[name][year] for year in range(first, last + 1) if year in history[name]]
    if not values:
        raise DataError(
            f"Rule '{rule.name}' needs index '{name}' in {first} to {last}, where it has no value.",
            "Follow another index, or change the rule's years.",
        )
    return sum(values) / len(values)
