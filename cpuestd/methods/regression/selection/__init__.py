"""The choice of a model: among candidates, or stepwise. All are fitted to the same records."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from cpuestd.methods.regression.families import has_presence_part
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.model import Model, fit_model
from cpuestd.methods.regression.model_spec import ModelSpec
from cpuestd.methods.regression.selection.cross_validation import cross_validate
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.regression import RegressionSpec, SelectionSpec
from data_schemas.errors import ModelError, SpecError, counted
from data_schemas.messages import Message, note, warning

_CRITERIA = {
    "aic": "AIC",
    "bic": "BIC",
    "mse": "cross-validated MSE",
    "spearman": "cross-validated Spearman correlation",
}


@dataclass(frozen=True, eq=False)
class Selection:
    table: pd.DataFrame
    """A row for each candidate."""
    indices: pd.DataFrame
    """Each candidate's index."""
    note: Message
    warnings: tuple[Message, ...]


def select(logbook: Logbook, spec: RegressionSpec, how: SelectionSpec) -> tuple[Model, Selection]:
    warnings: list[Message] = []
    if how.stepwise is not None:
        models, chosen = _stepwise(logbook, ModelSpec.of(logbook, spec), how.stepwise)
        table = _scored(models, how, spec.seed)
        finding = (
            f"Terms were added by forward selection, as long as each explained at least {how.stepwise:.2%} more of "
            "the deviance."
        )
    else:
        models, warnings = _candidates(logbook, spec, how)
        table = _scored(models, how, spec.seed)
        chosen = _best(models, table, how.criterion)
        finding = f"The model was chosen from {counted(len(models), 'candidate')} by {_CRITERIA[how.criterion]}."
    table.insert(0, "candidate", np.arange(1, len(models) + 1))
    table["largest_shift_share"] = [np.abs(model.index / models[chosen].index - 1).max() for model in models]
    table["chosen"] = table.index == chosen
    indices = [m.prediction_grid.rows.table.assign(candidate=place, index=m.index) for place, m in enumerate(models, 1)]
    return models[chosen], Selection(
        table, pd.concat(indices, ignore_index=True), note("selection", finding), tuple(warnings)
    )


def _scored(models: list[Model], how: SelectionSpec, seed: int) -> pd.DataFrame:
    table = pd.DataFrame(map(_scores, models))
    kinds = pd.Series([model.likelihood_of for model in models])
    for name in ("aic", "bic"):
        table[f"delta_{name}"] = table[name] - table.groupby(kinds)[name].transform("min")
    return table.join(cross_validate(models, how, seed)) if how.folds else table


def _best(models: list[Model], table: pd.DataFrame, criterion: str) -> int:
    kinds = sorted({model.likelihood_of for model in models}, reverse=True)
    if len(kinds) > 1 and "presence" in kinds:
        raise SpecError(
            "The binomial family gives the probability of a positive catch, not a catch rate.", "Run it by itself."
        )
    if len(kinds) > 1 and criterion in ("aic", "bic"):
        raise SpecError(
            f"The likelihood of {kinds[0]} cannot be compared with that of {kinds[1]}.",
            'Choose among these families by cross-validation: criterion = "mse".',
        )
    return int(table[criterion].idxmax() if criterion == "spearman" else table[criterion].idxmin())


def _candidates(logbook: Logbook, spec: RegressionSpec, how: SelectionSpec) -> tuple[list[Model], list[Message]]:
    """The models that could be fitted, and a warning for each of the others."""
    formulas = dict.fromkeys([*filter(None, [spec.formula]), *how.formulas]) or [None]
    families = dict.fromkeys([*([spec.family] if spec.family != "auto" else []), *how.families]) or ["auto"]
    settings = [{"formula": formula, "family": family} for formula, family in product(formulas, families)]
    for own in settings:
        if own["family"] != "auto" and not has_presence_part(str(own["family"])):
            own["presence_formula"] = None
    model_specs = [ModelSpec.of(logbook, spec.model_copy(update=own)) for own in settings]
    sample = logbook.sample
    for model_spec in model_specs:
        sample = model_spec.usable(logbook, sample)
    models, refusals = [], []
    for model_spec in model_specs:
        try:
            models.append(fit_model(logbook, model_spec, sample))
        except ModelError as refusal:
            refusals.append((model_spec, refusal))
    if not models:
        raise refusals[0][1]
    return models, [
        warning(
            "candidate-refused",
            f"The candidate {model_spec.spec.family}, {model_spec.formula} was refused. "
            f"{refusal.problem.splitlines()[0]}",
            effect=0,
            private=True,  # a refusal may name a record or a vessel
        )
        for model_spec, refusal in refusals
    ]


def _stepwise(logbook: Logbook, full: ModelSpec, threshold: float) -> tuple[list[Model], int]:
    """The model after each step, then the best of those refused; and the place of the last one accepted."""
    sample = full.usable(logbook, logbook.sample)
    kept = _required(full)
    path = [fit_model(logbook, full.only(kept), sample)]
    while options := [term for term in full.all_terms if term not in kept and _follows(term, kept, full.all_terms)]:
        trials = {}
        for term in options:
            try:
                trials[term] = fit_model(logbook, full.only([*kept, term]), sample)
            except ModelError:
                continue
        if not trials:
            break
        best = max(trials, key=lambda term: trials[term].deviance_explained)
        path.append(trials[best])
        if _gain(path[-2], path[-1]) < threshold:
            return path, len(path) - 2
        kept.append(best)
    return path, len(path) - 1


def _gain(before: Model, after: Model) -> float:
    """In a delta model, a term that earns its place in either part is kept in both."""
    return max(b.deviance_explained - a.deviance_explained for a, b in zip(before.parts, after.parts, strict=True))


def _required(model_spec: ModelSpec) -> list[Term]:
    """The intercept and year, and what an index by season or sub-area or with a density covariate rests on."""
    spec, terms = model_spec.spec, model_spec.all_terms
    finer = spec.step != "year" or spec.by is not None
    needed = [
        t
        for t in terms
        if t.label == "year" or t.field or (finer and "year" in t.columns) or t.columns & {*spec.density}
    ]
    return [term for term in terms if any(set(term.predictors) <= set(other.predictors) for other in needed)]


def _follows(term: Term, kept: list[Term], terms: list[Term]) -> bool:
    """An interaction waits for the terms that it is made of."""
    return all(other in kept for other in terms if set(other.predictors) < set(term.predictors))


def _scores(model: Model) -> dict[str, object]:
    records = len(model.sample.records)
    return {
        "family": model.family,
        "formula": model.model_spec.formula,
        "records": records,
        "parameters": model.parameters,
        "deviance_share": model.deviance_explained,
        "log_likelihood": model.log_likelihood,
        "aic": 2 * model.parameters - 2 * model.log_likelihood,
        "bic": np.log(records) * model.parameters - 2 * model.log_likelihood,
    }
