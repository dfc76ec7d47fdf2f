"""Catches or efforts with their unit."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from data_schemas.parsing.column import Column
from data_schemas.parsing.units import common_unit, factor, measure_of


@dataclass(frozen=True, eq=False)
class Amount:
    values: np.ndarray
    unit: str | None = None
    said: str | None = None
    """What the file gives for a unit, where it is none that can be converted."""
    row_units: Column | None = None
    """Each row's unit, if they are of kinds that cannot be converted to one."""

    def take(self, rows: np.ndarray) -> "Amount":
        return replace(self, values=self.values[rows], row_units=self.row_units and self.row_units.take(rows))


def conversions(role: str, units: Iterable[str]) -> dict[str, tuple[str, float]]:
    """For each unit, the one that it is pooled in with the others of its kind, and the factor to that."""
    kinds = defaultdict(set)
    for unit in units:
        kinds[measure_of(role, unit)].add(unit)
    targets = {unit: common_unit(role, kind) or unit for kind in kinds.values() for unit in kind}
    return {unit: (target, factor(role, unit, target)) for unit, target in targets.items()}
