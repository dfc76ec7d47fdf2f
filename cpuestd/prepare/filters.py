"""The user's own demands on records: required values, ranges, region, trimming, core vessels and fewest records."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cpuestd.prepare.confidentiality import in_thin_groups
from cpuestd.prepare.sample import Sample
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import SpecError, counted, listing
from data_schemas.logbooks.conditions import column_named
from data_schemas.logbooks.findings import Flag
from data_schemas.logbooks.rows import Rows
from data_schemas.messages import Advice, Message, note, warning


def declared_checks(rows: Rows, spec: LogbookSpec) -> Iterator[Flag]:
    records = rows.records
    for name in spec.required:
        column = column_named(name, records, rows.headers, "Setting required")
        yield Flag.on("required-blank", records, column, records[column].isna())
    for name, (low, high) in spec.ranges.items():
        column = column_named(name, records, rows.headers, "Setting ranges")
        if records[column].dtype.kind not in "iuf":
            raise SpecError(
                f"Setting ranges names {name}, which does not hold numbers.", Advice("Use ", {"where": ...}, " for it.")
            )
        values = records[column].to_numpy("float64", na_value=np.nan)
        yield Flag.on("out-of-range", records, column, (values < low) | (values > high))


def in_region(sample: Sample, region: str) -> Sample:
    if region == "all":
        return sample
    sample = sample.without(sample.records["in_area"].isna(), "No position to place in the area")
    return sample.without(sample.records["in_area"] != (region == "inside"), f"Not {region} the area")


def trimmed(sample: Sample, spec: LogbookSpec, headers: Mapping[str, str]) -> tuple[Sample, list[Message]]:
    """With notes. Every quantile is of the same records, and is R's default. `cpue` is trimmed within each year."""
    records, notes = sample.records, []
    for name, (low, high) in spec.trim.items():
        if name == "cpue" and name not in records:
            values, groups = records["catch"] / records["effort"], records["year"]
            finding = f"Each year's catch rates are trimmed to their {low:g} and {high:g} quantiles."
            notes.append(note("cpue-trimmed", f"{finding} The CVs do not allow for that."))
        else:
            values, groups = records[column_named(name, records, headers, "Setting trim")], np.zeros(len(records), int)
        if values.dtype.kind not in "iuf":
            raise SpecError(
                f"Setting trim names {name}, which does not hold numbers.", Advice("Use ", {"where": ...}, " for it.")
            )
        least, most = (values.astype("float64").groupby(groups).transform("quantile", share) for share in (low, high))
        outside = ((values < least) | (values > most)).fillna(False)
        sample = sample.without(outside[sample.records.index], f"Outside the {low:g} to {high:g} quantiles of {name}")
    return sample, notes


def core_and_common(sample: Sample, spec: LogbookSpec, headers: Mapping[str, str]) -> Sample:
    """Each filter can thin what another has passed, so they repeat until all hold together."""
    records = sample.records
    tests: dict[str, tuple[np.ndarray, int, int]] = {}
    if spec.core_years > 1 or spec.core_records > 1:
        column_named("vessel", records, headers, "The core-vessel filter")
        name = f"Not a core vessel ({counted(spec.core_years, 'year')} of {counted(spec.core_records, 'record')})"
        tests[name] = (pd.factorize(records["vessel"])[0], spec.core_records, spec.core_years)
    for name, fewest in spec.min_records.items():
        column = column_named(name, records, headers, "Setting min_records")
        tests[f"Fewer than {counted(fewest, 'record')} for its {column}"] = (
            pd.factorize(records[column])[0],
            fewest,
            0,
        )
    if not tests:
        return sample
    year = pd.factorize(records["year"])[0]
    failed, before = np.full(len(records), -1), None
    while (left := int((failed < 0).sum())) != before:
        before = left
        for place, (group, fewest, years) in enumerate(tests.values()):
            kept = failed < 0
            rare = _not_core(group, year, kept, fewest, years) if years else _rare(group, kept, fewest)
            failed[kept & rare] = place
    for place, name in enumerate(tests):
        sample, failed = sample.without(failed == place, name), failed[failed != place]
    return sample


def _rare(group: np.ndarray, kept: np.ndarray, fewest: int) -> np.ndarray:
    """A blank is no level, so it is not rare."""
    return (np.bincount(group + 1, kept)[group + 1] < fewest) & (group >= 0)


def _not_core(vessel: np.ndarray, year: np.ndarray, kept: np.ndarray, records: int, years: int) -> np.ndarray:
    counts = np.zeros((vessel.max(initial=0) + 2, year.max(initial=0) + 1), "int32")
    np.add.at(counts, (vessel[kept], year[kept]), 1)
    return ((counts >= records).sum(axis=1)[vessel] < years) | (vessel < 0)


def without_thin(sample: Sample, keys: list[pd.Series]) -> tuple[Sample, list[Message]]:
    """Without the groups that too few vessels made. Their records go before any fit, so no total can give them away."""
    return withholding(sample, in_thin_groups(sample.records, keys, sample.fewest))


def withholding(sample: Sample, is_thin: np.ndarray) -> tuple[Sample, list[Message]]:
    if not is_thin.any():
        return sample, []
    years = listing(sorted(sample.records["year"][is_thin].unique()))
    finding = f"Values in {years} are withheld, as fewer than {sample.fewest} vessels are behind them."
    told = warning("values-withheld", f"{finding} Their records are not used.", effect=0.02)
    return sample.without(is_thin, "Withheld, as too few vessels made them"), [told]
