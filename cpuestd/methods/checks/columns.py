"""Sorting a logbook's columns into those that could be terms of a model, and those that never can.

The values decide. A header's words only help, so a column is found in any language.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from cpuestd.methods.regression.added_term import sampled_rows
from cpuestd.methods.regression.index.places import ALL_SIZES, natural_size
from cpuestd.prepare.confidentiality import WITHHELD
from cpuestd.prepare.grid import cell_of
from cpuestd.prepare.logbook import Logbook
from data_schemas.errors import listing
from data_schemas.logbooks import clues
from data_schemas.parsing.dates import looks_like_dates
from data_schemas.parsing.headers import axis_of, words_of

_NO_COVARIATES = {"file", "row", "year", "date", "day", "lat", "lon", "catch", "effort", "in_area", "source", WITHHELD}
_OF_THE_SEA = re.compile(
    r"(?<!\S)(\w*temp\w*|sst\w*|ssh\w*|sss|sal\w*|chl\w*|oxygen|mld|soi|enso|pdo|nao)(?!\S)|温|溫|수온|температур"
)
_A_CATCH, _ANOTHER_SPECIES = "it is a catch or a catch rate", "it looks like another species' catch"
MOST_COLUMNS = 100
"""A table with more is of species or of length classes."""
_SAME = 0.98
"""Columns with a higher correlation are taken as one."""
_LIKE_THE_CATCH = 0.8
"""A correlation of the logs within years. Value and numbers have over 0.9; depth or power seldom has 0.5."""
_SKEWED = 0.7
"""An SD of the logs. Catches have 1 or more, and temperatures, sizes and speeds have under 0.5."""
FEW_VALUES = 12
"""Numbers with no more values than a year has months are taken as the levels of a factor."""
_FEWEST_A_LEVEL = 3
"""Records, on average. A column with fewer names its records."""


def says(header: str, *kinds: str) -> bool:
    """R's merge() ends a header with .x or .y, which would otherwise be read as a coordinate."""
    return clues.says(re.sub(r"\.[xy]$", "", header), *kinds)


@dataclass(frozen=True, eq=False)
class Columns:
    logbook: Logbook
    records: pd.DataFrame
    """A sample of those that are modelled."""

    @classmethod
    def of(cls, logbook: Logbook, records: pd.DataFrame) -> "Columns":
        return cls(logbook, records.iloc[sampled_rows(len(records))])

    def __iter__(self) -> Iterator[str]:
        """All but the catch, the effort, the year and the position."""
        inferred = self.logbook.targeting.columns if self.logbook.targeting else ()
        return (name for name in self.records if name not in _NO_COVARIATES and name not in inferred)

    def header(self, name: str) -> str:
        return self.logbook.headers.get(name, name)

    def is_numeric(self, name: str) -> bool:
        return self.records[name].dtype.kind in "iuf"

    def objection(self, name: str) -> str | None:
        """Why the column can be no term, as a sentence."""
        values = self.records[name].dropna()
        levels = values.nunique()
        if levels + (len(values) < len(self.records)) < 2:
            return "It has one value only."
        if name in ("month", "quarter", "vessel", "member", "area", "subarea"):
            return None
        if self.is_date(name):
            return "It holds dates or times."
        if reason := self._outcome(name):
            return f"It is an outcome of the haul: {reason}."
        keys = {self.logbook.headers.get(role) for role in ("haul", "trip", "species")}
        if name in keys or self._is_identifier(name, values, levels):
            return "It is an identifier."
        if years := self._unrecorded_years(name):
            return f"It has one value throughout {listing(years)}, which other years lack. It seems unrecorded there."
        return self._repeats(name)

    @cached_property
    def other_catches(self) -> list[str]:
        """The columns that seem to be other species' catches, in a table that was not read as having species."""
        numbers = [name for name in islice(self, MOST_COLUMNS) if self.is_numeric(name) and not says(name, "rate")]
        objections = {name: self.objection(name) for name in numbers}
        return [
            name
            for name, objection in objections.items()
            if (self._outcome(name) in (_A_CATCH, _ANOTHER_SPECIES) if objection else self.may_be_a_catch(name))
        ]

    def is_date(self, name: str) -> bool:
        values = self.records[name].dropna()
        if self.is_numeric(name):
            return len(values) > 0 and bool(values.between(19e6, 21e6).all())
        return values.dtype.kind == "M" or bool(looks_like_dates(values.head(50).astype("str")).mean() > 0.5)

    def may_be_a_catch(self, name: str) -> bool:
        """Skewed amounts that neither the place nor the vessel explains, under a header that does not say."""
        if not self.is_numeric(name) or self._is_known_covariate(name) or (self.records[name] < 0).any():
            return False
        values = self.records[name].astype(float)
        is_count = (values == 0).mean() > 0.4 and values.nunique() > 5
        is_amount = values.nunique() > FEW_VALUES and np.log(values[values > 0]).std() > _SKEWED
        groups = [self._cells, self.records.get("vessel")]
        is_explained = any(_explained(values.rank(), each) > 0.4 for each in groups if each is not None)
        return (is_count or is_amount) and not is_explained and not says(name, "code", "vessel", "place")

    def is_of_the_sea(self, name: str) -> bool:
        """Whether vessels share its value at one time and place, and that value differs between years, as SST does."""
        if not self.is_numeric(name) or self.records[name].nunique() <= FEW_VALUES:
            return False
        if _OF_THE_SEA.search(words_of(name)) or name in self.logbook.spec.covariates:
            return True
        if self._is_known_covariate(name) or says(name, "code", "vessel"):
            return False
        left = self.records[name].astype(float).rank()
        whole, year = left.var(), self.records["year"]
        if "vessel" in self.records and _explained(left, [self.records["vessel"], year]) > 0.9:
            return False
        for groups in (self._cells, self.records.get("month")):
            left = left if groups is None else left - left.groupby(groups).transform("mean")
        by_year = _explained(left, year)
        return bool(by_year > 0.1 and left.var() * (1 - by_year) < 0.5 * whole)

    @cached_property
    def _cells(self) -> pd.Series | None:
        if "lat" not in self.records or not len(placed := self.records.dropna(subset=["lat", "lon"])):
            return self.records.get("area")
        size = natural_size(placed, max(len(placed) // 20, 4), ALL_SIZES)
        return pd.Series(cell_of(self.records["lat"], self.records["lon"], size), self.records.index)

    def _is_known_covariate(self, name: str) -> bool:
        return says(name, "effort", "gear") or (says(name, "covariate") and not says(name, "catch", "money"))

    def _outcome(self, name: str) -> str | None:
        values, caught = self.records[name], self.records["catch"] > 0
        empty = values.isna() | ((values == 0).fillna(False) if self.is_numeric(name) else False)
        shows_catch = ~empty if empty.any() or values.nunique() > 2 else values == values[caught].mode().min()
        if (
            min(caught.sum(), (~caught).sum()) >= 5
            and min(shows_catch[caught].mean(), (~shows_catch[~caught]).mean()) > 0.9
        ):
            return "it shows whether anything was caught"
        if not self.is_numeric(name) or self._is_known_covariate(name) or (values < 0).mean() > 0.05:
            return None
        if says(name, "money"):
            return "it is money"
        if values.nunique() > FEW_VALUES and self._follows_the_catch(values.astype(float)):
            return "it rises and falls with the catch"
        if says(name, "catch", "amount", "side", "rate") and not says(name, "vessel", "code", "calendar", "place"):
            return _A_CATCH
        catches, stem = self.logbook.species_catches, re.sub(r"\d+", "", self.header("catch"))
        species = {word.casefold() for word in catches.species.words} if catches else set()
        positive = values[~empty].astype(float)
        is_sparse = empty.mean() > 0.1 and positive.nunique() > FEW_VALUES and np.log(positive.abs()).std() > _SKEWED
        if is_sparse or species & {*words_of(name).split()} or re.sub(r"\d+", "", name) == stem:
            return _ANOTHER_SPECIES
        return None

    def _follows_the_catch(self, values: pd.Series) -> bool:
        """In proportion to the catch or the catch rate, at a price or a mean weight that may change each year."""
        catch, effort, year = (self.records[role] for role in ("catch", "effort", "year"))
        known = (values > 0) & (catch > 0)
        logs = np.log(pd.DataFrame({"own": values, "catch": catch, "rate": catch / effort})[known])
        logs -= logs.groupby(year[known]).transform("mean")
        correlations, slopes = logs.corr()["own"], logs["own"].std() / logs.std()
        return bool(((correlations > _LIKE_THE_CATCH) & slopes.between(0.6, 1.6)).iloc[1:].any())

    def _is_identifier(self, name: str, values: pd.Series, levels: int) -> bool:
        is_unique = levels * _FEWEST_A_LEVEL > len(values) and levels > FEW_VALUES
        if not self.is_numeric(name):
            return is_unique or (says(name, "trip", "haul") and levels > 10 * FEW_VALUES)
        if (values % 1 > 0).any() or self._is_known_covariate(name):
            return False
        counts_up = values.is_monotonic_increasing and levels > 2 * self.records["year"].nunique()
        is_named = says(name, "trip", "haul") or (is_unique and says(name, "code"))
        return counts_up or is_named or (levels == len(values) and levels > 100)

    def _unrecorded_years(self, name: str) -> list[int]:
        """Where a placeholder, such as a depth of 0, stands for every record."""
        if not self.is_numeric(name):
            return []
        values, years = self.records[name].astype(float), self.records["year"]
        yearly = values.groupby(years).agg(["nunique", "count", "first"])
        recorded = values[years.isin(yearly.index[yearly["nunique"] > FEW_VALUES])]
        is_outside = ~yearly["first"].between(*recorded.quantile([0.01, 0.99]))
        is_constant = (yearly["nunique"] == 1) & (yearly["count"] > FEW_VALUES)
        return list(yearly.index[is_constant & is_outside]) if len(recorded) else []

    def _repeats(self, name: str) -> str | None:
        """A copy of the effort, or the position once more. The effort's exponent is not freed by accident."""
        values, has_positions = self.records[name], "lat" in self.records
        if self.is_numeric(name):
            roles = self.records.filter(["effort", "lat", "lon"]).astype(float)
            ranks = roles.loc[:, roles.nunique() > 1].rank().corrwith(values.astype(float).rank()).abs()
            if ranks.get("effort", 0) > _SAME:
                return "It repeats the effort."
            if (ranks > _SAME).any() or (has_positions and axis_of(name)):
                return "It is another position."
        is_coded = FEW_VALUES < values.nunique() < len(values) / _FEWEST_A_LEVEL
        if has_positions and is_coded and all(_explained(self.records[x], values) > 0.95 for x in ("lat", "lon")):
            return "It follows from the position."
        return None


def _explained(values: pd.Series, groups: pd.Series | list[pd.Series]) -> float:
    """The adjusted R² of the groups' means."""
    grouped = values.groupby(groups, observed=True)
    left = (values - grouped.transform("mean")).dropna()
    within = (left**2).sum() / (len(left) - grouped.ngroups) if len(left) > grouped.ngroups else np.inf
    return float(1 - within / values.var()) if values.var() > 0 else 0.0
