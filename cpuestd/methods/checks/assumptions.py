"""The checks that every regression gets: ways in which a catch rate stops following the stock.

Each judges the size of a departure as well as its significance, since with many records every test rejects.
docs/indices/diagnostics.md has their rates of hits and false alarms.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.methods.checks.candidates import FIXED_SD
from cpuestd.methods.checks.concentration import concentration
from cpuestd.methods.checks.drift import STANDARD_ERRORS, Drift
from cpuestd.methods.checks.shift import shift_messages
from cpuestd.methods.regression.added_term import TermTester, sampled_rows
from cpuestd.methods.regression.families import Gamma, Lognormal
from cpuestd.methods.regression.matrices.blocks import Block
from cpuestd.methods.regression.model import Model
from data_schemas.errors import listing
from data_schemas.messages import Message, note, warning

_GATHERING, _GATHERING_WITH_FIELDS = np.log(1.09), np.log(1.15)
"""Of Gulland's index, over the series. In a plain fishery its change has an SD of about 3%."""
SD_CHANGE, _BIAS = 0.15, 0.05
"""Over the series, on the log scale: of the residual SD, and of the index."""
_EXPONENT_DEPARTURE = 0.1
_FEWEST_A_YEAR = 20
"""Records, for a year's SD or share of zeros to mean anything."""
_TINY, _MANY_TINY = 0.1, 0.05
"""A catch of under a tenth of the expected one is all but a zero. In a gamma of shape 1.5, 4% are."""
_EFFORT_STEP = 0.02


def assumption_messages(tester: TermTester, *, lacks_terms: bool = False) -> list[Message]:
    model = tester.model
    if model.parts[-1].model_matrix.is_presence or model.prediction_grid.rows.keys["year"].nunique() < 2:
        return []
    records = model.sample.records.iloc[tester.rows]
    return [
        *_contraction(model, records),
        *shift_messages(model),
        *_effort_exponent(tester),
        *_variance_trend(model),
        *_zeros(model, records, lacks_terms),
    ]


def gathering(table: pd.DataFrame) -> Drift:
    """Of the log of Gulland's index, in a table from `concentration`."""
    return Drift.of(np.log(table.set_index("year")["gulland"]), 0.03) if len(table) else Drift()


def _contraction(model: Model, records: pd.DataFrame) -> Iterator[Message]:
    drift = gathering(concentration(records))
    if drift.exceeds(_GATHERING_WITH_FIELDS if model.mesh else _GATHERING) and drift.change > 0:
        finding = f"The fleet's concentration on the best grounds rose by {np.expm1(drift.change):.0%}."
        if model.mesh:
            allowance = "The fields allow for that, but the grounds that were left are known less well."
            yield warning("contraction", f"{finding} {allowance}", "Compare with a survey.", effect=drift.change / 4)
        else:
            risk = "Its catch rates can then stay high while the stock falls."
            yield warning("contraction", f"{finding} {risk}", "Use ", {"method": "auto"}, ".", effect=drift.change)


def _effort_exponent(tester: TermTester) -> Iterator[Message]:
    """The exponent is not freed unasked: where skippers stay longer on poor days, that adds bias."""
    model, records = tester.model, tester.model.sample.records
    if any("effort" in term.columns for term in model.model_spec.all_terms):
        return
    sampled = records[["year", "effort"]].iloc[tester.rows]
    logs = np.log(sampled["effort"])
    if logs.groupby(sampled["year"]).mean().agg(np.ptp) < _BIAS:
        return
    codes, steps = pd.factorize(np.round(np.log(records["effort"].to_numpy(float)) / _EFFORT_STEP))
    added = tester.added(Block(codes, steps[:, None] * _EFFORT_STEP - logs.mean()), FIXED_SD)
    exponent, span = 1 + added.coefficients[0], np.ptp(sampled["year"].to_numpy(float))
    bias = max(abs(added.change.trend) * span, added.change.size / 2)
    if added.predicts_better and abs(exponent - 1) > _EXPONENT_DEPARTURE and bias > _BIAS:
        yield warning(
            "effort-exponent",
            f"Catch is not in proportion to effort: it goes with effort to the power {exponent:.2f}, and the usual "
            f"effort has changed. Allowing for that would move {added.change}.",
            "If the gear saturates, use ",
            {"formula": f"{model.model_spec.formula} + log(effort)"},
            ". If skippers fish longer when catches are poor, do not.",
            effect=added.change.size,
        )


def residual_sd(model: Model) -> pd.Series:
    """By year, of the log of the positive catch rates about the fit. The family is the lognormal or the gamma."""
    part = model.parts[-1]
    rows = sampled_rows(len(part.estimate.eta), 100_000)
    years = model.sample.records["year"].to_numpy("int64")[model.positions[-1]][rows]
    data = part.model_matrix.data
    groups = pd.Series((data.y[rows] - part.estimate.eta[rows]) * np.sqrt(data.weights[rows] / data.weights.mean()))
    table = groups.groupby(years).agg(["std", "size"])
    return table["std"][(table["size"] >= _FEWEST_A_YEAR) & (table["std"] > 1e-6)]


def variance_drift(model: Model) -> tuple[Drift, float]:
    """Of the log of the residual SD; and the change in σ²/2, which a lognormal index lacks."""
    sd = residual_sd(model)
    typical = len(model.parts[-1].estimate.eta) / max(len(sd), 1)
    return Drift.of(np.log(sd), 1 / np.sqrt(2 * typical)), Drift.of(sd**2 / 2, 0).change


def _variance_trend(model: Model) -> Iterator[Message]:
    family = model.parts[-1].family
    if not isinstance(family, Lognormal | Gamma):
        return
    drift, lacking = variance_drift(model)
    if drift.exceeds(SD_CHANGE) and abs(lacking) > _BIAS:
        finding = (
            f"The SD of the log catch rates about the model changed by {np.expm1(drift.change):+.0%} over the series."
        )
        if isinstance(family, Gamma):
            yield note("variance-trend", f"{finding} The gamma family models the mean, so the index allows for that.")
        else:
            bias = f"A lognormal index then changes by {np.expm1(-lacking):+.0%} more than the mean catch rate does."
            remedy = {"family": model.gamma_family}
            yield warning("variance-trend", f"{finding} {bias}", "Use ", remedy, ".", effect=abs(lacking) / 2)


def _zeros(model: Model, records: pd.DataFrame, lacks_terms: bool) -> Iterator[Message]:
    """No model mends zeros that were not logged. Their absence is a warning only if the records hint at them."""
    advice = "Ask whether empty hauls are logged. If they are not, the index falls less than the stock."
    if (model.sample.records["catch"] == 0).any():
        if len(years := _years_without_their_zeros(records)):
            finding = f"No catch is zero in {listing(years)}, though years with better catch rates have many zeros."
            yield warning("no-zeros", finding, advice, effect=0.15)
        return
    part = model.parts[-1]
    rows = sampled_rows(len(part.estimate.eta))
    logs, fitted = part.model_matrix.data.y[rows], part.estimate.eta[rows] + part.log_bias
    tiny = np.mean(logs - fitted < np.log(_TINY)) if isinstance(part.family, Lognormal | Gamma) else 0.0
    smallest = (records["catch"] == 1).mean() if not (records["catch"] % 1 > 0).any() else 0.0
    if (missing := _missing_days(records)) is not None:
        finding = (
            f"No catch is zero, and {missing:.0%} of the days within trips have no record, most of all in poor years."
        )
        yield warning("no-zeros", finding, advice, effect=0.15)
    elif smallest > _MANY_TINY:
        yield warning("no-zeros", f"No catch is zero, though {smallest:.0%} of the catches are 1.", advice)
    elif tiny > _MANY_TINY and not lacks_terms:  # pooled gears or targets give tiny catches too
        yield warning(
            "no-zeros", f"No catch is zero, though {tiny:.0%} are under a tenth of the expected catch.", advice
        )
    else:
        yield note("no-zeros", "No catch is zero.", advice)


def _years_without_their_zeros(records: pd.DataFrame) -> pd.Index:
    years, rate = records["year"], records["catch"] / records["effort"]
    zeros, size = (rate == 0).groupby(years).mean(), years.value_counts()
    level = np.log(rate[rate > 0]).groupby(years).mean().reindex(zeros.index)
    usual = level[zeros > 0.1]
    return zeros.index[
        (zeros == 0) & (size.sort_index() >= 3 * _FEWEST_A_YEAR) & (level < usual.median()) & (len(usual) > 1)
    ]


def _missing_days(records: pd.DataFrame) -> float | None:
    """The share of gaps of a day or two between a vessel's records, if it is higher in the years of low catch rates."""
    if not {"vessel", "date"} <= set(records):
        return None
    days = records[["vessel", "date", "year"]].dropna().drop_duplicates().sort_values(["vessel", "date"])
    gap = days["date"].diff().dt.days.where(days["vessel"] == days["vessel"].shift())
    within = gap.between(1, 3)
    yearly = (gap[within] > 1).groupby(days["year"][within]).agg(["mean", "size"]).query("size >= @_FEWEST_A_YEAR")
    level = np.log(records["catch"] / records["effort"]).groupby(records["year"]).mean()[yearly.index]
    if len(yearly) < 5 or np.ptp(yearly["mean"]) < 0.1:
        return None
    correlation = np.corrcoef(level, yearly["mean"])[0, 1]
    is_clear = np.arctanh(correlation.clip(-0.999, 0.999)) * np.sqrt(len(yearly) - 3) < -STANDARD_ERRORS
    return float(1 - within.sum() / gap[within].sum()) if is_clear else None
