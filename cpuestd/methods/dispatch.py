"""The library, the command line, the study and the service all standardize through this one function."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd

from cpuestd.index.standardization import Standardization
from cpuestd.index.withholding import for_audience, thinly_reduced
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.prepare.filters import withholding, without_thin
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.index import IndexSpec
from cpuestd.spec.methods import method_named
from data_schemas.errors import SpecError, counted, listing
from data_schemas.messages import Advice, warning

_FEWEST_RECORDS, _STRAY_SHARE = 5, 0.1
"""The share is of a usual year's records. A year with fewer than both has over three times the usual error."""


def standardize(logbook: Logbook, spec: IndexSpec) -> Standardization:
    module, _, name = method_named(spec.method).function.rpartition(".")
    function = getattr(import_module(f"cpuestd.methods.{module}"), name)
    if logbook.audience.is_public and not logbook.records.empty:
        return _for_the_public(function, logbook, spec)
    return function(_without_stray_years(logbook), spec)


def _for_the_public(
    function: Callable[[Logbook, IndexSpec], Standardization], whole: Logbook, spec: IndexSpec
) -> Standardization:
    """A method may use only some vessels of a year. If it uses too few, it is run again without that year."""
    logbook, audience = _without_stray_years(whole), whole.audience
    sample, told = without_thin(logbook.sample, _row_keys(logbook, spec))
    if sample.records.empty:
        raise SpecError(
            f"Each value of this index would show fewer than {audience.fewest} vessels, so it cannot be public.",
            Advice("Leave out ", {"public": ...}, ", or make it by a column whose levels each have several vessels."),
        )
    while True:
        logbook = replace(logbook, sample=sample, warnings=(*logbook.warnings, *told))
        result = function(logbook, spec)
        table = result.index.table
        if not len(thin := table["year"][table["vessels"].lt(audience.fewest).fillna(False)]):
            break
        sample, told = withholding(sample, sample.records["year"].isin(thin).to_numpy())
    index = for_audience(result.index, audience, thinly_reduced(whole.records, result.sample.records, audience.fewest))
    hidden = (each.as_private() for each in result.index.messages if each not in index.messages)
    return replace(result, index=index, private_notes=(*result.private_notes, *hidden))


def _row_keys(logbook: Logbook, spec: IndexSpec) -> list[pd.Series]:
    """What tells the rows of the index apart."""
    names = {"year", getattr(spec, "step", None), getattr(spec, "by", None)}
    scope = Scope(logbook.records, logbook.headers)
    return [scope.named_factor(name).values(logbook.records) for name in names if name]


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
