"""What a reader of a regression index must be told about its model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpuestd.methods.regression.design.model_matrix import ModelMatrix
from cpuestd.methods.regression.families import Lognormal, StudentT, has_presence_part
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.fitting.laplace_fit import LaplaceFit
from cpuestd.methods.regression.formula.predictors import Factor
from cpuestd.methods.regression.index.estimability import confounded, connected_levels
from cpuestd.methods.regression.model import Model
from cpuestd.prepare.logbook import Logbook
from data_schemas.errors import counted, listing
from data_schemas.logbooks.clues import says
from data_schemas.messages import Message, as_messages, note, warning

_OVERDISPERSED = 1.5
_MUCH_UNFISHED, _MORE_THAN_USUAL = 0.2, 0.3
"""Of a year's index. The second is for fields, whose cells are so small that a plain fleet misses a third each year."""
_MEANS_DIFFER = 1.5
_SEASONS = ("month", "quarter")


def messages(model: Model, logbook: Logbook, unfished: pd.DataFrame) -> Iterator[Message]:
    main, grid = model.parts[-1], model.prediction_grid
    shape = {"": "", "power": " (power {:.3f})"}.get(main.family.shape_name, f" ({main.family.shape_name} = {{:.3g}})")
    yield note("model", f"Model: {model.family}{shape.format(main.family.shape)}, {model.model_spec.formula}.")
    yield from (note("model-detail", text) for text in _details(model))
    yield from (*as_messages(grid.notes, "note"), *as_messages(grid.warnings, "warning"))
    for part in model.parts:
        yield from _smooth_notes(model, part)
    yield from (*_unfished(model, unfished), *separation(model, private=False), *_misfit(model))
    yield from _unlinked_years(main.model_matrix)
    if logbook.targeting and (terms := logbook.targeting.terms):
        used = {column for term in model.model_spec.all_terms for column in term.columns}
        if used.isdisjoint(logbook.targeting.columns):
            yield warning(
                "unused-targeting", "The formula makes no use of targeting.", f"Add {' + '.join(terms)} to it."
            )


def left_out(role: str) -> Message:
    """Fleets and grounds differ far more than the seasons of a survey do, so only a season is a mere note."""
    finding = (
        f"No {role} links all the years, so {role} was left out of the default formula. Any effect of {role} is "
        "in the index."
    )
    if role in _SEASONS:
        return note("confounded-term", finding)
    advice = "Add records that link the years, or make a series of each group of years with "
    return warning("confounded-term", finding, advice, {"split": ...}, ".", effect=0.3)


def _details(model: Model) -> Iterator[str]:
    spec, main = model.model_spec.spec, model.parts[-1]
    family, response = main.family, main.model_matrix.response
    if isinstance(family, StudentT):
        yield (
            f"Student's t has {family.df:g} degrees of freedom. `cpue` is an average of medians, because a log-t "
            "distribution has no finite mean."
        )
    if main.model_matrix.is_presence:
        yield "`cpue` is the probability of a positive catch, and not a catch rate."
    if response.constant:
        added = f"{response.constant:.4g} is added to each {'catch' if response.constant_to_catch else 'catch rate'}"
        yield f"{added} before its log is taken, and is subtracted from the predictions. The index depends on it."
    if marked := [term.label for term in model.model_spec.all_terms if term.catchability]:
        yield (
            "These terms are treated as catchability, so they are left out of the index but included in its "
            f"variance: {listing(marked)}."
        )
    if len(model.parts) > 1 and spec.presence_formula:
        yield f"Presence: {spec.presence_formula}."
    if len(model.parts) == 1 and (has_presence_part(model.family) or spec.presence_formula):
        yield "No catch is zero, so the delta model has no presence part."
    if model.model_spec.weights:
        yield f"Records are weighted by {model.model_spec.weights}."
    for term in model.model_spec.all_terms:
        if term.smooth and term.shrunk:
            yield f"The group-level smooths {term.label} share one smoothing parameter and are shrunk toward zero."
    if (aliased := _aliased(main)) and _is_exactly_aliased(main):
        yield (
            f"The effects of {listing(aliased)} cannot be told apart (they are aliased). That does not change the "
            "index."
        )


def _aliased(part: ComponentFit) -> list[str]:
    return confounded(part.model_matrix, part.aliasing.null_vector())


def _is_exactly_aliased(part: ComponentFit) -> bool:
    """To the tolerance of R's lm."""
    return np.abs(part.model_matrix.data.design.dot(part.model_matrix.aliasing.null_vector())).max() < 1e-7


def _smooth_notes(model: Model, part: ComponentFit) -> Iterator[Message]:
    records, cells = model.sample.records, model.prediction_grid.cells
    for smooth_basis in filter(None, (encoder.smooth_basis for encoder in part.model_matrix.encoders)):
        yield from as_messages(smooth_basis.notes, "note")
        on_cells = smooth_basis.smooth.columns <= set(cells)
        elsewhere = on_cells or part.model_matrix.records is not records
        if elsewhere and (beyond := smooth_basis.beyond(cells if on_cells else records).sum()):
            yield note(
                "beyond-range",
                f"{smooth_basis.smooth.label} is predicted outside its fitted range for "
                f"{counted(beyond, 'cell' if on_cells else 'record')}. The value at the nearest edge of that "
                "range is used.",
            )


def _unfished(model: Model, unfished: pd.DataFrame) -> Iterator[Message]:
    shares = unfished.groupby("year")["unfished_share"].mean()
    is_much = shares.max() > (shares.median() + _MORE_THAN_USUAL if model.mesh else _MUCH_UNFISHED)
    if not len(filled := shares[shares > (_MUCH_UNFISHED if model.mesh else 5e-4)]):
        return
    if model.mesh:
        near = f"within {model.mesh.spacing:.3g} km in the same time step"
        how = f"The random fields predict the cells that have no record {near}."
    else:
        means = "by shrinkage" if model.prediction_grid.unfished.any() else "from the main effects"
        how = f"Unfished cells are filled {means}."
    finding = f"{how} Their share of the index: {listing(f'{year} ({share:.1%})' for year, share in filled.items())}."
    if is_much:
        risk = (
            "If the fleet left cells because catch rates there were low, the index of those years is too high. The "
            "CV does not include this bias."
        )
        yield warning("unfished-cells", f"{finding} {risk}", effect=shares.max() / 3)
    else:
        yield note("unfished-cells", finding)


def _misfit(model: Model) -> Iterator[Message]:
    main = model.parts[-1]
    if not all(part.hyperparameters.converged for part in model.parts):
        finding = "The smoothing parameters or the family's shape parameter did not converge."
        yield warning("not-converged", finding, "Try a smaller k, or fewer smooths.", effect=0.2)
    if model.family == "poisson" and main.pearson > _OVERDISPERSED:
        finding = f"The counts are overdispersed: their variance is {main.pearson:,.1f} times the Poisson variance."
        yield warning("overdispersion", finding, "Use ", {"family": "negbin"}, ".")
    if (aliased := _aliased(main)) and not _is_exactly_aliased(main):
        finding = f"{listing(aliased)} are so nearly collinear that one was dropped, which may move the index."
        yield warning("collinear", finding, "Subtract a typical value from each covariate, or use poly().")
    if isinstance(main.family, Lognormal) and not 1 / _MEANS_DIFFER < model.mean_ratio < _MEANS_DIFFER:
        finding = (
            f"The mean fitted catch rate is {model.mean_ratio:.2f} times the observed one, so the errors are not "
            "lognormal and `cpue` is biased."
        )
        yield warning("not-lognormal", finding, "Compare with ", {"family": model.gamma_family}, ".")


def _unlinked_years(matrix: ModelMatrix) -> Iterator[Message]:
    """A fixed factor that links no years is refused. A random effect or a curve gives an answer, by assumption."""
    years = matrix.records["year"].to_numpy("int64")
    for term in (term for term in matrix.terms if "year" not in term.columns and not term.field):
        for predictor in (*term.factors[: term.shrunk and len(term.predictors) == 1], *term.numbers):
            is_factor = isinstance(predictor, Factor)
            if is_factor and says(predictor.label, "trip"):
                continue
            values = predictor.values(matrix.records)
            by_level = is_factor or predictor.columns == {"month"}
            groups = _linked_by_level(years, pd.factorize(values)[0]) if by_level else _linked_by_range(years, values)
            is_nested = is_factor and max(map(len, groups)) == 1 and not term.columns & {"vessel", "member"}
            if len(groups) > 1 and not is_nested:
                how = "assumes the same mean effect in each group" if is_factor else "extrapolates between them"
                spans = "; ".join(map(listing, groups))
                name = predictor.label if is_factor or len(predictor.columns) > 1 else min(predictor.columns)
                yield warning(
                    "unlinked-years", f"No {name} links these years, so {term.label} {how}: {spans}.", effect=0.3
                )


def _linked_by_level(years: np.ndarray, codes: np.ndarray) -> list[np.ndarray]:
    own, levels = pd.factorize(years, sort=True)
    group = connected_levels(own, codes)[0]
    return [levels[group == each] for each in np.unique(group)]


def _linked_by_range(years: np.ndarray, values: pd.Series) -> list[np.ndarray]:
    own, levels = pd.factorize(years)
    low, high, numbers = np.full(len(levels), np.inf), np.full(len(levels), -np.inf), values.to_numpy(float)
    np.minimum.at(low, own, numbers)
    np.maximum.at(high, own, numbers)
    order = np.argsort(low)
    gaps = np.flatnonzero(low[order][1:] > np.maximum.accumulate(high[order])[:-1])
    return [np.sort(group) for group in np.split(levels[order], gaps + 1)]


def separation(model: Model, *, private: bool) -> Iterator[Message]:
    """The index's own notes count vessels; the `private` ones name them."""
    model_matrix = model.parts[0].model_matrix
    for encoder, block, levels in (each for each in model_matrix.separated() if len(each[2])):
        of_vessels = "vessel" in encoder.term.columns
        names = np.array(encoder.levels.names if encoder.levels else [])
        caught = block.totals(model_matrix.data.y)[levels] > 0
        for chosen, text, deed in (
            (caught, "No catch is zero", "never reported a zero catch"),
            (~caught, "Nothing was caught", "never caught anything"),
        ):
            if not chosen.any() or (private and not of_vessels):
                continue
            named = f"{text} at {encoder.term.label} {listing(names[levels[chosen]])}."
            units = "vessel" if encoder.term.label == "vessel" else f"{encoder.term.label} level"
            finding = f"{counted(chosen.sum(), units)} {deed}." if of_vessels else named
            if isinstance(model.parts[0], LaplaceFit):
                rule = "A weak prior keeps its effect finite."
            else:
                certain = int(chosen is caught)
                rule = f"The probability of a positive catch there is taken as {certain}, and adds nothing to the CV."
            yield note("separation", named if private else f"{finding} {rule}", private=private)
