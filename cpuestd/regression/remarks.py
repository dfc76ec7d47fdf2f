"""What a reader of a regression index must be told about its model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.regression.estimability import confounded, linked_groups
from cpuestd.regression.model import Model
from cpuestd.regression.part import Part
from data_schemas.errors import counted, listing

_OVERDISPERSED = 1.5
_MUCH_UNFISHED = 0.2


def notes(model: Model) -> Iterator[str]:
    spec, main = model.recipe.spec, model.parts[-1]
    shape = {"tweedie": " (power {:.3f})", "negbin": " (θ = {:.3g})"}.get(model.family, "").format(main.family.shape)
    yield f"Model: {model.family}{shape}, {model.recipe.formula}."
    if len(model.parts) > 1 and spec.presence_formula:
        yield f"Presence: {spec.presence_formula}."
    if len(model.parts) == 1 and (model.family.startswith("delta") or spec.presence_formula):
        yield "No catch is zero, so the delta model has no presence part."
    if model.recipe.weights:
        yield f"Records are weighted by {model.recipe.weights}."
    for term in model.recipe.all_terms:
        if term.smooth and term.shrunk:
            yield f"The departures {term.label} share one smoothness and are shrunk toward zero."
    yield from model.reference.notes
    for part in model.parts:
        yield from _smooth_notes(model, part)
    if aliased := confounded(main.layout, main.aliasing.probe()):
        yield f"The effects of {listing(aliased)} cannot be told apart. That does not change the index."


def _smooth_notes(model: Model, part: Part) -> Iterator[str]:
    records, cells = model.sample.records, model.reference.cells
    for surface in filter(None, (encoder.surface for encoder in part.layout.encoders)):
        yield from surface.notes
        on_cells = surface.smooth.columns <= set(cells)
        elsewhere = on_cells or part.layout.records is not records
        if elsewhere and (beyond := surface.beyond(cells if on_cells else records).sum()):
            yield (
                f"{surface.smooth.label} is predicted outside its fitted range for "
                f"{counted(beyond, 'cell' if on_cells else 'record')}; it keeps its value at the edge."
            )


def warnings(model: Model, unfished: pd.DataFrame) -> Iterator[str]:
    yield from model.reference.warnings
    shares = unfished.groupby("year")["unfished_share"].mean()
    if len(filled := shares[shares > 5e-4]):
        how = "by shrinkage" if model.reference.unfished.any() else "from the main effects"
        each = listing((f"{year} ({share:.1%})" for year, share in filled.items()), 20)
        yield f"Unfished cells are filled {how}. Their share of the index: {each}."
        if filled.max() > _MUCH_UNFISHED:
            yield "If the fleet left cells because they were poor, those years are too high, and no CV shows it."
    yield from separation(model, private=False)
    main = model.parts[-1]
    if not all(part.tuning.settled for part in model.parts):
        yield "The smoothness or the family's shape did not settle. Try a smaller k, or fewer smooths."
    if model.family == "poisson" and main.pearson > _OVERDISPERSED:
        yield f"The counts vary {main.pearson:,.1f} times as much as a Poisson's. Use --family negbin."
    for term in main.layout.terms:
        lasting = term.shrunk and len(term.predictors) == 1 and "year" not in term.columns
        if lasting and len(groups := linked_groups(main.layout, "year", term.label)) > 1:
            spans = "; ".join(listing(years) for years, _ in groups)
            yield f"No {term.factors[0].label} links these years, so {term.label} takes them as alike: {spans}."


def separation(model: Model, *, private: bool) -> Iterator[str]:
    """The index's own warnings count vessels; the `private` ones name them."""
    layout = model.parts[0].layout
    for encoder, block, levels in layout.separated():
        of_vessels = "vessel" in encoder.term.columns
        names = np.array(encoder.levels.names if encoder.levels else [])
        caught = block.totals(layout.problem.y)[levels] > 0
        for chosen, text in ((caught, "No catch is zero"), (~caught, "Nothing was caught")):
            if chosen.any() and (of_vessels or not private):
                named = f"{encoder.term.label} {listing(names[levels[chosen]])}"
                where = f"{counted(chosen.sum(), 'level')} of {encoder.term.label}" if of_vessels else named
                rule = f"The chance of a catch there is taken as {int(chosen is caught)}, and adds nothing to the CV."
                yield f"{text} at {named}." if private else f"{text} at {where}. {rule}"
