"""The recommended index, with the reasons for its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpuestd.methods.recommended.plan import Plan, columns_of
from cpuestd.methods.regression.added_term import Change
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.results.influence import step_tables
from cpuestd.methods.regression.standardize import RegressionResult

_FIELDS = {
    "spatial": "Density differs between places, and the fleet does not fish them evenly.",
    "spatiotemporal": "The stock's pattern changes from year to year. The index is summed over all the grounds.",
}


@dataclass(frozen=True, eq=False)
class RecommendedResult(RegressionResult):
    """An index whose model was chosen from the logbook's columns."""

    choices: pd.DataFrame = field(kw_only=True)
    """For each column: its `decision` (used, unused or ask), the `reason`, and the `trend_change` and `largest_change`
    that it makes, or would make, in the index. Both are shares."""
    settings: Mapping[str, Any] = field(kw_only=True)
    """The chosen model, as the settings of an [[index]] that give this index again."""
    plan: Plan = field(kw_only=True, repr=False)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The index as each `term` is added, from the nominal CPUE to the recommended index, with the `reason`."""
        rows, terms = self.model.prediction_grid.rows, {term.label: term for term in self.model.model_spec.all_terms}
        nominal = self.index.table["nominal"].to_numpy()
        before = rows.scaled(np.where(np.isnan(nominal), self.index.table["cpue"], nominal))  # it may be withheld
        shown = np.where(np.isnan(nominal), np.nan, before)
        tables = [rows.table.assign(term="nominal", index=shown, reason="Total catch over total effort.")]
        for label, table in step_tables(self.model)[0].groupby("term", sort=False):
            change = Change.of(self.model, before, before := table["index"].to_numpy())
            reason = self._reason(terms[str(label)])
            tables.append(table.assign(reason=reason, trend_change=change.trend, largest_change=change.largest))
        return pd.concat(tables, ignore_index=True)

    def _reason(self, term: Term) -> str:
        if term.field:
            return _FIELDS[term.field.name]
        if term.label == "year":
            families = (message.text for message in self.plan.messages if message.code == "family")
            return next(families, f"The family is {self.family}, as was asked.")
        if "year" in term.columns:
            return "The index was asked for at each of these levels."
        return next(choice.reason for name, choice in self.plan.used.items() if columns_of(name) & term.columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | {"choices.csv": self.choices}
