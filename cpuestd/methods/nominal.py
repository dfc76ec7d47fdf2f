"""The nominal index: total catch over total effort."""

import numpy as np

from cpuestd.index.standardization import Standardization, Uncertainty, make_index, without_empty_years
from cpuestd.index.uncertainty import index_uncertainty
from cpuestd.index.uncertainty.groups import year_codes
from cpuestd.index.uncertainty.ratios import Ratio, independent_records, seasons
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.index import NominalSpec


def standardize_nominal(logbook: Logbook, spec: NominalSpec) -> Standardization:
    logbook.require("the nominal index")
    sample = without_empty_years(logbook.sample)
    records = sample.records
    years = year_codes(records)
    catch, effort = (records[role].to_numpy() for role in ("catch", "effort"))
    cpue = np.bincount(years, catch) / np.bincount(years, effort)
    model = independent_records(years, catch, effort)
    ratio = Ratio.of(catch, effort, years, *([] if spec.cluster else [seasons(records)]))

    def refit(weights: np.ndarray) -> np.ndarray:
        return cpue * np.bincount(years, weights * catch) / np.bincount(years, weights * ratio.share)

    uncertainty = index_uncertainty(spec, records, logbook.headers, model, ratio, refit)
    if spec.cv != "model" and spec.cluster is None and ratio.season_error.max() > 1e-12:
        method = f"{uncertainty.method} It includes differences in the months fished."
        uncertainty = Uncertainty(uncertainty.covariance + ratio.season_error, method, uncertainty.df, model)
    return Standardization(make_index(logbook, spec, sample, cpue, uncertainty), sample)
