"""What a reader of a spatio-temporal index must be told about its fields."""

from collections.abc import Iterator

import numpy as np

from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit, sharing_a_mode
from cpuestd.methods.regression.model import Model
from cpuestd.methods.regression.results.field_tables import dropped_fields, parameters
from data_schemas.errors import listing
from data_schemas.messages import Message, note, warning

_PROCESSES = {"iid": "independent", "ar1": "AR(1)", "rw": "a random walk"}
_LARGE_CORRECTION = 0.1
"""Of the index. The correction is of first order, so its own error is then about 0.5%, and grows with its square."""
_LARGE_DISTORTION = 1.5


def messages(model: Model) -> Iterator[Message]:
    for group in sharing_a_mode(model.parts):
        if (optimum := group[0].optimum) and optimum.unsettled:
            finding = (
                f"The fit{_of(model, group[-1])} did not converge: {optimum.unsettled} has not reached its optimum."
            )
            advice = "Do not use this index. Try a finer ", {"mesh": ...}, ", another family, or fewer fields."
            yield warning("not-converged", finding, *advice, effect=1)
    if model.mesh:
        yield from (note("fields", text) for text in _description(model, model.mesh))
        yield from _doubts(model, model.mesh)


def _description(model: Model, mesh: Mesh) -> Iterator[str]:
    each = []
    for term in (term for term in model.model_spec.all_terms if term.field):
        step = term.factors[0].label if term.factors else "year" if "year" in term.columns else ""
        timed = f", {_PROCESSES[term.field.process]}" if term.field and "year" in term.columns else ""
        each.append(f"a {term.label}" + (f" by {step}" if step else "") + timed)
    yield f"Fields: {'; '.join(each)}. {mesh.description}"
    if model.is_bias_corrected:
        raised = model.prediction.cpue / model.prediction.uncorrected - 1
        yield f"The bias correction changes cpue by {raised.min():+.1%} to {raised.max():+.1%}."
    else:
        yield "The index is not bias-corrected, so years with few records are somewhat too low."
    for part in _parts(model):
        for field in dropped_fields(part):
            yield f"The {field.label}{_of(model, part)} has an SD of 0, and was dropped."


def _doubts(model: Model, mesh: Mesh) -> Iterator[Message]:
    """A coarse mesh seldom moves the index, and the diagnostics measure whether it does. So it is only a note."""
    table = parameters(model).dropna(subset="estimate")
    if (short := shortest_range(model)) < mesh.spacing / 2:
        finding = (
            f"The mesh's edges ({mesh.spacing:.3g} km) are long relative to the correlation range ({short:.3g} km), "
            "so the index may depend on the mesh."
        )
        yield note("coarse-mesh", finding, "Compare with ", {"mesh": finer_spacing(mesh)}, ".")
    for row in table[table["se"].isna() & (table["estimate"] != 0)].itertuples():
        finding = f"{row.parameter} of the {row.part} part is at its upper limit."
        if row.parameter.startswith("range") and row.estimate > mesh.diameter:
            yield note("parameter-limit", f"{finding} The field is close to a smooth trend across the area.")
        elif row.parameter == "rho" and row.estimate > 0:
            yield warning("parameter-limit", finding, "Use ", {"spatiotemporal": "rw"}, ".", effect=0.02)
    rows, prediction = model.prediction_grid.rows, model.prediction
    moved = np.abs(model.index / rows.scaled(prediction.uncorrected) - 1)
    if moved.max() > _LARGE_CORRECTION:
        finding = (
            f"The bias correction moves the index by over {_LARGE_CORRECTION:.0%} in "
            f"{listing(rows.keys['year'][moved > _LARGE_CORRECTION].unique())}, because predictions for much of the "
            "grid are uncertain in those years."
        )
        advice = "Compare with a grid of the core grounds, or with ", {"spatiotemporal": "ar1"}, "."
        yield warning("bias-correction", finding, *advice, effect=moved.max() / 2)
    cells = model.prediction_grid.cells[["lat", "lon"]].iloc[:: len(model.prediction_grid.cells) // 500 + 1]
    if (ratio := mesh.projection.largest_scale_error(*cells.to_numpy().T)) > _LARGE_DISTORTION:
        finding = (
            f"Some distances are distorted {ratio:.1f}-fold by {mesh.projection.name}, so the range differs from place "
            "to place. Areas are not affected."
        )
        advice_on_crs = "Fit each ocean by itself, or choose another ", {"mesh_crs": ...}, "."
        yield warning("distorted-distances", finding, *advice_on_crs, effect=0.02)


def finer_spacing(mesh: Mesh) -> float:
    """In km. It gives about twice the vertices."""
    return float(f"{0.7 * mesh.spacing:.2g}")


def shortest_range(model: Model) -> float:
    """In km, over the fields that were kept; infinite if none was."""
    table = parameters(model)
    is_range = table["parameter"].str.fullmatch(r"range_(spatial_|seasonal_|spatiotemporal_)?(minor_)?km")
    return float(table["estimate"][is_range].fillna(np.inf).min())


def _parts(model: Model) -> list[LaplaceFit]:
    return [part for part in model.parts if isinstance(part, LaplaceFit)]


def _of(model: Model, part: LaplaceFit) -> str:
    return f" of the {part.family.name} part" if len(model.parts) > 1 else ""
