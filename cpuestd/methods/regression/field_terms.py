"""The fields that a spatio-temporal specification adds to its formula."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cpuestd.methods.regression.fields.field import Field, FieldName
from cpuestd.methods.regression.fields.mesh import Mesh, distinct_positions
from cpuestd.methods.regression.fields.meshing import lattice_mesh, natural_spacing, read_mesh
from cpuestd.methods.regression.fields.projection import Projection
from cpuestd.methods.regression.formula.predictors import Factor, FieldPredictor
from cpuestd.methods.regression.formula.scope import Scope
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.places import read_grid
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.regression import SpatiotemporalSpec
from data_schemas.errors import ModelError, counted
from data_schemas.messages import Advice
from data_schemas.seasons import months_elapsed, start_of

_VERTICES, _FEWEST_VERTICES = 220, 60
"""Among the records, by default. See docs/indices/spatiotemporal.md."""
_USUAL_STEPS = 60
"""With more time steps than this, the default mesh is coarser, so that the fit takes no longer."""
_FEWEST_POSITIONS = 10
_STEPS_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
_POSITION = frozenset(("lat", "lon"))


def field_terms(logbook: Logbook, spec: SpatiotemporalSpec) -> tuple[Term, ...]:
    logbook.require("a spatio-temporal model", "lat", "lon")
    records, scope = logbook.records.dropna(subset=["lat", "lon"]), Scope(logbook.records, logbook.headers)
    step = spec.field_step or spec.step
    clocks: dict[FieldName, tuple[bool, Factor | None]] = {"spatial": (False, None)} if spec.spatial else {}
    if spec.seasonal:
        clocks["seasonal"] = False, scope.named_factor(spec.seasonal)
    if spec.spatiotemporal != "off":
        clocks["spatiotemporal"] = True, None if step == "year" else scope.named_factor(step)
    times = {name: _steps(records, *clock, start_of(records)) for name, clock in clocks.items()}
    mesh, terms = _mesh(records, spec, {name: len(own) for name, own in times.items()}), []
    for name, (yearly, season) in clocks.items():
        process = spec.spatiotemporal if yearly and spec.spatiotemporal != "off" else "iid"
        field = Field(name, mesh, times[name], process, spec.anisotropy, spec.share_range)
        columns, time = _POSITION | ({"year"} if yearly else set()), partial(_time, yearly, season, start_of(records))
        terms.append(Term((FieldPredictor(field.label, columns, time, field), *filter(None, [season]))))
    return tuple(terms)


def on_mesh(term: Term, mesh: Mesh) -> Term:
    predictors = (
        replace(p, random_field=replace(p.random_field, mesh=mesh)) if isinstance(p, FieldPredictor) else p
        for p in term.predictors
    )
    return replace(term, predictors=tuple(predictors))


def _time(yearly: bool, season: Factor | None, start: int, records: pd.DataFrame) -> np.ndarray:
    """In steps since the year 0, or since the year began."""
    time = records["year"].to_numpy(float) if yearly else np.zeros(len(records))
    if season is None:
        return time
    own = season.values(records).to_numpy(float, na_value=np.nan)
    return time * _STEPS_A_YEAR[season.label] + (months_elapsed(own, start) if season.label == "month" else own - 1)


def _steps(records: pd.DataFrame, yearly: bool, season: Factor | None, start: int) -> np.ndarray:
    """Every year that has records, at every season that any year has."""
    years, seasons = (np.sort(pd.unique(_time(*own, start, records))) for own in ((yearly, None), (False, season)))
    each = _STEPS_A_YEAR[season.label] if season else 1
    return np.add.outer(years * each, seasons[~np.isnan(seasons)]).astype(np.int64).ravel()


def _mesh(records: pd.DataFrame, spec: SpatiotemporalSpec, steps: dict[str, int]) -> Mesh:
    fished = distinct_positions(*records[["lat", "lon"]].to_numpy(float).T)[1]
    if len(fished) < _FEWEST_POSITIONS:
        raise ModelError(
            f"The records have {counted(len(fished), 'distinct position')}, which is too few for a field.",
            Advice("Use ", {"method": "glm"}, " with area or cell() in the formula."),
        )
    projection = Projection.of_code(spec.mesh_crs) if spec.mesh_crs else Projection.around(records)
    grid = read_grid(spec.grid)[["lat", "lon"]] if isinstance(spec.grid, Path) else records[["lat", "lon"]][:0]
    if isinstance(spec.mesh, Path):
        mesh = read_mesh(spec.mesh, projection, records)
        _check_covered(mesh, records, "record", spec)
        _check_covered(mesh, grid.assign(row=grid.index, file=getattr(spec.grid, "name", "")), "grid point", spec)
        return mesh
    points = projection.km(*np.vstack([fished, grid.drop_duplicates()]).T)
    if not np.isfinite(points).all():
        raise ModelError(
            f"Some positions are too far from {projection.name} to be projected.",
            Advice("Leave out ", {"mesh_crs": ...}, "."),
        )
    work = steps.get("spatiotemporal", 1) * (1 + steps.get("seasonal", 0) / 2) ** 2
    vertices = max(_VERTICES * min(_USUAL_STEPS / work, 1) ** (1 / 3), _FEWEST_VERTICES)
    return lattice_mesh(projection, points, spec.mesh or natural_spacing(points, round(vertices)))


def _check_covered(mesh: Mesh, positions: pd.DataFrame, noun: str, spec: SpatiotemporalSpec) -> None:
    if len(positions) and (outside := (location := mesh.locate(positions)).triangle[location.codes] < 0).any():
        first = positions.iloc[np.argmax(outside)]
        raise ModelError(
            f"The mesh in {mesh.source} does not cover {counted(outside.sum(), noun)}. The first is row {first['row']} "
            f"of {first['file']}, at latitude {first['lat']:g} and longitude {first['lon']:g}.",
            f"Check that the mesh is in km of {spec.mesh_crs}. If so, extend it, or leave out those {noun}s."
            if spec.mesh_crs
            else Advice(
                "Name the mesh's coordinate system, as in ",
                {"mesh_crs": "EPSG:32609"},
                ". Its coordinates must be in km.",
            ),
        )
