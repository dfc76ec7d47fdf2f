"""The RFP estimate: power factors, and catch over effort in units of the standard vessel."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.index.standardization import without_empty_years
from cpuestd.index.uncertainty.groups import year_codes
from cpuestd.methods.fishing_power.comparisons import Comparisons, Fleet, Meetings
from cpuestd.methods.fishing_power.levels import find_levels
from cpuestd.methods.fishing_power.network import find_network
from cpuestd.methods.fishing_power.scheme import Scheme
from cpuestd.prepare.sample import Sample
from cpuestd.spec.fishing_power import RfpSpec
from data_schemas.errors import ModelError
from data_schemas.messages import Advice


@dataclass(frozen=True, eq=False)
class Rates:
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

    def cpue(self, gpf: np.ndarray) -> np.ndarray:
        above, below = self.terms(gpf)
        return np.bincount(self.year, above) / np.bincount(self.year, below)


@dataclass(frozen=True, eq=False)
class Fit:
    named: Sample
    """The records that name their vessel; `meetings` counts among these."""
    meetings: Meetings
    scheme: Scheme
    comparisons: Comparisons
    """Those that the scheme uses."""
    gpf: np.ndarray
    sample: Sample
    """The records in the index."""
    kept: np.ndarray
    """Their places in `named`."""
    rates: Rates


def fit_rfp(named: Sample, spec: RfpSpec) -> Fit:
    meetings = Meetings.of(named.records, Fleet.of(named.records, spec.period), spec.cell)
    scheme = find_scheme(named.records, meetings, spec)
    comparisons = meetings.compare(meetings.often(spec.min_comparisons).only(scheme.used))
    gpf = scheme.gpf(comparisons.lpf())
    node = meetings.fleet.node
    sample = without_empty_years(named.without(np.isnan(gpf[node]), "Vessel has no power factor"))
    records = sample.records
    kept = named.records.index.get_indexer(records.index)
    rates = Rates(
        year_codes(records), node[kept], records["catch"].to_numpy(), records["effort"].to_numpy(), spec.average
    )
    return Fit(named, meetings, scheme, comparisons, gpf, sample, kept, rates)


def find_scheme(records: pd.DataFrame, meetings: Meetings, spec: RfpSpec) -> Scheme:
    pairs = meetings.often(spec.min_comparisons)
    if not len(pairs.count):
        raise ModelError(
            f"Too few comparisons: no two vessels caught fish in one {spec.cell:g}° cell on the same day "
            f"{spec.min_comparisons} times within a period. The most for any pair is "
            f"{meetings.pairs.count.max(initial=0)}.",
            Advice(
                "Lower ",
                {"min_comparisons": ...},
                ", widen ",
                {"cell": ...},
                " or lengthen ",
                {"period": ...},
                ", or use ",
                {"method": "glm"},
                ".",
            ),
        )
    if spec.method == "rfp":
        return find_levels(meetings, pairs, spec.standard_vessel)
    return find_network(meetings, pairs, spec.standard_vessel, year_codes(records))
