"""The series to export: named apart, cut to the model's years, checked, and with their CVs adjusted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpuestd.spec.export import ExportSpec
from data_schemas.errors import DataError, SpecError, counted, listing, suggestion
from data_schemas.index_file import Index
from data_schemas.messages import Message, note, warning
from data_schemas.seasons import YEAR_STARTS, decimal_years, months_elapsed, start_of

MID_YEAR = 7.0
_SEASON_MONTHS = {"quarter": 3, "month": 1}


@dataclass(eq=False)
class Written:
    """What a writer has made so far."""

    series: list[pd.DataFrame] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    @classmethod
    def of(cls, series: Sequence[pd.DataFrame], spec: ExportSpec, years: tuple[int, int] | None) -> "Written":
        """Keep the model's `years` and the specification's. CVs are adjusted over what is kept."""
        written = cls()
        for table in series:
            for span in filter(None, [spec.years, years]):
                inside = table["year"].between(*span)
                if not inside.any():
                    raise DataError(
                        f"{name_of(table)} has no year within {span[0]}-{span[1]}.",
                        f"It covers {table['year'].min()}-{table['year'].max()}. Extend the model, or leave it out.",
                    )
                if not inside.all():
                    left_out = listing(table["year"][~inside].unique())
                    written.messages.append(
                        warning(
                            "years-left-out", f"{name_of(table)}: left out {left_out}, outside {span[0]}-{span[1]}."
                        )
                    )
                table = table[inside]
            written.series.append(_adjusted(_checked(table), spec))
        return written

    @property
    def span(self) -> tuple[int, int]:
        years = pd.concat([table["year"] for table in self.series])
        return int(years.min()), int(years.max())


def gather(indices: Sequence[Index]) -> list[pd.DataFrame]:
    """A table for each series. Series that share a name are numbered."""
    singles = [single for index in indices for single in index.split()]
    names = [" ".join(str(single.series).split()) for single in singles]
    tables = []
    for place, (single, name) in enumerate(zip(singles, names, strict=True)):
        label = f"{name} ({names[: place + 1].count(name)})" if names.count(name) > 1 else name
        table = single.table.filter(["series", *single.time_columns, "index", "se_log", YEAR_STARTS]).assign(
            series=label
        )
        tables.append(table.iloc[np.argsort(decimal_years(table))].reset_index(drop=True))
    return tables


def name_of(table: pd.DataFrame) -> str:
    return str(table["series"].iloc[0])


def season_of(table: pd.DataFrame) -> str | None:
    return next((season for season in reversed(_SEASON_MONTHS) if season in table), None)


def months_of(table: pd.DataFrame, spec: ExportSpec) -> pd.Series:
    """When each value holds, counted from 1 at the start of the year: the middle of its year or season."""
    season = season_of(table)
    if season is None:
        return pd.Series(spec.month or MID_YEAR, index=table.index)
    elapsed = months_elapsed(table[season], start_of(table)) if season == "month" else table[season] - 1
    return 1 + (elapsed + 0.5) * _SEASON_MONTHS[season]


def by_season(series: Sequence[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """For programs with one value a year, each season is a series of its own."""
    for table in series:
        if season := season_of(table):
            yield from (part.assign(series=f"{name_of(part)} {season} {n}") for n, part in table.groupby(season))
        else:
            yield table


def one_each(flag: str, values: Sequence[str], series: Sequence[pd.DataFrame]) -> Sequence[str | None]:
    if values and len(values) != len(series):
        raise SpecError(
            f"--{flag} is given {counted(len(values), 'time')} for {len(series)} series.",
            f"Give it once for each, in their order: {listing(map(name_of, series))}.",
        )
    return values or [None] * len(series)


def find(word: str, names: Sequence[str]) -> int | None:
    """The place of the name in any case of letters."""
    folded = [name.casefold() for name in names]
    return folded.index(word.casefold()) if word.casefold() in folded else None


def place_of(word: str, names: Sequence[str], what: str) -> int:
    """The place of a fleet or an index that a user gave by its number, from 1, or by its name."""
    place = int(word) - 1 if word.isdecimal() and 0 < int(word) <= len(names) else find(word, names)
    if place is None:
        raise SpecError(f"{what} '{word}'.", f"{suggestion(word, names)} A number from 1 to {len(names)} will do too.")
    return place


def check_distinct(places: Sequence[int], what: str) -> None:
    if twice := [place for place in places if places.count(place) > 1]:
        raise SpecError(f"Two series are given {what} {twice[0] + 1}.", "Give each series its own.")


def number(value: float) -> str:
    return f"{value:.10g}"


def adjustment_notes(spec: ExportSpec) -> Iterator[Message]:
    if spec.add_cv:
        yield note("cv-added", f"Process variance with a CV of {spec.add_cv:g} is added to every year.")
    if spec.mean_cv:
        yield note("cv-rescaled", f"Each series' CVs are rescaled to a mean of {spec.mean_cv:g}.")
    if spec.min_cv:
        yield note("cv-raised", f"CVs below {spec.min_cv:g} are raised to it.")


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    _refuse(table, ~(table["index"] > 0), "an index that is not above zero", "Correct it, or leave the year out.")
    _refuse(table, ~np.isfinite(table["se_log"]), "no CV", "Fill in se_log or cv, or leave the year out.")
    if season := season_of(table):
        wrong = ~table[season].between(1, 12 // _SEASON_MONTHS[season])
        _refuse(table, wrong, f"a {season} that no year has", "Count seasons from 1.")
    return table


def _adjusted(table: pd.DataFrame, spec: ExportSpec) -> pd.DataFrame:
    """Variance is added on the log scale. Then the CVs are rescaled, and last they are floored."""
    cv = np.sqrt(np.expm1(table["se_log"] ** 2 + np.log1p((spec.add_cv or 0) ** 2)))
    if spec.mean_cv and cv.any():
        cv *= spec.mean_cv / cv.mean()
    cv = cv.clip(lower=spec.min_cv)
    _refuse(table, cv == 0, "a CV of 0", "No program can weigh that. Correct it, or set --min-cv or --add-cv.")
    _refuse(table, ~np.isfinite(cv), "an impossibly large CV", "Give se_log or cv as a fraction, not a percentage.")
    original = {"original_se_log": table["se_log"], "original_cv": np.sqrt(np.expm1(table["se_log"] ** 2))}
    return table.assign(se_log=np.sqrt(np.log1p(cv**2)), cv=cv, **original)


def _refuse(table: pd.DataFrame, wrong: pd.Series, problem: str, remedy: str) -> None:
    if wrong.any():
        raise DataError(f"{name_of(table)} has {problem} in {listing(table['year'][wrong].unique())}.", remedy)
