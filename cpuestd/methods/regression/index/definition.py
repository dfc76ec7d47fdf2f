"""What the index stands for: its times and series, and the cells that each of its values averages over."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from cpuestd.index.standardization import IndexRows
from cpuestd.index.strata import Strata, level_name, read_strata
from cpuestd.methods.regression.fields.projection import EARTH_KM, on_sphere
from cpuestd.methods.regression.formula.predictors import Cell, Factor, Predictor
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.places import REGIONS, Grid, local_values, mapped_values
from cpuestd.methods.regression.index.prediction_grid import PredictionGrid
from cpuestd.prepare.grid import sea_area_km2
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.logbook import GridSpec
from cpuestd.spec.regression import RegressionSpec
from data_schemas.errors import ModelError, SpecError, listing
from data_schemas.messages import FILE, Advice, Message, Placeholder, note, warning
from data_schemas.seasons import months_elapsed, start_of

_POSITION = frozenset(("lat", "lon"))
_SET_BY_CELLS = ["lat", "lon", "year"]
_MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class IndexDefinition:
    spec: RegressionSpec
    terms: Sequence[Term]
    times: tuple[Factor, ...]
    """The year, and the season if the index has one."""
    by: tuple[Factor, ...]
    density: Mapping[str, GridSpec | None]
    """The density covariates, each with the NetCDF grid that it came from, if any."""
    gridded: bool
    strata: Strata | None
    balanced: tuple[Factor, ...]

    @classmethod
    def of(cls, logbook: Logbook, spec: RegressionSpec, terms: Sequence[Term]) -> "IndexDefinition":
        scope, terms = Scope(logbook.records, logbook.headers), [term for term in terms if not term.catchability]
        times = tuple(scope.named_factor(name) for name in dict.fromkeys(["year", spec.step]))
        by = tuple(scope.named_factor(name) for name in filter(None, [spec.by]))
        density = {scope.number_column(name): logbook.spec.covariates.get(name) for name in spec.density}
        yearly = [term for term in terms if "year" in term.columns]
        factors = [factor for term in yearly for factor in term.factors if "year" not in factor.columns]
        has_field = any(term.field for term in terms)
        wanted = density or has_field or any(term.smooth and term.smooth.columns & _POSITION for term in yearly)
        by_cell = any(isinstance(factor, Cell) for factor in factors)
        gridded = spec.grid is not None or bool(wanted and set(logbook.records) >= _POSITION)
        if gridded:
            logbook.require("a grid", *sorted(_POSITION))
        strata = None
        if spec.area_weights is not None and not (spec.area_weights == "km2" and (gridded or by_cell)):
            strata = read_strata(spec.area_weights, logbook)
        factors += [*times[1:], *by, *map(scope.named_factor, strata.columns if strata else ())]
        if density and not gridded:
            factors.append(scope.named_factor("area"))
        given = {*_POSITION, *REGIONS} if gridded else set()
        bare = {factor.label for factor in factors if factor.label in factor.columns}
        balanced = (f for f in dict.fromkeys(factors) if not f.columns <= given | (bare - {f.label}))
        return cls(spec, terms, times, by, density, gridded, strata, tuple(balanced))

    @property
    def needs(self) -> list[Predictor]:
        """What a record must have, beyond the formula's terms."""
        columns = sorted(_POSITION) if self.gridded else []
        columns += self.strata.columns if self.strata else []
        return [*self.times, *self.by, *self.balanced, *map(Factor.of_column, (*columns, *self.density))]

    def check(self) -> None:
        """Refuse a formula that cannot give this index."""
        for factor in (*self.times[1:], *self.by):
            related = factor.columns | (_POSITION if factor.label in REGIONS else set())
            if not any("year" in term.columns and term.columns & related for term in self.terms):
                raise SpecError(
                    f"The index is by {factor.label}, but the formula gives every {factor.label} the same trend.",
                    f"Add year:{factor.label} or re(year:{factor.label}) to it.",
                )
        if self.spec.regional_scaling and not (self.gridded or self.spec.area_weights):
            raise SpecError(
                "Regional scaling needs the size of each sub-area.",
                Advice(
                    "Give ",
                    {"area_weights": FILE},
                    ", ",
                    {"area_weights": "km2"},
                    " with a boundary, or ",
                    {"grid": Placeholder("DEGREES")},
                    " for the fished area.",
                ),
            )
        for column in self.density:
            if not any(column in term.columns for term in self.terms):
                raise SpecError(f"The density covariate {column} is not in the formula.", f"Add s({column}) to it.")

    def prediction_grid(self, records: pd.DataFrame) -> PredictionGrid:
        mesh = next((term.field.mesh for term in self.terms if term.field), None)
        columns = sorted({column for term in self.terms for x in term.numbers for column in x.columns})
        grid = Grid.of(records, self.spec.grid, columns, mesh) if self.gridded else None
        cells, place = self._cells(records, grid)
        rows, missing = self._rows(records)
        output = _positions(rows.keys, _values((*self.by, *self.times), cells))
        cells, place, output = cells[output >= 0].reset_index(drop=True), place[output >= 0], output[output >= 0]
        weights = self._weights(cells, grid.weights[place] if grid else np.ones(len(cells)))
        totals = np.bincount(output, weights, len(rows.keys))
        if not totals.all():
            raise ModelError(
                f"No cell has any weight in {listing(_row_names(rows.keys[totals == 0]))}.",
                Advice("Give it a weight or a finer grid, or leave out its records with ", {"where": ...}, "."),
            )
        warnings = self.strata.unsampled(cells) if self.strata else []
        if missing:
            finding = f"No index for {listing(missing)}: nothing was caught there."
            warnings.append(warning("nothing-caught", finding, private="vessel" in rows.keys))
        unused = [
            c for c in columns if grid and grid.table is not None and c in grid.table.columns.difference(_SET_BY_CELLS)
        ]
        for column in (column for column in unused if column not in self.density):
            finding = f"The grid has {column}, but that is taken as catchability."
            advice = Advice("If it affects density, add ", {"density": [*self.density, column]}, ".")
            warnings.append(warning("grid-column-unused", finding, advice))
        unfished = self._unfished(records, cells, grid, place)
        cells = cells.assign(**self._densities(records, cells, grid, place))
        notes = tuple(self._notes(grid))
        weights /= totals[output]
        sizes = self._sizes(cells, output, totals)
        in_km2 = bool(grid and grid.in_km2 and not self.strata)
        return PredictionGrid(
            records, cells, weights, output, unfished, rows, self.balanced, notes, tuple(warnings), sizes, in_km2
        )

    def _cells(self, records: pd.DataFrame, grid: Grid | None) -> tuple[pd.DataFrame, np.ndarray]:
        """Every year at every level and place, and each one's place."""
        axes = [
            f.values(records).drop_duplicates().sort_values().to_frame(f.label) for f in (self.times[0], *self.balanced)
        ]
        axes.append(grid.places if grid else pd.DataFrame(index=[0]))
        if (count := np.prod([float(len(axis)) for axis in axes])) > _MOST_CELLS:
            raise ModelError(
                f"The index would average over {count:,.0f} cells; the limit is {_MOST_CELLS:,}.",
                "Let fewer factors interact with year, or use a coarser grid.",
            )
        positions = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
        columns = [axis.iloc[own].reset_index(drop=True) for axis, own in zip(axes, positions, strict=True)]
        return pd.concat(columns, axis=1), positions[-1]

    def _rows(self, records: pd.DataFrame) -> tuple[IndexRows, list[str]]:
        """The rows that have a catch, and the names of the others."""
        coded = {f.label: pd.factorize(f.values(records), sort=True) for f in (*self.by, *self.times)}
        if "month" in coded:
            codes, months = coded["month"]
            order = np.argsort(months_elapsed(months.to_numpy(int), start_of(records)))
            coded["month"] = np.argsort(order)[codes], months[order]
        every = pd.MultiIndex.from_product([levels for _, levels in coded.values()], names=list(coded))
        codes = np.ravel_multi_index([own for own, _ in coded.values()], every.levshape)
        caught = np.bincount(codes, records["catch"], len(every)) > 0
        keys, absent = (every[chosen].to_frame(index=False) for chosen in (caught, ~caught))
        of_record = np.where(caught, caught.cumsum() - 1, -1)[codes]
        suffix = " " + keys[self.by[0].label].map(level_name) if self.by else pd.Series("", index=keys.index)
        series = self.spec.name + suffix + _periods(keys["year"], self.spec.split)
        return IndexRows(keys, series, of_record), _row_names(absent)

    def _weights(self, cells: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        for factor in self.balanced:
            if isinstance(factor, Cell) and self.spec.area_weights == "km2":
                weights = weights * sea_area_km2(cells[factor.label].to_numpy(), factor.size)
        if self.strata is None:
            return weights
        keys = self._strata_of(cells, self.strata)
        codes = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        return weights / np.bincount(codes, weights)[codes] * self.strata.weigh(keys.drop_duplicates())[codes]

    def _strata_of(self, cells: pd.DataFrame, strata: Strata) -> pd.DataFrame:
        factors = (*self.balanced, *map(Factor.of_column, REGIONS), *self.times)
        return _values([factor for factor in factors if factor.label in strata.columns], cells)

    def _sizes(self, cells: pd.DataFrame, output: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """The area behind each row: that of its strata, or else of its places at one level of the other factors."""
        if self.strata:
            keys = self._strata_of(cells, self.strata).assign(_row=output).drop_duplicates()
            return np.bincount(keys["_row"], self.strata.weigh(keys))
        others = [f for f in self.balanced if f not in (*self.times, *self.by) and not isinstance(f, Cell)]
        return totals / np.prod([cells[factor.label].nunique() for factor in others])

    def _unfished(self, records: pd.DataFrame, cells: pd.DataFrame, grid: Grid | None, place: np.ndarray) -> np.ndarray:
        unfished = np.zeros(len(cells), bool)
        for term in self.terms:
            if term.field and "year" in term.columns:
                unfished |= _far_from_records(term, records, cells)
            elif term.is_penalized and "year" in term.columns:
                factors = [f for f in term.factors if f.label in cells or f.columns <= set(cells)]
                fished, wanted = _values([self.times[0], *factors], records), _values([self.times[0], *factors], cells)
                if grid and term.columns & _POSITION:
                    fished, wanted = fished.assign(_place=grid.of_record), wanted.assign(_place=place)
                unfished |= _positions(fished.drop_duplicates(), wanted) < 0
        return unfished

    def _densities(
        self, records: pd.DataFrame, cells: pd.DataFrame, grid: Grid | None, place: np.ndarray
    ) -> dict[str, np.ndarray]:
        if not self.density:
            return {}
        if grid:
            own_place = grid.of_record
        else:
            place, areas = pd.factorize(cells["area"])
            own_place = areas.get_indexer(records["area"])
        times = _values(self.times, cells).drop_duplicates()
        time, own_time = (_positions(times, _values(self.times, table)) for table in (cells, records))
        shape = (max(place.max(), own_place.max()) + 1, len(times))
        values = {}
        for column, source in self.density.items():
            if grid and (given := grid.values(column, cells["year"].to_numpy("int64"), place)) is not None:
                values[column] = given
                continue
            values[column] = local_values(records[column].to_numpy(float), own_place, own_time, shape)[place, time]
            if source and grid:
                mapped = mapped_values(source, cells, records, self.spec.step)
                values[column] = np.where(np.isnan(mapped), values[column], mapped)
        return values

    def _notes(self, grid: Grid | None) -> Iterator[Message]:
        if averaged := [factor.label for factor in self.balanced if factor not in (*self.times, *self.by)]:
            how = "weighted by true area" if self.spec.area_weights else "with equal weights"
            finding = f"Each year is predicted at every level of {listing(averaged)}"
            yield note("index-levels", f"{finding}." if self.strata else f"{finding}, {how}.")
        if self.strata:
            yield note(
                "index-weights", f"The weights of {':'.join(self.strata.columns)} come from {self.strata.source}."
            )
        if grid:
            yield note("index-grid", f"Each year is summed over {grid.description}.")
        for column, source in self.density.items():
            fill = (
                "the mean of the records. Where there are no records, it takes the place's usual value plus the "
                "anomaly of that time step"
            )
            value = f"its value in {source.file.name}" if source and grid else fill
            if grid and grid.table is not None and column in grid.table:
                value = "its value in the grid's file"
            finding = f"{column} is a density covariate. In each place and {self.spec.step} it takes {value}."
            yield note("density-covariate", finding)
        if self.spec.split:
            finding = "The series on each side of a split come from one model, and each is scaled to its own mean."
            yield note("index-split", finding)


def _far_from_records(term: Term, records: pd.DataFrame, cells: pd.DataFrame) -> np.ndarray:
    """The cells that have no record of their time step within the spacing of the mesh."""
    radius = term.field.mesh.spacing / EARTH_KM if term.field else 0.0
    fished, wanted = (np.column_stack([on_sphere(t), 3 * term.predictors[0].compute(t)]) for t in (records, cells))
    tree = scipy.spatial.KDTree(fished, balanced_tree=False, compact_nodes=False)
    return np.isinf(tree.query(wanted, distance_upper_bound=radius)[0])


def _values(factors: Sequence[Factor], table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({factor.label: factor.values(table) for factor in factors})


def _positions(keys: pd.DataFrame, table: pd.DataFrame) -> np.ndarray:
    """Where each row of `table` is in `keys`, or -1."""
    return pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(table))


def _row_names(keys: pd.DataFrame) -> list[str]:
    words = {name: "" if name == "year" else f"{name} " for name in keys}
    return [" ".join(words[name] + level_name(value) for name, value in row.items()) for row in keys.to_dict("records")]


def _periods(years: pd.Series, split: Sequence[int]) -> pd.Series | str:
    """Each row's span of years, as the end of its series' name."""
    if not split:
        return ""
    period = np.searchsorted(sorted(set(split)), years, side="right")
    if len(np.unique(period)) <= len(set(split)):
        raise SpecError(
            f"A split at {listing(split)} leaves a series with no years; they run from {years.min()} to {years.max()}.",
            "Give the first year of each later series.",
        )
    groups = years.groupby(period)
    return " " + groups.transform("min").astype(str) + "-" + groups.transform("max").astype(str)
