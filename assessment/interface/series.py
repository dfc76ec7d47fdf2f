"""Catches and indices, checked and keyed by year, so that nothing is ever matched by position."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assessment.interface.spec import IndexSpec, SeriesSpec
from data_schemas.errors import DataError, SpecError, listing, suggestion
from data_schemas.files.source import Source
from data_schemas.index_file import SEASONS, Index, read_index
from data_schemas.messages import Message, notes_among, warnings_among
from data_schemas.table.yearly import YearlyTable, read_yearly


@dataclass(frozen=True, eq=False)
class Series:
    """`values` and `se_log` are indexed by year. `se_log` is missing where the source gives no error."""

    name: str
    values: pd.Series
    se_log: pd.Series
    sources: tuple[Source, ...] = ()
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    errors_meant: bool = False
    """The errors were asked for, or came in an index file; they did not merely stand beside the values."""
    cut_short: bool = False
    """The source goes on after the last year."""

    def between(self, first: int, last: int) -> "Series":
        return replace(self, values=self.values.loc[first:last], se_log=self.se_log.loc[first:last])

    def errors(self) -> pd.Series:
        """`se_log`, for a model that uses it: a blank is refused, never filled in."""
        if (blank := self.se_log.isna()).any():
            raise DataError(
                f"Index '{self.name}' has a value but no CV in {listing(self.se_log.index[blank])}.",
                "Fill in the CV, remove the value, or give one CV for all years, as in cv = 0.2.",
            )
        return self.se_log


def read_catch(spec: SeriesSpec, years: tuple[int, int] | None = None, name: str = "The catch") -> Series:
    """A catch for every one of `years`, or else for every year from its first to its last."""
    if spec.file:
        table = read_yearly(spec.file, spec.year_column)
        values = table.numbers(_value_column(table, spec, name, ["catch", "total"]))
        return checked_catch(name, values * spec.scale, years, table)
    if spec.values is None:
        raise SpecError(f"{name} has no source.", 'Give it a file, as in catch = { file = "catch.csv" }.')
    return checked_catch(name, _written(spec.values) * spec.scale, years)


def checked_catch(
    name: str, values: pd.Series, years: tuple[int, int] | None, table: YearlyTable | None = None
) -> Series:
    place = f"{name} in {table.path}" if table else name
    values = values.dropna()
    if values.empty:
        raise DataError(f"{place} has no values.", "Give the catch of each year.")
    first, last = years or (values.index[0], values.index[-1])
    if max(first, last) > 9999 or first < 0:
        raise SpecError(f"{first} to {last} are not years.", "Correct them.")
    cut_short = values.index[-1] > last
    values = values.reindex(pd.RangeIndex(first, last + 1, name="year"))
    if values.isna().any():
        raise DataError(
            f"{place} has no value for {listing(values.index[values.isna()])}.",
            "Give every year a catch, with 0 where none was taken, or narrow the years of the assessment.",
        )
    if (values < 0).any():
        raise DataError(f"{place} is negative in {listing(values.index[values < 0])}.", "Correct it.")
    return Series(name, values, values * np.nan, (table.source,) if table else (), cut_short=cut_short)


def read_abundance(spec: IndexSpec, supplied: Mapping[str, Index]) -> Series:
    """An index in the years where it has a value, from a file, from `values`, or from the same analysis."""
    if spec.file:
        series = _from_file(spec, read_yearly(spec.file, spec.year_column))
    elif spec.values is not None:
        series = Series(spec.name, _written(spec.values), _written(spec.values) * np.nan)
    else:
        series = _from_analysis(spec, supplied)
    if not spec.file and (spec.column or isinstance(spec.cv, str) or isinstance(spec.se_log, str)):
        raise SpecError(f"Index '{spec.name}' names a column but no file.", "Give its file, or remove the column.")
    return checked_abundance(with_settings(series, spec))


def with_settings(series: Series, spec: IndexSpec) -> Series:
    """Scaled, cut to its years, and with the one CV that the specification may give."""
    if isinstance(spec.cv, float):
        series = replace(series, se_log=pd.Series(np.sqrt(np.log1p(spec.cv**2)), series.values.index))
    elif isinstance(spec.se_log, float):
        series = replace(series, se_log=pd.Series(spec.se_log, series.values.index))
    meant = series.errors_meant or spec.cv is not None or spec.se_log is not None
    series = replace(series, values=series.values * spec.scale, errors_meant=meant)
    return series.between(*spec.years) if spec.years else series


def checked_abundance(series: Series) -> Series:
    values = series.values.dropna()
    se_log = series.se_log.reindex(values.index)
    place = f"Index '{series.name}'" + "".join(f" in {source.file}" for source in series.sources[:1])
    if values.empty:
        raise DataError(f"{place} has no values.", "Check its column and years, or remove it.")
    if (wrong := values[values <= 0]).size:
        raise DataError(
            f"{place} is not above zero in {listing(wrong.index)}.",
            "The model fits its logarithm. Leave a year without a value blank, not 0 or -1.",
        )
    if (wrong := se_log[se_log < 0]).size:
        raise DataError(f"{place} has a negative error in {listing(wrong.index)}.", "Correct it.")
    return replace(series, values=values, se_log=se_log)


def _written(values: Mapping[int, float]) -> pd.Series:
    return pd.Series(values, dtype=float).rename_axis("year").sort_index()


def _value_column(table: YearlyTable, spec: SeriesSpec, name: str, usual: Iterable[str]) -> str:
    if spec.column:
        return spec.column
    others = [header for header in table.cells if header.casefold() not in ("series", "cv", "se_log")]
    if header := table.find(usual) or (others[0] if len(others) == 1 else None):
        return header
    raise SpecError(f"{name}: {table.path} has the columns {listing(others)}.", 'Choose one with column = "NAME".')


def _from_file(spec: IndexSpec, table: YearlyTable) -> Series:

    if spec.series or (table.find(["series"]) and table.cells[table.header("series")].nunique() > 1):
        table = table.where("series", spec.series or spec.name)
    _refuse_seasons(spec.name, table.years.duplicated().any() and bool(table.find(SEASONS)))
    header = table.header(_value_column(table, spec, f"Index '{spec.name}'", [spec.name, "index", "cpue", "value"]))
    values = table.numbers(header)
    se_log = values * np.nan
    named = isinstance(spec.cv, str) or isinstance(spec.se_log, str)
    cv_column, se_column = (spec.cv, spec.se_log) if named else (table.find(["cv"]), table.find(["se_log"]))
    if isinstance(se_column, str):
        se_log = table.numbers(se_column)
    if isinstance(cv_column, str):
        cv = table.numbers(cv_column)
        se_log = se_log.fillna(np.sign(cv) * np.sqrt(np.log1p(cv**2)))
    ours = header == "index" and table.find(["records"]) and table.path.with_suffix(".json").is_file()
    details = read_index(table.path) if ours else Index(pd.DataFrame())
    meant = bool(header.casefold() == "index" or table.find(["se_log"])) and bool(se_log.notna().any())
    return Series(
        spec.name,
        values,
        se_log,
        (table.source,),
        notes_among(details.messages),
        warnings_among(details.messages),
        meant,
    )


def _from_analysis(spec: IndexSpec, supplied: Mapping[str, Index]) -> Series:
    name = spec.series or spec.name
    if name not in supplied:
        remedy = suggestion(name, supplied) if supplied else "Give its file."
        raise SpecError(f"Index '{spec.name}' has no file, and the analysis has no series '{name}'.", remedy)
    index = supplied[name]
    _refuse_seasons(spec.name, index.table["year"].duplicated().any())
    table = index.table.set_index("year").sort_index()
    values, se_log = table["index"].astype(float), table["se_log"].astype(float)
    return Series(
        spec.name,
        values,
        se_log,
        (),
        notes_among(index.messages),
        warnings_among(index.messages),
        bool(se_log.notna().any()),
    )


def _refuse_seasons(name: str, seasonal: bool) -> None:
    if seasonal:
        raise DataError(f"Index '{name}' has more than one value in a year.", "Standardize it by year.")
