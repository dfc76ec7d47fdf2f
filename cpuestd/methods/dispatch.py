"""The library, the command line, the study and the service all standardize through this one function."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from cpuestd.index.standardization import Standardization
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.index import IndexSpec
from cpuestd.spec.methods import method_named
from data_schemas.errors import counted, listing
from data_schemas.messages import warning

_FEWEST_RECORDS, _STRAY_SHARE = 5, 0.1
"""The share is of a usual year's records. A year with fewer than both has over three times the usual error."""


def standardize(logbook: Logbook, spec: IndexSpec) -> Standardization:
    module, _, function = method_named(spec.method).function.rpartition(".")
    return getattr(import_module(f"cpuestd.methods.{module}"), function)(_without_stray_years(logbook), spec)


def _without_stray_years(logbook: Logbook) -> Logbook:
    """Such a year shifts the mean that scales the index, and so widens every year's CV."""
    if logbook.records.empty or "year" in logbook.spec.min_records:
        return logbook
    years = logbook.records["year"].to_numpy("int64")
    counts = np.bincount(years)
    usual = np.quantile(counts, 0.5, weights=counts, method="inverted_cdf")
    is_stray = (counts > 0) & (counts < min(_FEWEST_RECORDS, _STRAY_SHARE * usual))
    if not is_stray.any():
        return logbook
    named = listing(f"{year} ({counted(counts[year], 'record')})" for year in np.flatnonzero(is_stray))
    finding = f"These years have too few records for an index, and are left out: {named}."
    told = warning("thin-years", finding, "To keep them, use ", {"min_records.year": 1}, ".", effect=0.02)
    sample = logbook.sample.without(is_stray[years], "In a year with too few records")
    return replace(logbook, sample=sample, warnings=(*logbook.warnings, told))
