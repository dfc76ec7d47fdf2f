"""The catch limit that each rule gives, from the model's estimates."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from assessment.interface.model import Fit
from assessment.interface.rule_spec import RuleSpec
from assessment.rules import control
from data_schemas.messages import Message, warning

ADVICE = ["rule", "year", "unconstrained", "tac"]
_UNIT_SLIP = 10
"""A catch setting this many times above or below every recent catch is probably in another unit."""


def observed_indices(fit: Fit) -> dict[str, dict[int, control.Values]]:
    by_series = fit.indices.dropna(subset="observed").groupby("series", sort=False)
    return {str(name): dict(zip(rows["year"], rows["observed"], strict=True)) for name, rows in by_series}


def advice_table(fit: Fit, rules: Sequence[RuleSpec]) -> pd.DataFrame:
    """`ADVICE`, and the figures from which a reader can repeat it."""
    return pd.DataFrame([_advice(fit, rule) for rule in rules])


def averaged_advice(tables: Sequence[pd.DataFrame], shares: np.ndarray, rules: Sequence[RuleSpec]) -> pd.DataFrame:
    """The weighted mean of the runs' unconstrained catches, to which the constraints are then applied."""
    catches = shares @ np.array([table["unconstrained"] for table in tables])
    limits = [_limit(rule, catch) for rule, catch in zip(rules, catches, strict=True)]
    return tables[0][["rule", "year"]].join(pd.DataFrame(limits))


def unit_warnings(fit: Fit, rules: Sequence[RuleSpec]) -> Iterator[Message]:
    recent = fit.catch[fit.catch > 0].tail(5)
    for rule in rules:
        for name in ("previous_tac", "interim_catch", "catch", "cap"):
            value = getattr(rule, name)
            if value and not recent.min() / _UNIT_SLIP < value < recent.max() * _UNIT_SLIP:
                yield warning(
                    "rule-unit",
                    f"Rule '{rule.name}' has {name} = {value:,.6g}, but the last catch is {recent.iloc[-1]:,.6g}.",
                    "Check its unit: it must be that of the model's catch, after any scale.",
                )


def _advice(fit: Fit, rule: RuleSpec) -> dict[str, object]:
    stock = fit.estimate(rule.interim)
    basis = {name: getattr(stock, name).item() for name in ("biomass", "biomass_ratio", "msy_rate")}
    if rule.follows_index:
        basis["index_ratio"] = control.index_ratio(rule, observed_indices(fit), fit.last_year)
        catch = control.catch_from_index(rule, basis["index_ratio"], rule.previous_tac or 0)
    else:
        catch = control.catch_from_estimate(rule, stock).item()
    basis["catch_at_msy_rate"] = stock.catch_at(stock.msy_rate).item()
    return {"rule": rule.name, "year": fit.last_year + rule.lag, **_limit(rule, float(catch)), **basis}


def _limit(rule: RuleSpec, catch: float) -> dict[str, object]:
    tac = float(control.constrained(rule, catch, rule.previous_tac or 0))
    binding = "" if tac == catch else "cap" if tac == rule.cap else "increase" if tac < catch else "decrease"
    previous = np.nan if rule.previous_tac is None else rule.previous_tac
    return {"unconstrained": catch, "tac": tac, "previous_tac": previous, "constraint": binding}
