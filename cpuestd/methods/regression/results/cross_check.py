"""The same model refitted in statsmodels, on the user's records, as a check on the engine.

The two share the records, the covariates' columns and the cells of the index. The coding of factors, the fit and the
averaging of predictions are done again.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import qr
from scipy.special import expit

from cpuestd.methods.regression.design.absorption import is_nested
from cpuestd.methods.regression.design.encoding import Encoder
from cpuestd.methods.regression.families import StudentT
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.index.prediction import predict
from cpuestd.methods.regression.model import Model, fit_model
from cpuestd.prepare.logbook import Logbook
from data_schemas.errors import ModelError, counted
from data_schemas.messages import Advice, Message, note, warning

_MOST_ENTRIES = 4_000_000
"""Of the dense model matrix. statsmodels then takes a few seconds."""
_MOST_MIXED_RECORDS = 20_000
_MOST_PREDICTIONS = 100_000
_AGREES = 0.001


@dataclass(frozen=True, eq=False)
class CrossCheck:
    table: pd.DataFrame
    """Both indices, and their `difference` as a share."""
    scope: str

    @property
    def agrees(self) -> bool:
        return bool(self.table["difference"].abs().max() < _AGREES)

    @property
    def sentence(self) -> Message:
        largest = self.table["difference"].abs().max()
        finding = f"Cross-check: refitted in statsmodels on {self.scope}, the index differs by at most {largest:.2g}"
        finding += " of its value."
        if self.agrees:
            return note("cross-check", finding)
        advice = "One of the two has not converged: look for levels with few records."
        return warning("cross-check-differs", finding, advice, effect=np.log1p(largest))


def cross_check(logbook: Logbook, model: Model) -> CrossCheck:
    _refuse_unsupported(model)
    model, scope = _small_enough(logbook, model)
    grid = model.prediction_grid
    seen = grid.records[~model.parts[-1].model_matrix.unpredictable(grid.records)]
    count = min(len(seen), max(_MOST_PREDICTIONS // len(grid.cells), 1))
    grid = replace(grid, records=seen.sample(count, random_state=model.model_spec.spec.seed))
    ours = predict(model.parts, grid, jacobian=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        means = [_refitted(part, model.sample.records) for part in model.parts]
    theirs = np.zeros(len(ours.cpue))
    for cells in np.array_split(np.arange(len(grid.cells)), min(len(grid.cells), 20)):
        table = grid.records.iloc[np.tile(np.arange(count), len(cells))].reset_index(drop=True)
        table = table.assign(**{name: own.array.take(cells.repeat(count)) for name, own in grid.cells.items()})
        rate = np.prod([mean(table) for mean in means], axis=0) - model.parts[-1].model_matrix.response.added(table)
        theirs += np.bincount(
            grid.output[cells], grid.weights[cells] * rate.reshape(-1, count).mean(axis=1), len(theirs)
        )
    compared = ours.unfished_share == 0
    if compared.sum() < 2:
        raise ModelError(
            "The index rests on unfished cells, which statsmodels cannot fill.",
            Advice("Leave out ", {"cross_check": ...}, "."),
        )
    table = grid.rows.table.assign(index=ours.cpue, statsmodels=theirs)[compared].reset_index(drop=True)
    both = ["index", "statsmodels"]
    table[both] /= table.groupby("series")[both].transform("mean")
    left_out = f", without {counted((~compared).sum(), 'value')} from unfished cells" if not compared.all() else ""
    return CrossCheck(table.assign(difference=table["statsmodels"] / table["index"] - 1), scope + left_out)


def _refuse_unsupported(model: Model) -> None:
    terms, grid = model.model_spec.all_terms, model.prediction_grid
    if model.family.startswith("poisson-link"):
        raise ModelError("statsmodels has no Poisson-link model.", "Cross-check the delta model instead.")
    if smooths := [term.label for term in terms if term.smooth]:
        raise ModelError(
            f"statsmodels has no smooth like {smooths[0]}.", "Cross-check the model with ns(x, 4) in its place."
        )
    if random := _random_effects(model.parts[-1]):
        groups = _codes(random[0], model.parts[-1].model_matrix.records)
        nested = all(is_nested(_codes(each, model.parts[-1].model_matrix.records), groups) for each in random)
        plain = not any(each.curves for each in random[1:]) and not grid.varying([each.term for each in random])
        if not (nested and plain and model.family == "lognormal" and not model.model_spec.weights):
            raise ModelError(
                "statsmodels fits random effects only in an unweighted lognormal model, nested within one factor.",
                Advice("Cross-check the model with fixed effects, or leave out ", {"cross_check": ...}, "."),
            )


def _small_enough(logbook: Logbook, model: Model) -> tuple[Model, str]:
    """The model, refitted to a seeded sample of its vessels or records if there are too many."""
    records, matrix = model.sample.records, model.parts[-1].model_matrix
    width, has_vessels = int((~matrix.penalties.penalized).sum()), any("vessel" in t.columns for t in matrix.terms)
    own = sum(b.width for t, b in zip(matrix.terms, matrix.data.design.blocks, strict=True) if "vessel" in t.columns)
    own *= not matrix.penalties.penalized.any()
    shares = 0.8 ** np.arange(80)
    fits = shares * len(records) * (width - own + shares * own) <= _MOST_ENTRIES
    fits &= (shares * len(records) <= _MOST_MIXED_RECORDS) | (not matrix.penalties.penalized.any())
    if fits[0]:
        return model, f"all {len(records):,} records"
    units = pd.factorize(records["vessel"], sort=True)[0] if has_vessels else np.arange(len(records))
    rng, count = np.random.default_rng(model.model_spec.spec.seed), units.max() + 1
    chosen = rng.permutation(count)[: max(int(count * shares[fits.argmax()]), 2)]
    sample = model.sample.without(~np.isin(units, chosen), "Not in the cross-check's sample")
    scope = f"a sample of {f'{len(chosen):,} vessels with ' * has_vessels}{len(sample.records):,} records"
    try:
        return fit_model(logbook, model.model_spec, sample), scope
    except ModelError as refusal:
        raise ModelError(
            f"The cross-check needs {scope}. {refusal.problem}", Advice("Try another ", {"seed": ...}, ".")
        ) from None


def _random_effects(part: ComponentFit) -> list[Encoder]:
    """The coarsest first, and of equals the one with slopes."""
    random = [encoder for encoder in part.model_matrix.encoders if encoder.term.shrunk]
    return sorted(random, key=lambda encoder: (len(encoder.levels.keys) if encoder.levels else 0, -len(encoder.curves)))


def _codes(encoder: Encoder, records: pd.DataFrame) -> np.ndarray:
    return (
        records.groupby([factor.values(records) for factor in encoder.term.factors], observed=True).ngroup().to_numpy()
    )


def _refitted(part: ComponentFit, every: pd.DataFrame) -> Callable[[pd.DataFrame], np.ndarray]:
    """A function that gives the part's mean for any records."""
    import patsy

    matrix, family = part.model_matrix, part.family
    fixed = [encoder for encoder in matrix.encoders[1:] if not encoder.term.shrunk]
    factors = list(dict.fromkeys(factor for encoder in fixed for factor in encoder.term.factors))
    curves = [curve for encoder in fixed for curve in encoder.curves]
    levels = [pd.Index(factor.values(every).unique()) for factor in factors]

    def variables(table: pd.DataFrame) -> dict[str, Any]:
        blocks = (curve.block(table) for curve in curves)
        codes = (own.get_indexer(factor.values(table)) for factor, own in zip(factors, levels, strict=True))
        coded = (pd.Categorical.from_codes(each, range(len(own))) for each, own in zip(codes, levels, strict=True))
        return {f"f{k}": each for k, each in enumerate(coded)} | {
            f"x{k}": b.basis[b.codes] for k, b in enumerate(blocks)
        }

    terms = (
        ":".join([*(f"f{factors.index(f)}" for f in each.term.factors), *(f"x{curves.index(c)}" for c in each.curves)])
        for each in fixed
    )
    design = patsy.dmatrix(" + ".join(["1", *terms]), variables(matrix.records))
    triangle, order = qr(design, mode="r", pivoting=True)
    kept = np.sort(order[: (np.abs(triangle.diagonal()) > 1e-7 * abs(triangle[0, 0])).sum()])
    coefficients, log_bias = _fit(part, np.asarray(design)[:, kept])

    def mean(table: pd.DataFrame) -> np.ndarray:
        columns = np.asarray(patsy.build_design_matrices([design.design_info], variables(table))[0])
        eta = columns[:, kept] @ coefficients + matrix.response.offset(table) + log_bias
        if family.name == "truncated-negbin":
            return np.exp(eta) / (1 - (1 + np.exp(eta) * table["effort"].to_numpy() / family.shape) ** -family.shape)
        return expit(eta) if matrix.is_presence else np.exp(eta)

    return mean


def _fit(part: ComponentFit, columns: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients, at our estimate of the family's shape, and the log of the mean less η."""
    import statsmodels.api as sm

    data, family, log = part.model_matrix.data, part.family, sm.families.links.Log()
    y, offset = data.y, data.offset + np.zeros(len(data.y))
    if _random_effects(part):
        return _fit_mixed(part, columns), part.log_bias
    if family.name == "lognormal":
        fit = sm.WLS(y - offset, columns, data.weights).fit()
        return fit.params, fit.scale * np.mean(1 / data.weights) / 2
    if isinstance(family, StudentT):
        weights = data.weights
        for _ in range(100):  # the EM algorithm of Lange, Little and Taylor (1989)
            fit = sm.WLS(y - offset, columns, before := weights).fit(method="qr")
            weights = data.weights * (family.df + 1) / (family.df + (fit.resid / family.shape) ** 2)
            if np.allclose(weights, before, rtol=1e-5):
                break
        return fit.params, 0.0
    if family.name in ("gamma", "weibull"):  # a Weibull variable to the power of its shape is exponential
        power, centre = family.shape if family.name == "weibull" else 1.0, float(np.mean(y - offset))
        model = sm.GLM(np.exp(power * (y - offset - centre)), columns, sm.families.Gamma(log), var_weights=data.weights)
        start = np.linalg.lstsq(columns, np.log(model.endog) + 1)[0]
        return model.fit(start, method="newton", maxiter=200, tol=1e-10).params / power, centre
    others = {
        "binomial": sm.families.Binomial,
        "poisson": sm.families.Poisson,
        "tweedie": lambda: sm.families.Tweedie(log, family.shape),
    }
    distribution = others.get(family.name, lambda: sm.families.NegativeBinomial(alpha=1 / family.shape))()
    fit = sm.GLM(y, columns, distribution, offset, var_weights=data.weights).fit(maxiter=200)
    if family.name != "truncated-negbin":
        return fit.params, 0.0
    truncated = sm.TruncatedLFNegativeBinomialP(y, columns, offset)
    return truncated.fit(np.r_[fit.params, 1 / family.shape], maxiter=2000, gtol=1e-8, disp=0).params[:-1], 0.0


def _fit_mixed(part: ComponentFit, columns: np.ndarray) -> np.ndarray:
    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec

    matrix, (first, *nested) = part.model_matrix, _random_effects(part)
    groups, blocks = _codes(first, matrix.records), [curve.block(matrix.records) for curve in first.curves]
    slopes = np.prod([block.basis[block.codes] for block in blocks], axis=0) if blocks else None
    tables = [
        [pd.get_dummies(own).to_numpy(float) for _, own in pd.Series(_codes(each, matrix.records)).groupby(groups)]
        for each in nested
    ]
    names = [[list(range(table.shape[1])) for table in own] for own in tables]
    components = VCSpec([each.term.label for each in nested], names, tables) if nested else None
    slopes = np.ones((len(groups), 1)) if slopes is None else slopes
    model = MixedLM(matrix.data.y - matrix.data.offset, columns, groups, slopes, components)
    return model.fit(method=["lbfgs", "cg"]).fe_params
