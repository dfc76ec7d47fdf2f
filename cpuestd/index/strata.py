"""The weights of strata, joined by key and never by position."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cpuestd.prepare.logbook import Logbook
from data_schemas.errors import DataError, SpecError, listing
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import FILE, Advice, Message, warning
from data_schemas.parsing.headers import header_named
from data_schemas.table import read_table
from data_schemas.table.keyed import read_keyed

_WEIGHT_HEADERS = ("weight", "area_km2", "km2")


def weight_header(headers: Collection[str]) -> str | None:
    return next((header for name in _WEIGHT_HEADERS if (header := header_named(name, headers))), None)


def level_name(level: object) -> str:
    return f"{level:.10g}" if isinstance(level, float) else str(level)


@dataclass(frozen=True, eq=False)
class Strata:
    columns: tuple[str, ...]
    """The logbook's columns that make a stratum."""
    weights: pd.Series
    """By the stratum's name."""
    source: str

    def names(self, table: pd.DataFrame) -> pd.Series:
        return _names(table, self.columns)

    def weigh(self, table: pd.DataFrame) -> np.ndarray:
        names = self.names(table)
        weights = names.map(self.weights)
        if weights.isna().any():
            raise DataError(
                f"There is no weight for {':'.join(self.columns)} {listing(names[weights.isna()].unique())} "
                f"in {self.source}, which has {listing(self.weights.index)}.",
                Advice(
                    "Give each a weight, which may be 0, or leave out its records with ",
                    {"where": ...},
                    " or ",
                    {"region": ...},
                    ".",
                ),
            )
        return weights.to_numpy(float)

    def unsampled(self, table: pd.DataFrame) -> list[Message]:
        """Warnings about strata that have a weight and no row in `table`."""
        absent = self.weights[(self.weights > 0) & ~self.weights.index.isin(self.names(table))]
        share = absent.sum() / self.weights.sum()
        text = f"No record is in {listing(absent.index)}, so {share:.1%} of the weight in {self.source} is left out."
        return [warning("stratum-unsampled", text, effect=share)] if len(absent) else []


def read_strata(weights: str | dict[str, float] | Path, logbook: Logbook) -> Strata:
    if isinstance(weights, Path):
        return _from_file(weights, logbook)
    area = column_named("area", logbook.records, logbook.headers, "The weighting")
    if isinstance(weights, dict):
        return Strata((area,), pd.Series(weights, dtype=float), "area_weights")
    if logbook.area is None or not logbook.subarea_km2:
        raise SpecError(
            "True areas are wanted as weights, and there is no boundary with named sub-areas.",
            Advice(
                "Give one with ", {"area": FILE}, ", or a table of area and weight with ", {"area_weights": FILE}, "."
            ),
        )
    column = "subarea" if "subarea" in logbook.records else area
    return Strata((column,), pd.Series({"outside": 0.0, **logbook.subarea_km2}), logbook.area.source.file)


def _from_file(path: Path, logbook: Logbook) -> Strata:
    headers = list(read_table(path).cells)
    value = weight_header(headers)
    known = {header.casefold(): role for role, header in logbook.headers.items()}
    known |= {column.casefold(): column for column in logbook.records}
    keys = {header: known[header.casefold()] for header in headers if header != value and header.casefold() in known}
    if value is None or not keys:
        raise DataError(
            f"{path} has the headers {listing(headers)}.",
            "Head one column weight or area_km2, and another as in the logbook, such as area.",
        )
    table = read_keyed(path, keys=list(keys), values=[value])
    wrong = ~(table[value] >= 0)
    if wrong.any():
        raise DataError(f"{path}, row {wrong.idxmax()}: the weight is blank or negative.", "Give 0 or more.")
    return Strata(tuple(keys.values()), table[value].set_axis(_names(table, tuple(keys))), path.name)


def _names(table: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    rows = table[list(columns)].itertuples(index=False)
    return pd.Series([":".join(map(level_name, row)) for row in rows], index=table.index)
