"""The one table of methods. The library, the command line, the study and the service all standardize through it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpuestd.index.standardization import Standardization
from cpuestd.methods.checks.checked import standardize_checked
from cpuestd.methods.fishing_power.standardize import standardize_rfp
from cpuestd.methods.nominal import standardize_nominal
from cpuestd.methods.recommended import standardize_recommended
from cpuestd.methods.survey import standardize_swept_area
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.index import IndexSpec
from data_schemas.errors import SpecError, counted, listing, suggestion
from data_schemas.messages import warning

_FEWEST_RECORDS, _STRAY_SHARE = 5, 0.1
"""The share is of a usual year's records. A year with fewer than both has over three times the usual error."""


@dataclass(frozen=True)
class Method:
    standardize: Callable[[Logbook, Any], Standardization]
    label: str
    meaning: str


METHODS = {
    "auto": Method(
        standardize_recommended, "Recommended", "A model chosen from your columns, with each step's reason."
    ),
    "glm": Method(standardize_checked, "GLM", "A regression on year, season, area and vessel."),
    "gam": Method(standardize_checked, "GAM", "A regression with smooth effects, such as of position."),
    "spatiotemporal": Method(
        standardize_checked, "Spatio-temporal", "A regression with random fields, as in sdmTMB and VAST."
    ),
    "rfp": Method(standardize_rfp, "RFP", "Relative fishing power, from vessels that fish side by side."),
    "rfp-network": Method(standardize_rfp, "Network RFP", "All power factors fitted at once."),
    "nominal": Method(standardize_nominal, "Nominal", "Total catch over total effort."),
    "swept-area": Method(standardize_swept_area, "Swept area", "The biomass of a stratified survey."),
}


def standardize(logbook: Logbook, spec: IndexSpec) -> Standardization:
    if spec.method not in METHODS:
        raise SpecError(f"'{spec.method}' is not a method.", suggestion(spec.method, METHODS))
    return METHODS[spec.method].standardize(_without_stray_years(logbook), spec)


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
