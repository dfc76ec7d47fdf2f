"""The catch of each species in each haul, and in the trips or vessel-months that targeting is judged by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import minres

from data_schemas.errors import ModelError, SpecError, suggestion
from data_schemas.logbooks.clues import says, without_words
from data_schemas.logbooks.conditions import column_named
from data_schemas.logbooks.hauls import Catches
from data_schemas.messages import Advice
from data_schemas.parsing.headers import header_named

_LEAST_PRESENCE, _MOST_SPECIES = 0.01, 30
"""By default. A rarer species adds noise, and a component of its own."""
_MOST_FITTED = 30_000
"""Units that centres are fitted to. A centre's error is then under 1% of the scatter."""
_LONGEST_TRIP_DAYS = 10
"""Of a trip that is found from dates. A choice: it has enough hauls to show a tactic, and few changes of tactic."""


@dataclass(frozen=True, eq=False)
class SpeciesTable:
    names: pd.Index
    catches: sparse.csr_array
    """Records by species."""
    is_target: np.ndarray

    @classmethod
    def of(cls, records: pd.DataFrame, known: Catches | None, named: Sequence[str], target: str) -> "SpeciesTable":
        """From the reader's species or, if it found none, from the catch and the `named` columns."""
        if known is not None:
            codes, names = pd.factorize(known.species.words, sort=True)
            row, column = records.index.get_indexer(known.record).astype("int32"), codes.astype("int32")
            kept = slice(None) if (row >= 0).all() else row >= 0
            entries = known.catch[kept], (row[kept], column[known.species.codes[kept]])
            catches = sparse.csr_array(entries, (len(records), len(names)))
        else:
            others = [column_named(name, records, {"catch": target}, "Setting targeting_species") for name in named]
            columns = records[list(dict.fromkeys(["catch", *others]))]
            if len(columns.columns) < 2 or any(dtype.kind not in "iuf" for dtype in columns.dtypes):
                raise ModelError(
                    "Targeting needs the catches of several species, and the logbook shows one.",
                    Advice(
                        "Read a long or a wide table with ",
                        {"species": ...},
                        ", or name the other species' columns with ",
                        {"targeting_species": ...},
                        ".",
                    ),
                )
            names = pd.Index([target, *columns.columns[1:]])
            catches = sparse.csr_array(columns.to_numpy(float, na_value=0).clip(0))
        return cls(pd.Index(names), catches, _adding_up_to(catches, records["catch"].to_numpy(float)))

    def find(self, wanted: Sequence[str]) -> list[int]:
        """The place of each, in any letter case, or -1."""
        return [self.names.get_loc(name) if (name := header_named(each, self.names)) else -1 for each in wanted]

    def chosen(self, wanted: Sequence[str]) -> list[int]:
        if not wanted:
            presence = np.bincount(self.catches.indices, minlength=len(self.names)) / self.catches.shape[0]
            common = np.argsort(-presence, kind="stable")[:_MOST_SPECIES]
            return sorted({*common[presence[common] >= _LEAST_PRESENCE].tolist()})
        for name, place in zip(wanted, places := self.find(wanted), strict=True):
            if place < 0:
                raise SpecError(f"The logbook has no species '{name}'.", suggestion(name, self.names))
        return sorted(set(places))


def _adding_up_to(catches: sparse.csr_array, target: np.ndarray) -> np.ndarray:
    """The species whose sum is the catch, in whatever unit. The solver is sparse, since there may be thousands."""
    gram = catches.T @ catches
    scale = sparse.diags_array(gram.diagonal().clip(1e-300) ** -0.5)
    weights = scale @ minres(scale @ gram @ scale, scale @ (catches.T @ target), rtol=1e-14, maxiter=2_000)[0]
    is_exact = np.abs(catches @ weights - target).sum() < 0.02 * target.sum()
    return (weights > weights.max() / 2) & is_exact


@dataclass(frozen=True, eq=False)
class Composition:
    """Of the units that targeting is judged by."""

    records: pd.DataFrame
    unit: np.ndarray
    """Each record's."""
    table: SpeciesTable
    places: Sequence[int]
    """Of its species in the table. A place of -1 is a species that was never caught."""

    @cached_property
    def catches(self) -> np.ndarray:
        """One species at a time, so that the table is not copied."""
        totals, every = np.zeros((self.unit.max() + 1, len(self.places))), np.arange(len(self.table.names))
        for column, place in enumerate(self.places):
            totals[:, column] = np.bincount(self.unit, self.table.catches @ (every == place).astype(float))
        return totals

    @cached_property
    def is_empty(self) -> np.ndarray:
        return self.catches.sum(axis=1) == 0

    @cached_property
    def roots(self) -> np.ndarray:
        """An empty unit takes the shares of its vessel's month, or else of its year."""
        roots, record = fourth_roots(self.catches), np.zeros(len(self.catches), np.intp)
        record[self.unit] = np.arange(len(self.unit))
        for keys in (["year", "month", "vessel"], ["year"]) if self.is_empty.any() else ():
            groups, empty = (
                _codes(self.records, [key for key in keys if key in self.records])[record],
                ~roots.any(axis=1),
            )
            roots[empty] = fourth_roots(summed(groups, self.catches))[groups[empty]]
        return roots

    def sample(self, seed: int) -> np.ndarray:
        """Of the units with a catch. They are sorted by their catches first, so that row order has no effect."""
        rng, known = np.random.default_rng(seed), np.flatnonzero(~self.is_empty)
        order = known[np.argsort((self.catches @ rng.random(self.catches.shape[1]))[known])]
        return order[rng.permutation(len(order))[:_MOST_FITTED]]


def fourth_roots(catches: np.ndarray) -> np.ndarray:
    """Of each row's shares."""
    shares = catches / catches.sum(axis=1, keepdims=True).clip(1e-300)
    return np.sqrt(np.sqrt(shares, out=shares), out=shares)


def summed(groups: np.ndarray, rows: sparse.csr_array | np.ndarray) -> np.ndarray:
    total = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups))))) @ rows
    return total.toarray() if sparse.issparse(total) else total


def unit_codes(records: pd.DataFrame, by: str, headers: Mapping[str, str]) -> np.ndarray:
    """Each record's unit. A record that lacks its trip, vessel, date or month is a unit by itself.

    If no column names the trip, a trip is a vessel's run of consecutive fishing days.
    """
    if by == "haul":
        return np.arange(len(records))
    if by == "trip" and not header_named(by, records.columns):
        trips = _trip_columns(records)
        if not trips and "vessel" in records and "date" in records:
            return _runs_of_days(records)
        by = trips[0] if len(trips) == 1 else by
    names = ["vessel", "year", "month"] if by == "vessel-month" else [by]
    keys = [column_named(each, records, headers, "Setting targeting_by") for each in names]
    if by != "vessel-month":  # trips are often numbered within a vessel's year
        keys = list(dict.fromkeys([*keys, *records.columns.intersection(["vessel", "year"])]))
    codes, blank = _codes(records, keys), records[keys].isna().any(axis=1).to_numpy()
    return pd.factorize(np.where(blank, -1 - np.arange(len(codes)), codes))[0]


def _trip_columns(records: pd.DataFrame) -> list[str]:
    """The columns that may name the trip. A trip's length does not, and `trip_id` comes before `trip_date`."""
    worded = [column for column in records if says(column, "trip")]
    identifiers = [column for column in worded if not without_words(column, "trip", "code")]
    return identifiers or [column for column in worded if not says(column, "effort")]


def _runs_of_days(records: pd.DataFrame) -> np.ndarray:
    """Each record's run of consecutive days of one vessel in one year. A long run is cut into near-equal pieces."""
    known = records[["vessel", "date"]].notna().all(axis=1).to_numpy()
    days = records["date"].to_numpy()[known].astype("datetime64[D]").astype("int64")
    days -= days.min(initial=0)
    # On this axis, each vessel-year begins two days or more after the last one ends.
    axis = _codes(records, ["vessel", "year"])[known] * (days.max(initial=0) + 2) + days
    day_of_record, fished = pd.factorize(axis, sort=True)
    starts = np.diff(fished, prepend=-2) > 1
    run = starts.cumsum() - 1
    length, elapsed = np.bincount(run)[run], fished - fished[starts][run]
    piece = elapsed * np.ceil(length / _LONGEST_TRIP_DAYS) // length
    codes = -1 - np.arange(len(records))
    codes[known] = (starts | (np.diff(piece, prepend=0) > 0)).cumsum()[day_of_record]
    return pd.factorize(codes)[0]


def _codes(records: pd.DataFrame, keys: list[str]) -> np.ndarray:
    return records.groupby(keys, dropna=False, observed=True, sort=False).ngroup().to_numpy()
