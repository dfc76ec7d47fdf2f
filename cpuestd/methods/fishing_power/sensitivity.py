"""The RFP index under other settings, changed one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpuestd.methods.fishing_power.fit import Fit, fit_rfp
from cpuestd.parallel import parallel_map
from cpuestd.prepare.sample import Sample
from cpuestd.spec.fishing_power import RfpSpec
from data_schemas.errors import ModelError

_OTHER_STANDARDS = 4
_MOST_COMPARISONS = 50_000_000
"""Cells are not widened if that might give more than this."""


@dataclass(frozen=True, eq=False)
class _Variant:
    named: Sample
    spec: RfpSpec

    def __call__(self, change: dict[str, Any]) -> tuple[pd.Series, float] | None:
        """CPUE by year and the catch that is standardized, unless the setting is refused."""
        try:
            fit = fit_rfp(self.named, self.spec.model_copy(update=change))
        except ModelError:
            return None
        return _cpue(fit), fit.rates.catch.sum()


def sensitivity_tables(fit: Fit, spec: RfpSpec) -> tuple[pd.DataFrame, pd.DataFrame]:
    """How far each variant is from the index, over the years that both have, and the variants themselves."""
    variants = list(_variants(fit, spec))
    changes = [{setting: value} for setting, _, value in variants]
    outcomes = parallel_map(_Variant(fit.named, spec), changes, "RFP under other settings")
    base, all_catch = _cpue(fit), fit.named.records["catch"].sum()
    rows, indices = [], []
    for (setting, label, _), outcome in zip(variants, outcomes, strict=True):
        row = {"setting": setting, "value": label, "years": 0}
        if outcome is not None:
            cpue, reference = outcome[0].align(base, join="inner")
            change = (cpue / cpue.mean()) / (reference / reference.mean()) - 1
            row |= {
                "years": len(cpue),
                "catch_share": outcome[1] / all_catch,
                "mean_change_share": change.abs().mean(),
                "largest_change_share": change.abs().max(),
            }
            index = cpue / cpue.mean() * reference.mean() / base.mean()
            indices.append(pd.DataFrame({"setting": setting, "value": label, "year": cpue.index, "index": index}))
        rows.append(row)
    return pd.DataFrame(rows), pd.concat(indices, ignore_index=True) if indices else pd.DataFrame()


def _cpue(fit: Fit) -> pd.Series:
    return pd.Series(fit.rates.cpue(fit.gpf), np.unique(fit.sample.records["year"].to_numpy("int64")))


def _variants(fit: Fit, spec: RfpSpec) -> Iterator[tuple[str, str, Any]]:
    """A setting, a label for its other value, and that value. Labels name no vessel."""
    wider = [spec.cell * 2] if 4 * fit.meetings.pairs.count.sum() < _MOST_COMPARISONS else []
    for cell in [spec.cell / 2, *wider]:
        yield "cell", f"{cell:g}", cell
    span = int(np.ptp(fit.named.records["year"].to_numpy("int64"))) + 1
    used = min(spec.period, span)
    for period in sorted({1, max(used // 2, 1), min(2 * used, span), span} - {used}):
        yield "period", str(period), period
    for minimum in sorted({max(spec.min_comparisons // 2, 1), 2 * spec.min_comparisons} - {spec.min_comparisons}):
        yield "min_comparisons", str(minimum), minimum
    if spec.method == "rfp":
        fleet = fit.meetings.fleet
        order = np.lexsort((-np.bincount(fleet.vessel, fit.meetings.per_node), -np.bincount(fleet.vessel)))
        for place, vessel in enumerate(order[order != fit.scheme.standard][:_OTHER_STANDARDS], 1):
            yield "standard_vessel", f"alternative {place}", str(fleet.vessels[vessel])
