"""Indices side by side, over the years that all of them have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpuestd.index.standardization import centred
from data_schemas.errors import DataError, listing
from data_schemas.index_file import Index
from data_schemas.messages import Advice, Message, warning
from data_schemas.seasons import YEAR_STARTS, decimal_years, start_of

_Z = ndtri(0.975)
_NOTABLE_DRIFT = 0.2
"""Between two log indices, over the series. It is about twice the SE of a well-sampled year."""


@dataclass(frozen=True, eq=False)
class ComparisonTables:
    rescaled: pd.DataFrame
    """Each series over its mean in the common years."""
    yearly: pd.DataFrame
    """For each pair and year: the ratio, and whether the two disagree beyond their CVs."""
    agreement: pd.DataFrame
    """For each pair: correlations, MSE and trends."""
    indices: tuple[Index, ...]
    notes: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rescaled.csv": self.rescaled, "comparison.csv": self.yearly, "agreement.csv": self.agreement}

    def _repr_html_(self) -> str:
        return self.agreement.to_html(index=False)


@dataclass(frozen=True, eq=False)
class _Series:
    name: str
    values: np.ndarray
    covariance: np.ndarray
    """Of the logs less their mean over the common years."""


def compare_indices(indices: Sequence[Index]) -> ComparisonTables:
    """In each pair the earlier series is the reference, so ratios are later over earlier."""
    singles = _named_apart([single for index in indices for single in index.split()])
    if len(singles) < 2:
        raise DataError("There is only one series to compare.", "Give two or more index files.")
    times = _common_times(singles)
    series = [_rescaled(index, times) for index in singles]
    pairs = list(combinations(series, 2))
    yearly = [_yearly(reference, other, times) for reference, other in pairs]
    agreement = [_agreement(*pair, times, table) for pair, table in zip(pairs, yearly, strict=True)]
    rescaled = [_with_limits(one, index, times) for one, index in zip(series, singles, strict=True)]
    return ComparisonTables(
        pd.concat(rescaled, ignore_index=True),
        pd.concat(yearly, ignore_index=True),
        pd.DataFrame(agreement),
        tuple(singles),
        tuple(_notes(singles, series, times)),
    )


def departure(index: Index, spatial: Index) -> Message | None:
    """A warning, if `index` has another trend than a spatio-temporal one."""
    try:
        tables = compare_indices([spatial, index])
    except DataError:
        return None
    if len(tables.indices) > 2:
        return None
    reference, other = (own.reset_index(drop=True) for _, own in tables.rescaled.groupby("series", sort=False))
    gap, time = np.log(other["index"] / reference["index"]), decimal_years(other)
    drift = np.polyfit(time - time.mean(), gap, 1)[0] * np.ptp(time)
    if abs(drift) <= _NOTABLE_DRIFT:
        return None
    finding = (
        f"{index.series} departs from {spatial.series}: it {'gains' if drift > 0 else 'loses'} "
        f"{abs(np.expm1(drift)):.0%} on it over the series. The stock or the fleet may have moved."
    )
    advice = "See the yearly maps before you use an index that does not allow for that."
    return warning("departure", finding, advice, effect=abs(drift) / 2)


def _named_apart(indices: list[Index]) -> list[Index]:
    names = [index.series for index in indices]
    return [
        replace(index, table=index.table.assign(series=f"{name} ({names[: place + 1].count(name)})"))
        if names.count(name) > 1
        else index
        for place, (index, name) in enumerate(zip(indices, names, strict=True))
    ]


def _common_times(indices: list[Index]) -> pd.DataFrame:
    columns = indices[0].time_columns
    times = indices[0].table[columns]
    for index in indices:
        if index.time_columns != columns:
            raise DataError(
                f"{indices[0].series} is by {listing(columns)}, and {index.series} by {listing(index.time_columns)}.",
                "Compare indices that have the same time step.",
            )
        times = times.merge(index.table[columns])
    if len(times) < 2:
        spans = (f"{i.series} {i.table['year'].min()}-{i.table['year'].max()}" for i in indices)
        raise DataError(
            f"The indices have fewer than two years in common: {listing(spans)}.",
            "Compare series that overlap.",
        )
    starts = {start_of(index.table) for index in indices}
    if len(starts) > 1 and len(columns) > 1:
        raise DataError(
            f"The indices' years start in different months: {listing(sorted(starts))}.",
            Advice("Make them with the same ", {"year_starts": ...}, "."),
        )
    if len(starts) == 1 and starts != {1}:
        times[YEAR_STARTS] = starts.pop()
    return times.iloc[np.argsort(decimal_years(times))].reset_index(drop=True)


def _rows(index: Index, times: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(index.table[times.columns]).get_indexer(pd.MultiIndex.from_frame(times))


def _rescaled(index: Index, times: pd.DataFrame) -> _Series:
    rows = _rows(index, times)
    values = index.table["index"].to_numpy()[rows]
    if index.covariance is None:
        covariance = np.diag(index.table["se_log"].to_numpy()[rows] ** 2)
    else:
        covariance = centred(index.covariance[np.ix_(rows, rows)])
    return _Series(index.series, values / values.mean(), covariance)


def _with_limits(series: _Series, index: Index, times: pd.DataFrame) -> pd.DataFrame:
    """Limits keep the multiple of se_log that the index's own have, which may be Student's t."""
    own = index.table.iloc[_rows(index, times)]
    multiple = (np.log(own["upper"] / own["index"]) / own["se_log"]).fillna(_Z).to_numpy()
    se_log = np.sqrt(series.covariance.diagonal())
    margin = np.exp(multiple * se_log)
    table = times.assign(index=series.values, se_log=se_log, lower=series.values / margin, upper=series.values * margin)
    table.insert(0, "series", series.name)
    return table


def _yearly(reference: _Series, other: _Series, times: pd.DataFrame) -> pd.DataFrame:
    ratio = other.values / reference.values
    z = pd.Series(_departures(np.log(ratio), reference.covariance + other.covariance))
    table = times.assign(
        index=other.values,
        reference_index=reference.values,
        ratio=ratio,
        z=z,
        disagree=(z.abs() > _Z).astype("boolean").mask(z.isna()),
    )
    table.insert(0, "series", other.name)
    table.insert(1, "reference", reference.name)
    return table


def _departures(logs: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """How far each log ratio is from their weighted mean, in standard errors.

    A year's weight is the precision of its typical contrast with the other years. A plain mean would let a few
    thin years move the centre, and put the well-sampled years in the wrong.
    """
    z, known = np.full(len(logs), np.nan), np.isfinite(covariance.diagonal())
    if known.sum() > 1:
        covariance = covariance[np.ix_(known, known)]
        contrasts = covariance.diagonal() + covariance.diagonal()[:, None] - 2 * covariance
        np.fill_diagonal(contrasts, np.nan)
        weights = 1 / np.maximum(np.nanmedian(contrasts, axis=1), 1e-12)
        centring = np.eye(len(weights)) - weights / weights.sum()
        variance = (centring @ covariance @ centring.T).diagonal()
        z[known] = centring @ logs[known] / np.sqrt(np.maximum(variance, 1e-18))
    return z


def _agreement(reference: _Series, other: _Series, times: pd.DataFrame, yearly: pd.DataFrame) -> dict[str, object]:
    """A trend is the least-squares slope of the log index on the year."""
    values = pd.DataFrame({"reference": reference.values, "other": other.values})
    time = decimal_years(times) - decimal_years(times).mean()
    slope = time / (time @ time)
    trends = slope @ np.log(values.to_numpy())
    disagreeing = yearly.loc[yearly["disagree"].fillna(False), "year"].unique()
    return {
        "series": other.name,
        "reference": reference.name,
        "years": times["year"].nunique(),
        "pearson": values.corr().iloc[0, 1],
        "spearman": values.round(12).corr("spearman").iloc[0, 1],
        "mse": np.mean((other.values - reference.values) ** 2),
        "trend": trends[1],
        "reference_trend": trends[0],
        "trend_difference": trends[1] - trends[0],
        "trend_difference_se": np.sqrt(np.maximum(slope @ (reference.covariance + other.covariance) @ slope, 0)),
        "disagreeing_years": " ".join(map(str, disagreeing)),
    }


def _notes(indices: list[Index], series: list[_Series], times: pd.DataFrame) -> list[str]:
    notes = []
    if len({start_of(index.table) for index in indices}) > 1:
        months = listing(f"{index.series} in month {start_of(index.table)}" for index in indices)
        notes.append(f"The years start in different months ({months}), so years of one name cover different times.")
    for index, one in zip(indices, series, strict=True):
        if len(others := index.table.drop(_rows(index, times))):
            notes.append(f"{one.name} also has {listing(others['year'].unique())}, which not every series has.")
        if np.isnan(one.covariance).any():
            notes.append(f"{one.name} lacks CVs, so disagreement with it is not tested in those years.")
    return notes
