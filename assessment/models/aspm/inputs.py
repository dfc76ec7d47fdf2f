"""A specification and its tables as arrays. Matrices are ages by years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from assessment.models.age_structured.dynamics import Biology
from assessment.models.age_structured.reading import Reading, check_span, fleet_of
from assessment.models.age_structured.spec import AtAge
from assessment.models.age_structured.steepness import SteepnessPrior
from assessment.models.aspm.spec import AspmIndexSpec, AspmSpec, Weighting
from data_schemas.errors import DataError, SpecError, listing
from data_schemas.index_file import Index
from data_schemas.messages import warning

_LEAST_VALUES = 3


@dataclass(frozen=True, eq=False)
class Abundance:
    """An index. `values` and `se_log` are NaN in a year without one."""

    spec: AspmIndexSpec
    values: np.ndarray
    se_log: np.ndarray
    weights: np.ndarray
    """Selectivity, times the weight of a fish if the index is of biomass."""

    @property
    def observed(self) -> np.ndarray:
        return np.flatnonzero(self.values > 0)


@dataclass(frozen=True, eq=False)
class Aspm:
    spec: AspmSpec
    years: np.ndarray
    biology: Biology
    steepness: SteepnessPrior
    catch: np.ndarray
    """Fleets by years."""
    selectivity: np.ndarray
    """Fleets by ages by years, with a largest value of 1 in each year."""
    indices: tuple[Abundance, ...]
    weighting: Weighting

    @classmethod
    def read(cls, spec: AspmSpec, supplied: Mapping[str, Index], reading: Reading) -> Self:
        catch = reading.catches({fleet.name: fleet.catch for fleet in spec.fleet}, spec.years)
        biology = reading.biology(spec.biology)
        selectivity = np.array([_selectivity(reading, fleet.name, fleet.selectivity) for fleet in spec.fleet])
        series = [reading.index(index, supplied) for index in spec.index]
        without = [each.name for each in series if each.se_log.isna().all()]
        weighting = spec.weighting or ("by-index" if without else "input")
        if spec.weighting is None and 0 < len(without) < len(series):
            reading.warnings.append(
                warning("cvs-unused", f"No index is weighted by its CVs, because {listing(without)} has none.")
            )
        indices = []
        for index, each in zip(spec.index, series, strict=True):
            if index.selectivity:
                selected = _selectivity(reading, index.name, index.selectivity)
            else:
                selected = selectivity[fleet_of(index, [fleet.name for fleet in spec.fleet])]
            weight = 1 if index.units == "numbers" else biology.weight if index.time == 0 else biology.catch_weight
            se_log = reading.errors(each) if weighting == "input" else reading.by_year(each.se_log)
            indices.append(Abundance(index, reading.by_year(each.values), se_log, selected * weight))
        model = cls(
            spec,
            reading.years,
            biology,
            reading.steepness(spec.steepness),
            catch,
            selectivity,
            tuple(indices),
            weighting,
        )
        if short := [index.spec.name for index in indices if not model.can_fit(index)]:
            raise DataError(
                f"Index {listing(short)} has fewer than {_LEAST_VALUES} values, too few to estimate its variance.",
                'Remove it, or give every index CVs and write weighting = "input".',
            )
        return model.checked()

    def can_fit(self, index: Abundance) -> bool:
        return len(index.observed) >= (_LEAST_VALUES if self.weighting == "by-index" else 1)

    def checked(self) -> Self:
        check_span(self.catch)
        informative = sum(len(each.observed) - (each.spec.q is None) for each in self.indices if each.spec.emphasis)
        if informative < (1 if self.weighting == "input" else 2):
            raise DataError("The indices have too few values to fit.", "Give more years, or fewer retrospective peels.")
        return self

    def through(self, year: int) -> Self:
        """Without the later years, or the indices that are then too short."""
        count = max(int(year - self.years[0] + 1), 0)
        indices = (
            Abundance(each.spec, each.values[:count], each.se_log[:count], each.weights[:, :count])
            for each in self.indices
        )
        return replace(
            self,
            years=self.years[:count],
            biology=self.biology.first_years(count),
            catch=self.catch[:, :count],
            selectivity=self.selectivity[:, :, :count],
            indices=tuple(filter(self.can_fit, indices)),
        ).checked()


def _selectivity(reading: Reading, name: str, spec: AtAge) -> np.ndarray:
    values = reading.at_age(spec, f"The selectivity of {name}")
    if (empty := ~values.any(axis=0)).any():
        raise SpecError(
            f"The selectivity of {name} is 0 at every age in {listing(reading.years[empty], 3)}.", "Correct it."
        )
    return values / values.max(axis=0)
