"""What a reader of a regression index must be told about its model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.regression.fitting.component import ComponentFit
from cpuestd.regression.index.estimability import confounded, linked_groups
from cpuestd.regression.model import Model
from data_schemas.errors import counted, listing

_OVERDISPERSED = 1.5
_MUCH_UNFISHED = 0.2


def notes(model: Model) -> Iterator[str]:
    spec, main = model.model_spec.spec, model.parts[-1]
    shape = {"tweedie": " (power {:.3f})", "negbin": " (θ = {:.3g})"}.get(model.family, "").format(main.family.shape)
    yield f"Model: {model.family}{shape}, {model.model_spec.formula}."
    if len(model.parts) > 1 and spec.presence_formula:
        yield f"Presence: {spec.presence_formula}."
    if len(model.parts) == 1 and (model.family.startswith("delta") or spec.presence_formula):
        yield "No catch is zero, so the delta model has no presence part."
    if model.model_spec.weights:
        yield f"Records are weighted by {model.model_spec.weights}."
    for term in model.model_spec.all_terms:
        if term.smooth and term.shrunk:
            yield f"The departures {term.label} share one smoothness and are shrunk toward zero."
    yield from model.prediction_grid.notes
    for part in model.parts:
        yield from _smooth_notes(model, part)
    if aliased := confounded(main.model_matrix, main.aliasing.null_vector()):
        yield f"The effects of {listing(aliased)} cannot be told apart. That does not change the index."


def _smooth_notes(model: Model, part: ComponentFit) -> Iterator[str]:
    records, cells = model.sample.records, model.prediction_grid.cells
    for smooth_basis in filter(None, (encoder.smooth_basis for encoder in part.model_matrix.encoders)):
        yield from smooth_basis.notes
        on_cells = smooth_basis.smooth.columns <= set(cells)
        elsewhere = on_cells or part.model_matrix.records is not records
        if elsewhere and (beyond := smooth_basis.beyond(cells if on_cells else records).sum()):
            yield (
                f"{smooth_basis.smooth.label} is predicted outside its fitted range for "
                f"{counted(beyond, 'cell' if on_cells else 'record')}; it keeps its value at the edge."
            )


def warnings(model: Model, unfished: pd.DataFrame) -> Iterator[str]:
    yield from model.prediction_grid.warnings
    shares = unfished.groupby("year")["unfished_share"].mean()
    if len(filled := shares[shares > 5e-4]):
        how = "by shrinkage" if model.prediction_grid.unfished.any() else "from the main effects"
        each = listing((f"{year} ({share:.1%})" for year, share in filled.items()), 20)
        yield f"Unfished cells are filled {how}. Their share of the index: {each}."
        if filled.max() > _MUCH_UNFISHED:
            yield "If the fleet left cells because they were poor, those years are too high, and no CV shows it."
    yield from separation(model, private=False)
    main = model.parts[-1]
    if not all(part.hyperparameters.converged for part in model.parts):
        yield "The smoothness or the family's shape did not settle. Try a smaller k, or fewer smooths."
    if model.family == "poisson" and main.pearson > _OVERDISPERSED:
        yield f"The counts vary {main.pearson:,.1f} times as much as a Poisson's. Use --family negbin."
    for term in main.model_matrix.terms:
        lasting = term.shrunk and len(term.predictors) == 1 and "year" not in term.columns
        if lasting and len(groups := linked_groups(main.model_matrix, "year", term.label)) > 1:
            spans = "; ".join(listing(years) for years, _ in groups)
            yield f"No {term.factors[0].label} links these years, so {term.label} takes them as alike: {spans}."


def separation(model: Model, *, private: bool) -> Iterator[str]:
    """The index's own warnings count vessels; the `private` ones name them."""
    model_matrix = model.parts[0].model_matrix
    for encoder, block, levels in model_matrix.separated():
        of_vessels = "vessel" in encoder.term.columns
        names = np.array(encoder.levels.names if encoder.levels else [])
        caught = block.totals(model_matrix.data.y)[levels] > 0
        for chosen, text in ((caught, "No catch is zero"), (~caught, "Nothing was caught")):
            if chosen.any() and (of_vessels or not private):
                named = f"{encoder.term.label} {listing(names[levels[chosen]])}"
                where = f"{counted(chosen.sum(), 'level')} of {encoder.term.label}" if of_vessels else named
                rule = f"The chance of a catch there is taken as {int(chosen is caught)}, and adds nothing to the CV."
                yield f"{text} at {named}." if private else f"{text} at {where}. {rule}"
