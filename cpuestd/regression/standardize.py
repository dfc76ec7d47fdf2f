"""A fitted model to its index, with what a reader must know about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.prepare.logbook import Logbook
from cpuestd.regression.model import Model, fit_model
from cpuestd.regression.prediction import predict
from cpuestd.spec.regression import RegressionSpec
from cpuestd.standardization import Standardization, Uncertainty, make_index
from data_schemas.errors import listing

_MODEL_CV = (
    "From the model's covariance of its coefficients, carried to the index by the delta method. Records are "
    "taken as independent, which understates the error when vessels share weather or schools."
)


@dataclass(frozen=True, eq=False)
class RegressionResult(Standardization):
    formula: str
    family: str
    fit: pd.DataFrame
    """A row for each part of the model."""
    unfished: pd.DataFrame
    """Each year's share that comes from cells with no records."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return {**super().tables(), "fit.csv": self.fit, "unfished.csv": self.unfished}


def standardize_regression(logbook: Logbook, spec: RegressionSpec) -> RegressionResult:
    model = fit_model(logbook, spec)
    prediction = predict(model.parts, model.reference)
    pairs = zip(model.parts, prediction.slopes, strict=True)
    covariance = np.sum([slope @ part.covariance @ slope.T for part, slope in pairs], axis=0)
    uncertainty = Uncertainty(covariance, _MODEL_CV, model.parts[-1].residual_df)
    years = model.reference.cells["year"].unique()
    unfished = pd.DataFrame({"year": years, "unfished_share": prediction.unfished_share})
    used = spec.model_copy(update={"formula": model.formula, "family": model.family})
    notes, warnings = list(_notes(model)), list(_warnings(model, unfished))
    index = make_index(logbook, used, model.sample, prediction.cpue, uncertainty, notes, warnings)
    return RegressionResult(index, model.sample, model.formula, model.family, _fit_table(model), unfished)


def _fit_table(model: Model) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "part": part.layout.family.name,
            "records": len(part.layout.records),
            "coefficients": len(part.layout.aliasing.kept),
            "deviance": part.estimate.deviance,
            "dispersion": part.scale,
        }
        for part in model.parts
    )


def _notes(model: Model) -> Iterator[str]:
    yield f"Model: {model.family}, {model.formula}."
    if model.family.startswith("delta") and len(model.parts) == 1:
        yield "No catch is zero, so the delta model has no presence part."
    if model.reference.balanced:
        names = listing(factor.label for factor in model.reference.balanced)
        yield f"Each year is predicted at every level of {names}, with equal weights."


def _warnings(model: Model, unfished: pd.DataFrame) -> Iterator[str]:
    filled = unfished[unfished["unfished_share"] > 5e-4]
    if len(filled):
        shares = listing((f"{row.year} ({row.unfished_share:.1%})" for row in filled.itertuples()), 20)
        yield f"Unfished cells are filled from the main effects. Their share of the index: {shares}."
    layout = model.parts[0].layout
    for encoder, block, levels in layout.separated():
        names = np.array(encoder.levels.names if encoder.levels else [])
        caught = block.totals(layout.problem.y)[levels] > 0
        for chosen, text in ((caught, "No catch is zero"), (~caught, "Nothing was caught")):
            if chosen.any():
                yield (
                    f"{text} at {encoder.term.label} {listing(names[levels[chosen]])}. The chance of a catch "
                    f"there is taken as {int(chosen is caught)}, and adds nothing to the CV."
                )
