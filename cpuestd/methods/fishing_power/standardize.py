"""From a logbook to the RFP index, with what a reader must know about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.index.standardization import Standardization, make_index
from cpuestd.methods.fishing_power.error import rfp_uncertainty
from cpuestd.methods.fishing_power.factors import gpf_table, lpf_table
from cpuestd.methods.fishing_power.fit import Fit, fit_rfp
from cpuestd.methods.fishing_power.study import RfpStudy, ratio_table, study_rfp
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.fishing_power import RfpSpec
from data_schemas.errors import ModelError, counted, listing
from data_schemas.messages import HEADER, Advice, Message, note, warning

_LOW_COVERAGE = 0.8
_STUDY_RECORDS = 1_000_000


@dataclass(frozen=True, eq=False)
class RfpResult(Standardization):
    """The tables are computed when they are first asked for."""

    standard_vessel: str
    coverage: pd.DataFrame
    """Each year's shares of records and catch that were standardized."""
    fit: Fit = field(repr=False)
    spec: RfpSpec = field(repr=False)

    @cached_property
    def gpf(self) -> pd.DataFrame:
        return gpf_table(self.fit, self.spec)

    @cached_property
    def lpf(self) -> pd.DataFrame:
        return lpf_table(self.fit.meetings, self.spec.min_comparisons)

    @cached_property
    def study(self) -> RfpStudy:
        """The checks of Huang et al. (2019), and the index under other settings."""
        return study_rfp(self.fit, self.spec)

    def ratios(self, vessel: str, relative_to: str) -> pd.DataFrame:
        """Every comparison of two vessels in order of date, with the LPF of those so far in the period."""
        fleet = self.fit.meetings.fleet
        own, other = (np.flatnonzero(fleet.vessel == fleet.position(str(name))) for name in (vessel, relative_to))
        _, mine, theirs = np.intersect1d(fleet.period[own], fleet.period[other], return_indices=True)
        return ratio_table(self.fit, own[mine], other[theirs])

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"gpf.csv": self.gpf, "lpf.csv": self.lpf, "coverage.csv": self.coverage}
        return super().tables() | tables | (self.study.tables() if self.spec.study else {})


def standardize_rfp(logbook: Logbook, spec: RfpSpec) -> RfpResult:
    logbook.require("relative fishing power", "vessel", "date", "lat", "lon")
    named = logbook.sample.without(logbook.records["vessel"].isna(), "No vessel")
    if named.records.empty:
        raise ModelError(
            "No record names its vessel.", Advice("Name the right column with ", {"columns.vessel": HEADER}, ".")
        )
    if spec.study is None:
        spec = spec.model_copy(update={"study": len(named.records) <= _STUDY_RECORDS})
    fit = fit_rfp(named, spec)
    coverage = _coverage(logbook.records, fit.sample.records)
    warnings = [*fit.scheme.warnings(), *_coverage_warnings(coverage)]
    uncertainty = rfp_uncertainty(fit, spec, logbook.headers)
    cpue = fit.rates.cpue(fit.gpf)
    index = make_index(logbook, spec, fit.sample, cpue, uncertainty, list(_notes(logbook, fit)), warnings)
    return RfpResult(index, fit.sample, str(fit.meetings.fleet.vessels[fit.scheme.standard]), coverage, fit, spec)


def _coverage(accepted: pd.DataFrame, used: pd.DataFrame) -> pd.DataFrame:
    before, after = (records.groupby("year")["catch"].agg(["size", "sum"]) for records in (accepted, used))
    share = (after / before).fillna(0)
    table = pd.DataFrame({"records": before["size"], "record_share": share["size"], "catch_share": share["sum"]})
    return table.reset_index()


def _notes(logbook: Logbook, fit: Fit) -> Iterator[Message]:
    lost = max(1 - fit.rates.catch.sum() / logbook.records["catch"].sum(), 0.0)
    yield note("rfp-coverage", f"RFP could not standardize {lost:.1%} of the catch.")
    if len(fit.meetings.fleet.periods) > 1:
        yield note("rfp-assumption", fit.scheme.assumption)
    if unplaced := int(fit.sample.records[["date", "lat", "lon"]].isna().any(axis=1).sum()):
        yield note(
            "rfp-unplaced",
            "Used in the index but in no comparison, because the day or position is missing: "
            f"{counted(unplaced, 'record')}.",
        )


def _coverage_warnings(coverage: pd.DataFrame) -> Iterator[Message]:
    low = coverage[coverage["catch_share"].between(0, _LOW_COVERAGE, inclusive="neither")]
    if len(low):
        years = (f"{row.year} ({row.catch_share:.0%})" for row in low.itertuples())
        finding = f"Only part of the catch is standardized in {listing(years)}."
        yield warning("rfp-low-coverage", finding, "A lower ", {"min_comparisons": ...}, " includes more.")
