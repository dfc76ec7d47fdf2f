"""The checks of Huang et al. (2019) on an RFP index, as tables. Like theirs, most concern the latest period."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cpuestd.methods.fishing_power.comparisons import Meetings
from cpuestd.methods.fishing_power.fit import Fit
from cpuestd.methods.fishing_power.levels import DEEPEST_LEVEL
from cpuestd.methods.fishing_power.scheme import UNREACHED
from cpuestd.methods.fishing_power.sensitivity import sensitivity_tables
from cpuestd.methods.fishing_power.standard_effect import standard_effect_tables
from cpuestd.spec.fishing_power import RfpSpec

SIZES = ("length", "tonnage")
_PARTNERS = 10
_HIGHEST_MINIMUM = 40


@dataclass(frozen=True, eq=False)
class RfpStudy:
    period: str
    """The latest period in which vessels were compared."""
    periods: pd.DataFrame
    """Their Table 1: vessels by level, and the shares standardized."""
    sizes: pd.DataFrame
    size_regressions: pd.DataFrame
    """Their Table 1 and Fig. 2: GPF on length and on tonnage."""
    ratios: pd.DataFrame
    """Their Fig. 4: ten vessels' ratios to the standard vessel in order of date, with the LPF so far."""
    minimums: pd.DataFrame
    """Their Fig. 5: the vessels that each minimum number of comparisons would standardize."""
    standard_effect: pd.DataFrame
    standard_effect_cvs: pd.DataFrame
    """Their Table 2 and Fig. 6."""
    sensitivity: pd.DataFrame
    sensitivity_indices: pd.DataFrame
    """The index under other settings."""

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {f"rfp_{field.name}.csv": getattr(self, field.name) for field in fields(self)[1:]}
        return {name: table for name, table in tables.items() if len(table)}

    def _repr_html_(self) -> str:
        return self.periods.to_html(index=False)


def study_rfp(fit: Fit, spec: RfpSpec) -> RfpStudy:
    fleet = fit.meetings.fleet
    period = int(fleet.period[fit.comparisons.first].max())
    compared = np.isin(np.arange(len(fleet)), np.r_[fit.comparisons.first, fit.comparisons.second])
    roots = (fit.scheme.level == 0) & compared & (fleet.period == period)
    root = int(np.argmax(roots * np.where(fleet.vessel == fit.scheme.standard, 2.0**62, fit.meetings.per_node)))
    sizes = _sizes(fit)
    return RfpStudy(
        str(fleet.periods[period]),
        _periods(fit),
        sizes,
        _size_regressions(sizes),
        _partner_ratios(fit, spec, root),
        _minimums(fit, spec),
        *standard_effect_tables(fit.meetings, spec, root),
        *sensitivity_tables(fit, spec),
    )


def ratio_table(fit: Fit, nodes: np.ndarray, relative_to: np.ndarray) -> pd.DataFrame:
    """Every comparison of each of `nodes` with its partner, in order of date."""
    meetings, fleet = fit.meetings, fit.meetings.fleet
    keys = np.minimum(nodes, relative_to) * len(fleet) + np.maximum(nodes, relative_to)
    found = meetings.compare(
        meetings.pairs.only(np.isin(meetings.pairs.first * len(fleet) + meetings.pairs.second, keys))
    )
    own, other = np.where(np.isin(meetings.node[found.visits[0]], nodes), found.visits, found.visits[::-1])
    table = pd.DataFrame(
        {
            "period": fleet.periods[fleet.period[meetings.node[own]]],
            "vessel": fleet.vessels[fleet.vessel[meetings.node[own]]],
            "relative_to": fleet.vessels[fleet.vessel[meetings.node[other]]],
            "date": fit.named.records["date"].to_numpy()[meetings.record[own]],
            "ratio": meetings.cpue[own] / meetings.cpue[other],
        }
    ).iloc[np.lexsort((own, meetings.node[own]))]
    pairs = table.groupby(["period", "vessel"])["ratio"]
    running = pairs.transform(lambda ratio: ratio.expanding().median())
    return table.assign(comparisons=pairs.cumcount() + 1, lpf=running).reset_index(drop=True)


def _periods(fit: Fit) -> pd.DataFrame:
    fleet, level = fit.meetings.fleet, fit.scheme.level
    reached = level != UNREACHED

    def total(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(fleet.period, values)

    records, catch = np.bincount(fleet.node), np.bincount(fleet.node, fit.named.records["catch"])
    counts = {"vessels": total(None), "standardized": total(reached)}
    counts |= {f"level_{n}": total(level.clip(max=DEEPEST_LEVEL) == n) for n in range(1, DEEPEST_LEVEL + 1)}
    return pd.DataFrame(
        {
            "period": fleet.periods,
            **{name: count.astype("int64") for name, count in counts.items()},
            "record_share": total(records * reached) / total(records),
            "vessel_share": total(reached) / total(None),
            "catch_share": total(catch * reached) / total(catch).clip(1e-300),
        }
    )


def _sizes(fit: Fit) -> pd.DataFrame:
    """Each standardized vessel's median length and tonnage in a period. Empty if the logbook has neither."""
    records, fleet = fit.named.records, fit.meetings.fleet
    names = [name for name in SIZES if name in records and records[name].dtype.kind in "iuf"]
    sizes = records[names].astype("float64").groupby(fleet.node).median()
    table = pd.DataFrame({"period": fleet.periods[fleet.period], "vessel": fleet.vessels[fleet.vessel], "gpf": fit.gpf})
    return table.join(sizes)[(fit.scheme.level != UNREACHED) & bool(names)].reset_index(drop=True)


def _size_regressions(sizes: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (period, name, *_regression(known[name].to_numpy(), known["gpf"].to_numpy()))
        for name in SIZES
        if name in sizes
        for period, known in sizes.dropna(subset=name).groupby("period")
        if len(known) > 2 and known[name].nunique() > 1 and known["gpf"].nunique() > 1
    ]
    return pd.DataFrame(rows, columns=["period", "size", "vessels", "intercept", "slope", "r_squared", "p_value"])


def _regression(size: np.ndarray, gpf: np.ndarray) -> tuple[float, ...]:
    slope, intercept = np.polyfit(size, gpf, 1)
    r_squared, df = np.corrcoef(size, gpf)[0, 1] ** 2, len(gpf) - 2
    return len(gpf), intercept, slope, r_squared, 2 * stdtr(df, -np.sqrt(df * r_squared / max(1 - r_squared, 1e-300)))


def _partner_ratios(fit: Fit, spec: RfpSpec, root: int) -> pd.DataFrame:
    pairs = fit.comparisons
    partners = np.r_[pairs.first[pairs.second == root], pairs.second[pairs.first == root]]
    chosen = np.random.default_rng(spec.seed).permutation(partners)[:_PARTNERS]
    return ratio_table(fit, chosen, np.full(len(chosen), root))


def _minimums(fit: Fit, spec: RfpSpec) -> pd.DataFrame:
    """The standard vessel is held fixed, as is the vessel that stands in for it where it did not fish."""
    fleet = fit.meetings.fleet
    steps = DEEPEST_LEVEL if spec.method == "rfp" else len(fleet)
    strength = _strongest_paths(fit.meetings, fit.scheme.level == 0, steps)
    highest = max(_HIGHEST_MINIMUM, 2 * spec.min_comparisons)
    minimums = np.unique(np.r_[np.linspace(1, highest, 2 * _HIGHEST_MINIMUM).round(), spec.min_comparisons]).astype(int)
    kept = np.array([np.bincount(fleet.period, strength >= minimum) for minimum in minimums], "int64").T
    return pd.DataFrame(
        {
            "period": np.repeat(fleet.periods, len(minimums)),
            "min_comparisons": np.tile(minimums, len(fleet.periods)),
            "standardized": kept.ravel(),
            "lost": (np.bincount(fleet.period)[:, None] - kept).ravel(),
        }
    )


def _strongest_paths(meetings: Meetings, roots: np.ndarray, steps: int) -> np.ndarray:
    """The highest minimum at which each node is within `steps` pairs of a root."""
    pairs = meetings.pairs
    strength = np.where(roots, np.iinfo("int64").max, 0)
    for _ in range(steps):
        before = strength.copy()
        np.maximum.at(strength, pairs.first, np.minimum(before[pairs.second], pairs.count))
        np.maximum.at(strength, pairs.second, np.minimum(before[pairs.first], pairs.count))
        if (strength == before).all():
            break
    return strength
