"""The RFP index: catch over effort in units of the standard vessel."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.fishing_power.comparisons import Comparisons, Fleet, compare_vessels
from cpuestd.fishing_power.levels import UNREACHED, Levels, find_levels
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.fishing_power import RfpSpec
from cpuestd.standardization import Standardization, Uncertainty, make_index, without_empty_years
from cpuestd.uncertainty import (
    Clusters,
    bootstrap,
    independent_records,
    ratio_variance,
    time_blocks,
    year_codes,
)
from data_schemas.errors import ModelError, counted, listing

_LOW_COVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class RfpResult(Standardization):
    standard_vessel: str
    gpf: pd.DataFrame
    lpf: pd.DataFrame
    coverage: pd.DataFrame
    """Each year's shares of records and catch that were standardized."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return {**super().tables(), "gpf.csv": self.gpf, "lpf.csv": self.lpf, "coverage.csv": self.coverage}


@dataclass(frozen=True, eq=False)
class _Totals:
    """The records that enter the index, as arrays."""

    year: np.ndarray
    node: np.ndarray
    catch: np.ndarray
    effort: np.ndarray
    average: str

    def terms(self, gpf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each record's part in the numerator and denominator of its year's CPUE."""
        effort = self.effort * gpf[self.node]
        return (self.catch, effort) if self.average == "ratio" else (self.catch / effort, np.ones(len(effort)))

    def cpue(self, gpf: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        above, below = self.terms(gpf)
        return np.bincount(self.year, weights * above) / np.bincount(self.year, weights * below)


def standardize_rfp(logbook: Logbook, spec: RfpSpec) -> RfpResult:
    logbook.require("relative fishing power", "vessel", "date", "lat", "lon")
    named = logbook.sample.without(logbook.records["vessel"].isna(), "No vessel")
    if named.records.empty:
        raise ModelError("No record names its vessel.", "Name the right column with --column vessel=HEADER.")
    fleet = Fleet.of(named.records, spec.period)
    comparisons = compare_vessels(named.records, fleet, spec.cell, spec.min_comparisons)
    if not len(comparisons.count):
        raise ModelError(
            f"Too few comparisons: no two vessels caught fish in one {spec.cell:g}° cell on the same day "
            f"{spec.min_comparisons} times within a period. The most for any pair is {comparisons.most}.",
            "Lower --min-comparisons, widen --cell or lengthen --period, or use --method glm.",
        )
    levels = find_levels(fleet, comparisons, spec.standard_vessel)
    lpf = np.concatenate(comparisons.lpf())
    gpf = levels.gpf(lpf)
    sample = without_empty_years(named.without(np.isnan(gpf[fleet.node]), "Vessel has no power factor"))
    records = sample.records
    used = named.records.index.get_indexer(records.index)
    catch, effort = records["catch"].to_numpy(), records["effort"].to_numpy()
    totals = _Totals(year_codes(records), fleet.node[used], catch, effort, spec.average)
    if spec.cv == "model":
        plain = independent_records(totals.year, *totals.terms(gpf))
        uncertainty = Uncertainty(plain.covariance, f"{plain.method} Power factors are taken as exact.", plain.df)
    else:
        uncertainty = _bootstrap(spec, named.records, used, comparisons, levels, totals, gpf)
    coverage = _coverage(logbook.records, records)
    standard = str(fleet.vessels[levels.standard])
    lost = 1 - catch.sum() / logbook.records["catch"].sum()
    notes = [f"The standard vessel is {standard}. RFP could not standardize {lost:.1%} of the catch."]
    if unplaced := int(records[["date", "lat", "lon"]].isna().any(axis=1).sum()):
        notes.append(
            f"In the index but in no comparison, for want of a day or position: {counted(unplaced, 'record')}."
        )
    warnings = list(_warnings(levels, coverage))
    index = make_index(logbook, spec, sample, totals.cpue(gpf), uncertainty, notes, warnings)
    return RfpResult(
        index,
        sample,
        standard,
        _gpf_table(levels, comparisons, gpf),
        _lpf_table(levels, comparisons, lpf),
        coverage,
    )


def _bootstrap(
    spec: RfpSpec,
    records: pd.DataFrame,
    used: np.ndarray,
    comparisons: Comparisons,
    levels: Levels,
    totals: _Totals,
    gpf: np.ndarray,
) -> Uncertainty:
    """Blocks of days carry shared weather; a vessel's years within a period carry its luck."""
    blocks, name = time_blocks(records)
    vessel_years = Clusters.within(levels.fleet.node, records["year"].to_numpy("int64"))
    first, second = comparisons.records

    def replicate(rng: np.random.Generator) -> np.ndarray:
        luck = vessel_years.draw(rng)[vessel_years.codes]
        weights = blocks.draw(rng)[blocks.codes] * luck
        lpf = np.concatenate(comparisons.lpf(weights[first] * luck[second]))
        return totals.cpue(levels.gpf(lpf), weights[used])

    what = f"reweights {name} within years and each vessel's years within periods, and re-estimates every power factor"
    pooled = ratio_variance(totals.year, *totals.terms(gpf))[1]
    return bootstrap(spec, replicate, time_blocks(records.iloc[used])[0], pooled, what)


def _coverage(accepted: pd.DataFrame, used: pd.DataFrame) -> pd.DataFrame:
    before, after = (records.groupby("year")["catch"].agg(["size", "sum"]) for records in (accepted, used))
    share = (after / before).fillna(0)
    table = pd.DataFrame({"records": before["size"], "record_share": share["size"], "catch_share": share["sum"]})
    return table.reset_index()


def _warnings(levels: Levels, coverage: pd.DataFrame) -> Iterator[str]:
    fleet = levels.fleet
    if levels.links:
        chained = listing(fleet.periods[sorted(link.period for link in levels.links)])
        yield (
            f"The standard vessel has no power factors in {chained}. Periods are chained through shared vessels, "
            "whose mean power is taken not to change."
        )
    alone = np.bincount(fleet.period[levels.level != UNREACHED], minlength=len(fleet.periods)) == 1
    if alone.any():
        yield (
            f"In {listing(fleet.periods[alone])} the index is the standard vessel's catch rate alone: it met no "
            "other vessel often enough. Lower --min-comparisons or choose another --standard-vessel."
        )
    low = coverage[coverage["catch_share"].between(0, _LOW_COVERAGE, inclusive="neither")]
    if len(low):
        years = (f"{row.year} ({row.catch_share:.0%})" for row in low.itertuples())
        yield f"Only part of the catch is standardized in {listing(years)}. A lower --min-comparisons takes in more."


def _gpf_table(levels: Levels, comparisons: Comparisons, gpf: np.ndarray) -> pd.DataFrame:
    fleet = levels.fleet
    table = pd.DataFrame(
        {
            "period": fleet.periods[fleet.period],
            "vessel": fleet.vessels[fleet.vessel],
            "level": levels.level,
            "gpf": gpf,
            "comparisons": comparisons.per_node,
            "records": np.bincount(fleet.node),
        }
    )
    return table[levels.level != UNREACHED].sort_values(["period", "level", "vessel"], ignore_index=True)


def _lpf_table(levels: Levels, comparisons: Comparisons, lpf: np.ndarray) -> pd.DataFrame:
    fleet = levels.fleet
    table = pd.DataFrame(
        {
            "period": fleet.periods[fleet.period[levels.source]],
            "vessel": fleet.vessels[fleet.vessel[levels.source]],
            "relative_to": fleet.vessels[fleet.vessel[levels.target]],
            "comparisons": np.tile(comparisons.count, 2),
            "lpf": lpf,
        }
    )
    return table.iloc[np.lexsort((levels.target, levels.source))].reset_index(drop=True)
