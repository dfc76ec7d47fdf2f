"""The effect of each term, averaged over the records at each of its levels, bins or cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.index.strata import level_name
from cpuestd.methods.regression.design.aliasing import NEGLIGIBLE
from cpuestd.methods.regression.design.encoding import Encoder
from cpuestd.methods.regression.fitting.component import ComponentFit
from cpuestd.methods.regression.formula.predictors import Cell, Factor, Predictor
from cpuestd.methods.regression.formula.terms import Term
from cpuestd.methods.regression.index.places import natural_size
from cpuestd.methods.regression.matrices.blocks import Block, combined
from cpuestd.methods.regression.model import Model, log_rate
from cpuestd.prepare.grid import cell_corner, cell_of

_BINS = {1: 24, 2: 8}
_Z = 1.959964


@dataclass(frozen=True, eq=False)
class Classes:
    """Records in classes by a term's predictors."""

    codes: np.ndarray
    table: pd.DataFrame
    """Each class's `level`; its `value` if the term has one covariate; its `lat`, `lon` and `size` if it is a cell."""

    @classmethod
    def of(cls, term: Term, records: pd.DataFrame) -> "Classes":
        numbers = term.numbers
        if term.columns == {"lat", "lon"}:
            sizes = [factor.size for factor in term.factors if isinstance(factor, Cell)]
            return cls.of_cells(records, sizes[0] if sizes else natural_size(records))
        each = [_classes(p, records, _BINS.get(len(numbers), 5)) for p in (*term.factors, *numbers)]
        codes, parts = combined([(own, len(levels)) for own, levels in each])
        order = np.lexsort(parts[::-1])
        values = [levels[part[order]] for (_, levels), part in zip(each, parts, strict=True)]
        table = pd.DataFrame({"level": [":".join(map(level_name, row)) for row in zip(*values, strict=True)]})
        return cls(np.argsort(order)[codes], table.assign(value=values[-1]) if len(numbers) == 1 else table)

    @classmethod
    def of_cells(cls, records: pd.DataFrame, size: float) -> "Classes":
        codes, cells = pd.factorize(cell_of(records["lat"], records["lon"], size), sort=True)
        lat, lon = cell_corner(cells, size)
        lon = (lon + 180) % 360 - 180
        names = [f"{north:g}, {east:g}" for north, east in zip(lat, lon, strict=True)]
        return cls(codes, pd.DataFrame({"level": names, "lat": lat, "lon": lon, "size": float(size)}))


def _classes(predictor: Predictor, records: pd.DataFrame, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Codes, and each class's level or mean. Bins are of equal width, but for the outermost half percent."""
    values = predictor.values(records)
    codes, levels = pd.factorize(values, sort=True)
    if isinstance(predictor, Factor) or len(levels) <= bins:
        return codes, np.asarray(levels)
    edges = np.linspace(values.quantile(0.005), values.quantile(0.995), bins - 1)
    codes = pd.factorize(np.searchsorted(edges, levels), sort=True)[0][codes]
    return codes, np.array([float(f"{mean:.5g}") for mean in np.bincount(codes, values) / np.bincount(codes)])


def term_effects(part: ComponentFit, encoder: Encoder, records: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """On the link's scale, centred on the mean over `records`. An effect that another term could take has no limits."""
    design = part.model_matrix.design(records, [encoder.term])
    span, counts = design.spans[0], np.bincount(classes.codes)
    sums = design.blocks[0].sparse_cross(Block.indicators(classes.codes, len(counts)), np.ones(len(records))).T
    selection = sparse.eye_array(span.stop - span.start, design.width, k=span.start, format="csr")
    rows = sparse.diags_array(1 / counts, format="csr") @ sparse.csr_array(sums) @ selection
    mean, null = counts @ rows / counts.sum(), part.aliasing.null_vector()
    effect, error = rows @ part.coefficients - mean @ part.coefficients, np.sqrt(part.variances(rows, mean))
    error[np.abs(rows @ null - mean @ null) > NEGLIGIBLE] = np.nan
    return classes.table.assign(records=counts, effect=effect, lower=effect - _Z * error, upper=effect + _Z * error)


def random_effect_covariance(part: ComponentFit, encoder: Encoder) -> pd.DataFrame:
    """Of one level's random coefficients, in the covariates' own units."""
    term, size = encoder.term, encoder.correlated or 1
    columns = part.model_matrix.columns([term])[:size]
    precision = part.hyperparameters.smoothing.tocsr()[columns][:, columns].toarray()
    units, names = np.eye(size) / np.prod([curve.scale[0] for curve in encoder.curves]), [term.label]
    if term.slopes:
        (curve,), first = encoder.curves, int(term.slopes.intercept)
        units = np.diag(np.r_[[1.0] * first, 1 / curve.scale])
        units[:first, first:] = -curve.centre / curve.scale
        names = [*names * first, *(f"{term.label}: {x.label}" for x in curve.inputs)]
    return pd.DataFrame(part.hyperparameters.scale * units @ np.linalg.inv(precision) @ units.T, names, names)


def relative_effect(model: Model, terms: list[Term]) -> np.ndarray:
    """How much `terms` raise each record's log expected catch rate, over what it would be at their mean effect.

    Under a log link this is the terms' centred contribution. It serves delta models too.
    """
    records, etas = model.sample.records, model.etas
    own = [part.model_matrix.design(records, terms).dot(part.coefficients) for part in model.parts]
    rest = [eta - (mine - _middle(part, mine)) for part, eta, mine in zip(model.parts, etas, own, strict=True)]
    change = log_rate(model.parts, etas, records) - log_rate(model.parts, rest, records)
    return change - change.mean()


def _middle(part: ComponentFit, values: np.ndarray) -> float:
    """In a presence part the median, which separated levels do not move."""
    return float(np.median(values) if part.model_matrix.is_presence else values.mean())


def vessel_effects(model: Model) -> pd.DataFrame | None:
    """Each vessel's multiplier, from the terms that are constant for a vessel, such as vessel and length."""
    records = model.sample.records
    if "vessel" not in records:
        return None
    vessels = records.groupby("vessel", observed=True)
    columns = {column for term in model.model_spec.all_terms for column in term.columns} - {"vessel", "year"}
    constant = {"vessel", *(column for column in columns if vessels[column].nunique().max() == 1)}
    terms = [term for term in model.model_spec.all_terms if term.columns and term.columns <= constant]
    if not terms:
        return None
    logs = pd.Series(relative_effect(model, terms), index=records.index).groupby(records["vessel"], observed=True)
    return pd.DataFrame({"effect": np.exp(logs.mean()), "records": logs.size()}).reset_index()
